"""A dense core's pace and latency, from running the cycle model with the arithmetic left out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import cycle, islice

from model.architecture import Architecture
from model.codes.code import MAX_SEGMENTS, Code
from model.timing.beats import Inputs, LlrBeat, Timing
from model.timing.dense.core import DenseModel
from model.timing.dense.plan import DensePlan
from model.timing.dense.steps import Step
from model.timing.dense.unit import Frame

# The pace is this much slower than the engines, so that they catch up after a frame that came late.
_MARGIN = 1.005
# The intervals of short frames vary most, and many of them are quick to try.
_TRIAL_CYCLES = 10_000


@dataclass(frozen=True)
class Outcome:
    """What becomes of a frame of a `code`: whether one path fails it, and where it fails for good."""

    code: int = 0
    retried: bool = False
    fails_in: int | None = None


class _Verdicts:
    """Stands in for a frame's arithmetic."""

    def __init__(self, fails_in: int | None, fails_last: bool) -> None:
        self._fails_in, self._fails_last = fails_in, fails_last

    def compute(self, step: Step) -> None:
        return None

    def check(self, step: Step) -> bool:
        return step.segment % MAX_SEGMENTS != self._fails_in and not (self._fails_last and step.final)


def stream_frames(plan: DensePlan, outcomes: Sequence[Outcome]) -> list[int]:
    """The cycle of each last output beat, counted from the first input beat, with no stalls.

    A frame that is retried fails its first try in the last segment, which is the dearest place.
    """

    def verdicts(_: DensePlan, frame: Frame) -> _Verdicts:
        outcome = outcomes[frame.tag]
        return _Verdicts(outcome.fails_in, outcome.retried and plan.retries and not frame.tries)

    model, llrs, nothing = DenseModel(plan, verdicts), [0] * plan.lanes, Inputs()
    while not model.ready:
        model.tick(nothing)
    frame = beats = now = 0
    ends: list[int] = []
    while len(ends) < len(outcomes):
        if model.beat and model.beat.last:
            ends.append(now)
        inputs = nothing
        if model.ready and frame < len(outcomes):
            code = outcomes[frame].code
            beats = (beats + 1) % (plan.codes[code].n // plan.lanes)
            inputs, frame = Inputs(LlrBeat(llrs, not beats, frame, code)), frame + (not beats)
        model.tick(inputs)
        now += 1
    return ends


def mean_interval(plan: DensePlan, pattern: Sequence[Outcome]) -> float:
    """Between last output beats, if `pattern` repeats for ever."""
    # Frames that begin together end together, so whole rounds of the contexts are measured.
    inside = plan.engine.contexts * plan.engines
    measured = math.lcm(inside, len(pattern))
    measured *= -(-max(3 * inside, 24) // measured)
    ends = stream_frames(plan, list(islice(cycle(pattern), 4 * inside + measured)))
    return (ends[2 * inside + measured - 1] - ends[2 * inside - 1]) / measured


def latency(plan: DensePlan, outcome: Outcome) -> int:
    """For a lone frame, from the clock that takes its first beat to the one that takes its last beat out."""
    return stream_frames(plan, [outcome])[0]


@lru_cache(maxsize=32)
def plan_dense(codes: tuple[Code, ...], architecture: Architecture, selects: bool = False) -> DensePlan:
    """The plan, with each code's pace: the rate that the engines keep up when all frames pass at once."""
    plan = DensePlan.unpaced(codes, architecture, selects)
    return replace(plan, paces=tuple(_pace(plan, code) for code in range(len(codes))))


def _pace(plan: DensePlan, code: int) -> int:
    """The measured rate, slowed until no frame of a long burst is late, once the core has filled."""
    inside, pace = plan.engine.contexts * plan.engines, mean_interval(plan, [Outcome(code)])
    frames = max(6 * inside, int(_TRIAL_CYCLES / pace))
    while True:
        pace = math.ceil(_MARGIN * pace)
        ends = stream_frames(replace(plan, paces=(pace,) * len(plan.codes)), [Outcome(code)] * frames)
        if ends[-1] - ends[2 * inside] == pace * (frames - 1 - 2 * inside):
            return pace


def code_timing(plan: DensePlan, outcome: Outcome) -> Timing:
    """If every frame has this outcome."""
    paced = outcome == Outcome(outcome.code)
    cycles = plan.paces[outcome.code] if paced else math.ceil(mean_interval(plan, [outcome]))
    return Timing(cycles, latency(plan, outcome))
