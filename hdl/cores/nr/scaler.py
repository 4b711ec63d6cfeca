"""The multiplication by a block's gain, as model.nr.gain does it: an addition of logarithms."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import index_bits, pick, register, wire
from hdl.cores.nr.logarithm import LOG_BITS, LOGARITHM_CYCLES, LogSums
from hdl.cores.nr.sizes import above
from model.nr.gain import OCTAVE, powers
from model.timing.nr.plan import GROUP, SCALING_CYCLES

Gain = data.StructLayout({"log": signed(LOG_BITS + 1), "least": 2})


def scaled_layout(llr_bits: int) -> data.ArrayLayout:
    """A group of the decoder's LLRs. A `shortened` one is a known 0, with the largest magnitude."""
    llr = data.StructLayout({"magnitude": llr_bits - 1, "negative": 1})
    return data.ArrayLayout(data.StructLayout({"llr": llr, "shortened": 1}), GROUP)


class Scaler(wiring.Component):
    """`scaled` are the sums of `logs` times the `gain`, rounded and saturated, `delay` cycles later.

    The gain must come a cycle before the first sums.
    """

    delay = SCALING_CYCLES - LOGARITHM_CYCLES

    def __init__(self, llr_bits: int) -> None:
        self._llr_bits = llr_bits
        super().__init__({"logs": In(LogSums), "gain": In(Gain), "scaled": Out(scaled_layout(llr_bits))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        bits = self._llr_bits - 1
        table = [Const(int(each), bits) for each in powers(self._llr_bits)[:-1]]
        least, ones = self.gain.least, sum(each.value == 1 for each in table)
        offset = register(m, self.gain.log + OCTAVE, "offset", len(self.gain.log)).as_signed()
        scaled = Signal(self.scaled.shape(), reset_less=True)
        for lane, (given, result) in enumerate(zip(self.logs, scaled, strict=True)):
            index = register(m, given.log + offset, f"index{lane}")
            nonzero, negative, shortened = register(
                m, Cat(given.nonzero, given.negative, given.shortened), f"flags{lane}"
            )
            saturates = above(index[:-1], len(table) - 1).replicate(bits)
            power = pick(index[: index_bits(len(table))], table) | saturates
            weak = wire(m, index[-1] | least[1] & ~above(index[:-1], ones - 1), f"weak{lane}")
            counts = wire(m, nonzero & (~weak | least.any()), f"counts{lane}")
            magnitude = Mux(counts, Mux(weak, least, power), 0) | shortened.replicate(bits)
            m.d.sync += [result.llr.magnitude.eq(magnitude), result.llr.negative.eq(negative & counts)]
            m.d.sync += result.shortened.eq(shortened)
        m.d.comb += self.scaled.eq(scaled)
        return m
