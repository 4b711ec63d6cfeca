"""A queue in RAM. Amaranth's own do not promise that reads and writes never meet, and have no slack."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.block_ram import BlockRam
from hdl.blocks.logic import index_bits, wire


class Fifo(wiring.Component):
    """`push` stores `pushed`. While `valid`, `head` is the oldest word, and `pop` takes it.

    `depth` is a power of two. `room` is a register, low after a reset. A source may push in any cycle in
    which it is high, and in the `slack` cycles after such a one.

    Latency: two cycles; three if the head is `registered`, as a queue deep enough for block RAM wants.
    """

    def __init__(self, shape: Any, depth: int, *, slack: int = 0, registered: bool = False) -> None:
        self._shape, self._depth, self._slack, self._registered = shape, depth, slack, registered
        source = {"push": In(1), "pushed": In(shape), "room": Out(1)}
        super().__init__(source | {"valid": Out(1), "head": Out(shape), "pop": In(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        ram = BlockRam(m, "words", self._shape, self._depth)
        write_at, read_at = (Signal(index_bits(self._depth), name=name) for name in ("write_at", "read_at"))
        level = Signal(len(write_at) + 1)
        stored = Signal()

        moves = wire(m, self.pop | ~self.valid, "moves")
        fetched = Signal(name="fetched") if self._registered else self.valid
        fetches = wire(m, moves | ~fetched, "fetches")
        reads = wire(m, fetches & stored, "reads")
        ram.write(write_at, self.pushed, self.push)
        word = ram.read(read_at, reads)
        with m.If(fetches):
            m.d.sync += fetched.eq(stored)
        if self._registered:
            held = Signal(self._shape, reset_less=True)
            with m.If(moves):
                m.d.sync += [self.valid.eq(fetched), held.eq(word)]
            word = held
        m.d.comb += self.head.eq(word)

        with m.If(self.push):
            m.d.sync += write_at.eq(write_at + 1)
        with m.If(reads):
            m.d.sync += read_at.eq(read_at + 1)
        with m.If(self.push != reads):
            m.d.sync += level.eq(Mux(self.push, level + 1, level - 1))
        m.d.sync += stored.eq(self.push | level[1:].any() | stored & ~fetches)
        m.d.sync += self.room.eq(level < self._depth - 1 - self._slack)
        return m
