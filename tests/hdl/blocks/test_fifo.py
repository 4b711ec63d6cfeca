"""The queue against its cycle model, and both against a list."""

import numpy as np
import pytest
from amaranth.sim import Simulator

from hdl.blocks.fifo import Fifo
from model.timing.fifo import FifoModel


@pytest.mark.parametrize(("slack", "registered"), [(0, False), (3, False), (2, True)])
def test_a_source_that_uses_all_its_slack_loses_nothing(slack, registered):
    fifo = Fifo(12, 8, slack=slack, registered=registered)
    model, rng = FifoModel(8, slack=slack, registered=registered), np.random.default_rng(slack)
    rooms, taken = [False] * slack, []

    async def bench(ctx):
        sent = 0
        for cycle in range(600):
            head = ctx.get(fifo.head) if ctx.get(fifo.valid) else None
            assert (head, ctx.get(fifo.room)) == (model.head, model.room)
            rooms.append(model.room)
            push, pop = rooms.pop(0) and rng.random() < 0.9, rng.random() < (0.1, 1, 0.6)[cycle // 50 % 3]
            for port, value in ((fifo.push, push), (fifo.pushed, sent), (fifo.pop, pop)):
                ctx.set(port, int(value))
            taken.extend([head] if pop and head is not None else [])
            model.tick(sent if push else None, pop)
            sent += bool(push)
            await ctx.tick()

    simulator = Simulator(fifo)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert taken == list(range(len(taken))) and len(taken) > 200
