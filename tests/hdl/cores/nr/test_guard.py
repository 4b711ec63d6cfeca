"""The guard against other RNTIs, on both sides of the golden margin."""

import numpy as np
import pytest

from hdl.cores.nr.guard import Guard
from model import Architecture
from model.nr.choice import fixed_slack, margin
from model.nr.code import LINKS
from model.timing.nr.plan import NrPlan


@pytest.mark.parametrize("llr_bits", [4, 6, 9])
def test_the_margin_is_the_golden_one(simulate, llr_bits):
    architecture, rng = Architecture(list_size=8, llr_bits=llr_bits, dense=True), np.random.default_rng(0)
    guard, slack = Guard(NrPlan(LINKS, architecture, 4)), fixed_slack(llr_bits)

    async def pulse(ctx, port, value, wait):
        ctx.set(port, value)
        await ctx.tick()
        ctx.set(port.as_value() if isinstance(value, dict) else port, 0)
        await ctx.tick().repeat(wait)

    async def bench(ctx):
        for _ in range(60):
            context, beyond = int(rng.integers(8)), int(rng.integers(2))
            *paid, first = rng.integers(0, rng.choice([2, slack // 2, 4 * slack]), 4).tolist()
            winner = first + int(margin(np.array(sum(paid) + first), slack)) + beyond
            await pulse(ctx, guard.start, 1 << context, 1)
            for metric in paid:
                await pulse(ctx, guard.subtracted, {"valid": 1, "context": context, "metric": metric}, 4)
            for slot, metric in ((2, first), (7, winner)):
                await pulse(
                    ctx, guard.ranked, {"valid": 1, "context": context, "slot": slot, "metric": metric}, 3
                )
            for port, value in (
                (guard.context, context),
                (guard.first, 2),
                (guard.winner, 7),
                (guard.asks, 1),
            ):
                ctx.set(port, value)
            await ctx.tick().repeat(guard.delay)
            ctx.set(guard.asks, 0)
            assert ctx.get(guard.near) != beyond

    simulate(guard, bench)
