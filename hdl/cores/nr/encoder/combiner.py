"""The butterflies between words, which finish the polar transform."""

from collections.abc import Collection
from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib.wiring import In, Out

from hdl.blocks.block_ram import BlockRam
from hdl.blocks.logic import gate, register, wire
from hdl.blocks.pipeline import Line, delayed
from hdl.cores.nr.encoder.stage import Stage, last_word, word_bits
from model.timing.nr.encoder import COMBINING_CYCLES
from model.timing.nr.preparation import WORD


class Combiner(Stage):
    """A word of the codeword is the XOR of all words whose number has the ones of its own. Reading one a
    cycle, that takes 3^(n−5) cycles, which is less than N/4.

    `word` is the codeword's at `address` (its number, then the job's half) two cycles after `reading`.
    """

    def __init__(self, links: Collection[str]) -> None:
        self._bits = bits = word_bits(links)
        terms = {"fetching": Out(1), "term_address": Out(bits + 1), "term": In(WORD)}
        super().__init__(terms | {"reading": In(1), "address": In(bits + 1), "word": Out(WORD)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        ends = Signal()
        begins = self.hold(m, ends)
        last = register(m, last_word(self.job.sizes, self._bits), "last")
        number, term = (Signal(self._bits, name=name, reset_less=True) for name in ("number", "term"))

        completes = wire(m, self.fetching & (term == last), "completes")
        m.d.comb += self.term_address.eq(Cat(term, self.job.half))
        m.d.sync += term.eq((term + 1) | number)
        with m.If(completes):
            m.d.sync += [number.eq(number + 1), term.eq(number + 1), self.fetching.eq(number != last)]
        with m.If(begins):
            m.d.sync += [number.eq(0), term.eq(0), self.fetching.eq(1)]

        total, writes = (
            Signal(WORD, reset_less=True, name="total"),
            Line(m, completes, "completed", valid=True)[COMBINING_CYCLES],
        )
        continues = delayed(m, term != number, "continues", COMBINING_CYCLES - 1)
        m.d.sync += total.eq(gate(continues, total) ^ self.term)
        written = delayed(m, number, "written", COMBINING_CYCLES)
        ram = BlockRam(m, "codeword", WORD, 2 << self._bits)
        ram.write(Cat(written, self.half), total, writes)
        m.d.comb += self.word.eq(ram.read_registered(self.address, self.reading))
        m.d.comb += ends.eq(writes & (written == last))
        return m
