"""The golden decoder's recursion inside a segment, written out as a list of steps."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from model.architecture import Architecture
from model.codes.code import Code
from model.decoding.nodes import NodeKind, classify, flips
from sim.kernel.bits import crc_taps

# What a step does. PREFIX is a subtree before the first information bit, which costs every path the same.
F, G, COMBINE, PREFIX, RATE_0, BIT, LAST_BIT, REPETITION, RATE_1, PARITY_CHECK = range(10)

_NODES = {
    NodeKind.RATE_0: RATE_0,
    NodeKind.REPETITION: REPETITION,
    NodeKind.RATE_1: RATE_1,
    NodeKind.PARITY_CHECK: PARITY_CHECK,
}


class Program(NamedTuple):
    """How one segment is decoded."""

    steps: NDArray[np.int32]
    """(steps, 5): the operation, its subtree's size and first position, its `origin`, and its forks.

    A subtree leaves, for each slot, the slot that its path came from. `origin` says where: entry
    2·depth for a left child and 2·depth + 1 for a right one.
    """
    positions: NDArray[np.int64]
    """The information positions, counted from the segment's start."""
    data_bits: int
    taps: NDArray[np.int64]


@lru_cache(maxsize=64)
def programs_for(code: Code, architecture: Architecture) -> tuple[Program, ...]:
    """One program for each segment."""
    largest_node = architecture.largest_node_for(code)
    programs = []
    for segment, information in zip(code.segments, code.information_mask.reshape(code.p, -1), strict=True):
        steps = np.array(_steps(information, architecture, largest_node), dtype=np.int32)
        programs.append(Program(steps, np.flatnonzero(information), segment.data_bits, crc_taps(segment.crc)))
    return tuple(programs)


def _steps(
    information: NDArray[np.bool_], architecture: Architecture, largest_node: int
) -> list[tuple[int, ...]]:
    length = len(information)
    first = int(information.argmax()) if information.any() else length
    steps: list[tuple[int, ...]] = []

    def visit(size: int, start: int, origin: int) -> None:
        if start + size <= first:
            steps.append((PREFIX, size, start, origin, 0))
        elif kind := classify(information[start : start + size], largest_node):
            operation = _NODES[kind]
            if operation == RATE_1 and size == 1:
                operation = LAST_BIT if start == length - 1 and not architecture.fast else BIT
            forks = flips(kind, size, architecture.most_forks) if operation in (RATE_1, PARITY_CHECK) else 0
            steps.append((operation, size, start, origin, forks))
        else:
            half, left = size // 2, (origin | 1) + 1
            if start + half > first:
                steps.append((F, size, start, origin, 0))
            visit(half, start, left)
            steps.append((G, size, start, origin, 0))
            visit(half, start + half, left + 1)
            steps.append((COMBINE, size, start, origin, 0))

    visit(length, 0, 0)
    return steps
