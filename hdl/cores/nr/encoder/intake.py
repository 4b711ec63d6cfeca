"""The transmitter's input: stores a packet, and has its descriptor turned into sizes."""

from collections.abc import Collection
from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.block_ram import BlockRam
from hdl.blocks.logic import register, wire
from hdl.blocks.pipeline import Line
from hdl.blocks.ports import TAG_BITS
from hdl.cores.nr.encoder.stage import BEAT_BITS, Jobs
from hdl.cores.nr.sizes import Descriptor, Sizer
from model.timing.beats import DATA_BITS, log2


class Intake(wiring.Component):
    """Takes a packet of any length, and offers it as `done` the sizer's delay after the cycle after its end.

    `payload` is the beat at `address` (its number, then the job's half) two cycles after `reading`.
    """

    def __init__(self, links: Collection[str]) -> None:
        self._links = links
        packets = {"valid": In(1), "ready": Out(1), "data": In(DATA_BITS), "last": In(1), "tag": In(TAG_BITS)}
        store = {"reading": In(1), "address": In(BEAT_BITS + 1), "payload": Out(DATA_BITS)}
        super().__init__(packets | {"descriptor": In(Descriptor), "done": Out(Jobs)} | store)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.sizer = sizer = Sizer(self._links)
        job, holding, half, beat = (
            self.done.p,
            Signal(name="holding"),
            Signal(name="half"),
            Signal(BEAT_BITS, name="beat"),
        )
        descriptor, tag = (
            Signal(Descriptor, reset_less=True, name="descriptor"),
            Signal(TAG_BITS, reset_less=True, name="tag"),
        )

        takes = wire(m, self.valid & self.ready, "takes")
        ends = wire(m, takes & self.last, "ends")
        ram = BlockRam(m, "beats", DATA_BITS, 2 << BEAT_BITS)
        ram.write(Cat(beat, half), self.data, takes)
        m.d.comb += self.payload.eq(ram.read_registered(self.address, self.reading))

        wanted = register(m, descriptor.a - 1, "last_bit")[log2(DATA_BITS) :][:BEAT_BITS]
        m.d.comb += [sizer.descriptor.eq(descriptor), job.sizes.eq(sizer.sizes), job.tag.eq(tag)]
        m.d.comb += [job.last_beat.eq(beat), job.misframed.eq(register(m, beat != wanted, "misframed"))]
        m.d.comb += [job.final.eq(~sizer.sizes.split | ~sizer.sizes.legal), job.half.eq(half)]

        m.d.sync += self.ready.eq(~holding & ~ends)
        with m.If(self.ready):
            m.d.sync += [descriptor.eq(self.descriptor), tag.eq(self.tag)]
        with m.If(takes & ~self.last & ~beat.all()):
            m.d.sync += beat.eq(beat + 1)
        with m.If(ends):
            m.d.sync += holding.eq(1)
        with m.If(Line(m, ends, "ended", valid=True)[sizer.delay]):
            m.d.sync += self.done.valid.eq(1)
        with m.If(self.done.valid & self.done.ready):
            m.d.sync += [self.done.valid.eq(0), holding.eq(0), half.eq(~half), beat.eq(0)]
        return m
