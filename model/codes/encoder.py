"""The transmitter: segment CRCs, placement and the polar transform."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model.codes.code import Code
from model.errors import InputError, plain, require_range

Bits = NDArray[np.uint8]


def polar_transform(bits: Bits) -> Bits:
    """u·F^⊗n along the last axis, in natural order. It is its own inverse."""
    result = np.array(bits, dtype=np.uint8, order="C")
    length, half = result.shape[-1], 1
    while half < length:
        pairs = result.reshape(-1, 2, half)
        pairs[:, 0] ^= pairs[:, 1]
        half *= 2
    return result


def bit_reversal(n: int) -> NDArray[np.intp]:
    """The permutation B_N, as indices. It is its own inverse."""
    return np.arange(n).reshape((2,) * (n.bit_length() - 1)).T.ravel()


def as_frames(values: ArrayLike, length: int, what: str) -> NDArray:
    """`values` as (frames, length); a single frame may come as (length,)."""
    try:
        frames = np.atleast_2d(values)
    except ValueError:
        raise InputError(f"{what} must have rows of equal length") from None
    if frames.dtype.kind not in "biuf":
        raise InputError(f"{what} must be real numbers, not {frames.dtype}")
    if frames.ndim != 2 or frames.shape[1] != length:
        raise InputError(f"{what} must have the shape (frames, {length}), not {np.shape(values)}")
    return frames


def place(code: Code, data: ArrayLike) -> Bits:
    """u (frames, N) for `data` (frames, K): in each segment its data, then its CRC; zeros elsewhere."""
    frames = as_frames(data, code.k, "data")
    if ((frames != 0) & (frames != 1)).any():
        raise InputError("data bits must be 0 or 1")
    u = np.zeros((len(frames), code.n), dtype=np.uint8)
    for segment in code.segments:
        bits = frames[:, segment.data].astype(np.uint8)
        u[:, list(segment.positions)] = np.concatenate([bits, segment.crc.compute(bits)], axis=1)
    return u


def encode_frames(code: Code, data: ArrayLike, *, bit_reversed: bool = False) -> Bits:
    """The codewords (frames, N) of `data` (frames, K). `bit_reversed` applies the paper's B_N."""
    codewords = polar_transform(place(code, data))
    return codewords[:, bit_reversal(code.n)] if bit_reversed else codewords


def encode_segment(code: Code, data: ArrayLike, segment: int) -> Bits:
    """What HARQ resends: one segment's own codeword (frames, N/P), for `data` (frames, K)."""
    require_range("the segment", plain(segment), 0, code.p - 1)
    start = code.segments[segment].start
    return polar_transform(place(code, data)[:, start : start + code.segment_length])
