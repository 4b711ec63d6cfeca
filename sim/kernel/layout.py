"""Between one frame a row, as NumPy code has it, and one frame a lane."""

import ctypes
import math

import numpy as np
from numpy.typing import DTypeLike, NDArray

from sim.kernel.compiler import compiled
from sim.kernel.lanes import WIDTH

Rows = NDArray
Words = NDArray[np.int32]

_CACHE_LINE = 64


def groups_for(frames: int) -> int:
    return -(-frames // WIDTH)


def new_rows(*shape: int, dtype: DTypeLike) -> Rows:
    """Zeros (*shape, 32) that begin on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * WIDTH * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE, dtype=np.uint8)
    address = ctypes.addressof(ctypes.c_char.from_buffer(memory.data))  # quicker than NumPy tells it
    return np.ndarray((*shape, WIDTH), dtype, memory, -address % _CACHE_LINE)


def to_rows(values: NDArray) -> Rows:
    """(frames, n) as (groups, n, 32). Spare lanes hold zeros."""
    result = new_rows(groups_for(len(values)), values.shape[1], dtype=values.dtype)
    for group, first in zip(result, range(0, len(values), WIDTH), strict=True):
        group[:, : len(values) - first] = values[first : first + WIDTH].T
    return result


def from_rows(rows: Rows, frames: NDArray[np.intp]) -> NDArray:
    """The values (frames, n) of the chosen frames."""
    return rows[frames // WIDTH, :, frames % WIDTH]


def packed(rows: Rows, frames: NDArray[np.intp]) -> Rows:
    """The chosen frames in consecutive lanes, in as few groups as hold them."""
    result = new_rows(groups_for(len(frames)), rows.shape[1], dtype=rows.dtype)
    _pack(rows, frames, result)
    return result


@compiled
def _pack(rows: Rows, frames: NDArray[np.intp], result: Rows) -> None:
    for lane, frame in enumerate(frames):
        for i in range(rows.shape[1]):
            result[lane // WIDTH, i, lane % WIDTH] = rows[frame // WIDTH, i, frame % WIDTH]


@compiled
def unpack_words(words: Words, frames: NDArray[np.intp], into: Words) -> None:
    """Overwrite the chosen frames of `into` with the consecutive lanes of `words`."""
    for lane, frame in enumerate(frames):
        source, target, shift = words[lane // WIDTH], into[frame // WIDTH], frame % WIDTH
        for i in range(len(source)):
            target[i] ^= ((source[i] >> lane % WIDTH ^ target[i] >> shift) & 1) << shift


def checked(rows: Rows, groups: int, length: int, dtype: DTypeLike) -> Rows:
    """Compiled code checks no bounds, so nothing reaches it in another shape."""
    shape = groups, length, WIDTH
    if rows.shape != shape or rows.dtype != dtype:
        raise ValueError(f"the LLRs must be {np.dtype(dtype)} {shape}, not {rows.dtype} {rows.shape}")
    return np.ascontiguousarray(rows)


def to_words(bits: NDArray) -> Words:
    """Bits (frames, n) as words (groups, n)."""
    words = np.zeros((groups_for(len(bits)), bits.shape[1]), np.int32)
    _to_words(np.ascontiguousarray(bits, np.uint8), words)
    return words


@compiled
def _to_words(bits: NDArray[np.uint8], words: Words) -> None:
    for frame in range(len(bits)):
        source, target, lane = bits[frame], words[frame // WIDTH], frame % WIDTH
        for i in range(len(source)):
            target[i] |= source[i] << lane


def from_words(words: Words, frames: NDArray[np.intp]) -> NDArray[np.uint8]:
    """The bits (frames, n) of the chosen frames."""
    bits = np.empty((len(frames), words.shape[1]), np.uint8)
    _from_words(np.ascontiguousarray(words), frames, bits)
    return bits


@compiled
def _from_words(words: Words, frames: NDArray[np.intp], bits: NDArray[np.uint8]) -> None:
    for row, frame in enumerate(frames):
        source, target, lane = words[frame // WIDTH], bits[row], frame % WIDTH
        for i in range(len(source)):
            target[i] = source[i] >> lane & 1


def to_flags(words: Words) -> NDArray[np.bool_]:
    """One word a group as one flag a frame."""
    return np.unpackbits(words.view(np.uint8), bitorder="little").view(np.bool_)


def from_flags(flags: NDArray[np.bool_]) -> Words:
    """One flag a frame, in whole groups, as one word a group."""
    return np.packbits(flags, bitorder="little").view(np.int32)


def merge_words(words: Words, frames: NDArray[np.intp], bits: NDArray[np.uint8]) -> None:
    """Write `bits` (frames, n) to the lanes of `frames`, which rise and so far hold zeros."""
    groups, firsts = np.unique(frames // WIDTH, return_index=True)
    shifted = bits.astype(np.int32) << (frames % WIDTH).astype(np.int32)[:, None]
    words[groups] |= np.bitwise_or.reduceat(shifted, firsts, axis=0)
