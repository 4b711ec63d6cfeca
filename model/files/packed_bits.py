"""Messages as raw bytes, and with several bits to a word."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from model.errors import InputError
from model.files.memories import read_words
from model.files.tables import Table, check_count
from model.notices import warn

_HEX_LINES = re.compile(rb"(?:[0-9A-Fa-fx ,]{4,}+\r?\n)++")
# With fewer ones than this, chance may well put them all at even places.
_TELLING_ONES = 8


def byte_table(data: bytes, path: Path, k: int) -> Table:
    """Raw bytes that are each 0 or 1, as srsRAN and GNU Radio keep unpacked bits."""
    check_count(len(data), path)
    bits = np.frombuffer(data, np.uint8)
    ones = np.flatnonzero(bits)
    for size in 8, 4, 2:
        if len(ones) >= _TELLING_ONES and len(data) % (size * k) == 0 and not np.ptp(ones % size):
            warn(
                f"{path} is read as one bit a byte, but only one byte in {size} is ever 1: if it holds "
                f"integers of {8 * size} bits, save them as bytes"
            )
            break
    return _stream(bits, path).remarking("read as raw bytes, one bit each")


def packed_table(data: bytes, path: Path, k: int, symbol: str) -> Table:
    """Raw bytes of eight bits each, the first on top, as numpy.packbits makes them. A frame begins a byte."""
    if _HEX_LINES.fullmatch(data):
        raise InputError(f"{path} holds hex digits, not raw bytes: give --bit-format hex or hex-left")
    check_count(8 * len(data), path)
    return _without_padding(np.unpackbits(np.frombuffer(data, np.uint8)), 8, path, k, symbol)


def hex_table(text: str, path: Path, k: int, symbol: str) -> Table:
    """A message a line, as one hex number whose bit k−1 is the first."""
    words = read_words(text, path, 16)
    for index, (value, line) in enumerate(zip(words.values, words.lines, strict=True)):
        if index and line == words.lines[index - 1]:
            raise InputError(
                f"{path}, line {line}: --bit-format hex takes one number a line; for a message in several "
                "bytes or words, give --bit-format hex-left"
            )
        check_width(value, path, line, k, symbol)
    return _stream(_bits(words.values, k, path), path)


def hex_left_table(text: str, path: Path, k: int, symbol: str) -> Table:
    """Hex words of one width, the first bit on top. Zeros fill a frame's last word."""
    words = read_words(text, path, 16)
    return _without_padding(_bits(words.values, words.bits, path), words.bits, path, k, symbol)


def check_width(value: int, path: Path, line: int, k: int, symbol: str) -> None:
    """Refuse a number that is too large for a message of k bits."""
    if value >> k:
        raise InputError(
            f"{path}, line {line}: a number of {value.bit_length()} bits, but a frame has {symbol}={k}; if "
            "the message begins at the top bit and zeros follow it, give --bit-format hex-left"
        )


def _bits(values: list[int], width: int, path: Path) -> NDArray[np.uint8]:
    check_count(len(values) * width, path)
    digits = "".join(f"{value:0{width}b}" for value in values)
    return np.frombuffer(digits.encode(), np.uint8) - np.uint8(ord("0"))


def _without_padding(bits: NDArray[np.uint8], width: int, path: Path, k: int, symbol: str) -> Table:
    """The first k bits of each frame, which takes whole words of `width` bits."""
    size = -(-k // width) * width
    if not len(bits) or len(bits) % size:
        raise InputError(
            f"{path} holds {len(bits) // width} words of {width} bits, but a frame of {symbol}={k} bits "
            f"takes {size // width}"
        )
    frames = bits.reshape(-1, size)
    if len(wrong := np.flatnonzero(frames[:, k:].any(axis=1))):
        raise InputError(
            f"in {path}, frame {wrong[0]} has a 1 after its first {symbol}={k} bits, where only zeros may "
            "fill its last word"
        )
    return _stream(frames[:, :k].ravel(), path)


def _stream(bits: NDArray[np.uint8], path: Path) -> Table:
    return Table(path, bits.astype(np.float64), np.array([len(bits)]), is_stream=True)
