"""The designs that the tuner tries: where it starts, and what lies next to a design."""

import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from model import Code, InputError, design_code
from model.codes.construction import construct
from model.codes.crc import MAX_CRC_BITS
from model.codes.nr_sequence import NR_SEQUENCE
from model.codes.polynomials import init_words
from model.notices import InputWarning


@dataclass(frozen=True)
class Candidate:
    """A code, and the construction that gave it. Two constructions that give one code are one candidate."""

    code: Code
    construction: str = field(compare=False)

    @property
    def widths(self) -> tuple[int, ...]:
        return tuple(crc.width for crc in self.code.crcs)

    def __str__(self) -> str:
        flags = f"--construction {self.construction} --crc {','.join(map(str, self.widths))}"
        return flags + " --crc-init ones" * any(crc.init for crc in self.code.crcs)


def build(like: Code, construction: str, widths: Sequence[int] | int) -> Candidate | None:
    """A code with the N, K, P and CRC start of `like`, or None if there can be none.

    Each of `widths` is cut to what its segment holds. A single number is m, shared by the paper's rule.
    """
    same: dict[str, Any] = {"construction": construction, "crc_init": init_words(like.crcs)}
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            if isinstance(widths, int):
                code = design_code(like.n, like.k, crc_bits=widths, segments=like.p, **same)
            else:
                code = design_code(like.n, like.k, crc=_fitted(like, construction, widths), **same)
    except InputError:
        return None
    return Candidate(code, construction)


def _fitted(like: Code, construction: str, wanted: Sequence[int]) -> list[int]:
    widths = np.clip(wanted, 0, MAX_CRC_BITS)
    while like.k + widths.sum() > like.n:
        widths[np.flatnonzero(widths)[0]] -= 1  # the last CRC guards everything, so it yields last
    while True:  # fewer CRC bits make a smaller information set, which may leave a segment less room again
        positions = construct(construction, like.n, like.k, int(widths.sum())).information_set
        room = np.bincount(positions // like.segment_length, minlength=like.p)
        if (widths <= room).all():
            return widths.tolist()
        widths = np.minimum(widths, room)


def _distinct(candidates: Iterable[Candidate | None]) -> list[Candidate]:
    return list(dict.fromkeys(candidate for candidate in candidates if candidate))


def _designed_for(like: Code, ebn0_db: float) -> list[str]:
    """The Gaussian approximation, and the BEC with that channel's Bhattacharyya parameter."""
    erasure = math.exp(-like.k / like.n * 10 ** (ebn0_db / 10))
    return [f"ga:{round(ebn0_db * 4) / 4:g}", f"bec:{erasure:.2g}"]


def constructions(like: Code, widths: Sequence[int], ebn0_db: float) -> list[Candidate]:
    """Every kind of construction, designed for a range of Eb/N0 around the working point."""
    names = ["nr"] if like.n <= len(NR_SEQUENCE) else []
    names += [name for offset in range(-3, 5) for name in _designed_for(like, ebn0_db + offset / 2)]
    return _distinct(build(like, name, widths) for name in [*names, "bec:0.5"])


def allocations(best: Candidate) -> list[Candidate]:
    """The paper's rule for several m; and short early CRCs, which only pick a path, with a long last one."""
    like, last = best.code, best.widths[-1]
    shapes = [[early] * (like.p - 1) + [last + more] for early in (0, 1, 2, 4, 6) for more in (-2, 0, 2)]
    totals = [last + (like.p - 1) * each for each in (1, 2, 4, 8)]
    choices: list[list[int] | int] = [*shapes, *totals]
    return _distinct([best, *(build(like, best.construction, widths) for widths in choices)])


def neighbours(best: Candidate, ebn0_db: float) -> list[Candidate]:
    """`best`; it with one CRC a bit or two longer or shorter; and it with the constructions nearby."""
    like, (method, _, parameter) = best.code, best.construction.partition(":")
    moves = [change * row for row in np.eye(like.p, dtype=int) for change in (-2, -1, 1, 2)]
    if method == "bec":
        names = [f"bec:{float(parameter) ** power:.2g}" for power in (0.88, 0.94, 1.06, 1.12)]
    else:
        design_db = float(parameter or round(ebn0_db * 4) / 4)
        names = [f"ga:{design_db + change:g}" for change in (-0.5, -0.25, 0.25, 0.5)]
    return _distinct(
        [
            best,
            *(build(like, best.construction, (best.widths + move).tolist()) for move in moves),
            *(build(like, name, best.widths) for name in names),
        ]
    )
