"""The arguments for the 5G decoder."""

from functools import cached_property
from typing import Any

from amaranth.hdl import Cat, Mux, Value

from hdl.blocks.logic import wire
from hdl.proofs.argument import Argument, Family, Fault, Lemma
from hdl.proofs.harness import Harness
from hdl.proofs.links import Chain
from hdl.proofs.monitors import Stream
from hdl.proofs.nr.contract import Described, beats, steering
from hdl.proofs.nr.decoder.blocks import PREPARING, SIZER, WORK, Block, Blocks
from hdl.proofs.nr.decoder.timing import in_time
from hdl.proofs.nr.terms import when
from hdl.proofs.order import Order, Place, beat_number
from hdl.proofs.solver import induction
from model.nr.code import NrCode
from model.timing.beats import DATA_BITS, beats_for

_SETTLING = 10
_EXAMPLE = NrCode("uci", 33, 64)
"""For the traces, whose cycles are dear. It is decoded soon, and its payload takes two beats."""


class NrDecoder(Family):
    """A packet is one block or two, and the blocks keep their order."""

    arithmetic = (
        "dispatcher.recovery.silent",
        "tracer.masks_word",
        "tracer.bits",
        "judge.guard.near",
        "judge.guard.in_budget",
    )
    hold_cuts = (*SIZER, *WORK, "tracer.offered", "jobs.head")
    reset_fault = Fault("judge.sender.packs")

    def __init__(self, core: Any, h: Harness) -> None:
        super().__init__(core, h)
        self._blocks = blocks = Blocks(h, core.plan)
        self._beat = beat_number(h, self.sink, (1 << len(blocks.judged.a)) // DATA_BITS)
        self._steering = steering(h, self.source, [(_EXAMPLE, beats_for(_EXAMPLE.e, core.plan.lanes))])

    def _holds(self, title: str, changes: Value) -> Lemma:
        """The beat comes from a pipeline, which has settled by the time that it is offered."""
        given = self._blocks.control[:1]
        return Lemma(self.h, title, changes, induction(_SETTLING), cuts=self.hold_cuts, given=given)

    def _payload(self, described: Described) -> Value:
        return wire(self.h.m, Mux(described.legal, described.a, 0), "payload", len(self._blocks.judged.a))

    @cached_property
    def order(self) -> Argument:
        h, payload = self.h, self._payload(Described(self.h, self.h["s_axis_tuser"], self.core.plan.links))
        packets = Stream(self.source.moves & ~self._blocks.taking, self.source.label)
        lemmas = [*self._chain(packets._replace(label=Cat(packets.label, payload))).lemmas, self._packed]
        ports = Order(h, packets, self.sink, self.core.most_packets, beats(payload, DATA_BITS))
        fault = Fault("judge.sender.own_bits", 0)
        return Argument(lemmas, ports.broken, ports.covered, fault, steering=self._steering)

    @cached_property
    def time(self) -> Argument:
        deadline = in_time(self._blocks, self._beat, self._packed)
        wait, lemma = deadline.wait, deadline.lemma
        covered, fault = wait.spent.any() & self.sink.ends, Fault("receiver.sizing_ages", 0)
        remark = f"{wait.cycles:,} cycles"
        return Argument([lemma], wait.overdue, covered, fault, remark, wait.cycles, self._steering)

    def _chain(self, packets: Stream) -> Chain:
        """A packet's label is its tag and the bits of its payload. A block's label is all of it."""
        h, blocks, fields, chain = self.h, self._blocks, Block._fields, Chain(self.h, packets)
        takes, received, judged = blocks.dispatcher.takes, blocks.received, blocks.judged
        held = Stream(blocks.receives, Cat(blocks.receiver.held_tag, self._payload(blocks.described)))
        chain.link(
            "the receiver",
            Stream(takes, received.packet, last=~received.joins),
            1,
            induction(),
            places=[Place.register(held)],
            cuts=WORK,
            given=[*blocks.control, blocks.sized],
        )

        chain.regard(Stream(takes, Cat(received)))
        cuts = ["receiver.offered", "receiver.job", *PREPARING]
        chain.link("the dispatcher", blocks.jobs.pushed(fields), 1, cuts=[*cuts, "dispatcher.used"])

        jobs, cuts, head = blocks.jobs, [*SIZER, *WORK], blocks.jobs.head(fields)
        ring = Place.ring(jobs.level, h["jobs.read_at"], [Cat(block) for block in blocks.queued])
        places, given = [Place.register(head), ring], [blocks.counted]
        chain.link("the queue", head, jobs.depth + 1, induction(), places=places, cuts=cuts, given=given)

        chain.regard(Stream(blocks.judge.takes & ~blocks.midway, blocks.oldest.packet))
        chain.link(
            "the judge",
            self.sink._replace(label=Cat(self.sink.label, judged.bits)),
            1,
            induction(),
            places=[Place.register(Stream(blocks.at_output | blocks.midway, judged.packet))],
            cuts=cuts,
            given=[*blocks.control, blocks.paired, self._packed],
        )
        return chain

    @cached_property
    def _packed(self) -> Lemma:
        """The bits that the sender has shifted and those that it has left add up to its packet's."""
        h, blocks, beat = self.h, self._blocks, self._beat
        own, job, left = blocks.sender, blocks.judged, blocks.sender.left.as_signed()
        shifted = wire(h.m, Cat(own.filled, beat + (own.packs | own.offers)), "shifted")
        total, half = wire(h.m, Mux(job.legal, job.a, 1), "total"), job.a >> 1
        facts = Cat(
            when(own.idle, shifted == Mux(Mux(blocks.judges, job.second, blocks.midway), half, 0)),
            when(own.packs | own.offers, own.filled == 0),
            when(~own.idle, own.joins == job.joins, beat * DATA_BITS < total),
            when(~own.idle, shifted + left + 1 == Mux(job.joins, half, total)),
            when(~own.idle & own.joins, left >= -1),
        )
        is_last = beat + 1 == beats(job.bits, DATA_BITS)
        broken = Cat(
            own.offers & ((self.sink.last != is_last) | self.sink.last & job.joins),
            own.fills & (own.joins != job.joins),
            own.offers & beat.all() & ~self.sink.last,
        )
        cuts, given = [*SIZER, *WORK], [*blocks.control, blocks.paired]
        title = "the sender packs the payload into beats"
        return Lemma(h, title, broken, induction(2), also=~facts, cuts=cuts, given=given)
