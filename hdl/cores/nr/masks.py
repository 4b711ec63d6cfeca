"""Which positions of u carry information, and which parity checks (TS 38.212, 5.3.1.2 and 5.4.1.1)."""

from collections.abc import Collection
from typing import Any

import numpy as np
from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.block_ram import BlockRam
from hdl.blocks.logic import pick, register, wire
from hdl.blocks.storage import read_rom
from hdl.cores.nr.sizes import Sizes, longest
from model.nr.block import PARITY_BITS, SHORTEST, Block
from model.nr.code import CRC11_FROM, LINKS, PAYLOAD_BITS
from model.nr.tables import CRC6, SUBBLOCK_INTERLEAVER
from model.timing.beats import log2
from model.timing.nr.preparation import WORD, by_reliability

# A code with a parity-check bit on its lightest row has this length, and that row is never punctured.
_LIGHT_LENGTH = 256


class Masks(wiring.Component):
    """Walks a ROM from the most reliable position down, and takes those that rate matching leaves.

    `start` begins, with `sizes` held from then on. `ready` is low from the next cycle until `mask_cycles`
    after the start. Then `information` and `parity` are the 32 positions of the `word` that was named a
    cycle before, from a LUT RAM, and `first` is the lowest information position.
    """

    def __init__(self, links: Collection[str] = LINKS) -> None:
        self._uplink, self._longest = "uci" in links, longest(links)
        bits = log2(self._longest)
        control = {"start": In(1), "sizes": In(Sizes), "ready": Out(1), "first": Out(bits)}
        words = {"word": In(bits - log2(WORD)), "information": Out(WORD), "parity": Out(WORD)}
        super().__init__(control | words)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        sizes, bits = self.sizes, len(self.first)
        clearing, scanning = Signal(name="clearing"), Signal(name="scanning")
        cleared = Signal(len(self.word), reset_less=True)
        address = Signal(bits + 1, reset_less=True)
        left = Signal(len(sizes.k), reset_less=True)

        layout = data.StructLayout({"position": bits, "sent_as": bits})
        rom = read_rom(m, "reliability", layout.size, _reliability(self._longest), address)
        entry = layout(register(m, rom, "entry"))
        unsent = Cat(entry.sent_as < sizes.punctured, entry.sent_as >= sizes.span)
        frozen = register(m, Cat(unsent, entry.position < sizes.prefix), "frozen")
        position = register(m, entry.position, "position")
        arrived = Signal(3)
        m.d.sync += [address.eq(address + 1), arrived.eq(Mux(scanning, Cat(1, arrived), 0))]
        takes = register(m, scanning & arrived[-1] & ~frozen.any(), "takes", reset=True)
        taken = register(m, position, "taken")

        # The three least reliable are parity checks, or two of them and the lightest row.
        on_light_row = register(m, sizes.light & (position == self._lightest(m)), "on_light_row")
        among_last = (left[2:] == 0) & ((left[:2] < 2) | (left[:2] == 2) & ~sizes.light)
        checks = sizes.short & among_last | on_light_row if self._uplink else Const(0)
        writes = wire(m, takes & scanning, "writes")
        with m.If(writes):
            m.d.sync += [left.eq(left - 1), scanning.eq(left != 0)]
        with m.If(clearing):
            m.d.sync += [cleared.eq(cleared - 1), address.eq(sizes.length)]
            with m.If(cleared == 0):
                m.d.sync += [clearing.eq(0), scanning.eq(1)]

        kind = register(m, Cat(writes & ~checks, writes & checks), "kind")
        written = register(m, taken, "written")
        row = register(m, Mux(clearing, cleared, taken[log2(WORD) :]), "row")
        chosen = [clearing | writes & (taken[: log2(WORD)] == column) for column in range(WORD)]
        for column, enable in enumerate(register(m, Cat(chosen), "columns")):
            ram = BlockRam(m, f"column{column}", 1 + self._uplink, self._longest // WORD)
            ram.write(row, kind, enable)
            m.d.comb += Cat(self.information[column], self.parity[column]).eq(ram.read(self.word, self.ready))
        with m.If(kind[0] & (written < self.first)):
            m.d.sync += self.first.eq(written)

        m.d.sync += self.ready.eq(~(self.start | clearing | scanning))
        with m.If(self.start):
            m.d.sync += [clearing.eq(1), cleared.eq((sizes.length >> log2(WORD)) - 1), self.first.eq(-1)]
            m.d.sync += left.eq(sizes.k + Mux(sizes.short, PARITY_BITS - 1, -1))
        return m

    def _lightest(self, m: Module) -> Value:
        """The lightest row among the K most reliable. The low bits of K tell the short codes apart."""
        rows = {}
        for a in range(PAYLOAD_BITS["uci"].start, CRC11_FROM):
            block = Block(a + CRC6.width, _LIGHT_LENGTH, uplink=True, parity_bits=PARITY_BITS)
            row = next(position for position in by_reliability(block.n) if block.parity[position])
            rows[block.k % 8] = Const(row, len(self.first))
        return register(m, pick(self.sizes.k, [rows[key] for key in sorted(rows)]), "lightest")


def _reliability(longest: int) -> list[int]:
    """At addresses N to 2N − 1: each position, and above it its place after the sub-block interleaver."""
    words, places = [0] * SHORTEST, np.argsort(SUBBLOCK_INTERLEAVER)
    for n in range(log2(SHORTEST), log2(longest) + 1):
        size = (1 << n) // len(places)
        for position in by_reliability(1 << n):
            words.append(position | (int(places[position // size]) * size + position % size) << log2(longest))
    return words
