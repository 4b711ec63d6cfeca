"""Rate matching (TS 38.212, 5.4.1): reads the codeword in the order in which it is sent."""

from collections.abc import Collection
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import gate, pick, pick_hot, register, split, wire
from hdl.blocks.pipeline import Line, delayed
from hdl.blocks.ports import TAG_BITS
from hdl.cores.nr.encoder.stage import Job, Jobs, word_bits
from hdl.cores.nr.interleavers import Triangle
from hdl.cores.nr.sizes import longest
from model.nr.block import SHORTEST
from model.nr.tables import SUBBLOCK_INTERLEAVER
from model.timing.beats import log2
from model.timing.nr.encoder import PIECE, SELECTING_CYCLES, WIDE_FROM
from model.timing.nr.preparation import WORD

_LANE_BITS, _SUBBLOCK_BITS = log2(PIECE), log2(len(SUBBLOCK_INTERLEAVER))
_ADDRESS_CYCLES = 3

Label = data.StructLayout({"tag": TAG_BITS, "misframed": 1, "illegal": 1})
Piece = data.StructLayout({"valid": 1, "bits": PIECE, "count": range(PIECE + 1), "closes": 1, "label": Label})
"""`count` bits to send, with zeros above them. The piece that `closes` a packet has none."""


class Selector(wiring.Component):
    """Takes a step in each cycle with `room`, and gives its `piece` `SELECTING_CYCLES` later.

    A step of the downlink takes the bits up to the next multiple of four in the circular buffer, which lie
    side by side in the codeword if N ≥ 128. Any other step takes one bit.
    """

    def __init__(self, links: Collection[str]) -> None:
        self._links = links
        words = {"reading": Out(1), "address": Out(word_bits(links) + 1), "word": In(WORD)}
        super().__init__({"jobs": In(Jobs)} | words | {"room": In(1), "piece": Out(Piece)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        job, coming = Signal(Job, reset_less=True, name="job"), self.jobs.p.sizes
        sizes, selecting, padding, closing = (
            job.sizes,
            *(Signal(name=n) for n in ("selecting", "padding", "closing")),
        )
        place, end = (Signal(len(sizes.span), name=name, reset_less=True) for name in ("place", "end"))
        spare = Signal(_LANE_BITS, reset_less=True)  # the low bits of the place that one step covers

        idle = wire(m, ~(selecting | padding | closing), "idle")
        steps, index = Signal(name="steps"), place
        m.d.comb += [self.jobs.ready.eq(idle), steps.eq(selecting & self.room)]
        if "uci" in self._links:
            m.submodules.triangle = triangle = Triangle()
            m.d.comb += triangle.start.eq(idle & self.jobs.valid & coming.legal & coming.uplink)
            m.d.comb += [triangle.count.eq(coming.sent), triangle.advance.eq(steps & sizes.uplink)]
            m.d.comb += steps.eq(selecting & self.room & (triangle.ready | ~sizes.uplink))
            index = Mux(sizes.uplink, triangle.index + sizes.punctured, place)

        final_step = wire(m, (place | spare) == (end | spare), "final_step")
        pads = sizes.split & sizes.e[0]
        with m.If(steps):
            m.d.sync += place.eq((place | spare) + 1)
            with m.If(final_step):
                m.d.sync += [selecting.eq(0), padding.eq(job.final & pads), closing.eq(job.final & ~pads)]
        with m.If(self.room & (padding | closing)):
            m.d.sync += [padding.eq(0), closing.eq(padding)]
        with m.If(idle):
            wide = ~coming.uplink & coming.length[log2(WIDE_FROM) :].any()
            m.d.sync += [job.eq(self.jobs.p), place.eq(coming.punctured), end.eq(coming.span - 1)]
            m.d.sync += spare.eq(wide.replicate(_LANE_BITS))
            m.d.sync += selecting.eq(self.jobs.valid & coming.legal)
            m.d.sync += closing.eq(self.jobs.valid & ~coming.legal)

        stepped = Line(m, steps, "stepped", valid=True)
        position = self._interleave(m, index, sizes.length)
        half = delayed(m, job.half, "half", _ADDRESS_CYCLES)
        m.d.comb += [
            self.reading.eq(stepped[_ADDRESS_CYCLES]),
            self.address.eq(Cat(position[log2(WORD) :], half)),
        ]
        lane = Line(m, position[: log2(WORD)], "lane")
        group = register(m, pick(lane[2][_LANE_BITS:], split(self.word, PIECE)), "group")

        extent = register(m, gate(spare.any(), Mux(final_step, end, spare)[:_LANE_BITS]), "extent")
        more = register(m, extent - register(m, place & spare, "skipped", _LANE_BITS), "more", _LANE_BITS)
        more = delayed(m, more, "more_bits", SELECTING_CYCLES - 3)
        sends, pad = stepped[SELECTING_CYCLES - 1], delayed(m, padding, "pad", SELECTING_CYCLES - 1)
        kept = Cat(sends & (more >= bit) for bit in range(PIECE))
        valid = Line(m, steps | self.room & (padding | closing), "issued", valid=True)[SELECTING_CYCLES]
        label = Cat(job.tag, job.misframed & sizes.legal, ~sizes.legal)
        m.d.comb += [
            self.piece.valid.eq(valid),
            self.piece.bits.eq(register(m, gate(sends, group >> lane[3][:_LANE_BITS]) & kept, "bits")),
            self.piece.count.eq(register(m, Mux(sends, more + 1, pad), "count")),
            self.piece.closes.eq(delayed(m, closing, "closes", SELECTING_CYCLES)),
            self.piece.label.eq(delayed(m, label, "label", SELECTING_CYCLES)),
        ]
        return m

    def _interleave(self, m: Module, index: Value, length: Value) -> Value:
        """The codeword's position for an `index` into the circular buffer, `_ADDRESS_CYCLES` later."""
        bits = log2(longest(self._links))
        stages = range(log2(SHORTEST), bits + 1)
        hot, place = Line(m, length[stages.start : stages.stop], "hot"), Line(m, index[:bits], "index")
        subblock = register(
            m, pick_hot(list(hot[1]), [place[1][n - _SUBBLOCK_BITS : n] for n in stages]), "subblock"
        )
        moved = wire(
            m, pick(subblock, [Const(each, _SUBBLOCK_BITS) for each in SUBBLOCK_INTERLEAVER]), "moved"
        )
        positions = [Cat(place[2][: n - _SUBBLOCK_BITS], moved) for n in stages]
        return register(m, pick_hot(list(hot[2]), positions), "position")
