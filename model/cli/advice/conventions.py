"""Frames of a transmitter that follows another convention: which one is it?"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from model.architecture import Architecture
from model.cli.advice.trials import CONVINCING_BITS, likeliest_codewords, passes, runner_up_passes, syndromes
from model.codes.code import Code
from model.codes.crc import Crc
from model.codes.encoder import Bits, bit_reversal, polar_transform
from model.codes.polynomials import NR_POLYNOMIALS, default_crc, init_words, parse_polynomial, with_init
from model.decoding.golden import decode_frames
from model.files.llrs import Llrs
from model.notices import warn

# A convention must explain the frames better than the user's does: by a CRC6's worth for one change, and
# by more for each further one, as there are many combinations to try.
_FIRST_CHANGE_BITS, _FURTHER_CHANGE_BITS = 5.5, 3

_NEGATED = "the opposite sign (here a positive LLR means 0, so negate them)"
_SYSTEMATIC = (
    "come from a systematic encoder (AFF3CT's default), with the data and the CRCs in the codeword itself. "
    "polargen's codes are not systematic, so even a frame that passes has wrong bits: encode with "
    "x = u·F^⊗n (in AFF3CT, --enc-no-sys --dec-implem NAIVE)"
)


@dataclass(frozen=True, eq=False)
class _Trial:
    """A way to read the frames, and the likeliest codewords that it gives."""

    changes: tuple[str, ...]
    llrs: Llrs
    codewords: Bits
    evidence: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class _Convention:
    trial: _Trial
    crcs: tuple[Crc, ...]
    changes: tuple[str, ...]
    systematic: bool
    fitting: NDArray[np.bool_]
    fitted_bits: int = 0
    """Of CRC, which were taken from the frames and so prove nothing."""

    @property
    def size(self) -> int:
        return len(self.changes) + self.systematic + bool(self.fitted_bits)


def warn_of_other_conventions(
    code: Code, architecture: Architecture, llrs: Llrs, *, raw: bool = False, bit_reversed: bool = False
) -> None:
    """Warn if these few frames fit another sign, bit order, encoder or CRC, and not the user's.

    `llrs` are in natural order already; `bit_reversed` tells how the user had them put so.
    """
    given = _Trial((), llrs, *likeliest_codewords(code, llrs))
    fitting = passes(code, polar_transform(given.codewords))
    as_given = int((fitting & ((given.evidence > 0) | (code.m >= CONVINCING_BITS))).sum())
    if 2 * as_given > len(llrs):
        return
    # Noise explains these as well as another convention does. Only a systematic frame that passes is wrong.
    close = runner_up_passes(code, llrs, given.evidence) & (given.evidence > 0)
    found = [
        convention
        for trial in _trials(code, given, bit_reversed)
        for convention in _conventions(code, trial)
        if convention.fitting.sum() > max(2 * as_given, 0 if convention.systematic else close.sum())
        and _is_proved(code, convention, given)
    ]
    # Of two that fit as many frames, the simpler. If that is a tie too, the one that makes passes wrong.
    found.sort(key=lambda one: (-one.fitting.sum(), one.size, not one.systematic))
    for convention in found[:4]:
        have = f"have {' and '.join(convention.changes)}" if convention.changes else ""
        if convention.systematic:
            count = f"{convention.fitting.sum()} of the first {len(llrs)} frames fit that"
            return warn(f"the LLRs seem to {have and have + ', and to '}{_SYSTEMATIC}. {count}")
        advised = decode_frames(
            replace(code, crcs=convention.crcs), convention.trial.llrs, architecture, raw=raw
        )
        if passed := advised.passed.sum():
            return warn(f"the LLRs seem to {have}: then {passed} of the first {len(llrs)} frames pass")
    if not fitting.any() and (~close & (given.evidence >= CONVINCING_BITS)).mean() > 0.5:
        warn(
            "the frames fit this code's frozen set, but not its CRCs, so any that pass do so by chance: "
            "compare -K, --crc, --poly and --crc-init with the transmitter's"
        )


def _trials(code: Code, given: _Trial, bit_reversed: bool) -> Iterator[_Trial]:
    order = f"the other bit order ({'without' if bit_reversed else 'add'} --bit-reversed)"
    reordered = given.llrs[:, bit_reversal(code.n)]
    yield given
    for changes, llrs in {
        (_NEGATED,): -given.llrs,
        (order,): reordered,
        (_NEGATED, order): -reordered,
    }.items():
        yield _Trial(changes, llrs, *likeliest_codewords(code, llrs))


def _conventions(code: Code, trial: _Trial) -> Iterator[_Convention]:
    for systematic, (polynomial, crcs) in product((False, True), _polynomials(code)):
        words = trial.codewords if systematic else polar_transform(trial.codewords)
        changes = trial.changes + polynomial
        starts = {tuple(with_init(crc, name) for crc in crcs): 0 for name in ("zeros", "ones")} | {crcs: 0}
        if not (changes or systematic):
            starts.setdefault(_fitted_starts(code, words), code.m)
        for started, fitted_bits in starts.items():
            start = (f"CRCs with another start (give --crc-init {init_words(started)})",) * (started != crcs)
            fitting = passes(code, words, started)
            yield _Convention(trial, started, changes + start, systematic, fitting, fitted_bits)


def _polynomials(code: Code) -> Iterator[tuple[tuple[str, ...], tuple[Crc, ...]]]:
    """The code's own, then with a 5G polynomial wherever the width is its own, then the defaults."""
    yield (), code.crcs
    names = {parse_polynomial(name).value: name for name in NR_POLYNOMIALS}
    choices = [
        [Crc(value) if value.bit_length() == crc.width else crc for crc in code.crcs] for value in names
    ]
    by_width = {value.bit_length(): Crc(value) for value in names}
    choices.append([by_width.get(crc.width, crc) for crc in code.crcs])
    choices.append([default_crc(crc.width) for crc in code.crcs])
    for crcs in dict.fromkeys(
        tuple(Crc(new.koopman, old.init) for new, old in zip(choice, code.crcs, strict=True))
        for choice in choices
    ):
        if crcs != code.crcs:
            words = ",".join(names.get(crc.koopman, str(crc)) for crc in crcs)
            yield (f"another CRC polynomial (give --poly {words})",), crcs


