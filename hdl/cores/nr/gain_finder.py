"""Each block's gain, by the rule of model.nr.gain."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.bits import saturated
from hdl.blocks.logic import gate, pick, register, wire
from hdl.blocks.pipeline import Line, accumulate
from hdl.cores.nr.logarithm import LOG_BITS, LOGARITHM_CYCLES, LogSums, Sums, logarithm
from hdl.cores.nr.phases import counter
from hdl.cores.nr.scaler import Gain
from hdl.cores.nr.sizes import Sizes
from model.nr.block import LONGEST_UPLINK
from model.nr.code import MOST_SENT_BITS
from model.nr.detection import MOST_GUESSED
from model.nr.gain import (
    CLASS_STEP,
    LONG_FROM,
    MOST_SPREAD,
    OCTAVE,
    RATE_CLASSES,
    SLOPE_UNIT,
    Rule,
    rules,
    target_shift,
)
from model.nr.words import INPUT_BITS
from model.timing.beats import log2
from model.timing.nr.plan import GAIN_CYCLES

_SUMMED = LOGARITHM_CYCLES + 3
"""Cycles from the last sums to the totals."""
_DIVIDED = _SUMMED + 1 + LOG_BITS
_SPREAD_BITS = MOST_SPREAD.bit_length()


class GainFinder(wiring.Component):
    """Adds up the `sums` that `count`, from `start` on, and then finds their `gain`.

    `logs` are the same sums, from `Logarithms`. `found` is high for a cycle, `GAIN_CYCLES` after the `last`
    sums, and from then on `silent` says whether too few of them were not zero. `gain` is right from
    `delay` cycles after the last sums.
    """

    delay = _DIVIDED + 6

    def __init__(self, llr_bits: int) -> None:
        self._llr_bits = llr_bits
        inputs = {"start": In(1), "sizes": In(Sizes), "sums": In(Sums), "logs": In(LogSums)}
        inputs |= {"count": In(1), "last": In(1)}
        super().__init__(inputs | {"found": Out(1), "gain": Out(Gain), "silent": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        count, last = Line(m, self.count, "count", valid=True), Line(m, self.last, "last", valid=True)
        counts_logs = count[LOGARITHM_CYCLES + 2]

        def summed(name: str, terms: list[Value], counts: Value, most: int) -> Signal:
            return accumulate(m, terms, counter(name, most.bit_length()), counts, self.start)

        total = summed(
            "total", [each.magnitude for each in self.sums], count[2], MOST_SENT_BITS << INPUT_BITS - 1
        )
        nonzero = summed("nonzero", [each.nonzero for each in self.logs], counts_logs, LONGEST_UPLINK)
        log_total = summed(
            "log_total", [each.log for each in self.logs], counts_logs, (LONGEST_UPLINK << LOG_BITS) - 1
        )
        m.d.sync += self.silent.eq(register(m, nonzero + MOST_GUESSED, "most_known") < self.sizes.k)
        m.d.comb += self.found.eq(last[GAIN_CYCLES])

        # The totals stand still, so all that follows from them settles without any control.
        log_nonzero = logarithm(m, nonzero, "log_nonzero")
        log_mean = register(m, logarithm(m, total, "log_of_total") - log_nonzero, "log_mean").as_signed()
        rule = self._rule(m, log_nonzero)
        target = register(m, rule.target + gate(self.sizes.fine, OCTAVE), "target")
        base = register(m, target - log_mean, "base", len(self.gain.log)).as_signed()
        mean_log = _divide(m, log_total, nonzero, last[_SUMMED], last[_DIVIDED - 1])
        spread = _clipped(m, log_mean - mean_log, "spread", _SPREAD_BITS)
        excess = _clipped(m, spread - rule.usual_spread, "excess", _SPREAD_BITS)
        boost = _multiply(m, excess, rule.slope)[log2(SLOPE_UNIT) :]
        boosted = register(m, base + boost, "boosted").as_signed()
        gain = Signal(Gain, reset_less=True)
        m.d.sync += gain.log.eq(Mux(base[-1], gate(boosted[-1], boosted), base))
        m.d.sync += gain.least.eq(gate(spread > rule.wide_spread, 1 + self.sizes.fine))
        m.d.comb += self.gain.eq(gain)
        return m

    def _rule(self, m: Module, log_nonzero: Value) -> Any:
        """The row of `rules` for this block. Its target is for the core's q."""
        rate = (log_nonzero - logarithm(m, self.sizes.k, "log_k") - 1)[log2(CLASS_STEP) :].as_signed()
        long = self.sizes.length[log2(LONG_FROM) :].any()
        index = Cat(_clipped(m, rate, "rate_class", log2(RATE_CLASSES)), self.sizes.uplink, long)
        shift = OCTAVE * (target_shift(self._llr_bits) - 1)
        tables = [rules(uplink, is_long) for is_long in (False, True) for uplink in (False, True)]
        rows = [row._replace(target=row.target + shift) for table in tables for row in table]
        columns = dict(zip(Rule._fields, zip(*rows, strict=True), strict=True))
        layout = data.StructLayout({name: range(min(0, *own), max(own) + 1) for name, own in columns.items()})
        words = [Const(layout.const(row._asdict()).as_bits(), layout.size) for row in rows]
        return layout(register(m, pick(index, words), "rule"))


def _clipped(m: Module, value: Value, name: str, bits: int) -> Signal:
    """A signed `value` brought within 0 and the largest number of that many `bits`, a cycle later."""
    value = wire(m, value, f"unclipped_{name}")
    return register(m, gate(~value[-1], saturated(value[:-1], bits)), name, bits)


def _multiply(m: Module, a: Value, b: Value) -> Signal:
    """Two cycles later. `b` has at most six bits."""
    terms = [gate(bit, a) << place for place, bit in enumerate(b)]
    pairs = [register(m, sum(terms[i + 1 : i + 2], terms[i]), f"partial{i}") for i in range(0, len(terms), 2)]
    return register(m, sum(pairs[1:], pairs[0]), "product", len(a) + len(b))


def _divide(m: Module, dividend: Value, divisor: Value, starts: Value, ends: Value) -> Value:
    """A quotient of `LOG_BITS` bits, one a cycle: from the cycle after `starts`, to the one that `ends`."""
    rest, divides = counter("rest", len(divisor) + LOG_BITS), counter("divides", 1)
    low, high = rest[: LOG_BITS - 1], rest[LOG_BITS - 1 :]
    trial = wire(m, high - divisor, "trial")
    m.d.sync += divides.eq(starts | divides & ~ends)
    with m.If(starts):
        m.d.sync += rest.eq(dividend)
    with m.Elif(divides):
        m.d.sync += rest.eq(Cat(~trial[-1], low, Mux(trial[-1], high, trial)))
    return rest[:LOG_BITS]
