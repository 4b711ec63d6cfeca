"""Each block's gain, which brings the sums of rate recovery to the decoder's q bits.

Min-sum decoding does not care about the LLRs' scale, but q bits do: too little gain rounds weak LLRs to
zero, and too much saturates inside the tree. The gain has two parts.

- The base gain gives the magnitudes the mean that suits the code's rate on AWGN.
- The boost grows with their spread, the ratio of their mean to their geometric mean. Fading and QAM widen
  the spread, and the higher the rate, the more a block depends on its weak LLRs.

All is done on logarithms, as in the hardware. They count in sixteenths of an octave.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model.nr.block import Block

Integers = NDArray[np.int64]

FRACTION_BITS = 4
OCTAVE = 1 << FRACTION_BITS
FRACTIONS = np.rint(OCTAVE * np.log2(1 + np.arange(OCTAVE) / OCTAVE)).astype(np.int64)
"""A logarithm's fraction, by the four bits behind the number's leading one."""
RATE_CLASSES, CLASS_STEP = 16, OCTAVE // 4
"""Class i holds the rates from 2^(−(i+1)/4) to 2^(−i/4). The rate is K over the non-zero sums."""
MOST_SPREAD = 4 * OCTAVE - 1
SLOPE_UNIT = 4
LONG_FROM = 512
MOST_FINE_BITS = {512: 47, 1024: 95}
"""By N: the largest K of a block with fine LLRs."""

# Two columns of `rules`: for the downlink, and then for the uplink.
_USUAL_SPREADS = (
    (3, 9, 13, 13, 14, 14, 14, 14, 15, 15, 15, 16, 16, 16, 16, 16),
    (4, 8, 11, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12),
)
_SLOPES = (
    (20, 20, 16, 12, 10, 9, 9, 10, 11, 12, 12, 13, 13, 13, 13, 13),
    (22, 16, 14, 8, 6, 4, 3, 2, 1, 1, 0, 0, 0, 0, 0, 0),
)


class Statistics(NamedTuple):
    """Of the magnitudes of each block's sums. Zeros were not sent or were erased, so they are left out."""

    nonzero: Integers
    total: NDArray
    log_total: Integers
    """The sum of their logarithms."""


class Rule(NamedTuple):
    """The settings for one class of rates."""

    target: int
    """The logarithm of the mean magnitude on AWGN, for q=6."""
    usual_spread: int
    """The boost begins above this spread."""
    slope: int
    """The boost for each `SLOPE_UNIT` of further spread."""
    wide_spread: int
    """Above this spread, no sum rounds to zero."""


class Gain(NamedTuple):
    log: Integers
    least: Integers
    """The magnitude that a sum gets at least, unless it is zero: 0, 1, or 2 if it will be halved."""


def logarithm(magnitudes: ArrayLike) -> Integers:
    """16·log2, from the leading one and the four bits behind it. Zero gives 0, as one does."""
    mantissas, exponents = np.frexp(np.maximum(magnitudes, 1).astype(np.float64))
    return OCTAVE * (exponents - 1) + FRACTIONS[(mantissas * 2 * OCTAVE).astype(int) - OCTAVE]


def statistics(sums: NDArray) -> Statistics:
    """Of whole numbers (..., N)."""
    magnitudes = np.abs(sums)
    return Statistics((sums != 0).sum(axis=-1), magnitudes.sum(axis=-1), logarithm(magnitudes).sum(axis=-1))


@cache
def rules(uplink: bool, long: bool) -> tuple[Rule, ...]:
    """By class of rates. The numbers were fitted to simulations of AWGN, fading and QAM.

    The target follows the true LLRs at the SNR where a block begins to work, so that one step is about a
    third of a unit at every rate. The downlink has no channel interleaver. So a fade, or QAM's weakest bit,
    can hit all the positions that one information bit depends on, and even low rates need the boost.
    The uplink's `long` blocks suffer the most from saturation, and have a lower target at middling rates.
    """
    rates = 2 ** (-(CLASS_STEP * np.arange(RATE_CLASSES) + (CLASS_STEP + 1) / 2) / OCTAVE)
    targets = np.rint(OCTAVE * np.log2(1 + 17 * rates))
    targets[5:13] -= 5 * (uplink and long)
    wide_spreads = np.minimum(np.rint(OCTAVE * (0.39 / rates - 0.3)), MOST_SPREAD)
    rows = zip(targets, _USUAL_SPREADS[uplink], _SLOPES[uplink], wide_spreads, strict=True)
    return tuple(Rule(*map(int, row)) for row in rows)


def target_shift(llr_bits: int) -> int:
    """0, 1 or 2: q of 4 and 5 have half the target of 6 and 7, and 8 or more have twice."""
    return min(llr_bits - 4, 4) // 2


def has_fine_llrs(block: Block) -> bool:
    """Whether the block's gain is doubled, and its LLRs are halved again further down the tree.

    The LLRs of the uplink's longest, lowest-rate blocks begin small and add up to large ones. With one scale
    for both, q=6 either rounds too much away or saturates too soon, and loses over 0.1 dB.
    """
    return block.uplink and block.k <= MOST_FINE_BITS.get(block.n, 0)


def find_gain(block: Block, found: Statistics, llr_bits: int) -> Gain:
    """The boost stops at a gain of 1, where it has no more weak LLRs to save."""
    log_count = logarithm(found.nonzero)
    classes = np.clip((log_count - logarithm(block.k) - 1) // CLASS_STEP, 0, RATE_CLASSES - 1)
    target, usual_spread, slope, wide_spread = np.moveaxis(
        np.array(rules(block.uplink, block.n >= LONG_FROM))[classes], -1, 0
    )
    log_mean = logarithm(found.total) - log_count
    spread = np.clip(log_mean - found.log_total // np.maximum(found.nonzero, 1), 0, MOST_SPREAD)
    fine = has_fine_llrs(block)
    base = target + OCTAVE * (target_shift(llr_bits) - 1 + fine) - log_mean
    boost = slope * np.maximum(spread - usual_spread, 0) // SLOPE_UNIT
    return Gain(np.maximum(base, np.minimum(base + boost, 0)), (spread > wide_spread) * (1 + fine))


@cache
def powers(llr_bits: int) -> Integers:
    """The rounded magnitudes whose logarithms are −16, −15, ...: from one half, up to saturation."""
    exact = 2 ** (np.arange(OCTAVE * llr_bits + 1) / OCTAVE - 1)
    return np.minimum(np.floor(exact + 0.5), (1 << llr_bits - 1) - 1).astype(np.int64)


def amplify(sums: NDArray, gain: Gain, llr_bits: int) -> Integers:
    """Whole numbers (..., N) times their block's gain, rounded and saturated."""
    index, table = logarithm(np.abs(sums)) + gain.log[..., None] + OCTAVE, powers(llr_bits)
    magnitudes = np.where(index < 0, 0, table[np.clip(index, 0, len(table) - 1)])
    return np.sign(sums).astype(np.int64) * np.maximum(magnitudes, gain.least[..., None])
