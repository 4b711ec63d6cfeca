"""What is counted at one Eb/N0, and the rates that follow from it."""

import math
from dataclasses import MISSING, dataclass, fields
from itertools import zip_longest
from statistics import NormalDist
from typing import Any

Z_95 = NormalDist().inv_cdf(0.975)


def wilson_interval(events: int, trials: int) -> tuple[float, float]:
    """Wilson's 95% interval for a probability. It stays honest with few events, or none."""
    if not trials:
        return 0.0, 1.0
    centre = events + Z_95**2 / 2
    spread = Z_95 * math.sqrt(events * (trials - events) / trials + Z_95**2 / 4)
    low, high = ((centre + sign * spread) / (trials + Z_95**2) for sign in (-1, 1))
    return (low if events else 0.0), (high if events < trials else 1.0)


@dataclass(frozen=True)
class Tally:
    """Counts over some frames. Tallies add."""

    frames: int
    frame_errors: int
    """Frames that failed a CRC or delivered wrong data."""
    undetected_errors: int
    """Frames that passed every CRC with wrong data."""
    bit_errors: int
    """Wrong data bits as delivered, that is with zeros from a failed segment on."""
    frames_by_segments_passed: tuple[int, ...]
    """P+1 counts. Entry i < P is the frames that stopped in segment i."""
    retransmissions_by_segment: tuple[int, ...]
    attempts_squared: int
    """The sum over frames of (segments decoded, repeats included)², for the spread of the work."""
    retried_by_segment: tuple[int, ...] = ()
    """If adaptive: the frames whose single path stopped in each segment. No other count holds that try."""
    noise_frames: int = 0
    """5G only: further frames, of noise alone."""
    noise_passes: int = 0
    other_rnti_frames: int = 0
    """DCI only: frames that at least one other RNTI would take for its own."""
    other_rnti_passes: int = 0
    """The sum over frames of the other RNTIs that would."""
    dtx_rejections: int = 0
    """With the DTX test: sent frames that passed the CRC, and that the test then took for noise."""

    @classmethod
    def empty(cls, segments: int) -> "Tally":
        return cls(0, 0, 0, 0, (0,) * (segments + 1), (0,) * segments, 0)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(_added(getattr(self, name), getattr(other, name)) for name in _NAMES))

    @property
    def segments(self) -> int:
        return len(self.retransmissions_by_segment)

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames

    @property
    def fer_interval(self) -> tuple[float, float]:
        return wilson_interval(self.frame_errors, self.frames)

    @property
    def undetected_rate(self) -> float:
        return self.undetected_errors / self.frames

    @property
    def undetected_interval(self) -> tuple[float, float]:
        return wilson_interval(self.undetected_errors, self.frames)

    @property
    def retransmissions(self) -> int:
        return sum(self.retransmissions_by_segment)

    @property
    def energy(self) -> float:
        """Symbols sent, over those of the first transmissions."""
        return 1 + self.retransmissions / (self.segments * self.frames)

    @property
    def attempts(self) -> int:
        """The paper's Σ(P_i + R_i): how often a segment was decoded."""
        stopped = self.frames_by_segments_passed
        first_tries = sum(min(passed + 1, self.segments) * count for passed, count in enumerate(stopped))
        return first_tries + self.retransmissions

    @property
    def work(self) -> float:
        """The paper's average list size, over L."""
        return self.attempts / (self.segments * self.frames)

    @property
    def retried(self) -> int:
        return sum(self.retried_by_segment)

    def average_list_size(self, list_size: int) -> float:
        """The paths that decode a segment, summed over all tries, over P for each frame."""
        if not self.retried_by_segment:
            return list_size * self.work
        at_once = self.segments * (self.frames - self.retried)
        in_vain = sum((passed + 1) * count for passed, count in enumerate(self.retried_by_segment))
        return (at_once + in_vain + list_size * (self.attempts - at_once)) / (self.segments * self.frames)

    @property
    def work_error(self) -> float:
        """The standard error of `work`."""
        variance = (self.attempts_squared * self.frames - self.attempts**2) / self.frames**2
        return math.sqrt(variance / self.frames) / self.segments


def _added(a: Any, b: Any) -> Any:
    return tuple(map(sum, zip_longest(a, b, fillvalue=0))) if isinstance(a, tuple) else a + b


_NAMES = [field.name for field in fields(Tally)]
COMMON_COUNTS = tuple(field.name for field in fields(Tally) if field.default is MISSING)
"""The fields that every link counts."""
