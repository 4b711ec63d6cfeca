"""The proof that the 5G encoder ends a packet in the beat that holds the last of its bits."""

from amaranth.hdl import Cat, Mux, Signal, Value

from hdl.blocks.pipeline import Line
from hdl.proofs.argument import Lemma
from hdl.proofs.harness import Harness
from hdl.proofs.monitors import Stream
from hdl.proofs.nr.contract import beats
from hdl.proofs.nr.encoder.stages import Stages
from hdl.proofs.nr.terms import Scope, at_most_one, when
from hdl.proofs.order import beat_number
from hdl.proofs.solver import induction
from model.timing.nr.encoder import PIECE, SELECTING_CYCLES

PACE = ("outlet.queue.room", "selector.triangle.ready")
"""The cuts that let the selector pause at any time."""


class Lengths:
    """A monitor counts the bits that the selector has sent of its packet.

    By `selecting`, they are all of the packet's when it closes. By `packing`, the same bits make up the
    words that have been `pushed` into the queue, and the one that the outlet is filling.
    """

    def __init__(self, h: Harness, stages: Stages, pushed: Stream) -> None:
        self._h, self._stages = h, stages
        self.bits = Line(h.m, stages.bits, "bits")
        """Of the packet in each register from the selector on."""
        sent = self._count()
        self.selecting = self._selecting(sent)
        self.packing = self._packing(sent, pushed)

    def _count(self) -> Value:
        m, own, sent = self._h.m, Scope(self._h, "selector."), Signal.like(self._stages.bits, name="sent")
        reach = own.place | own.spare
        with m.If(own.steps):
            m.d.sync += sent.eq(sent + Mux(reach < own.end_, reach, own.end_) + 1 - own.place)
        with m.If(own.room & (own.padding | own.closing)):
            m.d.sync += sent.eq(Mux(own.closing, 0, sent + 1))
        return sent

    def _selecting(self, sent: Value) -> Lemma:
        """Each of two blocks sends half of the bits, and the padding is the one that an odd count leaves."""
        h, own, stages = self._h, Scope(self._h, "selector."), self._stages
        bits, midway, final = stages.bits, stages.midway, own.job__final
        split, odd = own.job__sizes__split, own.job__sizes__e[0]
        after_block = Mux(final, bits - (split & odd), bits >> 1)
        facts = Cat(
            at_most_one(h, own.flags("selecting padding closing")),
            when(own.idle, sent == Mux(midway, bits >> 1, 0)),
            when(
                own.selecting,
                midway == ~final,
                final | split,
                when(split, odd == bits[0]),
                (own.spare == 0) | own.spare.all(),
                own.place <= own.end_,
                sent + own.end_ + 1 == own.place + after_block,
            ),
            when(own.padding | own.closing, ~midway, sent + own.padding == bits),
        )
        cuts = [*PACE, "combiner.ends", "placer.job", "placer.done__valid"]
        given = [stages.jobs, stages.combining]
        return Lemma(h, "the selector sends E bits", ~facts, induction(), cuts=cuts, given=given)

    def _packing(self, sent: Value, pushed: Stream) -> Lemma:
        """The outlet keeps a full word back until it knows whether that is the last."""
        h, level = self._h, self._h["outlet.level"]
        arrived, bits = Line(h.m, sent, "sent")[SELECTING_CYCLES], self.bits[SELECTING_CYCLES + 1]
        word = beat_number(h, pushed, 1 << len(sent))
        facts = Cat(
            Mux(pushed.ends, 0, word + pushed.moves) * PIECE + level == arrived,
            (level <= PIECE) & (level.any() == arrived.any()),
        )
        return Lemma(
            h,
            "the outlet packs them into beats",
            pushed.offered & (pushed.last != (word + 1 == beats(bits, PIECE))),
            induction(SELECTING_CYCLES + 2),
            also=~facts,
            cuts=[*PACE, "combiner.done__valid", "combiner.job"],
            given=[self.selecting],
        )
