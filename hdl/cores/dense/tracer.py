"""Following a frame's winner back through its records."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from hdl.blocks.bits import control, polar_transform, unreset
from hdl.blocks.block_ram import BlockRam
from hdl.blocks.fifo import Fifo
from hdl.blocks.logic import index_bits, register
from hdl.blocks.pipeline import Line, delayed
from hdl.cores.dense.layouts import context_bits, record_layout
from hdl.cores.dense.packets import result_layout
from hdl.cores.dense.records import trace_layout
from hdl.cores.dense.verdict import ending_layout
from model.timing.beats import log2
from model.timing.dense.plan import TRACER_DELAY, DensePlan


def traced_layout(plan: DensePlan) -> StructLayout:
    """A record's bits of u, for the frame in `slot`. With the `last`, record 0, its `context` is free."""
    engine = plan.engine
    word = {"slot": log2(plan.slots), "record": index_bits(engine.records), "bits": engine.width}
    frame = {"last": 1, "context": context_bits(engine), "result": result_layout()}
    return StructLayout({"valid": 1} | word | frame)


class Tracer(wiring.Component):
    """Takes the frames that have `ended` one after another, at two cycles a record, from the last record.

    `starts` tells it the `slot` in which the frame of a `context` waits for its turn at the output.
    Latency from `trace` to `traced`: `TRACER_DELAY`.
    """

    def __init__(self, plan: DensePlan) -> None:
        self._plan, engine = plan, plan.engine
        frames = {"starts": In(1), "context": In(context_bits(engine)), "slot": In(log2(plan.slots))}
        records = {"trace": Out(trace_layout(engine)), "record": In(record_layout(engine))}
        super().__init__(
            frames | records | {"ended": In(ending_layout(engine)), "traced": Out(traced_layout(plan))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        engine, trace, traced = self._plan.engine, self.trace, self.traced
        m.submodules.endings = endings = Fifo(self.ended.shape(), 1 << context_bits(engine))
        job, first, last = unreset(job=self.ended.shape(), first=1, last=1)
        busy, reading = control(busy=1, reading=1)
        m.d.comb += [endings.push.eq(self.ended.valid), endings.pushed.eq(self.ended), endings.pop.eq(~busy)]
        with m.If(~busy):
            m.d.sync += [busy.eq(endings.valid), reading.eq(endings.valid), job.eq(endings.head)]
            m.d.sync += [first.eq(1), last.eq(endings.head.record == 0)]
        with m.Elif(reading):
            m.d.sync += [busy.eq(~last), reading.eq(0), first.eq(0), job.record.eq(job.record - 1)]
        with m.Else():
            m.d.sync += [reading.eq(1), last.eq(job.record == 0)]
        m.d.comb += [trace.valid.eq(reading), trace.context.eq(job.context), trace.record.eq(job.record)]
        m.d.comb += trace.slot.eq(Mux(first, job.slot, self.record.origin))

        slots = BlockRam(m, "slots", len(self.slot), engine.contexts)
        slots.write(self.context, self.slot, self.starts)
        slot = slots.read(endings.head.context, endings.valid & ~busy)
        late = delayed(m, job, "job", TRACER_DELAY)
        m.d.comb += [
            Cat(traced.valid, traced.last).eq(
                Line(m, Cat(reading, last), "reading", valid=True)[TRACER_DELAY]
            ),
            traced.slot.eq(delayed(m, slot, "slot", TRACER_DELAY)),
            traced.bits.eq(register(m, polar_transform(m, self.record.codeword, "u"), "u")),
            Cat(traced.record, traced.context).eq(Cat(late.record, late.context)),
            traced.result.eq(Cat(late.passed, late.segment)),
        ]
        return m