def _fitted_starts(code: Code, words: Bits) -> tuple[Crc, ...]:
    """The starts that explain the commonest syndrome. An inverted or masked CRC has one too."""
    zeroed = tuple(Crc(crc.koopman) for crc in code.crcs)
    found, counts = np.unique(syndromes(code, words, zeroed), axis=0, return_counts=True)
    bits, crcs = iter(found[counts.argmax()].tolist()), []
    for segment in code.segments:
        crc = segment.crc
        start = sum(next(bits) << power for power in reversed(range(crc.width)))
        for _ in range(segment.data_bits):  # the register, run backwards
            start = (start ^ crc.generator if start & 1 else start) >> 1
        crcs.append(Crc(crc.koopman, start))
    return tuple(crcs)


def _is_proved(code: Code, convention: _Convention, given: _Trial) -> bool:
    """Whether chance is out of the question, and the user's reading is clearly worse."""
    trial, rows = convention.trial, np.flatnonzero(convention.fitting)
    rows = rows[np.unique(trial.codewords[rows], axis=0, return_index=True)[1]]  # a repeat proves no more
    choices = math.log2(math.comb(len(np.unique(trial.codewords, axis=0)), len(rows)))
    bits = (trial.evidence[rows] + code.m).sum() - choices - convention.fitted_bits
    gain = bits - np.maximum(given.evidence[rows], 0).sum()
    further = _FURTHER_CHANGE_BITS * (convention.size - 1)
    return bool(bits >= CONVINCING_BITS + further and gain >= _FIRST_CHANGE_BITS + further)
