"""The controller and the frame table, each alone."""

import pytest

from hdl.cores.parallel.controller import Controller
from hdl.cores.parallel.frame_table import FrameTable
from model import Architecture, design_code
from model.timing.parallel.plan import Plan
from model.timing.parallel.schedule import compile_schedule
from model.timing.parallel.steps import ListOp

CODE = design_code(32, 12, crc="4,4")


@pytest.mark.parametrize("passes", [True, False])
def test_the_controller_issues_the_schedule_up_to_a_failure(passes, scheme, simulate):
    schedule = compile_schedule(CODE, Architecture(**scheme))
    controller = Controller(schedule)

    async def bench(ctx):
        ctx.set(controller.verdict.passed, passes)
        ctx.set(controller.waiting, 1)
        await ctx.tick()
        ctx.set(controller.waiting, 0)
        seen, outcomes = [], []
        for _ in range(2 * len(schedule.steps) + 30):
            step = ctx.get(controller.steps.write)
            if step.llr_op or step.list_op:
                seen.append((step.llr_op, step.stage, step.word, step.list_op))
            if ctx.get(controller.ended):
                outcomes.append(ctx.get(controller.outcome.part))
            ctx.set(controller.checked, (step.list_op == ListOp.SUBMIT) << step.context)
            await ctx.tick()
        steps = schedule.steps if passes else schedule.steps[: schedule.parts[0].end]
        assert seen == [(step.llr_op, step.stage, step.word, step.list_op) for step in steps]
        assert outcomes == ([0, 1] if passes else [0])

    simulate(controller, bench)


def test_the_frame_table_guards_slots_and_the_channel_store(simulate):
    table = FrameTable(Plan.of(CODE, Architecture(folded=True)))

    async def pulse(ctx, **ports):
        for value in (ports.get, lambda name: 0):
            for name in ports:
                ctx.set(getattr(table, name), value(name))
            await ctx.tick()
        return [ctx.get(port) for port in (table.room, table.waiting, table.finished)]

    async def bench(ctx):
        assert await pulse(ctx, loaded=1, whole=1, tag=5) == [0, 1, 0b00]
        assert await pulse(ctx, starts=1) == [0, 0, 0b00]
        assert await pulse(ctx, released=0b01) == [1, 0, 0b00]
        assert await pulse(ctx, loaded=1, tag=6) == [0, 0, 0b10]  # a broken packet is finished at once
        assert await pulse(ctx, traced=0b01) == [0, 0, 0b11]
        assert await pulse(ctx, sent=0b01) == [1, 0, 0b10]
        assert [ctx.get(port) for port in (*table.tags, table.broken)] == [5, 6, 0b10]

    simulate(table, bench)
