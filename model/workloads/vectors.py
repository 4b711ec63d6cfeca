"""The frames of the bench for a single code, with what the golden model makes of them.

A batch of candidates is decoded, and a few are kept for what they show. Which outcomes exist depends on
the code: without CRCs no frame fails, and a very short CRC may always find a candidate that passes.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from model import Architecture, Code, Decoded, decode_frames, encode_frames, encode_segment
from model.codes.encoder import Bits, place, polar_transform
from model.timing.beats import FRAMING_ERROR, PASSED, SEGMENTS_SHIFT, lane_bits
from model.workloads.base import Exchange, Frame, Integers

_NOISY, _DAMAGED = 16, 32
_ROUNDS = 4
_MOST_EXCHANGES = 4


@dataclass(frozen=True)
class _Candidate(Frame):
    recovered: bool = False
    """The data is what was sent."""

    @property
    def passed(self) -> bool:
        return bool(self.status & PASSED)


def statuses(decoded: Decoded) -> Integers:
    """Each frame's m_axis_tuser."""
    return decoded.passed * PASSED | decoded.segments_passed << SEGMENTS_SHIFT


def decoder_frames(code: Code, architecture: Architecture) -> list[Frame]:
    """The decoder bench's frames, in order. The same arguments always give the same frames."""
    source, lanes = _Source(code, architecture), architecture.lanes_for(code)
    clean, *pool = source.candidates()
    for _ in range(_ROUNDS - 1):
        if not code.m or any(not frame.passed for frame in pool):
            break
        pool += source.candidates()[1:]

    def take(
        purpose: str, wanted: Callable[[_Candidate], object], best: Callable[[_Candidate], int] = lambda _: 0
    ) -> list[Frame]:
        """The first of the best candidates that are wanted, if there is one."""
        matches = [index for index, frame in enumerate(pool) if wanted(frame)]
        if not matches:
            return []
        return [replace(pool.pop(max(matches, key=lambda index: best(pool[index]))), purpose=purpose)]

    def misframed(purpose: str, beats: int) -> list[Frame]:
        frame = Frame(
            purpose, np.resize(clean.sent, beats * lanes), np.zeros(code.k, np.uint8), FRAMING_ERROR
        )
        return [frame] if beats else []

    def plain(frame: _Candidate) -> bool:
        return frame.recovered and frame.passed and not frame.exchanges

    def answered(frame: _Candidate) -> bool:
        return bool(frame.exchanges) and frame.exchanges[-1].values is not None

    return [
        replace(clean, purpose="no noise, and LLRs at the ends of their range"),
        *take("heavy noise, corrected", plain),
        *take("fails, as late as any", lambda f: not f.passed and not answered(f), lambda f: f.status),
        *misframed("a packet that is too short", code.n // lanes // 2),
        *take("a retransmission saves it", lambda f: f.passed and f.exchanges, lambda f: f.recovered),
        *take("fails, as early as any", lambda f: not f.passed and not answered(f), lambda f: -f.status),
        *take("uses up its retransmissions", lambda f: not f.passed and answered(f)),
        *take("wrong data that no CRC catches", lambda f: f.passed and not f.recovered),
        *misframed("a packet that is too long", code.n // lanes + 1),
        *take("noise, corrected", plain),
    ]


class _Source:
    """Draws candidates. NumPy promises that RandomState's stream never changes, unlike Generator's."""

    def __init__(self, code: Code, architecture: Architecture) -> None:
        self._code, self._architecture = code, architecture
        self._random = np.random.RandomState(0)

    def candidates(self) -> list[_Candidate]:
        """A clean frame, noisy ones from the worst to the best, and some with one segment garbled."""
        code, random = self._code, self._random
        data = random.randint(2, size=(1 + _NOISY + _DAMAGED, code.k), dtype=np.uint8)
        u = place(code, data)
        checked = [segment for segment in code.segments if segment.crc.width] or code.segments
        for number, row in enumerate(u[-_DAMAGED:]):
            positions = list(checked[-1 - number % len(checked)].positions)
            row[positions] = random.randint(2, size=len(positions), dtype=np.uint8)
        # At this noise the channel's capacity is about the code's rate.
        hopeless = (2 ** (2 * len(code.information_set) / code.n) - 1) ** -0.5
        sigmas = hopeless * np.array([0, *np.geomspace(1.2, 0.4, _NOISY), *[0.4] * _DAMAGED])
        llrs = np.array(
            [self._receive(x, sigma) for x, sigma in zip(polar_transform(u), sigmas, strict=True)]
        )
        llrs[0] = self._extremes(encode_frames(code, data[0])[0])

        exchanges: list[list[Exchange]] = [[] for _ in data]

        def retransmit(frame: int, segment: int) -> Integers | None:
            """Of three frames, one is declined, one gets mere noise and one its true codeword."""
            codeword, answer = encode_segment(code, data[frame], segment)[0], None
            if frame % 3 and len(exchanges[frame]) < _MOST_EXCHANGES:
                answer = self._receive(codeword, 100) if frame % 3 == 1 else 3 * self._receive(codeword, 0.4)
                answer = self._fit(answer)
            exchanges[frame].append(Exchange(segment, answer))
            return answer

        decoded = decode_frames(code, llrs, self._architecture, raw=True, retransmit=retransmit)
        status = statuses(decoded).tolist()
        recovered = (decoded.data == data).all(axis=1)
        return [
            _Candidate("", llrs[i], decoded.data[i], status[i], 0, exchanges[i], bool(recovered[i]))
            for i in range(len(data))
        ]

    def _receive(self, codeword: Bits, sigma: float) -> Integers:
        """BPSK with noise, scaled to a quarter of the LLRs' range so that only some sums saturate."""
        received = 1.0 - 2.0 * codeword + sigma * self._random.standard_normal(len(codeword))
        scale = max(self._architecture.llr_limit / 4, 2.5) / np.hypot(1, sigma)
        return self._fit(np.rint(received * scale).astype(np.int64))

    def _extremes(self, codeword: Bits) -> Integers:
        return self._fit(np.where(codeword, -1 << 16, 1 << 16))

    def _fit(self, llrs: Integers) -> Integers:
        """Clipped to what the port can carry, which may be more than q bits."""
        half = 1 << lane_bits(self._architecture) - 1
        return np.clip(llrs, -half, half - 1)
