"""A 5G decoder's cycles, from running its cycle model with the arithmetic left out.

No time depends on the LLRs, so these hold for noise as for frames that pass.
"""

import math
from collections.abc import Sequence
from itertools import cycle, islice

import numpy as np

from model.architecture import Architecture
from model.nr.code import NrCode
from model.nr.words import descriptor
from model.timing.beats import Inputs, LlrBeat, Timing, beats_for
from model.timing.dense.steps import Step
from model.timing.nr.core import NrModel
from model.timing.nr.plan import NrPlan

LEVELS = tuple(NrCode("dci", 40, 108 << level) for level in range(5))
"""A DCI of a usual size at the five aggregation levels."""
_MEASURED = 120
"""Frames leave in bursts, so a mean takes many."""
BLIND_DECODES = 44
"""The most that a handset makes in a slot (TS 38.213, Table 10.1-2)."""


class _NoArithmetic:
    def __init__(self, llrs: list[int], architecture: Architecture, fine: bool) -> None:
        self.u, self.metrics, self.subtracted = np.zeros((1, len(llrs)), np.uint8), [0], 0

    def compute(self, step: Step) -> None:
        return None

    def check(self, step: Step) -> bool:
        return True


def stream_frames(plan: NrPlan, codes: Sequence[NrCode]) -> list[int]:
    """The cycle of each last output beat, counted from the first input beat, with no stalls."""
    model, llrs, nothing = NrModel(plan, _NoArithmetic), [0] * plan.lanes, Inputs()
    packets = ((descriptor(code), beats_for(code.e, plan.lanes)) for code in codes)
    beats = (
        Inputs(LlrBeat(llrs, not left, 0, user)) for user, count in packets for left in range(count)[::-1]
    )
    while not model.ready:
        model.tick(nothing)
    now, ends = 0, list[int]()
    while len(ends) < len(codes):
        if model.beat and model.beat.last:
            ends.append(now)
        model.tick(next(beats, nothing) if model.ready else nothing)
        now += 1
    return ends


def timing_in_turn(plan: NrPlan, codes: Sequence[NrCode]) -> Timing:
    """The mean interval, rounded up, if `codes` come in turn for ever; and their longest latency."""
    settling, measured = 3 * plan.contexts, len(codes) * -(-_MEASURED // len(codes))
    ends = stream_frames(plan, list(islice(cycle(codes), settling + measured + plan.most_packets)))
    interval = (ends[settling + measured] - ends[settling]) / measured
    return Timing(math.ceil(interval), max(stream_frames(plan, [code])[0] for code in codes))


def blind_decoding_cycles(plan: NrPlan) -> int:
    """For a slot's candidates, the levels in turn, from the first beat into an empty core to the last out."""
    return stream_frames(plan, list(islice(cycle(LEVELS), BLIND_DECODES)))[-1]
