"""The end of a segment: which path wins."""

from typing import Any

from amaranth.hdl import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from hdl.blocks.bits import look_up, unreset
from hdl.blocks.logic import register
from hdl.blocks.pipeline import Line
from hdl.cores.dense.layouts import context_bits, operation_layout, slot_bits, step_layout
from hdl.cores.dense.scheduler import winner_layout
from model.timing.dense import delays
from model.timing.dense.engine_plan import EnginePlan
from model.timing.dense.steps import Op


def ending_layout(plan: EnginePlan) -> StructLayout:
    """A frame's last check: whether it `passed`, its `segment`, and the `record` and `slot` to trace from."""
    step = step_layout(plan).members
    frame = {"valid": 1, "context": context_bits(plan), "passed": 1, "slot": slot_bits(plan)}
    return StructLayout(frame | {"record": step["record"], "segment": step["segment"]})


class Verdict(wiring.Component):
    """The paths come best first, so the first whose `syndrome` is right wins.

    The frame then resumes with that `winner`, unless it has `ended`. `op` comes a cycle before its syndrome.
    Latency from the last path's syndrome: `VERDICT`.
    """

    def __init__(self, plan: EnginePlan) -> None:
        self._plan = plan
        inputs = {"op": In(operation_layout(plan)), "syndrome": In(max(1, plan.crc_bits))}
        super().__init__(inputs | {"winner": Out(winner_layout(plan)), "ended": Out(ending_layout(plan))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        ops = Line(m, self.op, "op", valid=True)
        remainders = {segment: check.remainder for segment, check in self._plan.checks.items()}
        expected = register(m, look_up(self.op.segment, remainders), "expected")
        passes = register(m, self.syndrome == expected, "passes")

        op = ops[delays.VERDICT]
        found, slot = unreset(found=1, slot=len(op.slot))
        settled = found & ~op.first
        m.d.sync += [found.eq(settled | passes), slot.eq(Mux(settled, slot, op.slot))]
        checked = op.valid & op.last & (op.op == Op.CHECK)
        resumes = (settled | passes) & ~op.final
        m.d.comb += self.winner.valid.eq(register(m, checked & resumes, "resumes", reset=True))
        m.d.comb += self.ended.valid.eq(register(m, checked & ~resumes, "ends", reset=True))

        op = ops[delays.VERDICT + 1]
        for result in (self.winner, self.ended):
            m.d.comb += [result.context.eq(op.context), result.slot.eq(slot)]
        m.d.comb += [self.ended.passed.eq(found), self.ended.record.eq(op.record)]
        m.d.comb += self.ended.segment.eq(op.segment)
        return m
