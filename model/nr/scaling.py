"""From a demodulator's soft bits to the decoder's: 8 bits, rate recovery, and each block's own gain."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model.architecture import Architecture
from model.decoding.arithmetic import FLOAT_LIMIT, Llrs
from model.errors import InputError
from model.nr.block import Block, Mode
from model.nr.code import NrCode
from model.nr.words import INPUT_BITS

Integers = NDArray[np.int64]

INPUT_LIMIT = (1 << INPUT_BITS - 1) - 1
INPUT_MEAN = 24
"""The mean magnitude to which real LLRs are brought."""
OUTLIER = 256
"""In that mean, no LLR counts for more than this many times the median."""
GAIN_STEPS = 26
"""Enough for 8192 LLRs of −128 and the smallest target."""


def fits_input(llrs: NDArray) -> NDArray[np.bool_]:
    """Which LLRs are already what a lane of s_axis_tdata holds."""
    return (llrs == np.round(llrs)) & (llrs >= -INPUT_LIMIT - 1) & (llrs <= INPUT_LIMIT)


def quantize(llrs: ArrayLike) -> NDArray[np.int8]:
    """Real LLRs (..., E) as the 5G core's 8 bits, frame by frame.

    A frame of whole numbers from −128 to 127 stays as it is. Any other is scaled so that its LLRs, zeros
    apart, have a mean magnitude of 24, then rounded (halves away from zero) and saturated at ±127.
    """
    values = np.clip(np.asarray(llrs, dtype=np.float64), -FLOAT_LIMIT, FLOAT_LIMIT)
    if np.isnan(values).any():
        raise InputError("an LLR is NaN")
    real = ~fits_input(values).all(axis=-1)
    magnitudes = np.abs(values[real])
    if real.any():
        nonzero = np.where(magnitudes > 0, magnitudes, np.nan)
        capped = np.minimum(nonzero, OUTLIER * np.nanmedian(nonzero, axis=-1, keepdims=True))
        with np.errstate(over="ignore"):
            scaled = magnitudes / np.nanmean(capped, axis=-1, keepdims=True) * INPUT_MEAN
        values[real] = np.sign(values[real]) * np.minimum(np.floor(scaled + 0.5), INPUT_LIMIT)
    return values.astype(np.int8)


def recover(code: NrCode, llrs: Llrs) -> Llrs:
    """(frames, blocks, N) from `llrs` (frames, E): each added to the position it was sent from."""
    block = code.block
    received = llrs[:, : code.blocks * block.e].reshape(len(llrs), code.blocks, block.e)
    sums = np.zeros((len(llrs), code.blocks, block.n))
    np.add.at(sums.T, block.sources, received.T)
    return sums


def target_sum(block: Block, llr_bits: int) -> int:
    """The most that a block's magnitudes may add up to after scaling, rounding aside.

    It follows the true LLRs at the SNR where the block begins to work, so that one step is about a third of
    a unit at every rate. More would saturate inside the tree, and less would round too much away. Blocks
    with CRC11 suffer the most from saturation.
    """
    with_crc11 = block.uplink and not block.parity_bits
    return (block.n * (2 if with_crc11 else 3) // 2 + 16 * block.k) << target_shift(llr_bits) >> 1


def target_shift(llr_bits: int) -> int:
    """0, 1 or 2: q of 4 and 5 have half the target of 6 and 7, and 8 or more have twice."""
    return min(llr_bits - 4, 4) // 2


def gain_step(total: NDArray, target: int) -> Integers:
    """The least step whose gain brings the magnitudes' `total` to `target` or below."""
    return np.argmax(total[..., None] * _GAINS <= target, axis=-1)


def gain(step: NDArray) -> Llrs:
    """1, 3/4, 1/2, 3/8, ... for steps 0, 1, 2, ... Min-sum has nothing to win from a gain above 1."""
    return (4 - step % 2) / 2.0 ** (2 + step // 2)


_GAINS = gain(np.arange(GAIN_STEPS))


def scale(block: Block, sums: Llrs, architecture: Architecture) -> Llrs:
    """The decoder's input (..., N) for the `sums` of rate recovery. Floating point needs no gain."""
    limit: float = FLOAT_LIMIT
    if architecture.arithmetic == "fixed":
        limit = architecture.llr_limit
        step = gain_step(np.abs(sums).sum(axis=-1), target_sum(block, architecture.llr_bits))
        sums = np.sign(sums) * np.floor(np.abs(sums) * gain(step)[..., None] + 0.5)
    return np.where(block.unsent & (block.mode is Mode.SHORTENING), limit, np.clip(sums, -limit, limit))
