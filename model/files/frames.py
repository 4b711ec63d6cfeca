"""Files of frames: finding them in a table, and reading and writing messages and codewords."""

import io
import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from model.errors import InputError
from model.files.atomic import write_file
from model.files.matlab import mat_bytes
from model.files.memories import read_memory
from model.files.names import check_name
from model.files.numbers import array_tables, frame_text, text_table
from model.files.tables import MAX_VALUES, Table
from model.files.text import MEBIBYTE, read_bytes
from model.notices import note

# Room for the most values as float64, and a header.
MAX_FRAME_FILE_BYTES = 8 * MAX_VALUES + MEBIBYTE

_SEPARATORS = {".csv": ",", ".tsv": "\t"}
# AFF3CT's .src files begin with the number of frames and their length.
_COUNTS = re.compile(r"(?:\s|#.*+)*+([0-9]{1,9})\s++([0-9]{1,9})(?=\s)")

Frames = NDArray[np.float64]


def read_bits(path: str | os.PathLike[str], k: int, symbol: str = "K") -> NDArray[np.uint8]:
    """Messages (frames, k)."""
    path = Path(path)
    data = read_bytes(path, MAX_FRAME_FILE_BYTES, way_out="split it")
    if not (tables := array_tables(data, path)):
        text = frame_text(data, path)
        words = read_memory(text, path)
        tables = [words.table()] if words else frame_tables(text, path, k, bit_strings=2)
    tables = [table for table in tables if len(tables) == 1 or table.holds_bits] or tables
    table, frames = choose_frames(tables, k, symbol)
    table.refuse_any((table.values != 0) & (table.values != 1), "is not a bit, 0 or 1")
    return frames.astype(np.uint8)


def check_bits_name(path: Path) -> None:
    """Refuse, before any work, a format that `write_bits` does not write."""
    check_name(path, "text, .csv, .tsv, .npy or .mat", ".npy", ".mat", *_SEPARATORS)


def write_bits(path: Path, frames: NDArray[np.uint8]) -> None:
    """One frame a row, in the format that the name asks for. Plain text has spaces."""
    check_bits_name(path)
    suffix = path.suffix.lower()
    if suffix == ".npy":
        np.save(stream := io.BytesIO(), frames)
        write_file(path, stream.getvalue())
    elif suffix == ".mat":  # logical, as MATLAB's 1 - 2*bits would saturate in uint8
        write_file(path, mat_bytes("bits", frames.astype(bool)))
    else:
        characters = np.full((len(frames), 2 * frames.shape[1]), ord(_SEPARATORS.get(suffix, " ")), np.uint8)
        characters[:, ::2] = frames + ord("0")
        characters[:, -1] = ord("\n")
        write_file(path, characters.tobytes())


def frame_tables(
    text: str, path: Path, length: int, *, fractions: bool = False, bit_strings: int = 0
) -> list[Table]:
    """The numbers in `text`, without a header that gives the number of frames and their length."""

    def numbers(part: str) -> Table:
        return text_table(part, path, fractions=fractions, bit_strings=bit_strings)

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


def choose_frames(tables: list[Table], length: int, symbol: str) -> tuple[Table, Frames]:
    """The data of the one table that holds frames of this length, and those frames. A note says how."""
    found = [arranged for table in tables if (arranged := _arrange(table, length, symbol))]
    if not found:
        table = max(tables, key=lambda table: len(table.values))
        raise table.refusal(_misfit(table, length, symbol))
    if len(found) > 1:
        names = " and ".join(table.name for table, _ in found[:4])
        raise InputError(f"in {tables[0].path}, {names} could each be the frames: save one alone")
    ((table, frames),) = found
    if table.remarks:
        note(f"{table.path}: {'; '.join(table.remarks)}")
    return table, frames


def _arrange(table: Table, length: int, symbol: str) -> tuple[Table, Frames] | None:
    """The part of `table` that is data, and its frames. Rows are tried, then columns, then one long run."""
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
