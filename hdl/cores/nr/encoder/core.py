"""The 5G transmitter, for any legal descriptor, and how the flows see it."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from amaranth.hdl import Module
from amaranth.lib import wiring

from hdl.blocks.logic import gate
from hdl.blocks.ports import TAG_BITS, stream_ports, user_port
from hdl.cores.interface import EncoderCore
from hdl.cores.nr.encoder.attacher import Attacher
from hdl.cores.nr.encoder.combiner import Combiner
from hdl.cores.nr.encoder.intake import Intake
from hdl.cores.nr.encoder.outlet import Outlet
from hdl.cores.nr.encoder.placer import Placer
from hdl.cores.nr.encoder.selector import Selector
from model.nr.code import MOST_SENT_BITS
from model.timing.beats import DATA_BITS, NO_SUCH_CODE
from model.timing.nr.encoder import MISFRAMED, EncoderModel, encoder_timing
from model.workloads.nr import NrLinks


def _ports(workload: NrLinks) -> dict[str, wiring.Member]:
    payload = stream_ports("s_axis", tdata=DATA_BITS, tlast=1, tid=TAG_BITS, **user_port(workload))
    status_bits = NO_SUCH_CODE.bit_length()
    return payload | stream_ports("m_axis", tdata=workload.lanes, tlast=1, tid=TAG_BITS, tuser=status_bits)


class NrTransmitter(wiring.Component):
    """Five stages work on a code block each, and leave their results in RAM for the next to read.

    `s_axis` takes the A payload bits in beats of 32, with the descriptor on `tuser`. `m_axis` sends the
    E bits in beats of `lanes`. On the last beat, `m_axis_tuser` is 1 if the packet had the wrong length, and
    was filled with zeros or cut; or 4 if the descriptor is illegal, which gives one beat of zeros.
    """

    def __init__(self, workload: NrLinks) -> None:
        self._links, self._lanes = workload.links, workload.lanes
        super().__init__(_ports(workload))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.intake = intake = Intake(self._links)
        m.submodules.attacher = attacher = Attacher(self._links)
        m.submodules.placer = placer = Placer(self._links)
        m.submodules.combiner = combiner = Combiner(self._links)
        m.submodules.selector = selector = Selector(self._links)
        m.submodules.outlet = outlet = Outlet(self._lanes)

        stages: list[Any] = [intake, attacher, placer, combiner, selector]
        for stage, following in pairwise(stages):
            wiring.connect(m, stage.done, following.jobs)
        m.d.comb += [intake.reading.eq(attacher.reading), intake.address.eq(attacher.address)]
        m.d.comb += attacher.payload.eq(intake.payload)
        m.d.comb += [placer.copies.eq(attacher.copies), placer.bit.eq(attacher.bit)]
        m.d.comb += [placer.information.eq(attacher.information), placer.parity.eq(attacher.parity)]
        m.d.comb += [attacher.placing.eq(placer.placing), attacher.place.eq(placer.place)]
        m.d.comb += [placer.reading.eq(combiner.fetching), placer.address.eq(combiner.term_address)]
        m.d.comb += combiner.term.eq(placer.word)
        m.d.comb += [combiner.reading.eq(selector.reading), combiner.address.eq(selector.address)]
        m.d.comb += [selector.word.eq(combiner.word), selector.room.eq(outlet.room)]
        m.d.comb += outlet.piece.eq(selector.piece)

        status = gate(outlet.label.misframed, MISFRAMED) | gate(outlet.label.illegal, NO_SUCH_CODE)
        m.d.comb += [
            intake.valid.eq(self.s_axis_tvalid),
            intake.data.eq(self.s_axis_tdata),
            intake.last.eq(self.s_axis_tlast),
            intake.tag.eq(self.s_axis_tid),
            intake.descriptor.eq(self.s_axis_tuser),
            self.s_axis_tready.eq(intake.ready),
            outlet.ready.eq(self.m_axis_tready),
            self.m_axis_tvalid.eq(outlet.valid),
            self.m_axis_tdata.eq(outlet.bits),
            self.m_axis_tlast.eq(outlet.last),
            self.m_axis_tid.eq(outlet.label.tag),
            self.m_axis_tuser.eq(gate(outlet.last, status)),
        ]
        return m


class NrEncoder(EncoderCore):
    workload: NrLinks
    misframed_status = MISFRAMED

    @property
    def ports(self) -> Mapping[str, wiring.Member]:
        return _ports(self.workload)

    def component(self) -> NrTransmitter:
        return NrTransmitter(self.workload)

    def cycle_model(self) -> EncoderModel:
        return EncoderModel(self.workload.links, self.workload.lanes)

    @property
    def cycles_per_frame(self) -> float:
        codes = [self.workload.selected(case.user) for case in self.workload.cases]
        return math.ceil(encoder_timing(codes, self.workload.lanes).cycles_per_frame)

    @property
    def patience(self) -> int:
        """Two blocks at a bit a cycle, and less than one more for all that comes before."""
        return 3 * MOST_SENT_BITS
