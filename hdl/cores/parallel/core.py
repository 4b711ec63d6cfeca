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
from hdl.cores.parallel.list_core import ListCore
from hdl.cores.parallel.partial_sums import PartialSums
from hdl.cores.parallel.receiver import Receiver
from hdl.cores.parallel.sender import Sender
from hdl.cores.parallel.survivors import Survivors
from hdl.cores.parallel.syndromes import Syndromes
from hdl.cores.parallel.tracer import Tracer
from model.timing.beats import log2
from model.timing.parallel.schedule import Schedule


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
        m.submodules.crc = crc = CrcBank(schedule) if plan.serial_crc else Syndromes(schedule)
        m.submodules.survivors = survivors = Survivors(schedule, readers=1 + plan.serial_crc)
        m.submodules.tracer = tracer = Tracer(schedule)
        m.submodules.sender = sender = Sender(schedule)

        def link(a: Any, b: Any, *names: str) -> None:
            """Connect the ports of two blocks that have the same name."""
            for name in names:
                target, source = (b, a) if b.signature.members[name].flow == wiring.In else (a, b)
                _assign(m, getattr(target, name), getattr(source, name))

        taken = self.s_axis_tvalid & frames.room
        m.d.comb += [self.s_axis_tready.eq(frames.room), channel.taken.eq(taken), channel.keep.eq(1)]
        m.d.comb += [channel.tdata.eq(self.s_axis_tdata), channel.tlast.eq(self.s_axis_tlast)]
        m.d.comb += [frames.loaded.eq(taken & self.s_axis_tlast), frames.tag.eq(self.s_axis_tid)]
        m.d.comb += channel.bank.eq(frames.load_slot)
        link(channel, frames, "whole")
        link(frames, controller, "waiting", "next_slot", "starts", "released")

        wiring.connect(
            m, controller.steps, datapath.steps, sums.steps, paths.steps, crc.steps, survivors.steps
        )
        step = controller.steps.read if plan.full_module else controller.steps.address
        m.d.comb += [channel.read_bank.eq(step.slot), channel.read_word.eq(step.word >> log2(plan.lent))]
        m.d.comb += [datapath.channel.eq(Cat(channel.a, channel.b)), datapath.top_sums.eq(sums.top)]
        _assign(m, datapath.sums, sums.paths)
        link(paths, datapath, "pointers", "holders", "leaves")
        link(paths, sums, "pointers", "words")
        link(paths, survivors, "words", "origins")
        link(paths, controller, "verdict")

        link(paths, crc, "passes")
        if plan.serial_crc:
            link(controller, crc, "parts", "slots")
            m.d.comb += controller.checked.eq(crc.done)
            wiring.connect(m, crc.survivors, survivors.readers[1])
        else:
            link(paths, crc, "words", "parents")

        link(controller, tracer, "ended", "outcome")
        wiring.connect(m, tracer.survivors, survivors.readers[0])
        wiring.connect(m, tracer.pieces, sender.pieces)
        link(tracer, sender, "traced", "segments")
        link(tracer, frames, "traced")
        link(frames, sender, "finished", "broken", "tags", "sent")
        link(self, sender, *data_ports())

        if plan.architecture.harq:
            m.submodules.harq = harq = Harq(schedule)
            wiring.connect(m, controller.steps, harq.steps)
            link(controller, harq, "parts", "slots", "asks", "answered", "accepted", "heard")
            link(datapath, harq, "root", "resent")
            link(frames, harq, "tags")
            link(self, harq, *harq_ports(plan.lanes, plan.architecture))
        return m


def _assign(m: Module, target: Any, source: Any) -> None:
    """Drive a port, or an array of ports."""
    if isinstance(target, list):
        for pair in zip(target, source, strict=True):
            _assign(m, *pair)
    else:
        m.d.comb += target.eq(source)
