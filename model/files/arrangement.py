"""Finding the frames in a table of numbers: by rows, by columns, or back to back."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from model.errors import InputError
from model.files.numbers import text_table
from model.files.tables import Table
from model.notices import note

# AFF3CT's .src files begin with the number of frames and their length.
_COUNTS = re.compile(r"(?:\s|#.*+)*+([0-9]{1,9})\s++([0-9]{1,9})(?=\s)")

Frames = NDArray[np.float64]


class Misfit(InputError):
    """The file was read, but none of its `tables` holds frames of the length that was asked for."""

    def __init__(self, message: str, tables: list[Table]) -> None:
        super().__init__(message)
        self.tables = tables

    def hinting(self, hint: str) -> "Misfit":
        return Misfit(f"{self}; {hint}", self.tables)


def frame_tables(
    text: str,
    path: Path,
    length: int,
    *,
    fractions: bool = False,
    bit_strings: int = 0,
    symbols: bool = False,
) -> list[Table]:
    """The numbers in `text`, without a header that gives the number of frames and their length."""

    def numbers(part: str) -> Table:
        return text_table(part, path, fractions=fractions, bit_strings=bit_strings, symbols=symbols)

    rest = None
    if (header := _COUNTS.match(text)) and int(header[1]):
        frames, size = int(header[1]), int(header[2])
        # Among bits, another digit can only be a count. Among LLRs the numbers must agree.
        certain = (
            bit_strings and header[2].strip("01") and text[header.end() :][:80].lstrip(" \t")[:1] == "\n"
        )
        if certain or size == length:
            with suppress(InputError):
                rest = numbers("\n" * header[0].count("\n") + text[header.end() :])
        if rest and size == length and len(rest.values) == frames * size and (length > 1 or not bit_strings):
            remark = "the first two numbers are taken for the number of frames and their length"
            return [replace(rest, is_stream=True).remarking(remark)]
        if rest and certain and rest.holds_bits:
            raise InputError(
                f"{path} announces {frames} frames of {size} bits, and {len(rest.values)} bits follow; "
                f"a frame of this code has {length}"
            )
    return [numbers(text)]


def hold_frames(tables: list[Table], length: int) -> bool:
    """Whether any of `tables` holds frames of this length."""
    return any(arrange(table, length) for table in tables)


def choose_frames(tables: list[Table], length: int, symbol: str) -> tuple[Table, Frames]:
    """The data of the one table that holds frames of this length, and those frames. A note says how."""
    found = [arranged for table in tables if (arranged := arrange(table, length, symbol))]
    if not found:
        table = max(tables, key=lambda table: len(table.values))
        raise Misfit(str(table.refusal(_misfit(table, length, symbol))), tables)
    if len(found) > 1:
        names = " and ".join(table.name for table, _ in found[:4])
        raise InputError(f"in {tables[0].path}, {names} could each be the frames: save one alone")
    ((table, frames),) = found
    if table.remarks:
        note(f"{table.path}: {'; '.join(table.remarks)}")
    return table, frames


def arrange(table: Table, length: int, symbol: str = "") -> tuple[Table, Frames] | None:
    """The part of `table` that is data, and its frames. A complex number is two values of a frame."""
    if table.is_complex:
        if length % 2:
            return None
        length, symbol = length // 2, f"{symbol}/2"
    found = _arrange(table, length, symbol)
    if not found and (rest := table.without_counting_column(last=True)):
        found = _arrange(rest, length, symbol)
    return (found[0], np.ascontiguousarray(found[1]).view(np.float64)) if found else None


def _arrange(table: Table, length: int, symbol: str) -> tuple[Table, Frames] | None:
    """Rows are tried, then columns, then one long run."""
    if table.is_stream:
        return None if len(table.values) % length else (table, table.values.reshape(-1, length))
    if table.lengths[0] > 2:  # a whole row of 0, 1, 2, ... is a header even where it would fit as a frame
        table = table.without_counting_row() or table
    trimmings = list(table.trimmings())
    for part in trimmings:
        if part.width == length or (part.one_bracket and len(part.values) == length):
            return part, part.values.reshape(-1, length)
    for part in trimmings:
        if part.width and len(part.lengths) == length:
            part = part.without_counting_column() or part
            if part.width != 1:
                part = part.remarking(f"it has {symbol}={length} rows, so each column is read as a frame")
            return part, np.ascontiguousarray(part.values.reshape(length, -1).T)
    for part in trimmings:
        part = part.without_counting_column() or part
        wrapped = part.one_bracket and not part.width and length not in part.lengths
        if (part.width == 1 or len(part.lengths) == 1 or wrapped) and len(part.values) % length == 0:
            frames = part.values.reshape(-1, length)
            return part.remarking(f"read as {len(frames)} frames of {symbol}={length}, back to back"), frames
    return None


def _misfit(table: Table, length: int, symbol: str) -> str:
    if table.is_complex:
        if length % 2:
            return f"{table.path} holds complex symbols, but a frame has the odd length {symbol}={length}"
        length, symbol = length // 2, f"{symbol}/2"
    needed, rows = f"a frame has {symbol}={length}", len(table.lengths)
    if table.is_stream:
        return f"{table.path} holds {len(table.values)} values, but {needed}"
    if table.width == 1 and rows > 1:
        span = f"{table.row_name(0)} to {table.row_name(rows - 1)}"
        return f"{table.path}, {span}: a column of {rows} values, but {needed}"
    expected = length
    if not table.width and length not in table.lengths and (rows == length or np.median(table.lengths) == 1):
        expected = int(np.median(table.lengths))
        needed = f"the other rows have {expected}"
    row = int((table.lengths != expected).argmax())
    count = int(table.lengths[row])
    return f"{table.path}, {table.row_name(row)}: {count} value{'s' * (count != 1)}, but {needed}"
