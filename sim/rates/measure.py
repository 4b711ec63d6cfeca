"""Simulating points until each has enough errors or frames.

Tasks are sized by the clock, but their batches are added strictly in order, and a point stops at the first
batch that meets its goal. So neither the workers nor an interruption can change the counts.
"""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from sim.rates.batches import BaseLink
from sim.rates.tally import Tally
from sim.rates.workers import Workers

TASK_SECONDS = 0.5
NO_LIMIT = 10**15


@dataclass(eq=False)
class Point:
    """A link at one Eb/N0. `tally` counts its first `tally.frames` frames."""

    link: BaseLink
    ebn0_db: float
    tally: Tally
    seconds_per_frame: float = field(default=0.0, init=False)

    @classmethod
    def fresh(cls, link: BaseLink, ebn0_db: float) -> "Point":
        return cls(link, ebn0_db, Tally.empty(link.segments))


@dataclass(frozen=True, kw_only=True)
class Goal:
    """Stop at the end of the batch that brings the frame errors to `errors`, or at exactly `frames`."""

    errors: int = NO_LIMIT
    frames: int = NO_LIMIT

    def reached(self, point: Point) -> bool:
        tally = point.tally
        whole_batches = tally.frames % point.link.batch_frames == 0
        return tally.frames >= self.frames or (tally.frame_errors >= self.errors and whole_batches)

    def progress(self, point: Point) -> float:
        """From 0 to 1."""
        return min(1.0, max(point.tally.frames / self.frames, point.tally.frame_errors / self.errors))

    def expected_frames(self, point: Point) -> int:
        """How many frames it will probably take; a low guess while the errors are few."""
        tally = point.tally
        guess = (tally.frames + 1) * self.errors // (tally.frame_errors + 1)
        return min(self.frames, max(guess, tally.frames + 1))


Measure = Callable[[Sequence[Point], Goal], None]
"""`measure`, with its workers chosen."""


def measure(
    points: Iterable[Point], goal: Goal, workers: Workers, changed: Callable[[], None] = lambda: None
) -> None:
    """Add to each point's tally until it meets `goal`, calling `changed` whenever one has grown."""
    submitted = {point: point.tally.frames for point in points if not goal.reached(point)}
    under_way: deque[tuple[Point, Any]] = deque()
    while submitted:
        capacity = workers.capacity()
        for point in submitted:
            while len(under_way) < capacity and (last := _task_end(point, goal, submitted[point], capacity)):
                link, first, submitted[point] = point.link, submitted[point], last
                under_way.append((point, workers.submit(link, link.fingerprint, point.ebn0_db, first, last)))
        point, future = under_way.popleft()
        if point not in submitted:
            future.cancel()
            continue
        tallies, seconds = workers.collect(future)
        point.seconds_per_frame = seconds / (len(tallies) * point.link.batch_frames)
        for tally in tallies:
            point.tally += tally
            if goal.reached(point):
                del submitted[point]
                break
        changed()
    for _, future in under_way:
        future.cancel()


def _task_end(point: Point, goal: Goal, first: int, capacity: int) -> int | None:
    """The frame before which the task that begins at `first` should end; None if none is needed yet."""
    size, expected = point.link.batch_frames, goal.expected_frames(point)
    if first >= expected:
        return None
    affordable = int(TASK_SECONDS / point.seconds_per_frame) if point.seconds_per_frame else 0
    frames = min(affordable, expected - first, (expected - point.tally.frames) // capacity)
    return min((first // size + max(frames // size, 1)) * size, goal.frames)
