"""One engine with all that serves it."""

from typing import Any

from amaranth.hdl import Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Member, Out

from hdl.blocks.bits import one_hot
from hdl.blocks.logic import pick, register, wire
from hdl.blocks.pipeline import Line
from hdl.cores.dense.engine import Engine
from hdl.cores.dense.intake import Intake
from hdl.cores.dense.packets import input_layout, output_layout
from hdl.cores.dense.programs import Programs
from hdl.cores.dense.sender import Sender
from hdl.cores.dense.tracer import Tracer
from model.timing.dense.plan import DensePlan


def unit_ports(plan: DensePlan) -> dict[str, Member]:
    """Beats of LLRs in, with `offered` and `ready`; beats of data out, with `valid` and `pop`."""
    llrs = {"offered": In(1), "llrs": In(input_layout(plan)), "ready": Out(1)}
    return llrs | {"valid": Out(1), "data": Out(output_layout(plan)), "pop": In(1)}


class Unit(wiring.Component):
    """intake → engine → tracer → sender. Packets leave in the order in which they came."""

    def __init__(self, plan: DensePlan) -> None:
        self._plan = plan
        super().__init__(unit_ports(plan))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, contexts = self._plan, self._plan.engine.contexts
        m.submodules.intake = intake = Intake(plan)
        m.submodules.programs = programs = Programs(plan)
        m.submodules.engine = engine = Engine(plan.engine)
        m.submodules.tracer = tracer = Tracer(plan)
        m.submodules.sender = sender = Sender(plan)

        m.d.comb += [intake.valid.eq(self.offered), intake.beat.eq(self.llrs), self.ready.eq(intake.ready)]
        m.d.comb += [engine.load.eq(intake.load), intake.load_ready.eq(engine.load_ready)]
        m.d.comb += [programs.fetch.eq(engine.fetch), engine.step.eq(programs.step)]
        for block in (programs, tracer):
            m.d.comb += [block.starts.eq(intake.starts), block.context.eq(intake.load.context)]
        m.d.comb += [programs.code.eq(intake.header.code), tracer.slot.eq(sender.slot)]
        m.d.comb += [
            engine.trace.eq(tracer.trace),
            tracer.record.eq(engine.record),
            sender.traced.eq(tracer.traced),
        ]
        m.d.comb += [
            sender.closes.eq(intake.closes),
            sender.header.eq(intake.header),
            intake.room.eq(sender.room),
        ]
        m.d.comb += [self.valid.eq(sender.valid), self.data.eq(sender.beat), sender.pop.eq(self.pop)]

        started = wire(m, one_hot(intake.load.context, contexts, intake.starts), "started")
        traced = tracer.traced
        used = Signal(contexts)
        m.d.sync += used.eq(used & ~one_hot(traced.context, contexts, traced.valid & traced.last) | started)
        m.d.comb += [intake.free.eq(~used), tracer.ended.eq(engine.ended)]
        again = self._retry(m, engine, programs, tracer, started) if plan.retries else Const(0)
        m.d.comb += engine.start.eq(started | again)
        return m

    def _retry(self, m: Module, engine: Engine, programs: Programs, tracer: Tracer, started: Value) -> Value:
        """A frame that fails with one path starts again with the list. Returns its context's bit."""
        ended = engine.ended
        retried = Signal(len(started), reset_less=True)
        retries = ended.valid & ~ended.passed & ~pick(ended.context, list(retried))
        retries, judged = register(m, retries, "retries", reset=True), Line(m, ended, "ended", valid=True)[1]
        again = wire(m, one_hot(judged.context, len(retried), retries), "again")
        m.d.sync += retried.eq(retried & ~started | again)
        m.d.comb += [
            programs.retried.eq(retried),
            tracer.ended.eq(judged),
            tracer.ended.valid.eq(judged.valid & ~retries),
        ]
        return again
