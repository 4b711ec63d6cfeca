"""The dense decoder at its ports."""

from collections.abc import Mapping
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring

from hdl.blocks.bits import look_up
from hdl.blocks.logic import index_bits, split
from hdl.blocks.mixed_node import to_sign_magnitude
from hdl.cores.dense.farm import Farm
from hdl.cores.dense.unit import Unit
from model.timing.beats import FRAMING_ERROR, NO_SUCH_CODE, PASSED, SEGMENTS_SHIFT, log2
from model.timing.dense.plan import DensePlan


class Decoder(wiring.Component):
    """LLRs in on `s_axis`, data bits out on `m_axis`; docs/interface.md describes the ports.

    Frames that share the engine end in bunches. A packet's last beat waits for the pace of the frame
    before it, which spreads them out, and with them the frames that take their places.
    """

    def __init__(self, plan: DensePlan, ports: Mapping[str, wiring.Member]) -> None:
        self._plan = plan
        super().__init__(dict(ports))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self._plan
        inside = Farm(plan) if plan.engines > 1 else Unit(plan)
        m.submodules["farm" if plan.engines > 1 else "unit"] = inside

        beat, values = inside.llrs, split(self.s_axis_tdata, len(self.s_axis_tdata) // plan.lanes)
        m.d.comb += [inside.offered.eq(self.s_axis_tvalid), self.s_axis_tready.eq(inside.ready)]
        m.d.comb += beat.llrs.eq(Cat(to_sign_magnitude(m, value, plan.engine.llr_bits) for value in values))
        m.d.comb += [beat.last.eq(self.s_axis_tlast), beat.tag.eq(self.s_axis_tid)]
        if plan.selects:
            unknown = self.s_axis_tuser >= len(plan.codes)
            m.d.comb += [beat.unknown.eq(unknown), beat.code.eq(Mux(unknown, 0, self.s_axis_tuser))]

        beat = inside.data
        pause = Signal(index_bits(max(plan.paces)), reset_less=True)
        due = Signal(init=1)
        status = {PASSED: beat.passed, FRAMING_ERROR: beat.misframed, NO_SUCH_CODE: beat.unknown}
        m.d.comb += [self.m_axis_tuser[log2(flag)].eq(value) for flag, value in status.items()]
        m.d.comb += [self.m_axis_tuser[SEGMENTS_SHIFT:].eq(beat.segments), self.m_axis_tid.eq(beat.tag)]
        m.d.comb += [self.m_axis_tdata.eq(beat.data), self.m_axis_tlast.eq(beat.last)]
        m.d.comb += self.m_axis_tvalid.eq(inside.valid & (due | ~beat.last))
        m.d.comb += inside.pop.eq(self.m_axis_tvalid & self.m_axis_tready)
        with m.If(due):
            gaps = {code: pace - 1 for code, pace in enumerate(plan.paces)}
            m.d.sync += [pause.eq(look_up(beat.code, gaps)), due.eq(~(inside.pop & beat.passed))]
        with m.Else():
            m.d.sync += [pause.eq(pause - 1), due.eq(pause == 1)]
        return m
