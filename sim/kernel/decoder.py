"""The compiled decoder, which gives the golden decoder's results. This is the part above the segments."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model.architecture import Architecture
from model.codes.code import Code
from model.decoding.golden import Decoded
from sim.kernel import layout
from sim.kernel.bits import transform_words
from sim.kernel.lanes import WIDTH
from sim.kernel.layout import Rows, Words
from sim.kernel.paths import allocate, llr_limit, llr_type
from sim.kernel.program import programs_for
from sim.kernel.segment import decode_segment, first_passing
from sim.kernel.sorted_list import SortedList
from sim.kernel.updates import f_above_segments, g_above_segments

Retransmit = Callable[[NDArray[np.intp], int], Rows]
"""Given some frames and a segment: that segment's LLRs, with those frames in consecutive lanes."""


@dataclass(frozen=True)
class Outcome:
    """What the decoder made of each frame."""

    data: Words
    """(groups, K); zero from a failed segment on."""
    segments_passed: NDArray[np.int64]
    """(frames,)."""
    retransmissions: NDArray[np.int64]
    """(P, frames)."""
    first_try_passed: NDArray[np.int64]
    """(frames,); the segments that an adaptive decoder's single path passed, and P for any other decoder."""


def decode_integers(code: Code, architecture: Architecture, llrs: ArrayLike) -> Decoded:
    """`decode_frames(..., raw=True)` at the kernel's speed: a core's integers (frames, N), and no HARQ."""
    values, fixed = np.asarray(llrs), replace(architecture, arithmetic="fixed", harq=0)
    rows = layout.to_rows(
        np.clip(values.astype(np.int64), -fixed.llr_limit, fixed.llr_limit).astype(np.int16)
    )
    outcome, frames = Decoder(code, fixed, len(rows)).decode(rows), np.arange(len(values))
    passed, retried = outcome.segments_passed[frames], outcome.first_try_passed[frames] < code.p
    return Decoded(layout.from_words(outcome.data, frames), passed == code.p, passed, 0 * passed, retried)


class Decoder:
    """Decodes `groups` groups of frames a call. It owns its memory, so each thread needs its own."""

    def __init__(self, code: Code, architecture: Architecture, groups: int) -> None:
        self._code, self._groups = code, groups
        self._first = _Try(code, architecture.first_try, groups)
        self._second = None if architecture.first_try == architecture else _Try(code, architecture, groups)

    def decode(self, llrs: Rows, retransmit: Retransmit | None = None) -> Outcome:
        """Decode `llrs` (groups, N, 32), which are int16 within q bits, or float64 if not fixed point."""
        llrs = self._first.checked(llrs, self._groups, self._code.n)
        outcome = self._first.decode(llrs, self._groups * WIDTH, retransmit)
        failed = np.flatnonzero(outcome.segments_passed < self._code.p)
        if self._second and len(failed):
            again = self._second.decode(
                layout.packed(llrs, failed),
                len(failed),
                retransmit and (lambda lanes, segment: retransmit(failed[lanes], segment)),
            )
            layout.unpack_words(again.data, failed, outcome.data)
            outcome.first_try_passed[:] = outcome.segments_passed
            outcome.segments_passed[failed] = again.segments_passed[: len(failed)]
            outcome.retransmissions[:, failed] = again.retransmissions[:, : len(failed)]
        return outcome


class _Try:
    """One pass over the segments, with one size of list, for up to `groups` groups."""

    def __init__(self, code: Code, architecture: Architecture, groups: int) -> None:
        self._code, self._architecture = code, architecture
        self._exact = architecture.arithmetic == "exact"
        self._programs = programs_for(code, architecture)
        self._sorted = SortedList(architecture, code.segment_length) if architecture.dense else None
        self._paths = self._sorted.paths if self._sorted else allocate(architecture, code.segment_length)
        sizes = [code.n >> depth for depth in range(1, code.p.bit_length())]
        self._stages = {size: layout.new_rows(groups, size, dtype=llr_type(architecture)) for size in sizes}

    def decode(self, llrs: Rows, frames: int, retransmit: Retransmit | None) -> Outcome:
        """Decode the first `frames` lanes."""
        code, lanes = self._code, len(llrs) * WIDTH
        outcome = Outcome(
            np.zeros((len(llrs), code.k), np.int32),
            np.where(np.arange(lanes) < frames, 0, -1),
            np.zeros((code.p, lanes), np.int64),
            np.full(lanes, code.p),
        )
        self._descend(llrs, 0, outcome, retransmit)
        return outcome

    def checked(self, llrs: Rows, groups: int, length: int) -> Rows:
        return layout.checked(llrs, groups, length, llr_type(self._architecture))

    def _descend(self, llrs: Rows, start: int, outcome: Outcome, retransmit: Retransmit | None) -> Words:
        size = llrs.shape[1]
        if size == self._code.segment_length:
            return self._segment(llrs, start // size, outcome, retransmit)
        child = self._stages[size // 2][: len(llrs)]
        f_above_segments(llrs, child, self._exact)
        left = self._descend(child, start, outcome, retransmit)
        g_above_segments(llrs, left, self._paths.limit, child)
        right = self._descend(child, start + size // 2, outcome, retransmit)
        return np.concatenate([left ^ right, right], axis=1)

    def _attempt(self, roots: Rows, index: int, alive: NDArray[np.bool_]) -> tuple[Words, NDArray[np.bool_]]:
        codewords, passed = np.zeros(roots.shape[:2], np.int32), layout.from_flags(alive)
        program = self._programs[index]
        if self._sorted:
            first_passing(
                self._sorted.decode(roots, program.steps, passed).codewords, program, passed, codewords
            )
        else:
            decode_segment(roots, program, self._paths, self._exact, passed, codewords)
        return codewords & passed[:, None], layout.to_flags(passed)

    def _segment(self, roots: Rows, index: int, outcome: Outcome, retransmit: Retransmit | None) -> Words:
        alive = outcome.segments_passed == index
        codewords, passed = self._attempt(roots, index, alive)
        if self._architecture.harq and retransmit:
            self._harq(roots, index, np.flatnonzero(alive & ~passed), codewords, passed, outcome, retransmit)
        outcome.segments_passed[:] += passed
        u, program = codewords.copy(), self._programs[index]
        transform_words(u)
        outcome.data[:, self._code.segments[index].data] = u[:, program.positions[: program.data_bits]]
        return codewords

    def _harq(
        self,
        roots: Rows,
        index: int,
        frames: NDArray[np.intp],
        codewords: Words,
        passed: NDArray[np.bool_],
        outcome: Outcome,
        retransmit: Retransmit,
    ) -> None:
        """Decode the failed `frames` again, packed into as few groups as hold them, while they may ask."""
        limit, lanes = llr_limit(self._architecture), frames
        while (asking := outcome.retransmissions[:, frames].sum(axis=0) < self._architecture.harq).any():
            frames, roots = frames[asking], layout.packed(roots, lanes[asking])
            outcome.retransmissions[index, frames] += 1
            roots += self.checked(retransmit(frames, index), *roots.shape[:2])
            np.clip(roots, -limit, limit, out=roots)
            again, flags = self._attempt(roots, index, np.arange(len(roots) * WIDTH) < len(frames))
            won, lanes = np.flatnonzero(flags), np.flatnonzero(~flags[: len(frames)])
            layout.merge_words(codewords, frames[won], layout.from_words(again, won))
            passed[frames[won]] = True
            frames = frames[lanes]
