"""Each block's gain, and the multiplication by it. The rule is that of model.nr.scaling."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import gate, pick, register, wire
from hdl.blocks.pipeline import Line, delayed
from hdl.cores.nr.phases import counter
from hdl.cores.nr.sizes import Sizes
from model.nr.code import MOST_SENT_BITS
from model.nr.scaling import target_shift
from model.nr.words import INPUT_BITS
from model.timing.nr.plan import GAIN_CYCLES, GROUP, SCALING_CYCLES, SEARCH_BEGINS

SUM_BITS = INPUT_BITS + 5
"""Of up to 32 repeats, and of their magnitude."""
Sums = data.ArrayLayout(data.StructLayout({"magnitude": SUM_BITS, "negative": 1, "shortened": 1}), GROUP)
Gain = data.StructLayout({"three_quarters": 1, "halvings": 4})


class GainFinder(wiring.Component):
    """Adds up the magnitudes of the `sums` that `count`, from `start` on, and then finds their `gain`.

    `found` is high for a cycle, `delay` cycles after the `last` sums. From the next cycle on
    `gain` is right, and `silent` says whether all the sums were zero.
    """

    delay = GAIN_CYCLES

    def __init__(self, llr_bits: int) -> None:
        self._llr_bits = llr_bits
        inputs = {"start": In(1), "sizes": In(Sizes), "sums": In(Sums), "count": In(1), "last": In(1)}
        super().__init__(inputs | {"found": Out(1), "gain": Out(Gain), "silent": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        sizes, gain = self.sizes, self.gain
        terms = [each.magnitude for each in self.sums]
        pairs = [register(m, terms[i] + terms[i + 1], f"pair{i}") for i in range(0, GROUP, 2)]
        total = counter("total", (MOST_SENT_BITS << INPUT_BITS - 1).bit_length())
        group = register(m, sum(pairs[1:], pairs[0]), "group")
        with m.If(Line(m, self.count, "count", valid=True)[2]):
            m.d.sync += total.eq(total + group)
        m.d.sync += self.silent.eq(total == 0)

        # Four times the target doubles in each cycle, until three times the total does not exceed it.
        last, bound = Line(m, self.last, "last", valid=True), counter("bound", len(total) + 2)
        half = gate(~sizes.uplink | sizes.short, sizes.length >> 1)
        target = register(m, (sizes.length | half) + (sizes.k << 4), "twice_target")
        doubles, searches = Signal(name="doubles"), Signal(name="searches")
        m.d.sync += bound.eq(Mux(doubles, bound << 1, target << target_shift(self._llr_bits) + 1))
        over_at_one = register(m, total << 2 > bound, "over_at_one")
        over = register(m, register(m, (total << 1) + total, "thrice") > bound, "over_at_three_quarters")
        goes_on = wire(m, doubles & (over | ~searches), "goes_on")
        m.d.sync += [doubles.eq(last[SEARCH_BEGINS - 2] | goes_on), searches.eq(goes_on)]
        m.d.comb += self.found.eq(last[self.delay])
        with m.If(searches):
            m.d.sync += [gain.halvings.eq(gain.halvings + over), gain.three_quarters.eq(over_at_one)]
        with m.If(self.start):
            m.d.sync += [total.eq(0), gain.halvings.eq(0)]
        return m


class Scaler(wiring.Component):
    """`llrs` are the `sums` times the `gain`, rounded and saturated, in sign and magnitude."""

    delay = SCALING_CYCLES

    def __init__(self, llr_bits: int) -> None:
        self._llr_bits = llr_bits
        super().__init__({"sums": In(Sums), "gain": In(Gain), "llrs": Out(data.ArrayLayout(llr_bits, GROUP))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        bits, gain = self._llr_bits, self.gain
        for lane, each in enumerate(self.sums):
            quarters = (each.magnitude << 1) + Mux(gain.three_quarters, each.magnitude, each.magnitude << 1)
            halves = register(m, quarters[1 : SUM_BITS + 2], f"halves{lane}")
            coarse = _shifted(m, Cat(halves, 0), gain.halvings[2:], 4, bits + 3, f"coarse{lane}")
            fine = _shifted(m, coarse, gain.halvings[:2], 1, bits, f"fine{lane}")
            negative, shortened = delayed(
                m, Cat(each.negative, each.shortened), f"kind{lane}", self.delay - 1
            )
            saturates = wire(m, shortened | fine[-1] | fine[:-1].all(), f"saturates{lane}")
            magnitude = (fine[:-1] + 1)[1:bits] | saturates.replicate(bits - 1)
            m.d.comb += self.llrs[lane].eq(register(m, Cat(magnitude, negative & fine.any()), f"llr{lane}"))
        return m


def _shifted(m: Module, value: Value, steps: Value, step: int, width: int, name: str) -> Value:
    """`value` shifted down and cut to `width`, a cycle later. Above both is a flag for bits that were cut."""
    number, overflow = Cat(value[:-1], Const(0, 4 * step + width)), value[-1]
    options = [
        Cat(number[at : at + width], overflow | number[at + width :].any()) for at in range(0, 4 * step, step)
    ]
    return register(m, pick(steps, options), name)
