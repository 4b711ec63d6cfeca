"""A dense core's manifest against its cycle model, with the arithmetic in it."""

import numpy as np
import pytest

from model import Architecture, design_code, encode_frames
from model.timing.beats import PASSED, Inputs, LlrBeat
from model.timing.dense.core import DenseModel
from model.timing.dense.figures import Outcome, code_timing, mean_interval, plan_dense

SHORT = design_code(64, 30, crc_bits=8, segments=2)
LONG = design_code(256, 100, crc_bits=16, segments=1, construction="nr")


def last_beats(plan, codes):
    """When each of these clean frames has left, counted from the first beat in."""
    rng, beats = np.random.default_rng(0), []
    for index in codes:
        code = plan.codes[index]
        rows = (9 - 18 * encode_frames(code, rng.integers(0, 2, code.k)).astype(int)).reshape(-1, plan.lanes)
        beats += [LlrBeat(row, i == len(rows) - 1, 0, index) for i, row in enumerate(rows.tolist())]
    model, ends, cycle, sent = DenseModel(plan), [], 0, 0
    while len(ends) < len(codes):
        if model.beat and model.beat.last:
            assert model.beat.status & PASSED
            ends.append(cycle)
        beat = beats[sent] if sent < len(beats) else None
        sent += bool(beat and model.ready)
        model.tick(Inputs(beat))
        cycle += bool(sent)
    return ends


@pytest.mark.parametrize("settings", [{"list_size": 1}, {"list_size": 8}, {"engines": 3}, {"adaptive": True}])
def test_frames_leave_at_the_stated_pace(settings):
    plan = plan_dense((SHORT,), Architecture(dense=True, **settings))
    cycles, latency = code_timing(plan, Outcome())
    assert last_beats(plan, [0]) == [latency]
    inside = plan.engine.contexts * plan.engines
    assert set(np.diff(last_beats(plan, [0] * 7 * inside)[3 * inside :])) == {cycles}


def test_changing_the_code_costs_no_cycles():
    plan = plan_dense((SHORT, LONG), Architecture(dense=True, list_size=4), True)
    assert mean_interval(plan, [Outcome(0), Outcome(1)]) <= sum(plan.paces) / 2


@pytest.mark.parametrize(("size", "limit"), [(2, 420), (8, 1250), (32, 4200)])
def test_the_paper_s_code_keeps_the_row_busy(size, limit):
    plan = plan_dense((design_code(),), Architecture(dense=True, list_size=size, llr_bits=6))
    work = sum(step.cycles(plan.engine.width) for step in plan.programs[0][0].steps)
    assert work <= plan.paces[0] <= min(limit, 1.07 * work)
