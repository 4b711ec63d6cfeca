"""HARQ: asking for a failed segment again, and adding what comes to the segment's root."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import gate, index_bits, out_of_reset, pick, split, wire
from hdl.blocks.mixed_node import MixedNode, mixed_nodes
from hdl.blocks.ports import TAG_BITS, harq_ports
from hdl.blocks.storage import Ram
from hdl.cores.parallel.datapath import root_width
from hdl.cores.parallel.receiver import Receiver
from hdl.cores.parallel.steps import Steps
from model.timing.beats import log2
from model.timing.parallel.schedule import Schedule
from model.timing.parallel.steps import LlrOp


class Harq(wiring.Component):
    """Sends one request at a time for the contexts that `ask`, and takes the next packet as its answer.

    `answered` holds until it is `heard`; `accepted` says that the packet had the right tag and length and
    did not decline. It keeps a copy of every `root` that the datapath reads, and gives it back as `resent`
    with the retransmission added, so that several retransmissions add up. The datapath `asks_in` that phase.
    """

    def __init__(self, schedule: Schedule, asks_in: str) -> None:
        self.schedule, self.plan, self._asks_in = schedule, schedule.plan, asks_in
        plan, contexts = schedule.plan, schedule.plan.contexts
        root_bits = 2 * root_width(plan) * plan.llr_bits
        ports = {"steps": In(Steps(plan)), "root": In(root_bits), "resent": Out(root_bits)}
        ports |= {"asks": In(contexts), "answered": Out(contexts), "accepted": Out(1), "heard": In(1)}
        ports |= {"parts": In(index_bits(len(schedule.parts))).array(contexts)}
        ports |= {"slots": In(index_bits(plan.slots)).array(contexts), "tags": In(TAG_BITS).array(plan.slots)}
        super().__init__(ports | harq_ports(plan.lanes, plan.architecture))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self.plan
        receiver = m.submodules.receiver = Receiver(plan, 1 << plan.root, root_width(plan), plan.contexts)
        self._exchange(m, receiver)
        self._combine(m, receiver)
        return m

    def _exchange(self, m: Module, receiver: Receiver) -> None:
        waiting = Signal(self.plan.contexts)
        busy = Signal()
        context = Signal()
        is_open = Signal()
        in_packet = Signal()
        in_answer = Signal()
        refused = Signal()
        m.d.sync += waiting.eq(waiting & ~gate(self.heard, self.answered) | self.asks)
        with m.If(~busy & waiting.any()):
            chosen = ~waiting[0]
            segments = [part.segment for part in self.schedule.parts]
            m.d.sync += [busy.eq(1), context.eq(chosen), self.m_nack_tvalid.eq(1), refused.eq(0)]
            m.d.sync += self.m_nack_tid.eq(pick(wire(m, pick(chosen, self.slots), "slot"), self.tags))
            m.d.sync += self.m_nack_tdata.eq(pick(wire(m, pick(chosen, self.parts), "part"), segments))
        asked = wire(m, self.m_nack_tvalid & self.m_nack_tready, "asked")
        with m.If(asked):
            m.d.sync += [self.m_nack_tvalid.eq(0), is_open.eq(1)]
        with m.If(self.answered.any() & self.heard):
            m.d.sync += [busy.eq(0), self.answered.eq(0)]

        # A packet that nobody asked for is taken too, and dropped, so that it cannot block the stream.
        answering = wire(m, Mux(in_packet, in_answer, is_open | asked), "answering")
        wrong = wire(m, refused | self.s_harq_tuser | (self.s_harq_tid != self.m_nack_tid), "wrong")
        m.d.comb += [
            self.s_harq_tready.eq(out_of_reset(m)),
            receiver.taken.eq(self.s_harq_tvalid & self.s_harq_tready),
            receiver.keep.eq(answering),
        ]
        m.d.comb += [receiver.tdata.eq(self.s_harq_tdata), receiver.tlast.eq(self.s_harq_tlast)]
        m.d.comb += receiver.bank.eq(context)
        with m.If(receiver.taken):
            m.d.sync += [in_packet.eq(~self.s_harq_tlast), in_answer.eq(answering)]
            with m.If(answering):
                m.d.sync += refused.eq(wrong)
            with m.If(answering & self.s_harq_tlast):
                m.d.sync += [
                    is_open.eq(0),
                    self.answered.eq(1 << context),
                    self.accepted.eq(receiver.whole & ~wrong),
                ]

    def _combine(self, m: Module, receiver: Receiver) -> None:
        plan, step = self.plan, self.steps.read
        early = getattr(self.steps, self._asks_in)

        def address(step: Any) -> Cat:
            return Cat(step.context[: plan.contexts - 1], step.word[: plan.root - 1 - log2(root_width(plan))])

        # The G below the root is a segment's last step to read it.
        enable = (step.llr_op == LlrOp.G) & (step.stage == plan.root - 1)
        roots = Ram(m, "roots", 1 << len(address(step)), address=address(step), word=self.root, enable=enable)
        root = roots.read_now(address(early)) if plan.full_module else roots.read(address(early))
        m.d.comb += [receiver.read_bank.eq(early.context), receiver.read_word.eq(early.word)]
        received = wire(m, Cat(receiver.a, receiver.b), "received")
        adding = Const(0, len(split(root, plan.llr_bits)))
        node = MixedNode(plan.llr_bits)
        m.d.comb += self.resent.eq(mixed_nodes(m, "sum", node, root, received, Const(1), adding, "combiner"))
