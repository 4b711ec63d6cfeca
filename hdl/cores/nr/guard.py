"""The tests on a winner's path metric: against other users' DCIs (model.nr.choice), and for DTX."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.bits import one_hot, saturated
from hdl.blocks.block_ram import BlockRam
from hdl.blocks.logic import gate, index_bits, pick, register
from hdl.blocks.pipeline import Line
from hdl.cores.dense.engine import metric_layout
from hdl.cores.dense.layouts import context_bits
from hdl.cores.nr.dtx import budget_bits
from model.nr.choice import fixed_slack
from model.timing.beats import log2
from model.timing.nr.plan import GUARD_CYCLES, NrPlan


class Guard(wiring.Component):
    """Says whether the `winner` is `near`: close enough behind the `first` candidate that is plausible.

    It also says whether the winner's whole path metric is `in_budget`, for the DTX test. For both it keeps
    each context's metrics: the sum of what the engine `subtracted` since its `start`, and how the paths
    were `ranked`. The answers are right after `delay` cycles of `asks` with the same question.
    """

    delay = GUARD_CYCLES

    def __init__(self, plan: NrPlan) -> None:
        self._plan, engine, rank = plan, plan.engine, index_bits(plan.tried)
        metrics = {"start": In(engine.contexts), "subtracted": In(metric_layout(engine))}
        question = {"asks": In(1), "context": In(context_bits(engine)), "first": In(rank), "winner": In(rank)}
        question["budget"] = In(budget_bits(engine.llr_bits))
        answers = {"near": Out(1), "in_budget": Out(1)}
        super().__init__(metrics | {"ranked": In(metric_layout(engine))} | question | answers)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, contexts = self._plan, self._plan.engine.contexts
        slack = fixed_slack(plan.engine.llr_bits)
        bits = len(self.budget) if plan.uplink else log2(8 * slack)

        # A context's next node is many cycles away, so its sum is back in time.
        paid, fresh = Line(m, self.subtracted, "paid", valid=True), Signal(contexts, name="fresh")
        m.d.sync += fresh.eq(fresh & ~one_hot(paid[2].context, contexts, paid[2].valid) | self.start)
        running, final = (BlockRam(m, name, bits, contexts) for name in ("running_sums", "final_sums"))
        known = register(m, ~pick(paid[1].context, list(fresh)), "known")
        before = register(m, gate(known, running.read(paid[1].context, paid[1].valid)), "before")
        after = saturated(register(m, before + paid[3].metric, "after"), bits)
        for sums in (running, final):
            sums.write(paid[4].context, after, paid[4].valid)

        ranked, rank = Line(m, self.ranked, "ranked", valid=True)[1], len(self.first)
        distances = BlockRam(m, "distances", len(ranked.metric), contexts << rank)
        tried = ranked.valid & (ranked.slot[rank:] == 0) if len(ranked.slot) > rank else ranked.valid
        distances.write(Cat(ranked.slot[:rank], ranked.context), ranked.metric, tried)

        # One port reads the first's distance in the first cycle, and the winner's from then on.
        asked = Line(m, self.asks, "asked", valid=True)
        distance = distances.read_registered(
            Cat(Mux(asked[1], self.winner, self.first), self.context), self.asks
        )
        first = Signal.like(distance, name="first_distance")
        with m.If(~asked[3]):
            m.d.sync += first.eq(distance)
        best = final.read_registered(self.context, self.asks)
        metric = saturated(register(m, best + first, "metric"), log2(8 * slack))
        behind = register(m, distance - first, "behind", len(distance))
        bounds = register(m, metric, "own_bound"), register(m, 5 * slack // 8 + (metric >> 3), "margin")
        m.d.sync += self.near.eq((behind <= bounds[0]) & (behind <= bounds[1]))
        own = saturated(register(m, best + distance, "winner_metric"), len(self.budget))
        m.d.sync += self.in_budget.eq(own <= self.budget)
        return m
