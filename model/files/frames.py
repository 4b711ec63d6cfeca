"""Reading and writing files of messages and codewords."""

import io
import os
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from model.errors import InputError
from model.files.arrangement import choose_frames
from model.files.arrays import array_tables
from model.files.atomic import write_file
from model.files.bit_text import bit_tables
from model.files.matlab import mat_bytes
from model.files.names import check_name
from model.files.numbers import frame_text
from model.files.packed_bits import byte_table, hex_left_table, hex_table, packed_table
from model.files.tables import MAX_ARRAY_BYTES, Table
from model.files.text import is_binary, read_bytes, refuse_foreign
from model.notices import quoted

BIT_FORMATS = ("hex", "hex-left", "packed")

_SEPARATORS = {".csv": ",", ".tsv": "\t"}


def read_bits(
    path: str | os.PathLike[str], k: int, symbol: str = "K", *, bit_format: str | None = None
) -> NDArray[np.uint8]:
    """Messages (frames, k). `bit_format` is for the files whose content does not show how to read them."""
    path = Path(path)
    if bit_format not in (None, *BIT_FORMATS):
        raise InputError(f"--bit-format is one of {', '.join(BIT_FORMATS)}, not {quoted(bit_format)}")
    data = read_bytes(path, MAX_ARRAY_BYTES, way_out="split it")
    tables = _tables(data, path, k, symbol, bit_format)
    tables = [table for table in tables if len(tables) == 1 or table.holds_bits] or tables
    table, frames = choose_frames(tables, k, symbol)
    table.refuse_any((table.values != 0) & (table.values != 1), "is not a bit, 0 or 1")
    return frames.astype(np.uint8)


def _tables(data: bytes, path: Path, k: int, symbol: str, bit_format: str | None) -> list[Table]:
    if arrays := array_tables(data, path):
        if bit_format:
            raise InputError(f"{path} holds an array, but --bit-format is for text or raw bytes")
        return arrays
    if bit_format == "packed":
        return [packed_table(data, path, k, symbol)]
    if bit_format:
        read = hex_table if bit_format == "hex" else hex_left_table
        return [read(frame_text(data, path), path, k, symbol)]
    if data and not data.strip(b"\0\1"):
        return [byte_table(data, path, k)]
    try:
        return bit_tables(frame_text(data, path), path, k, symbol)
    except InputError:
        refuse_foreign(data, path)
        if is_binary(data):
            raise InputError(
                f"{path} is binary data or damaged text; raw bytes must each be 0 or 1, or else hold eight "
                "bits each, with --bit-format packed"
            ) from None
        raise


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
