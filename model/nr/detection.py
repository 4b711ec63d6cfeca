"""Was anything sent? Every block is tested for silence, and a short UCI on request for DTX."""

import numpy as np
from numpy.typing import NDArray

from model.codes.encoder import Bits
from model.nr.block import Block, Mask
from model.nr.code import NrCode
from model.nr.gain import Integers, target_shift

BIT = 96
"""Evidence counts in 96ths of a bit. Coarser steps would bias its sum over 256 LLRs."""
STEP = 32
"""The evidence that one step of an LLR stands for, with q=6 and after the gain."""
FEW_SENT = 56
SPARE_SIGNS = 9
"""This many LLRs more than A must have a sign. A word with which they all agree then always passes."""
MOST_GUESSED = 8


def least_nonzero(block: Block) -> int:
    """A block fails if fewer of its sums are not zero.

    It could only be guessed, and since ties decide 0 the guess would too often be the word of all zeros,
    whose CRC is right.
    """
    return block.k - MOST_GUESSED


def evidence(magnitudes: NDArray | int, llr_bits: int) -> Integers:
    """What an LLR of the decoder says for a word that agrees with its sign.

    It is log2 of the chance of that sign if the word was sent, over the chance for noise, which is a half.
    """
    bits = magnitudes * (2 * STEP / BIT / 2 ** target_shift(llr_bits))
    return np.rint(BIT * (1 - np.log2(1 + 2.0**-bits))).astype(np.int64)


def dtx_margin(few_sent: bool, llr_bits: int) -> int:
    """The bits of evidence that a word needs beyond the A that name it. About 1.2% of noise has them.

    It takes one more if E is below `FEW_SENT`, where noise comes closer to the bound of `dtx_budget`; and
    one more with q=4, whose path metrics saturation makes too small.
    """
    return 3 + few_sent + (llr_bits == 4)


def dtx_budget(code: NrCode, roots: NDArray, llr_bits: int) -> Integers:
    """The largest path metric with which a word passes the DTX test, for the decoder's LLRs (..., N).

    An LLR that disagrees with the word takes its own magnitude from its evidence, and the path metric is
    the sum of those magnitudes. Noise gives some word of 2^A an evidence of A + c bits with a chance
    below 2^−c, whatever its magnitudes are. So the test needs no estimate of the noise, and neither fading
    nor clipping lets much more noise pass.
    """
    magnitudes = np.abs(roots[..., ~code.block.unsent])
    needed = BIT * (code.a + dtx_margin(code.e < FEW_SENT, llr_bits))
    budget = (evidence(magnitudes, llr_bits).sum(axis=-1) - needed << target_shift(llr_bits)) // (2 * STEP)
    enough_signs = np.count_nonzero(magnitudes, axis=-1) >= code.a + SPARE_SIGNS
    return np.where(enough_signs, np.maximum(budget, 0), -1)


def stands_out(code: NrCode, roots: NDArray, codewords: Bits, llr_bits: int) -> Mask:
    """The DTX test for `codewords` (..., N) that a decoder found without these `roots`' path metrics."""
    metrics = (np.abs(roots) * ((roots < 0) != codewords)).sum(axis=-1)
    return metrics <= dtx_budget(code, roots, llr_bits)
