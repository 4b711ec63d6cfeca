"""Files of frames: LLRs, messages and codewords."""

import io
import os
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from model.files.atomic import write_file
from model.files.numbers import parse_table
from model.files.tables import Table
from model.files.text import MEBIBYTE, read_bytes
from model.notices import note, warn

MAX_FRAME_FILE_BYTES = 256 * MEBIBYTE


def read_llrs(path: str | os.PathLike[str], n: int, *, raw: bool = False) -> NDArray[np.float64]:
    """LLRs (frames, n). They may be infinite; with `raw` the finite ones must be whole numbers."""
    table = parse_table(read_bytes(Path(path), MAX_FRAME_FILE_BYTES), Path(path), fractions=True)
    table.refuse_any(np.isnan(table.values), "is not an LLR")
    if raw:
        table.refuse_any(table.values != np.round(table.values), "is not a whole number, as --raw needs")
    _, frames = _arrange(table, n, "N")
    if frames.any() and ((frames == 0) | (frames == 1)).all():
        warn(f"{path} holds only 0 and 1, like bits; as LLRs, a 0 bit is positive and a 1 bit negative")
    return frames


def read_bits(path: str | os.PathLike[str], k: int) -> NDArray[np.uint8]:
    """Messages (frames, k)."""
    table = parse_table(read_bytes(Path(path), MAX_FRAME_FILE_BYTES), Path(path), bit_strings=2)
    table, frames = _arrange(table, k, "K")
    table.refuse_any((table.values != 0) & (table.values != 1), "is not a bit, 0 or 1")
    return frames.astype(np.uint8)


def write_bits(path: Path, frames: NDArray[np.uint8]) -> None:
    """One frame a row: an array for .npy, with commas for .csv, with spaces for any other name."""
    if path.suffix.lower() == ".npy":
        stream = io.BytesIO()
        np.save(stream, frames)
        write_file(path, stream.getvalue())
        return
    separator = "," if path.suffix.lower() == ".csv" else " "
    characters = np.full((len(frames), 2 * frames.shape[1]), ord(separator), dtype=np.uint8)
    characters[:, ::2] = frames + ord("0")
    characters[:, -1] = ord("\n")
    write_file(path, characters.tobytes())


def _arrange(table: Table, length: int, symbol: str) -> tuple[Table, NDArray[np.float64]]:
    """The part of `table` that is data, and its frames. Rows are tried before columns."""
    if table.lengths[0] > 2:  # a whole row of 0, 1, 2, ... is a header even where it would fit as a frame
        table = table.without_counting_row() or table
    trimmings = list(table.trimmings())
    for part in trimmings:
        if part.width == length or (part.one_bracket and len(part.values) == length):
            return _noted(part), part.values.reshape(-1, length)
    for part in trimmings:
        if part.width and len(part.lengths) == length:
            part = part.without_counting_column() or part
            if part.width != 1:
                note(f"{part.path} has {symbol}={length} rows, so each column is read as a frame")
            return _noted(part), np.ascontiguousarray(part.values.reshape(length, -1).T)
    raise table.refusal(_misfit(table, length, symbol))


def _noted(table: Table) -> Table:
    if table.remarks:
        note(f"{table.path}: {'; '.join(table.remarks)}")
    return table


def _misfit(table: Table, length: int, symbol: str) -> str:
    needed, rows = f"a frame has {symbol}={length}", len(table.lengths)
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
