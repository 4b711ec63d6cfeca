"""The compiled decoder, which gives the golden decoder's results. This is the part above the segments."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from model.architecture import Architecture
from model.codes.code import Code
from sim.kernel import layout
from sim.kernel.bits import transform_words
from sim.kernel.lanes import WIDTH
from sim.kernel.layout import Rows, Words
from sim.kernel.paths import allocate, llr_limit, llr_type
from sim.kernel.program import programs_for
from sim.kernel.segment import decode_segment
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


class Decoder:
    """Decodes `groups` groups of frames a call. It owns its memory, so each thread needs its own."""

    def __init__(self, code: Code, architecture: Architecture, groups: int) -> None:
        self._code, self._architecture, self._groups = code, architecture, groups
        self._exact = architecture.arithmetic == "exact"
        self._programs = programs_for(code, architecture)
        self._paths = allocate(architecture, code.segment_length)
        sizes = [code.n >> depth for depth in range(1, code.p.bit_length())]
        self._stages = {size: layout.new_rows(groups, size, dtype=llr_type(architecture)) for size in sizes}

    def decode(self, llrs: Rows, retransmit: Retransmit) -> Outcome:
        """Decode `llrs` (groups, N, 32), which are int16 within q bits, or float64 if not fixed point."""
        code, frames = self._code, self._groups * WIDTH
        outcome = Outcome(
            np.zeros((self._groups, code.k), np.int32),
            np.zeros(frames, np.int64),
            np.zeros((code.p, frames), np.int64),
        )
        self._descend(self._checked(llrs, self._groups, code.n), 0, outcome, retransmit)
        return outcome

    def _checked(self, llrs: Rows, groups: int, length: int) -> Rows:
        """Compiled code checks no bounds, so nothing reaches it in another shape."""
        shape, dtype = (groups, length, WIDTH), np.dtype(llr_type(self._architecture))
        if llrs.shape != shape or llrs.dtype != dtype:
            raise ValueError(f"the LLRs must be {dtype} {shape}, not {llrs.dtype} {llrs.shape}")
        return np.ascontiguousarray(llrs)

    def _descend(self, llrs: Rows, start: int, outcome: Outcome, retransmit: Retransmit) -> Words:
        size = llrs.shape[1]
        if size == self._code.segment_length:
            return self._segment(llrs, start // size, outcome, retransmit)
        child = self._stages[size // 2]
        f_above_segments(llrs, child, self._exact)
        left = self._descend(child, start, outcome, retransmit)
        g_above_segments(llrs, left, self._paths.limit, child)
        right = self._descend(child, start + size // 2, outcome, retransmit)
        return np.concatenate([left ^ right, right], axis=1)

    def _attempt(self, roots: Rows, index: int, alive: NDArray[np.bool_]) -> tuple[Words, NDArray[np.bool_]]:
        codewords, passed = np.zeros(roots.shape[:2], np.int32), layout.from_flags(alive)
        decode_segment(roots, self._programs[index], self._paths, self._exact, passed, codewords)
        return codewords & passed[:, None], layout.to_flags(passed)

    def _segment(self, roots: Rows, index: int, outcome: Outcome, retransmit: Retransmit) -> Words:
        alive = outcome.segments_passed == index
        codewords, passed = self._attempt(roots, index, alive)
        if self._architecture.harq:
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
            frames, roots = frames[asking], layout.to_rows(layout.from_rows(roots, lanes[asking]))
            outcome.retransmissions[index, frames] += 1
            roots += self._checked(retransmit(frames, index), *roots.shape[:2])
            np.clip(roots, -limit, limit, out=roots)
            again, flags = self._attempt(roots, index, np.arange(len(roots) * WIDTH) < len(frames))
            won, lanes = np.flatnonzero(flags), np.flatnonzero(~flags[: len(frames)])
            layout.merge_words(codewords, frames[won], layout.from_words(again, won))
            passed[frames[won]] = True
            frames = frames[lanes]
