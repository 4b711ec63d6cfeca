"""Trial decodes, and how much they prove.

A passed CRC proves little: a list tries many words against a few bits, and a polar code holds the negative
and nearly the bit reversal of each of its words. So a trial takes the one likeliest word, without looking
at the CRCs, and asks how well random signs would have fitted a codeword.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from model.architecture import Architecture
from model.codes.code import Code
from model.codes.crc import Crc
from model.codes.encoder import Bits, encode_frames, polar_transform
from model.decoding.golden import decode_frames
from model.files.llrs import Llrs
from model.nr.code import RNTI_BITS, NrCode
from model.nr.decoder import decode as decode_nr
from model.nr.encoder import encode as encode_nr

CONVINCING_BITS = 11
"""Chance gives this much evidence once in about 2,048 trials."""

_NEARLY_BITS, _MANY_TRIALS_BITS = 5, 3
_SAMPLE_FRAMES, _SAMPLE_LLRS = 32, 1 << 17
# Min-sum does not depend on the scale, which a trial does not know.
_DECODER = Architecture(list_size=8, fast=True, arithmetic="minsum")


def sample_of(llrs: Llrs) -> Llrs:
    """The first frames: enough to judge by, and quick to decode several times."""
    return llrs[: min(_SAMPLE_FRAMES, max(_SAMPLE_LLRS // llrs.shape[1], 1))]


def likeliest_codewords(code: Code, llrs: Llrs) -> tuple[Bits, NDArray[np.float64]]:
    """The best codeword (frames, N) that the frozen set allows, and the evidence that it is no accident."""
    bare = Code(code.n, code.information_set, (Crc(0),))
    codewords = encode_frames(bare, decode_frames(bare, llrs, _DECODER).data)
    return codewords, evidence(llrs, codewords) - bare.k


def passes(code: Code, words: Bits, crcs: tuple[Crc, ...] | None = None) -> NDArray[np.bool_]:
    """(frames,): whether `words` (frames, N) hold the right CRCs."""
    return syndromes(code, words, crcs).sum(axis=1) == 0


def runner_up_passes(code: Code, llrs: Llrs, best: NDArray[np.float64]) -> NDArray[np.bool_]:
    """(frames,): a list finds a word that passes, with nearly the `best` evidence. Noise does that often."""
    decoded = decode_frames(code, llrs, _DECODER)
    bits = evidence(llrs, encode_frames(code, decoded.data)) - code.k - code.m
    return decoded.passed & (bits > best - _NEARLY_BITS)


def evidence(llrs: Llrs, codewords: Bits) -> NDArray[np.float64]:
    """−log2 of the chance that random signs agree as well with a given word.

    It is Chernoff's bound on the weight of the LLRs that disagree, with the saddle point's correction.
    """
    sizes = np.minimum(np.abs(llrs), 1e30)
    typical = np.maximum(np.quantile(sizes, 0.9, axis=1, keepdims=True), 1e-300)
    sizes = np.minimum(sizes, 2 * typical) / typical
    against = (sizes * ((llrs < 0) != codewords)).sum(axis=1)
    slopes = 2.0 ** np.arange(-1, 10, 0.5)[:, None]
    log_odds = -slopes[..., None] * sizes
    bounds = slopes * against + (np.logaddexp(0, log_odds) - np.log(2)).sum(axis=2)
    best = log_odds[bounds.argmin(axis=0), np.arange(len(llrs))]
    variance = (best**2 * np.exp(best - 2 * np.logaddexp(0, best))).sum(axis=1)
    return np.maximum(np.log1p(2 * np.pi * variance) / 2 - bounds.min(axis=0), 0) / np.log(2)


def syndromes(code: Code, words: Bits, crcs: tuple[Crc, ...] | None = None) -> Bits:
    """(frames, m): how the CRC bits in `words` (frames, N) differ from those of the data beside them."""
    parts = []
    for segment, crc in zip(code.segments, crcs or code.crcs, strict=True):
        data, check = np.split(words[:, list(segment.positions)], [segment.data_bits], axis=1)
        parts.append(crc.compute(data) ^ check)
    return np.hstack(parts)


def convincing_frames(code: Code | NrCode, llrs: Llrs) -> int:
    """How many frames decode beyond doubt."""
    return int(np.count_nonzero(convincing_bits(code, llrs)))


def convincing_bits(code: Code | NrCode, llrs: Llrs) -> NDArray[np.float64]:
    """(frames,): the evidence for each frame that decodes beyond doubt, and 0 for the others.

    A word of equal bits does not count: any one-sided file has it.
    """
    if isinstance(code, NrCode):
        decoded = decode_nr(code, llrs, Architecture(list_size=8, arithmetic="minsum", dense=True))
        sent = zip(decoded.data, decoded.rnti, strict=True)
        codewords = np.vstack([encode_nr(replace(code, rnti=rnti), data) for data, rnti in sent])
        passed, bits = decoded.passed, evidence(llrs, codewords) - code.a - RNTI_BITS * code.any_rnti
    else:
        codewords, bits = likeliest_codewords(code, llrs)
        passed, bits = passes(code, polar_transform(codewords)), bits + code.m
    convincing = passed & (bits >= CONVINCING_BITS + _MANY_TRIALS_BITS) & (np.ptp(codewords, axis=1) > 0)
    return np.where(convincing, bits, 0)
