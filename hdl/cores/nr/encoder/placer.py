"""Fills u with a block's bits and its parity checks (TS 38.212, 5.3.1.2), and transforms inside each word."""

from collections.abc import Collection
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from hdl.blocks.bits import polar_transform
from hdl.blocks.block_ram import BlockRam
from hdl.blocks.fifo import Fifo
from hdl.blocks.logic import gate, register, wire
from hdl.blocks.pipeline import Line, delayed
from hdl.cores.nr.encoder.attacher import BIT_BITS
from hdl.cores.nr.encoder.stage import Stage, last_word, word_bits
from model.decoding.sorted_list import PARITY_PERIOD
from model.timing.nr.encoder import PLACING_CYCLES
from model.timing.nr.preparation import WORD

_READ_CYCLES = 2
_PARITY_WORDS = 8
"""A code with parity-check bits has N ≤ 256."""


class Placer(Stage):
    """Takes a cycle for each information position and one for each word, and writes the words to a RAM.

    `word` is the one at `address` (its number, then the job's half) two cycles after `reading`.
    """

    def __init__(self, links: Collection[str]) -> None:
        self._uplink, self._bits = "uci" in links, word_bits(links)
        masks = {"copies": In(1), "information": In(WORD), "parity": In(WORD)}
        bits = {"placing": Out(1), "place": Out(BIT_BITS + 1), "bit": In(1)}
        super().__init__(masks | bits | {"reading": In(1), "address": In(self._bits + 1), "word": Out(WORD)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        sizes, ends = self.job.sizes, Signal(name="ends")
        begins = self.hold(m, ends)
        m.submodules.masks = masks = Fifo(WORD, 1 << self._bits, registered=True)
        m.d.comb += [masks.push.eq(self.copies), masks.pushed.eq(self.information)]

        # Each cycle strikes the lowest position off the word's mask, and fetches the bit for it.
        unplaced, opened, place = (
            Signal(WORD, name="unplaced"),
            Signal(name="opened"),
            Signal(BIT_BITS, reset_less=True, name="place"),
        )
        empty, rest = wire(m, unplaced == 0, "empty"), wire(m, unplaced & (unplaced - 1), "rest", WORD)
        m.d.comb += [masks.pop.eq(empty), self.placing.eq(~empty), self.place.eq(Cat(place, self.job.half))]
        with m.If(empty):
            m.d.sync += [unplaced.eq(gate(masks.valid, masks.head)), opened.eq(masks.valid)]
        with m.Else():
            m.d.sync += [unplaced.eq(rest), place.eq(place - 1)]
        with m.If(begins):
            m.d.sync += place.eq(sizes.k - 1)

        closed = Line(m, empty & opened, "closed", valid=True)
        struck = delayed(m, unplaced ^ rest, "struck", _READ_CYCLES)
        u = Signal(WORD, reset_less=True)
        m.d.sync += u.eq(Mux(closed[_READ_CYCLES] | begins, 0, u | gate(self.bit, struck)))

        checked = register(m, u | self._checks(m, u, begins, closed[_READ_CYCLES]), "checked")
        word, writes = Signal(self._bits, reset_less=True, name="word"), closed[PLACING_CYCLES]
        ram = BlockRam(m, "words", WORD, 2 << self._bits)
        ram.write(Cat(word, self.half), register(m, polar_transform(m, checked, "mixed"), "mixed"), writes)
        m.d.comb += self.word.eq(ram.read_registered(self.address, self.reading))
        m.d.sync += word.eq(Mux(begins, 0, word + writes))
        m.d.comb += ends.eq(writes & (word == last_word(sizes, self._bits)))
        return m

    def _checks(self, m: Module, u: Value, begins: Value, complete: Value) -> Value | int:
        """The parity-check bits of a `complete` word. `carried` is the standard's cyclic register."""
        if not self._uplink:
            return 0
        short = self.job.sizes.short
        m.submodules.parity_masks = masks = Fifo(WORD, _PARITY_WORDS, registered=True)
        m.d.comb += [masks.push.eq(self.copies & short), masks.pushed.eq(self.parity), masks.pop.eq(complete)]
        carried = Signal(PARITY_PERIOD, reset_less=True)
        sums = [
            Cat(
                carried[position % PARITY_PERIOD], u[position % PARITY_PERIOD : position : PARITY_PERIOD]
            ).xor()
            for position in range(WORD + PARITY_PERIOD)
        ]
        with m.If(begins):
            m.d.sync += carried.eq(0)
        with m.Elif(complete):
            m.d.sync += carried.eq(Cat(sums[WORD:]))
        return gate(short, masks.head & Cat(sums[:WORD]))
