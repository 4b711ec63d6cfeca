"""Cycle counts, from running the cycle model's control with the arithmetic left out."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

from model.architecture import Architecture
from model.codes.code import Code
from model.timing.beats import Inputs, LlrBeat, Timing
from model.timing.parallel.control import Issue
from model.timing.parallel.core import CycleModel
from model.timing.parallel.datapath import Probe
from model.timing.parallel.schedule import Schedule, compile_schedule
from model.timing.parallel.streams import Frame

# Intervals repeat with the slots, of which there are at most four, once the core has filled.
_SETTLING_FRAMES, _MEASURED_FRAMES = 5, 4


@dataclass(frozen=True)
class OutcomeCycles:
    by_segments_passed: tuple[float, ...]
    """The mean interval between frames that all pass just 0, 1, ... P segments."""
    retransmission: tuple[float, ...]
    """For each segment, what decoding it once more costs the core, apart from the wait for the link."""


class Verdicts:
    """Stands in for the datapath, and passes a frame's first `segments`."""

    def __init__(self, schedule: Schedule, segments: int) -> None:
        self._probes = [Probe(passed=part.segment < segments) for part in schedule.parts]

    def execute(self, issue: Issue, frame: Frame, part: int) -> Probe:
        return self._probes[part]


def stream_frames(
    schedule: Schedule,
    frames: int,
    segments: int,
    watch: Callable[[CycleModel, int | None], None] | None = None,
) -> list[int]:
    """The cycle of each last output beat, if `frames` come from cycle 0 on and each passes `segments`.

    In every cycle, `watch` is shown the model and the frame that is being loaded.
    """
    model = CycleModel(schedule, partial(Verdicts, segments=segments))
    model.tick(Inputs())  # the first cycle after a reset takes nothing
    llrs, beats = [0] * schedule.plan.lanes, schedule.code.n // schedule.plan.lanes
    sent, cycle, ends = 0, 0, list[int]()
    nothing, refusal = Inputs(), LlrBeat(llrs, True, 0, user=1)
    while len(ends) < frames:
        if model.sender.beat and model.sender.beat.last:
            ends.append(cycle)
        inputs = nothing
        if sent < frames * beats and model.ready:
            inputs = Inputs(LlrBeat(llrs, (sent + 1) % beats == 0, sent // beats))
            sent += 1
        if watch:
            watch(model, inputs.beat.tag if inputs.beat else None)
        model.tick(inputs._replace(resent=refusal) if model.harq.request else inputs)
        cycle += 1
    return ends


def _interval(schedule: Schedule, segments: int) -> float:
    # One frame more than is measured, so that the last measured one has company in a DF core.
    ends = stream_frames(schedule, _SETTLING_FRAMES + _MEASURED_FRAMES + 1, segments)
    return (ends[-2] - ends[-2 - _MEASURED_FRAMES]) / _MEASURED_FRAMES


@lru_cache(maxsize=32)
def core_timing(code: Code, architecture: Architecture) -> Timing:
    schedule = compile_schedule(code, architecture)
    return Timing(math.ceil(_interval(schedule, code.p)), stream_frames(schedule, 1, code.p)[0])


@lru_cache(maxsize=32)
def outcome_cycles(code: Code, architecture: Architecture) -> OutcomeCycles:
    schedule = compile_schedule(code, architecture)
    plan, again = schedule.plan, [0.0] * code.p
    for part in schedule.parts:
        again[part.segment] = part.end - part.body
        if plan.frames == 1:  # no other frame fills the gaps
            again[part.segment] += plan.check.idle_cycles(plan.paths, len(part.records))
    return OutcomeCycles(tuple(_interval(schedule, segments) for segments in range(code.p + 1)), tuple(again))
