"""Taking packets of LLRs from a stream, and holding them for the datapath."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import index_bits, pick, register, split, wire
from hdl.blocks.mixed_node import to_sign_magnitude
from hdl.blocks.ports import lane_bits
from hdl.blocks.storage import Ram
from model.timing.beats import log2
from model.timing.parallel.plan import Plan


class Receiver(wiring.Component):
    """Counts the beats of packets of `length` LLRs, and stores them in one of `banks`.

    A beat is `tdata` and `tlast` while `taken` is high; it is stored only with `keep`. On the last beat,
    `whole` says that the packet had the right length. The store answers `read_bank` and `read_word` with
    `width` LLRs from each half of the packet, `a` and `b`: at once in a full-module core, which has
    registers, and a cycle later in the others, which have block RAM.
    """

    def __init__(self, plan: Plan, length: int, width: int, banks: int) -> None:
        self.plan, self.length, self.width, self.banks = plan, length, width, banks
        super().__init__(
            {
                "taken": In(1),
                "tdata": In(plan.lanes * lane_bits(plan.architecture)),
                "tlast": In(1),
                "keep": In(1),
                "bank": In(index_bits(banks)),
                "whole": Out(1),
                "read_bank": In(index_bits(banks)),
                "read_word": In(index_bits(length // 2 // width)),
                "a": Out(width * plan.llr_bits),
                "b": Out(width * plan.llr_bits),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, beats = self.plan, self.length // self.plan.lanes

        beat = Signal(index_bits(beats))
        too_long = Signal()
        at_end = beat == beats - 1
        m.d.comb += self.whole.eq(at_end & ~too_long)
        with m.If(self.taken):
            m.d.sync += beat.eq(Mux(self.tlast, 0, beat + 1))
            m.d.sync += too_long.eq(~self.tlast & (too_long | at_end))

        lanes = split(register(m, self.tdata, "received"), lane_bits(plan.architecture))
        llrs = wire(m, Cat(to_sign_magnitude(m, lane, plan.llr_bits) for lane in lanes), "llrs")
        enable = register(m, self.taken & self.keep, "storing", reset=True)
        index, bank = register(m, beat, "stored_beat"), register(m, self.bank, "stored_bank")
        for half, output in enumerate([self.a, self.b]):
            if beats == 1:
                word = self._half(m, half, split(llrs, len(llrs) // 2)[half], enable, Cat(), bank)
            else:
                word = self._half(m, half, llrs, enable & (index[-1] == half), index[:-1], bank)
            m.d.comb += output.eq(word)
        return m

    def _half(self, m: Module, half: int, llrs: Value, enable: Value, beat: Value, bank: Value) -> Value:
        """Store one half of the packets, in rows that are whole beats and whole words."""
        word_bits = len(self.a)
        columns, words = max(1, word_bits // len(llrs)), max(1, len(llrs) // word_bits)
        column, row = beat[: log2(columns)], beat[log2(columns) :]
        bank, read_bank = bank[: log2(self.banks)], self.read_bank[: log2(self.banks)]
        read_address = Cat(read_bank, self.read_word[log2(words) :][: len(row)])
        parts = []
        for index in range(columns):
            write = enable & (column == index) if columns > 1 else enable
            name = f"{'ab'[half]}{index}"
            ram = Ram(m, name, self.banks << len(row), address=Cat(bank, row), word=llrs, enable=write)
            parts.append(ram.read_now(read_address) if self.plan.full_module else ram.read(read_address))
        if words == 1:
            return Cat(parts)
        return pick(register(m, self.read_word, "word_in_row"), split(parts[0], word_bits))
