"""From a demodulator's soft bits to the decoder's: 8 bits, rate recovery, and each block's own gain."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model.architecture import Architecture
from model.decoding.arithmetic import FLOAT_LIMIT, Llrs
from model.errors import InputError
from model.nr.block import Block, Mode
from model.nr.code import NrCode
from model.nr.gain import amplify, find_gain, statistics
from model.nr.words import INPUT_BITS

INPUT_LIMIT = (1 << INPUT_BITS - 1) - 1
INPUT_MEAN = 24
"""The mean magnitude to which real LLRs are brought at a low SNR."""
OUTLIER = 256
"""When the gain is chosen, no LLR counts for more than this many times the median."""
LEAST_JITTER = 2.0**-10
"""Two equal magnitudes count as a jitter of this share of their sum."""


class Levels(NamedTuple):
    """The sizes of each frame's LLRs, zeros apart. All three scale with the LLRs."""

    mean: Llrs
    geometric_mean: Llrs
    jitter: Llrs
    """The geometric mean of (a − b)² / (a + b), over the magnitudes a and b of each I and Q side by side.

    I and Q fade together, and at a high SNR little but noise sets them apart. For true LLRs of QPSK the
    jitter is then about 1, however strong they are. So the mean over the jitter tells the SNR.
    """


def fits_input(llrs: NDArray) -> NDArray[np.bool_]:
    """Which LLRs are already what a lane of s_axis_tdata holds."""
    return (llrs == np.round(llrs)) & (llrs >= -INPUT_LIMIT - 1) & (llrs <= INPUT_LIMIT)


def quantize(llrs: ArrayLike) -> NDArray[np.int8]:
    """Real LLRs (..., E), in the order sent, as the 5G core's 8 bits.

    A frame of whole numbers from −128 to 127 stays as it is. Any other gets its own gain, and is then
    rounded (halves away from zero) and saturated at ±127. At a low SNR the mean magnitude becomes 24.
    If the LLRs are uneven it rises with the SNR, so that the weak keep their sizes and the strong saturate.
    """
    values = np.clip(np.asarray(llrs, dtype=np.float64), -FLOAT_LIMIT, FLOAT_LIMIT)
    if np.isnan(values).any():
        raise InputError("an LLR is NaN")
    if not values.ndim:
        raise InputError("the LLRs must be a frame or several, not a single number")
    real = ~fits_input(values).all(axis=-1)
    if real.any():
        magnitudes = np.abs(values[real])
        levels = _levels(magnitudes)
        mean, keeps_weak = (each[:, None] for each in input_mean(levels))
        with np.errstate(over="ignore"):
            rounded = np.floor(magnitudes / levels.mean[:, None] * mean + 0.5)
        values[real] = np.sign(values[real]) * np.clip(rounded, keeps_weak, INPUT_LIMIT)
    return values.astype(np.int8)


def outlier_limit(magnitudes: Llrs) -> Llrs:
    """For each frame (frames, E). Some LLR of each is not zero."""
    return OUTLIER * np.nanmedian(np.where(magnitudes > 0, magnitudes, np.nan), axis=-1)


def _levels(magnitudes: Llrs) -> Levels:
    capped = np.minimum(magnitudes, outlier_limit(magnitudes)[:, None])
    mean = capped.sum(axis=-1) / np.count_nonzero(capped, axis=-1)
    relative = capped / mean[:, None]
    a, b = relative[:, 0:-1:2], relative[:, 1::2]
    jitters = (a - b) ** 2 / np.where(a + b > 0, a + b, 1) + LEAST_JITTER * (a + b)

    def geometric_mean(values: Llrs) -> Llrs:
        logs = np.log(np.where(values > 0, values, 1)).sum(axis=-1)
        return np.exp(logs / np.maximum(np.count_nonzero(values, axis=-1), 1))

    return Levels(mean, mean * geometric_mean(relative), mean * geometric_mean(jitters))


def input_mean(levels: Levels) -> tuple[Llrs, NDArray[np.bool_]]:
    """The mean magnitude to scale each frame to, before saturation; and whether no LLR may round to zero.

    Eight bits cannot hold all of a faded frame. At a low SNR the strong LLRs carry the message, and must not
    saturate. At a high SNR they are certain anyway, and the weak ones decide. The numbers were fitted to
    simulations of AWGN, fading and QAM.
    """
    with np.errstate(over="ignore", divide="ignore"):
        spread, clarity = levels.mean / levels.geometric_mean, levels.mean / levels.jitter
        bounds = [
            INPUT_MEAN * (clarity / 8) ** 2,  # noise alone has a clarity of 5 to 8
            16 * clarity,  # 16 steps for the jitter are resolution enough
            INPUT_MEAN * spread**4,  # magnitudes that are all alike need no more gain
            100 * spread,  # the geometric mean does not saturate
        ]
    return np.maximum(np.min(bounds, axis=0), INPUT_MEAN), clarity > 64


def recover(code: NrCode, llrs: Llrs) -> Llrs:
    """(frames, blocks, N) from `llrs` (frames, E): each added to the position it was sent from."""
    block = code.block
    received = llrs[:, : code.blocks * block.e].reshape(len(llrs), code.blocks, block.e)
    sums = np.zeros((len(llrs), code.blocks, block.n))
    np.add.at(sums.T, block.sources, received.T)
    return sums


def scale(block: Block, sums: Llrs, architecture: Architecture) -> Llrs:
    """The decoder's input (..., N) for the `sums` of rate recovery. Floating point needs no gain."""
    limit: float = FLOAT_LIMIT
    if architecture.arithmetic == "fixed":
        limit = architecture.llr_limit
        gain = find_gain(block, statistics(sums), architecture.llr_bits)
        sums = amplify(sums, gain, architecture.llr_bits).astype(np.float64)
    return np.where(block.unsent & (block.mode is Mode.SHORTENING), limit, np.clip(sums, -limit, limit))


def surcharge(architecture: Architecture) -> int:
    """What it costs a path extra to flip a bit whose LLR is saturated: half the range of the magnitudes.

    Such an LLR stands for a larger one. Without the surcharge, wrong paths come too cheap at low rates.
    """
    return 1 << architecture.llr_bits - 2 if architecture.arithmetic == "fixed" else 0
