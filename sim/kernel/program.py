"""The golden decoder's recursion inside a segment, written out as a list of steps."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from model.architecture import Architecture
from model.codes.code import Code
from model.decoding.nodes import NodeKind, classify, flips
from model.decoding.sorted_list import Mask
from sim.kernel.bits import crc_taps

# What a step does. PREFIX is a subtree before the first information bit, which costs every path the same.
# DYNAMIC is a dynamic frozen bit, and REMEMBER adds the node before it to the registers that give such bits.
F, G, COMBINE, PREFIX, RATE_0, BIT, LAST_BIT, REPETITION, RATE_1, PARITY_CHECK, DYNAMIC, REMEMBER = range(12)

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
    offset: NDArray[np.int32]
    """A word for each bit of the CRC of all-zero data, which is what the register's start adds."""


@lru_cache(maxsize=64)
def programs_for(code: Code, architecture: Architecture) -> tuple[Program, ...]:
    """One program for each segment."""
    largest_node = architecture.largest_node_for(code)
    programs = []
    for segment, information in zip(code.segments, code.information_mask.reshape(code.p, -1), strict=True):
        steps = steps_for(
            information, architecture.most_forks, largest_node, metrics=architecture.list_size > 1
        )
        if not architecture.decides_nodes and information[-1]:
            steps[np.flatnonzero(steps[:, 0] == BIT)[-1], 0] = LAST_BIT
        crc, data_bits = segment.crc, segment.data_bits
        offset = -crc.compute(np.zeros(data_bits)).astype(np.int32)
        programs.append(Program(steps, np.flatnonzero(information), data_bits, crc_taps(crc), offset))
    return tuple(programs)


def steps_for(
    information: Mask, most_forks: int, largest_node: int, dynamic: Mask | None = None, metrics: bool = True
) -> NDArray[np.int32]:
    """A program's steps. `dynamic` marks the frozen bits whose value a path's parity register gives.

    Without `metrics`, which a single path does not need, every frozen subtree is passed over like the prefix.
    """
    length = len(information)
    first = int(information.argmax()) if information.any() else length
    known = np.zeros(length, bool) if dynamic is None else dynamic
    steps: list[tuple[int, ...]] = []

    def passed_over(start: int, stop: int) -> bool:
        return stop <= first or not (metrics or (information[start:stop] | known[start:stop]).any())

    def visit(size: int, start: int, origin: int) -> None:
        own = slice(start, start + size)
        if passed_over(start, own.stop):
            steps.append((PREFIX, size, start, origin, 0))
        elif size == 1 and known[start]:
            steps.append((DYNAMIC, size, start, origin, 0))
        elif not known[own].any() and (kind := classify(information[own], largest_node)):
            operation = BIT if size == 1 and information[start] else _NODES[kind]
            forks = (
                flips(kind, size, most_forks) if operation in (RATE_1, PARITY_CHECK) else operation != RATE_0
            )
            steps.append((operation, size, start, origin, forks))
            if operation != RATE_0 and known[own.stop :].any():
                steps.append((REMEMBER, size, start, origin, 0))
        else:
            half, left = size // 2, (origin | 1) + 1
            if not passed_over(start, start + half):
                steps.append((F, size, start, origin, 0))
            visit(half, start, left)
            steps.append((G, size, start, origin, 0))
            visit(half, start + half, left + 1)
            steps.append((COMBINE, size, start, origin, 0))

    visit(length, 0, 0)
    return np.array(steps, dtype=np.int32)
