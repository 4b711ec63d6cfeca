"""The golden decoder: the textbook recursion for SC, SCL, CA-SCL, PSCL and TCA-SCL, with HARQ.

It knows no schedule. Above the segments there is one path; inside a segment there are L.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model.architecture import Architecture
from model.codes.code import Code
from model.codes.encoder import Bits, as_frames, bit_reversal, polar_transform
from model.decoding.arithmetic import Arithmetic, Llrs
from model.decoding.paths import decode_segment

Retransmit = Callable[[int, int], ArrayLike | None]

# LLRs in flight at once, which bounds memory however many frames a call brings.
_BATCH_LLRS = 1 << 21


@dataclass(frozen=True)
class Decoded:
    """What the decoder made of each frame."""

    data: Bits
    """(frames, K); zero from a failed segment on."""
    passed: NDArray[np.bool_]
    """(frames,); every CRC passed."""
    segments_passed: NDArray[np.int64]
    """(frames,); the segments before the first that failed."""
    retransmissions: NDArray[np.int64]
    """(frames,); HARQ retransmissions decoded."""
    retried: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, bool))
    """(frames,); an adaptive decoder failed with one path, and went on to the list."""


def decode_frames(
    code: Code,
    llrs: ArrayLike,
    architecture: Architecture | None = None,
    *,
    raw: bool = False,
    bit_reversed: bool = False,
    retransmit: Retransmit | None = None,
) -> Decoded:
    """Decode `llrs` (frames, N), where a positive LLR means 0.

    The LLRs are real values, or with `raw` a core's integers. When a segment fails and its frame has
    used fewer than `architecture.harq` retransmissions, `retransmit(frame, segment)` is asked for the
    N/P LLRs of that segment's own codeword; it returns None to decline. `bit_reversed` undoes the
    paper's B_N on the frames; retransmissions are always in natural order.
    """
    architecture = architecture or Architecture()
    frames = as_frames(llrs, code.n, "the LLRs")
    if bit_reversed:
        frames = frames[:, bit_reversal(code.n)]
    decoder = _Decoder(code, architecture.first_try, len(frames), raw, retransmit)
    decoder.decode(frames, np.arange(len(frames)))
    retried = (decoder.passed < code.p) & (architecture.first_try != architecture)
    decoder.architecture = architecture
    decoder.decode(frames, np.flatnonzero(retried))
    return Decoded(decoder.data, decoder.passed == code.p, decoder.passed, decoder.retransmissions, retried)


class _Decoder:
    """The single-path recursion above the segments: the paper's Algorithms 2 and 3."""

    def __init__(
        self, code: Code, architecture: Architecture, frames: int, raw: bool, retransmit: Retransmit | None
    ) -> None:
        self.code, self.architecture, self.raw, self.retransmit = code, architecture, raw, retransmit
        self.arithmetic = Arithmetic(architecture)
        self.data = np.zeros((frames, code.k), dtype=np.uint8)
        self.passed = np.zeros(frames, dtype=np.int64)
        self.retransmissions = np.zeros(frames, dtype=np.int64)

    def decode(self, llrs: NDArray, frames: NDArray[np.intp]) -> None:
        """Decode the rows `frames` of `llrs` from their start."""
        self.data[frames] = self.passed[frames] = 0
        batch = max(1, _BATCH_LLRS // (self.code.n * self.architecture.list_size))
        for first in range(0, len(frames), batch):
            some = frames[first : first + batch]
            self.descend(some, self.arithmetic.receive(llrs[some], self.raw), 0)

    def descend(self, frames: NDArray[np.intp], llrs: Llrs, start: int) -> Bits:
        """The codewords of the subtree that begins at position `start` and has these LLRs."""
        if llrs.shape[1] == self.code.segment_length:
            return self._segment(frames, llrs, start // self.code.segment_length)
        a, b = np.split(llrs, 2, axis=1)
        left = self.descend(frames, self.arithmetic.f(a, b), start)
        right = self.descend(frames, self.arithmetic.g(a, b, left), start + a.shape[1])
        return np.concatenate([left ^ right, right], axis=1)

    def _segment(self, frames: NDArray[np.intp], root: Llrs, index: int) -> Bits:
        segment = self.code.segments[index]
        data_positions = [position - segment.start for position in segment.positions[: segment.data_bits]]
        root, codewords = root.copy(), np.zeros(root.shape, dtype=np.uint8)
        rows = np.flatnonzero(self.passed[frames] == index)  # early termination: the others have failed
        while len(rows):
            best, passed = decode_segment(self.code, segment, root[rows], self.architecture)
            codewords[rows] = best
            self.data[frames[rows[passed]], segment.data] = polar_transform(best[passed])[:, data_positions]
            self.passed[frames[rows[passed]]] += 1
            rows = np.array([r for r in rows[~passed] if self._combine(int(frames[r]), index, root[r])], int)
        return codewords

    def _combine(self, frame: int, segment: int, root: Llrs) -> bool:
        """Add a retransmission to `root` in place, if the frame may have one and the sender gives it."""
        if self.retransmit is None or self.retransmissions[frame] == self.architecture.harq:
            return False
        llrs = self.retransmit(frame, segment)
        if llrs is None:
            return False
        (received,) = self.arithmetic.receive(as_frames(llrs, len(root), "a retransmission"), self.raw)
        root[:] = self.arithmetic.saturate(root + received)
        self.retransmissions[frame] += 1
        return True
