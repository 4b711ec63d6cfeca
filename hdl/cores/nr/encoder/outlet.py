"""The transmitter's output: packs pieces into beats, and queues them."""

from typing import Any

from amaranth.hdl import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.fifo import Fifo
from hdl.blocks.logic import gate, index_bits, pick, register, split, wire
from hdl.cores.nr.encoder.selector import Label, Piece
from model.timing.beats import log2
from model.timing.nr.encoder import OUTLET_DEPTH, OUTLET_SLACK, PIECE


class Outlet(wiring.Component):
    """A word is a beat, or with fewer than four lanes several. It is queued a cycle after the `piece` that
    overfills it or closes the packet. A piece may come `SELECTING_CYCLES` after a cycle with `room`.
    """

    def __init__(self, lanes: int) -> None:
        self._lanes = lanes
        beats = {"valid": Out(1), "ready": In(1), "bits": Out(lanes), "last": Out(1), "label": Out(Label)}
        super().__init__({"room": Out(1), "piece": In(Piece)} | beats)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        piece, lanes, width = self.piece, self._lanes, max(self._lanes, PIECE)
        beat_bits = index_bits(width // lanes)
        layout = data.StructLayout({"bits": width, "last_beat": beat_bits, "closes": 1, "label": Label})
        m.submodules.queue = queue = Fifo(layout, OUTLET_DEPTH, slack=OUTLET_SLACK, registered=True)

        gathered, level = Signal(width, name="gathered"), Signal(range(width + 1), name="level")
        merged = wire(m, gathered | piece.bits << level, "merged", width + PIECE)
        total = wire(m, level + piece.count, "total")
        overfills = wire(m, total > width, "overfills")
        with m.If(piece.valid):
            with m.If(piece.closes):
                m.d.sync += [gathered.eq(0), level.eq(0)]
            with m.Elif(overfills):
                m.d.sync += [gathered.eq(merged[width:]), level.eq(total - width)]
            with m.Else():
                m.d.sync += [gathered.eq(merged), level.eq(total)]

        word = Signal(layout, reset_less=True)
        m.d.sync += [word.bits.eq(merged), word.closes.eq(piece.closes), word.label.eq(piece.label)]
        m.d.sync += word.last_beat.eq(gate(level.any(), level - 1) >> log2(lanes))
        pushes = register(m, piece.valid & (piece.closes | overfills), "pushes", reset=True)
        m.d.comb += [queue.push.eq(pushes), queue.pushed.eq(word), self.room.eq(queue.room)]

        head = queue.head
        m.d.comb += [self.valid.eq(queue.valid), self.label.eq(head.label)]
        if width == lanes:
            m.d.comb += [self.bits.eq(head.bits), self.last.eq(head.closes), queue.pop.eq(self.ready)]
            return m
        beat = Signal(beat_bits)
        m.d.comb += self.bits.eq(pick(beat, split(head.bits, lanes)))
        m.d.comb += self.last.eq(head.closes & (beat == head.last_beat))
        m.d.comb += queue.pop.eq(self.ready & (self.last | beat.all()))
        with m.If(self.valid & self.ready):
            m.d.sync += beat.eq(gate(~self.last, beat + 1))
        return m
