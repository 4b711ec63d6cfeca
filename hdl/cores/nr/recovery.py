"""Rate recovery: from a block in the input buffer to the decoder's LLRs, in the codeword's order."""

from typing import Any

import numpy as np
from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.block_ram import BlockRam
from hdl.blocks.logic import gate, pick, pick_hot, register, split
from hdl.blocks.pipeline import Line, delayed
from hdl.cores.nr.dtx import DtxBudget, budget_bits
from hdl.cores.nr.gain_finder import GainFinder
from hdl.cores.nr.jobs import GROUP_BITS
from hdl.cores.nr.logarithm import SUM_BITS, Logarithms, Sums
from hdl.cores.nr.phases import counter, move, phases
from hdl.cores.nr.receiver import ROW_BITS
from hdl.cores.nr.scaler import Scaler
from hdl.cores.nr.sizes import Sizes, above
from model.nr.block import SHORTEST
from model.nr.tables import SUBBLOCK_INTERLEAVER
from model.nr.words import INPUT_BITS
from model.timing.beats import log2
from model.timing.nr.plan import ADDING_CYCLES, GAIN_CYCLES, GROUP, PLACING_CYCLES, NrPlan

_LANE_BITS, _SUBBLOCK_BITS = log2(GROUP), log2(len(SUBBLOCK_INTERLEAVER))


