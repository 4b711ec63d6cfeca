"""The decoder core. Every scheme is this one assembly of blocks; the plan chooses among them."""

from collections.abc import Mapping
from typing import Any

from amaranth.hdl import Cat, Module
from amaranth.lib import wiring

from hdl.blocks.ports import data_ports, harq_ports
from hdl.cores.parallel.controller import Controller
from hdl.cores.parallel.crc_bank import CrcBank
from hdl.cores.parallel.datapath import datapath_for
from hdl.cores.parallel.frame_table import FrameTable
from hdl.cores.parallel.harq import Harq
from hdl.cores.parallel.links import drive, link
from hdl.cores.parallel.list_core import ListCore
from hdl.cores.parallel.partial_sums import PartialSums
from hdl.cores.parallel.receiver import Receiver
from hdl.cores.parallel.sender import Sender
from hdl.cores.parallel.survivors import Survivors
from hdl.cores.parallel.syndromes import Syndromes
from hdl.cores.parallel.tracer import Tracer
from model.timing.beats import log2
from model.timing.parallel.checks import RunningCheck, SerialCheck
from model.timing.parallel.schedule import Schedule

_CHECKS: dict[type, type[CrcBank | Syndromes]] = {SerialCheck: CrcBank, RunningCheck: Syndromes}


class Decoder(wiring.Component):
    """LLRs in on `s_axis`, data bits out on `m_axis`; docs/interface.md describes the ports."""

    def __init__(self, schedule: Schedule, ports: Mapping[str, wiring.Member]) -> None:
        self.schedule = schedule
        super().__init__(dict(ports))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        schedule, plan = self.schedule, self.schedule.plan
        m.submodules.frames = frames = FrameTable(plan)
        m.submodules.channel_store = channel = Receiver(plan, schedule.code.n, plan.span, plan.banks)
        m.submodules.controller = controller = Controller(schedule)
        m.submodules.datapath = datapath = datapath_for(plan)
        m.submodules.partial_sums = sums = PartialSums(plan)
        m.submodules.list_core = paths = ListCore(plan)
        m.submodules.crc = crc = _CHECKS[type(plan.check)](schedule)
        m.submodules.survivors = survivors = Survivors(schedule, readers=1 + crc.readers)
        m.submodules.tracer = tracer = Tracer(schedule)
        m.submodules.sender = sender = Sender(schedule)

        taken = self.s_axis_tvalid & frames.room
        m.d.comb += [self.s_axis_tready.eq(frames.room), channel.taken.eq(taken), channel.keep.eq(1)]
        m.d.comb += [channel.tdata.eq(self.s_axis_tdata), channel.tlast.eq(self.s_axis_tlast)]
        m.d.comb += [frames.loaded.eq(taken & self.s_axis_tlast), frames.tag.eq(self.s_axis_tid)]
        m.d.comb += channel.bank.eq(frames.load_slot)
        link(m, channel, frames, "whole")
        link(m, frames, controller, "waiting", "next_slot", "starts", "released")

        wiring.connect(
            m, controller.steps, datapath.steps, sums.steps, paths.steps, crc.steps, survivors.steps
        )
        step = getattr(controller.steps, datapath.asks_in)
        m.d.comb += [channel.read_bank.eq(step.slot), channel.read_word.eq(step.word >> log2(plan.lent))]
        m.d.comb += [datapath.channel.eq(Cat(channel.a, channel.b)), datapath.top_sums.eq(sums.top)]
        drive(m, datapath.sums, sums.paths)
        link(m, paths, datapath, "pointers", "holders", "leaves")
        link(m, paths, sums, "pointers", "words")
        link(m, paths, survivors, "words", "origins")
        link(m, paths, controller, "verdict")

        link(m, paths, crc, "passes")
        crc.attach(m, controller, paths, survivors.readers[1:])

        link(m, controller, tracer, "ended", "outcome")
        wiring.connect(m, tracer.survivors, survivors.readers[0])
        wiring.connect(m, tracer.pieces, sender.pieces)
        link(m, tracer, sender, "traced", "segments")
        link(m, tracer, frames, "traced")
        link(m, frames, sender, "finished", "broken", "tags", "sent")
        link(m, self, sender, *data_ports())

        if plan.architecture.harq:
            m.submodules.harq = harq = Harq(schedule, datapath.asks_in)
            wiring.connect(m, controller.steps, harq.steps)
            link(m, controller, harq, "parts", "slots", "asks", "answered", "accepted", "heard")
            link(m, datapath, harq, "root", "resent")
            link(m, frames, harq, "tags")
            link(m, self, harq, *harq_ports(plan.lanes, plan.architecture))
        return m
