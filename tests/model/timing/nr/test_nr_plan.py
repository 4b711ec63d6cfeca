"""The 5G decoder's plan: what it refuses, the room for programs, and its speed."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

from model.errors import InputError
from model.nr.block import Block
from model.nr.code import LINKS, NrCode
from model.nr.decoder import DEFAULT_ARCHITECTURE
from model.timing.nr.figures import LEVELS, timing_in_turn
from model.timing.nr.plan import MOST_STEPS, NrPlan, block_program
from model.timing.nr.preparation import by_reliability


@pytest.mark.parametrize("choice", [{"adaptive": True}, {"engines": 2}, {"parallelism": 16}])
def test_what_is_not_built_is_refused_by_name(choice):
    with pytest.raises(InputError, match=f"--{next(iter(choice))}"):
        NrPlan(LINKS, replace(DEFAULT_ARCHITECTURE, **choice), 4)


@pytest.mark.parametrize(
    ("codes", "most"), [(LEVELS, 400), pytest.param([NrCode("uci", 200, 1024)], 1350, marks=pytest.mark.long)]
)
def test_the_engine_is_kept_busy(codes, most):
    plan = NrPlan(LINKS, DEFAULT_ARCHITECTURE, 4)
    steps = [step for code in codes for step in block_program(code.block, plan.architecture).steps]
    work = sum(step.cycles(32) for step in steps) / len(codes)
    assert 0.99 * work < timing_in_turn(plan, codes).cycles_per_frame < most


def most_steps(masks):
    """No less than the steps for any of the `masks`: a g for each split, and an f unless a leaf follows."""
    steps, splits, size = 2, np.ones((len(masks), 1), bool), masks.shape[1]
    while size > 1:
        size //= 2
        nodes = masks.reshape(len(masks), -1, size)
        count = nodes.sum(axis=2)
        leaf = (count % size == 0) | (count == 1) & nodes[..., -1] | (count == size - 1) & ~nodes[..., 0]
        children = splits.repeat(2, axis=1) & ~(leaf & (size <= 16))
        steps, splits = steps + splits.sum(axis=1) + children[:, ::2].sum(axis=1), children
    return steps.max()


@pytest.mark.parametrize("stride", [97, pytest.param(1, marks=pytest.mark.long)])
@pytest.mark.parametrize(("uplink", "sizes"), [(False, range(36, 165)), (True, range(31, 1024))])
def test_every_program_has_room(uplink, sizes, stride):
    """Beyond E=1153 nothing changes. Codes with parity-check bits are short, and far below the bound."""
    for e in range(1153, sizes.start - 1, -stride):
        blocks = [Block(k, e, uplink) for k in sizes if k <= e]
        for _, group in groupby(blocks, lambda block: (block.n, block.mode)):
            first, *others = group
            order = np.array(by_reliability(first.n))
            usable = order[(order >= first.frozen_prefix) & ~first.unsent[order]]
            ranks = np.full(first.n, first.n)
            ranks[usable] = range(len(usable))
            masks = ranks < np.arange(first.k, first.k + len(others) + 1)[:, None]
            actual = len(block_program(first, DEFAULT_ARCHITECTURE).steps)
            assert actual <= most_steps(masks) <= MOST_STEPS[1024 if uplink else 512]
