"""The golden decoder's recursion inside a segment, written out as a list of steps."""

import struct
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from model.architecture import Architecture
from model.codes.code import Code
from model.decoding.nodes import NodeKind, classify, flips
from model.decoding.sorted_list import HALVED_SIZE, Mask
from sim.kernel.bits import crc_taps

# What a step does. PREFIX is a subtree before the first information bit, which costs every path the same.
# DYNAMIC is a dynamic frozen bit, and REMEMBER adds the node before it to the registers that give such bits.
# HALVE drops the extra fraction bit of a subtree's fine LLRs.
F, G, COMBINE, PREFIX, RATE_0, BIT, LAST_BIT, REPETITION, RATE_1, PARITY_CHECK = range(10)
DYNAMIC, REMEMBER, HALVE = range(10, 13)

# What a bit of u is, unless it is frozen to zero.
_INFORMATION, _KNOWN = 1, 2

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
    information: Mask,
    most_forks: int,
    largest_node: int,
    dynamic: Mask | None = None,
    metrics: bool = True,
    skips_prefix: bool = True,
    fine: bool = False,
) -> NDArray[np.int32]:
    """A program's steps. `dynamic` marks the frozen bits whose value a path's parity register gives.

    Without `metrics`, which a single path does not need, every frozen subtree is passed over like the prefix.
    `skips_prefix` and `fine` are as for `list_decode`.
    """
    known = np.zeros(len(information), bool) if dynamic is None else dynamic
    roles = (information * _INFORMATION + known * _KNOWN).astype(np.uint8).tobytes()
    steps = _subtree(roles, 0, 0, not skips_prefix, False, (most_forks, largest_node, metrics, fine))
    return np.frombuffer(steps, np.int32).reshape(-1, 5).copy()


@lru_cache(maxsize=1 << 14)
def _subtree(
    roles: bytes, start: int, origin: int, begun: bool, awaited: bool, rules: tuple[int, int, bool, bool]
) -> bytes:
    """The steps of one subtree. They are cached, as 5G's codes have most of their subtrees in common.

    `begun` says that an information bit lies before it, and `awaited` that a dynamic bit lies behind it.
    """
    size, (most_forks, largest_node, metrics, fine) = len(roles), rules

    def step(operation: int, forks: int = 0) -> bytes:
        return struct.pack("5i", operation, size, start, origin, forks)

    def passed_over(part: bytes) -> bool:
        return _INFORMATION not in part and not (begun and (metrics or _KNOWN in part))

    if passed_over(roles):
        return step(PREFIX)
    if _KNOWN in roles:
        if size == 1:
            return step(DYNAMIC)
    elif size <= largest_node and (kind := classify(np.frombuffer(roles, bool), largest_node)):
        operation = BIT if size == 1 and roles[0] else _NODES[kind]
        forks = flips(kind, size, most_forks) if operation in (RATE_1, PARITY_CHECK) else operation != RATE_0
        return step(operation, forks) + step(REMEMBER) * (operation != RATE_0 and awaited)
    left, right, child = roles[: size // 2], roles[size // 2 :], (origin | 1) + 1
    return (
        step(HALVE) * (fine and size == HALVED_SIZE)
        + step(F) * (not passed_over(left))
        + _subtree(left, start, child, begun, awaited or _KNOWN in right, rules)
        + step(G)
        + _subtree(right, start + len(left), child + 1, begun or _INFORMATION in left, awaited, rules)
        + step(COMBINE)
    )
