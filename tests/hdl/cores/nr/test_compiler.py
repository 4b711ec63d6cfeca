"""The hardware's step compiler against the recursive one."""

import numpy as np
import pytest

from hdl.cores.dense.layouts import step_word
from hdl.cores.nr.compiler import Compiler
from model import Architecture
from model.nr.code import LINKS, NrCode
from model.timing.nr.plan import NrPlan, block_program, compile_cycles
from model.workloads.nr import NrLinks


@pytest.mark.parametrize(
    ("list_size", "count"), [(1, 4), (8, 16), pytest.param(32, 500, marks=pytest.mark.long)]
)
def test_programs(simulate, list_size, count):
    workload, rng = NrLinks(["uci"]), np.random.default_rng(list_size)
    plan = NrPlan(LINKS, Architecture(list_size=list_size, dense=True), 4)
    compiler = Compiler(plan)

    async def bench(ctx):
        drawn = [workload.selected(workload.draw(rng).user) for _ in range(count)]
        for code in [*drawn, NrCode("uci", 12, 256, dtx=True), NrCode("uci", 19, 40, dtx=True)]:
            block = code.block
            program, steps, masks = block_program(block, plan.architecture, code.dtx), [], {}
            ctx.set(compiler.whole, code.dtx)
            information, parity = (
                np.packbits(mask, bitorder="little").view("<u4").tolist() * 2
                for mask in (block.information, block.parity)
            )
            ctx.set(compiler.length, block.n)
            ctx.set(compiler.first, int(block.information.argmax()))
            for cycle in range(compile_cycles(program, block.n)):
                assert ctx.get(compiler.idle) == (cycle == 0)
                ctx.set(compiler.start, cycle == 0)
                word = ctx.get(compiler.word) % len(information)
                await ctx.tick()
                ctx.set(compiler.information, information[word])
                ctx.set(compiler.parity, parity[word])
                if ctx.get(compiler.valid):
                    steps.append((ctx.get(compiler.index), ctx.get(compiler.step).as_bits()))
                if ctx.get(compiler.keeps):
                    masks[ctx.get(compiler.record)] = information[word]
            assert ctx.get(compiler.idle)
            assert steps == list(enumerate(step_word(plan.engine, step) for step in program.steps))
            assert masks == dict(enumerate(information[record.word] for record in program.records))
            await ctx.tick()

    simulate(compiler, bench)
