"""The first half of the DTX test: `dtx_budget` of model.nr.detection. The guard has the second."""

from typing import Any

from amaranth.hdl import Const, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import gate, pick, register
from hdl.blocks.pipeline import Line, accumulate
from hdl.cores.nr.phases import counter
from hdl.cores.nr.scaler import scaled_layout
from hdl.cores.nr.sizes import Sizes, above
from model.nr.code import CRC11_FROM
from model.nr.detection import BIT, FEW_SENT, SPARE_SIGNS, STEP, dtx_margin, evidence
from model.nr.gain import target_shift
from model.timing.beats import log2

_LONGEST = 256
"""The largest N of a UCI with CRC6."""


def budget_bits(llr_bits: int) -> int:
    """A budget of all ones is more than any block's, and lets every path metric pass."""
    return ((_LONGEST * BIT << target_shift(llr_bits)) // (2 * STEP)).bit_length()


class DtxBudget(wiring.Component):
    """Adds up the evidence of each `valid` `group` of the decoder's LLRs, from `start` on.

    From `delay` cycles after the last group, `budget` is the largest path metric that passes the test, and
    the block is `hopeless` if too few LLRs have a sign. Without `sizes.dtx`, every metric passes.
    """

    delay = 4

    def __init__(self, llr_bits: int) -> None:
        self._llr_bits = llr_bits
        inputs = {"start": In(1), "sizes": In(Sizes), "valid": In(1), "group": In(scaled_layout(llr_bits))}
        super().__init__(inputs | {"budget": Out(budget_bits(llr_bits)), "hopeless": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        llr_bits, sizes = self._llr_bits, self.sizes
        table = [Const(int(evidence(each, llr_bits)), BIT.bit_length()) for each in range(1 << llr_bits - 1)]
        table = table[: [each.value for each in table].index(table[-1].value) + 1]
        terms, signs = [], []
        for lane, each in enumerate(self.group):
            magnitude = each.llr.magnitude
            own = Mux(above(magnitude, len(table) - 1), table[-1], pick(magnitude, table))
            terms.append(register(m, gate(~each.shortened, own), f"evidence{lane}"))
            signs.append(register(m, ~each.shortened & magnitude.any(), f"has_sign{lane}"))

        # Both totals start below zero by what is needed, once the sizes have passed these registers.
        a, starts = sizes.a[: CRC11_FROM.bit_length()], Line(m, self.start, "start", valid=True)[2]
        margins = Mux(
            above(sizes.sent, FEW_SENT - 1), dtx_margin(False, llr_bits), dtx_margin(True, llr_bits)
        )
        bits = register(m, a + margins, "bits_needed")
        needed = register(
            m, sum(bits << place for place in range(BIT.bit_length()) if BIT >> place & 1), "needed"
        )
        counts = Line(m, self.valid, "counts", valid=True)[self.delay - 1]

        def surplus(name: str, of: list[Any], most: int, least: Any) -> Signal:
            return accumulate(m, of, counter(name, signed(most.bit_length() + 1)), counts, starts, -least)

        weight = surplus("spare_evidence", terms, _LONGEST * BIT, needed)
        spare_signs = surplus("spare_signs", signs, _LONGEST, register(m, a + SPARE_SIGNS, "signs_needed"))
        budget = gate(~weight[-1], weight[log2(2 * STEP) - target_shift(llr_bits) : -1])
        m.d.comb += self.budget.eq(budget | (~sizes.dtx).replicate(len(self.budget)))
        m.d.comb += self.hopeless.eq(sizes.dtx & spare_signs[-1])
        return m
