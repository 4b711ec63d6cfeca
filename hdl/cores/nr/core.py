"""The 5G decoder: everything around the dense engine."""

from collections.abc import Mapping
from typing import Any

from amaranth.hdl import Module
from amaranth.lib import wiring

from hdl.blocks.fifo import Fifo
from hdl.cores.dense.engine import Engine
from hdl.cores.nr.dispatcher import Dispatcher
from hdl.cores.nr.jobs import Started
from hdl.cores.nr.judge import Judge
from hdl.cores.nr.receiver import Receiver
from hdl.cores.nr.tracer import Tracer
from model.timing.nr.plan import NrPlan


class NrDecoder(wiring.Component):
    """Receiver, dispatcher, engine, tracer and judge work side by side, on blocks that keep their order."""

    def __init__(self, plan: NrPlan, ports: Mapping[str, wiring.Member]) -> None:
        self._plan = plan
        super().__init__(dict(ports))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self._plan
        m.submodules.receiver = receiver = Receiver(plan)
        m.submodules.dispatcher = dispatcher = Dispatcher(plan)
        m.submodules.engine = engine = Engine(plan.engine)
        m.submodules.jobs = jobs = Fifo(Started, plan.queue_depth)
        m.submodules.tracer = tracer = Tracer(plan)
        m.submodules.judge = judge = Judge(plan)

        def join(source: Any, sink: Any, names: str) -> None:
            m.d.comb += [getattr(sink, name).eq(getattr(source, name)) for name in names.split()]

        m.d.comb += [receiver.valid.eq(self.s_axis_tvalid), self.s_axis_tready.eq(receiver.ready)]
        m.d.comb += [receiver.data.eq(self.s_axis_tdata), receiver.last.eq(self.s_axis_tlast)]
        m.d.comb += [receiver.tag.eq(self.s_axis_tid), receiver.descriptor.eq(self.s_axis_tuser)]
        join(receiver, dispatcher, "offered job llrs")
        join(dispatcher, receiver, "taken reading row")

        join(dispatcher, engine, "load start step")
        join(engine, dispatcher, "load_ready fetch")
        m.d.comb += [jobs.push.eq(dispatcher.dispatched), jobs.pushed.eq(dispatcher.started)]
        m.d.comb += [tracer.waiting.eq(jobs.valid), tracer.job.eq(jobs.head), jobs.pop.eq(judge.taken)]
        join(dispatcher, tracer, "mask order")
        join(engine, tracer, "ended record")
        join(tracer, engine, "trace")

        m.d.comb += judge.job.eq(jobs.head)
        join(tracer, judge, "offered bits")
        join(judge, tracer, "taken reads index")
        join(engine, judge, "subtracted ranked")
        join(dispatcher, judge, "start")
        join(judge, dispatcher, "freed")

        m.d.comb += [self.m_axis_tvalid.eq(judge.valid), judge.ready.eq(self.m_axis_tready)]
        m.d.comb += [self.m_axis_tdata.eq(judge.beat.data), self.m_axis_tlast.eq(judge.beat.last)]
        m.d.comb += [self.m_axis_tid.eq(judge.beat.tag), self.m_axis_tuser.eq(judge.beat.status)]
        return m
