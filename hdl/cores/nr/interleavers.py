"""Address generators for the input interleaver and the channel interleaver (TS 38.212, 5.3.1.1, 5.4.1.3)."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import index_bits, register, wire
from hdl.blocks.storage import read_rom
from model.nr.block import triangle_side
from model.nr.code import MOST_SENT_BITS
from model.nr.tables import INPUT_INTERLEAVER
from model.timing.nr.preparation import ORDER_CYCLES

ORDER_BITS = index_bits(len(INPUT_INTERLEAVER))


class InputOrder(wiring.Component):
    """The downlink's input interleaver: information position `rank` holds bit `index` of payload and CRC.

    After `start`, with `k` held, each rank is `valid` once, in rising order and with gaps. It cannot be
    stalled. It is `busy` from the cycle after the start to that of the last rank, the one before `delay`.
    """

    delay = ORDER_CYCLES

    def __init__(self) -> None:
        indices = {"valid": Out(1), "rank": Out(ORDER_BITS), "index": Out(ORDER_BITS)}
        super().__init__({"start": In(1), "k": In(ORDER_BITS), "busy": Out(1)} | indices)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        walking, address = Signal(name="walking"), Signal(ORDER_BITS, reset_less=True, name="address")
        # As distances from the block's end, the entries are the same for every K.
        entries = [entry - len(INPUT_INTERLEAVER) & (1 << ORDER_BITS) - 1 for entry in INPUT_INTERLEAVER]
        entry = register(m, read_rom(m, "entries", ORDER_BITS, entries, address, walking), "entry")
        read = register(m, walking, "read", reset=True)
        arrived = register(m, read, "arrived", reset=True)
        m.d.sync += self.busy.eq(self.start | walking | read | arrived)
        shifted = wire(m, entry + self.k, "shifted")
        m.d.sync += [self.index.eq(shifted), self.valid.eq(arrived & shifted[-1])]
        m.d.sync += [self.rank.eq(self.rank + self.valid), address.eq(address + 1)]
        with m.If(address == len(entries) - 1):
            m.d.sync += walking.eq(0)
        with m.If(self.start):
            m.d.sync += [walking.eq(1), address.eq(0), self.rank.eq(0)]
        return m


class Triangle(wiring.Component):
    """The uplink's channel interleaver: `index` says which of a block's `count` bits is sent next.

    `ready` is low from the cycle after `start` until `triangle_cycles` after it, while the triangle's side
    is found. From then on `advance` steps to the next index, in any cycle. The count is read at the start.
    """

    def __init__(self) -> None:
        bits = index_bits(MOST_SENT_BITS)
        control = {"start": In(1), "count": In(bits + 1), "ready": Out(1)}
        super().__init__(control | {"advance": In(1), "index": Out(bits)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        index_shape, side_bits = signed(len(self.index) + 1), triangle_side(MOST_SENT_BITS).bit_length()
        sizing, begins = Signal(name="sizing"), Signal(name="begins")
        side, column, stride = (
            Signal(side_bits, name=n, reset_less=True) for n in ("side", "column", "stride")
        )
        # A column ends where the cell below is empty (gap < 0) or outside the triangle (below < 0).
        # Both are also kept for the top of the next column. The stride is one less than the row's length.
        gap, top_gap, unplaced = (
            Signal(index_shape, name=name, reset_less=True) for name in ("gap", "top_gap", "unplaced")
        )
        below, top_below = (
            Signal(signed(side_bits), name=n, reset_less=True) for n in ("below", "top_below")
        )

        with m.If(self.advance | begins):
            with m.If(gap[-1] | below[-1]):
                m.d.sync += [self.index.eq(column), stride.eq(side - 1), gap.eq(top_gap), below.eq(top_below)]
                m.d.sync += [column.eq(column + 1), top_gap.eq(top_gap - 1), top_below.eq(top_below - 1)]
            with m.Else():
                m.d.sync += [self.index.eq((Cat(1, self.index) + Cat(1, stride))[1:]), stride.eq(stride - 1)]
                m.d.sync += [gap.eq(gap - stride), below.eq(below - 1)]

        m.d.sync += begins.eq(sizing & unplaced[-1])
        with m.If(begins):
            m.d.sync += self.ready.eq(1)
        with m.If(sizing & unplaced[-1]):
            m.d.sync += [sizing.eq(0), below[-1].eq(1)]
        with m.Elif(sizing):
            m.d.sync += [side.eq(side + 1), unplaced.eq(unplaced + ~Cat(side, 0).as_signed())]
            m.d.sync += [top_gap.eq(top_gap - 1), top_below.eq(top_below + 1)]
        with m.If(self.start):
            last = wire(m, self.count - 1, "last")
            m.d.sync += [sizing.eq(1), begins.eq(0), self.ready.eq(0), side.eq(0), column.eq(0)]
            m.d.sync += [unplaced.eq(last), top_gap.eq(last), top_below.eq(-2)]
        return m
