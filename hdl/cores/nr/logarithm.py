"""The logarithms of model.nr.gain, on which the gain is found and applied."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import index_bits, pick, pick_hot, register, split, wire
from hdl.blocks.pipeline import delayed
from model.nr.gain import FRACTION_BITS, FRACTIONS
from model.nr.words import INPUT_BITS
from model.timing.nr.plan import GROUP

LOGARITHM_CYCLES = 2
SUM_BITS = INPUT_BITS + 5
"""Of up to 32 repeats, and of their magnitude."""
LOG_BITS = index_bits(SUM_BITS) + FRACTION_BITS
Sums = data.ArrayLayout(data.StructLayout({"magnitude": SUM_BITS, "negative": 1, "shortened": 1}), GROUP)
LogSums = data.ArrayLayout(
    data.StructLayout({"log": LOG_BITS, "nonzero": 1, "negative": 1, "shortened": 1}), GROUP
)


def logarithm(m: Module, value: Value, name: str) -> Value:
    """16·log2 of `value`, `LOGARITHM_CYCLES` later. Zero gives 0.

    The first cycle finds the highest four bits that are not all zero, and the second the leading one in them.
    """
    digits = split(Cat(Const(0, 4), value, Const(0, -len(value) % 4)), 4)
    leading = _highest([digit.any() for digit in digits[1:]])
    window = register(
        m, pick_hot(leading, [Cat(*digits[i : i + 2]) for i in range(len(leading))]), f"{name}_window"
    )
    digit = register(m, pick_hot(leading, range(len(leading))), f"{name}_digit", index_bits(len(leading)))
    leading = _highest(list(window[4:]))
    behind = wire(m, pick_hot(leading, [window[i : i + 4] for i in range(4)]), f"{name}_behind")
    fraction = pick(behind, [Const(int(each), FRACTION_BITS) for each in FRACTIONS])
    return register(m, Cat(fraction, pick_hot(leading, range(4)), digit), name)


def _highest(flags: list[Value]) -> list[Value]:
    """`flags`, with only the last that is set left."""
    return [flag & ~Cat(*flags[i + 1 :], 0).any() for i, flag in enumerate(flags)]


class Logarithms(wiring.Component):
    """`logs` are the `sums` with their magnitudes as logarithms, `delay` cycles later."""

    delay = LOGARITHM_CYCLES

    sums: In(Sums)  # type: ignore[valid-type]
    logs: Out(LogSums)  # type: ignore[valid-type]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for lane, (given, result) in enumerate(zip(self.sums, self.logs, strict=True)):
            flags = delayed(
                m, Cat(given.magnitude.any(), given.negative, given.shortened), f"flags{lane}", self.delay
            )
            m.d.comb += result.log.eq(logarithm(m, given.magnitude, f"log{lane}"))
            m.d.comb += Cat(result.nonzero, result.negative, result.shortened).eq(flags)
        return m
