"""The sorter, the leaf and the list core, each alone."""

from itertools import product

import numpy as np
import pytest

from hdl.cores.parallel.choices import choice_codes
from hdl.cores.parallel.leaf import Leaf
from hdl.cores.parallel.list_core import ListCore
from hdl.cores.parallel.sorter import Sorter
from model import Architecture, design_code
from model.timing.parallel.plan import Plan
from model.timing.parallel.steps import ListOp, LlrOp

CODE = design_code(64, 24, crc="8")


def packed(llrs):
    return sum((abs(llr) | (llr < 0) << 7) << 8 * lane for lane, llr in enumerate(llrs.tolist()))


def show(ctx, block, **step):
    ctx.set(block.steps.read, step)
    ctx.set(block.steps.write, step)


def cost(llrs, word):
    return sum(abs(llr) for lane, llr in enumerate(llrs.tolist()) if (llr < 0) != word >> lane & 1)


@pytest.mark.parametrize("paths", [1, 2, 4, 8])
def test_the_sorter_keeps_exactly_the_best(paths, simulate):
    sorter, rng = Sorter(paths, 5, siblings=True), np.random.default_rng(paths)
    codes = choice_codes(paths)

    async def bench(ctx):
        for _ in range(60):
            better = rng.integers(0, 8, paths)
            children = [*better.tolist(), *(better + rng.integers(0, 6, paths)).tolist()]
            for port, metric in zip([*sorter.better, *sorter.worse], children, strict=True):
                ctx.set(port, metric)
            ranking = sorted(range(2 * paths), key=children.__getitem__)
            ctx.set(sorter.fork, 1)
            ctx.set(sorter.check, 0)
            parents = [codes.index(ctx.get(parent)) for parent in sorter.parents]
            assert {p if p == slot else paths + p for slot, p in enumerate(parents)} == set(ranking[:paths])

            eligible = int(rng.integers(1, 1 << 2 * paths))
            ctx.set(sorter.fork, 0)
            ctx.set(sorter.check, 1)
            ctx.set(sorter.eligible, eligible)
            best = next(child for child in ranking if eligible >> child & 1)
            assert {ctx.get(parent) for parent in sorter.parents} == {codes[best % paths]}
            assert ctx.get(sorter.sibling) == best // paths

    simulate(sorter, bench)


def test_a_leaf_prices_the_words_that_it_offers(simulate):
    leaf, rng = Leaf(Plan.of(CODE, Architecture(fast=True))), np.random.default_rng(0)

    async def bench(ctx):
        for stage, op in product(
            [1, 2, 3, 4] * 4, [ListOp.FROZEN, ListOp.REPETITION, ListOp.RATE_1, ListOp.PARITY]
        ):
            lanes = rng.integers(-5, 6, 16)
            llrs, least = lanes[: 1 << stage], abs(lanes[: 1 << stage]).min()
            ctx.set(leaf.results, packed(lanes))
            show(ctx, leaf, llr_op=LlrOp.F, stage=stage)
            await ctx.tick()
            show(ctx, leaf, list_op=op)
            word = 0 if op is ListOp.FROZEN else ctx.get(leaf.word)
            assert ctx.get(leaf.cost) == cost(llrs, word)
            if op is ListOp.PARITY:
                assert word.bit_count() % 2 == 0 and cost(llrs, word) in (0, least)
            elif op is not ListOp.FROZEN:
                assert ctx.get(leaf.flip_cost) == cost(llrs, word ^ ctx.get(leaf.flip))
                assert ctx.get(leaf.flip) == (
                    2 ** len(llrs) - 1 if op is ListOp.REPETITION else 1 << abs(llrs).argmin()
                )

    simulate(leaf, bench)


@pytest.mark.parametrize("first", [ListOp.RATE_1, ListOp.PARITY])
def test_the_list_core_finds_a_nodes_best_words(first, simulate):
    core, rng = (
        ListCore(Plan.of(CODE, Architecture(fast=True, list_size=4, parallelism=8))),
        np.random.default_rng(1),
    )
    words = [word for word in range(256) if first is ListOp.RATE_1 or word.bit_count() % 2 == 0]

    async def bench(ctx):
        for _ in range(8):
            llrs = rng.integers(-30, 30, 8)
            for port in core.leaves:
                ctx.set(port, packed(llrs))
            show(ctx, core, llr_op=LlrOp.F, stage=3)
            for op in [first] + [ListOp.FLIP] * (2 + (first is ListOp.PARITY)) + [ListOp.CHECK]:
                await ctx.tick()
                show(ctx, core, list_op=op)
            found = [cost(llrs, word) for word in {ctx.get(port) for port in core.words} & set(words)]
            assert sorted(found) == sorted(cost(llrs, word) for word in words)[:4]
            ctx.set(core.passes, 0b1111)
            await ctx.tick()
            assert {cost(llrs, ctx.get(port)) for port in core.words} == {min(found)}

    simulate(core, bench)