class Recovery(wiring.Component):
    """Two passes over one datapath, four places a cycle, after `start` and with `sizes` held.

    The first is `reading` the input buffer by `row`, and adds each lap to those before it. Its final sums
    give the gain. The second reads the sums through the sub-block interleaver and scales them. It takes a
    step in each cycle, and the step's `group` is `valid` the plan's `GROUP_CYCLES` later. Below
    N=128 a sub-block is less than a group, and a step takes one place.

    At the end, the block is `silent` if it cannot pass, and `budget` is the largest path metric that may.
    """

    def __init__(self, plan: NrPlan) -> None:
        self._plan = plan
        control = {"start": In(1), "sizes": In(Sizes), "silent": Out(1)}
        control["budget"] = Out(budget_bits(plan.architecture.llr_bits))
        buffer = {"reading": Out(1), "row": Out(ROW_BITS), "llrs": In(GROUP_BITS)}
        groups = {"valid": Out(1), "group": Out(GROUP * plan.architecture.llr_bits)}
        super().__init__(control | buffer | groups)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        sizes, llr_bits = self.sizes, self._plan.architecture.llr_bits
        idle, adds, measures, scales = phases("idle adds measures scales")
        m.submodules.logarithms = logarithms = Logarithms()
        m.submodules.gain = finder = GainFinder(llr_bits)
        m.submodules.scaler = scaler = Scaler(llr_bits)

        place, left = counter("place", ROW_BITS + _LANE_BITS), counter("left", len(sizes.reach))
        interleaved, last_step = self._interleave(m, scales)
        m.d.sync += [place.eq(Mux(adds, place + GROUP, interleaved)), left.eq(left - GROUP)]
        with m.If(idle & self.start):
            m.d.sync += place.eq(0)
        with m.If(~adds):
            m.d.sync += left.eq(sizes.reach - 1)
        move(m, idle, adds, self.start)
        last_row = move(m, adds, measures, left[_LANE_BITS:] == 0)
        move(m, measures, scales, finder.found)
        move(m, scales, idle, last_step)
        m.d.comb += [self.reading.eq(adds), self.row.eq(place[_LANE_BITS:])]

        stepped = Line(m, scales, "stepped", valid=True)
        sums = self._add(m, place, adds, stepped[PLACING_CYCLES])
        last_lap = Line(m, adds & (left < sizes.length), "last_lap", valid=True)
        m.d.comb += [finder.start.eq(self.start), finder.sizes.eq(sizes), finder.sums.eq(sums)]
        m.d.comb += [finder.count.eq(last_lap[ADDING_CYCLES]), finder.logs.eq(logarithms.logs)]
        m.d.comb += finder.last.eq(Line(m, last_row, "last_row", valid=True)[ADDING_CYCLES])
        m.d.comb += [logarithms.sums.eq(sums), scaler.logs.eq(logarithms.logs), scaler.gain.eq(finder.gain)]
        wait = ADDING_CYCLES + logarithms.delay
        assert finder.delay <= GAIN_CYCLES + PLACING_CYCLES + wait, "the second pass overtakes its gain"

        wait += scaler.delay
        lane = delayed(m, place[:_LANE_BITS], "lane", wait)
        group = self._gather(m, scaler.scaled, lane, stepped[PLACING_CYCLES + wait])
        m.d.comb += self.group.eq(Cat(each.llr for each in group))
        m.d.comb += [self.silent.eq(finder.silent), self.budget.eq(-1)]
        if self._plan.uplink:
            m.submodules.dtx = dtx = DtxBudget(llr_bits)
            m.d.comb += [dtx.start.eq(self.start), dtx.sizes.eq(sizes)]
            m.d.comb += [dtx.valid.eq(self.valid), dtx.group.eq(group)]
            m.d.comb += [self.silent.eq(finder.silent | dtx.hopeless), self.budget.eq(dtx.budget)]
        return m

    def _gather(self, m: Module, scaled: Any, lane: Value, arrives: Value) -> Any:
        """The group that is `valid`: a step's own, or below N=128 that `lane` of each of four steps."""
        narrow = register(m, self.sizes.length[: _SUBBLOCK_BITS + _LANE_BITS].any(), "narrow")
        gathered, group = Signal(_LANE_BITS, name="gathered"), counter("gathering", scaled.shape())
        single = pick(lane, [each.as_value() for each in scaled])
        with m.If(arrives):
            m.d.sync += group.eq(Mux(narrow, Cat(group.as_value()[len(single) :], single), scaled))
            m.d.sync += gathered.eq(gathered + 1)
        m.d.sync += self.valid.eq(arrives & (~narrow | gathered.all()))
        return group

    def _interleave(self, m: Module, steps: Value) -> tuple[Value, Value]:
        """The place of each step's position, a cycle after the step; and whether this is the last step.

        The position is a fraction of N, so that its high bits are the sub-block whatever N is.
        """
        bits = log2(self._plan.longest)
        stages = range(log2(SHORTEST), bits + 1)
        hot = [self.sizes.length[n] for n in stages]
        strides = [(GROUP if n >= _SUBBLOCK_BITS + _LANE_BITS else 1) << bits - n for n in stages]
        stride = register(m, pick_hot(hot, strides), "stride")
        spare = register(m, pick_hot(hot, [each - 1 for each in strides]), "spare", bits)
        position = counter("position", bits)
        m.d.sync += position.eq(gate(steps, position + stride))
        places = [Const(int(each), _SUBBLOCK_BITS) for each in np.argsort(SUBBLOCK_INTERLEAVER)]
        moved = register(
            m, Cat(position[:-_SUBBLOCK_BITS], pick(position[-_SUBBLOCK_BITS:], places)), "moved"
        )
        return pick_hot(hot, [moved[bits - n :] for n in stages]), (position | spare).all()

    def _add(self, m: Module, place: Value, adds: Value, recalls: Value) -> Value:
        """The sums of `place`'s row, `ADDING_CYCLES` later. One that `adds` includes the buffer's LLRs."""
        sizes, bits = self.sizes, log2(self._plan.longest)
        adding, base = Line(m, adds, "adding", valid=True), Cat(Const(0, _LANE_BITS), place[_LANE_BITS:])
        lap = Cat(sizes.length[: bit + 1].any() for bit in range(bits))
        in_lap = register(m, ~lap, "in_lap")
        row = Line(m, (place[:bits] & in_lap)[_LANE_BITS:], "sums_row")
        store = BlockRam(m, "sums", data.ArrayLayout(signed(SUM_BITS), GROUP), (1 << bits) // GROUP)
        earlier = store.read_registered(row[0], adds | recalls)
        fresh = delayed(m, adds & (place < sizes.length), "first_lap", 2)
        to_first, to_end = (register(m, sizes[name] - base, f"to_{name}") for name in ("punctured", "span"))

        sums, totals = Signal(Sums, reset_less=True, name="sums"), []
        for lane, llr in enumerate(split(self.llrs, INPUT_BITS)):
            punctured, unshortened = (~to[-1] & above(to[:-1], lane) for to in (to_first, to_end))
            sent = register(m, adding[1] & ~punctured & unshortened, f"sent{lane}")
            new = register(m, gate(sent, llr), f"new{lane}").as_signed()
            old = register(m, gate(~fresh, earlier[lane].as_unsigned()), f"old{lane}").as_signed()
            totals.append(total := register(m, old + new, f"total{lane}", SUM_BITS))
            negative = total[-1]
            m.d.sync += sums[lane].magnitude.eq((total ^ negative.replicate(SUM_BITS)) + negative)
            m.d.sync += sums[lane].negative.eq(negative)
            m.d.sync += sums[lane].shortened.eq(
                delayed(m, ~unshortened, f"shortened{lane}", ADDING_CYCLES - 2)
            )
        store.write(row[ADDING_CYCLES - 1], Cat(totals), adding[ADDING_CYCLES - 1])
        return sums
