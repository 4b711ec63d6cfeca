"""The dense core's list decoding, which gives the candidates of `model.decoding.sorted_list`."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from model.architecture import Architecture
from model.decoding.sorted_list import PARITY_PERIOD
from sim.kernel import layout
from sim.kernel import program as step
from sim.kernel.compiler import compiled, inlined
from sim.kernel.exact import doubt
from sim.kernel.lanes import Lanes, Pointer, convert, maximum, minimum, numbers, rows, where
from sim.kernel.layout import Rows, Words
from sim.kernel.nodes import flip_cost, magnitude, open_flips, repeat_choice, surcharged, write_flips
from sim.kernel.paths import Paths, allocate, pick, point_at
from sim.kernel.ranks import Order, allocate_order, charged, fork, point_at_order, sort, subtract_best
from sim.kernel.updates import operands, walk


class Candidates(NamedTuple):
    """The paths that are left at the end, the best first. There are fewer than L if there were few forks."""

    codewords: Words
    """(groups, paths, length)."""
    metrics: Rows
    """(groups, paths, 32); how far each lies behind the best."""
    best_metric: Rows
    """(groups, 32); all that was subtracted."""


class SortedList:
    """Decodes blocks of `length` bits, and gives at most `kept` candidates for each."""

    def __init__(
        self, architecture: Architecture, length: int, kept: int | None = None, surcharge: int = 0
    ) -> None:
        self.paths = allocate(architecture, length, surcharge)
        self._order = allocate_order(architecture, self.paths)
        self._exact = architecture.arithmetic == "exact"
        self._kept = min(architecture.list_size, kept or architecture.list_size)

    def decode(self, roots: Rows, steps: NDArray[np.int32], alive: Words | None = None) -> Candidates:
        """Run `steps` on `roots` (groups, length, 32). A group with no lane `alive` is left as zeros."""
        groups, paths = len(roots), self.paths
        roots = layout.checked(roots, groups, paths.length, paths.llrs.dtype)
        kept = min(self._kept, 1 << int(steps[:, 4].sum()))
        result = Candidates(
            np.zeros((groups, kept, paths.length), np.int32),
            layout.new_rows(groups, kept, dtype=paths.metrics.dtype),
            layout.new_rows(groups, dtype=paths.metrics.dtype),
        )
        alive = np.full(groups, -1, np.int32) if alive is None else alive
        _decode(roots, steps, paths, self._order, self._exact, alive, result)
        return result


@compiled
def _decode(
    roots: Rows,
    steps: NDArray[np.int32],
    memory: Paths,
    order_memory: Order,
    exact: bool,
    alive: Words,
    result: Candidates,
) -> None:
    paths, order = point_at(memory), point_at_order(order_memory)
    for group in range(len(roots)):
        if not alive[group]:
            continue
        root, subtracted = rows(roots[group]), rows(result.best_metric) + group
        for slot in range(paths.size):
            paths.metrics[slot], order.ranks[slot], order.parities[slot] = paths.no_path[0], 2 * slot, 0
        paths.metrics[0] = 0
        for index in range(len(steps)):
            entry = numbers(steps) + index * steps.shape[1]
            operation, size, start, llrs, stride, origins = operands(paths, entry, root)
            if operation == step.REMEMBER:
                _remember(paths, order, size, start, origins)
            elif operation == step.HALVE:
                _halve(llrs, paths.size * size)
            elif not walk(paths, entry, root, exact):
                _node(paths, order, operation, llrs, stride, size, start, origins, entry[4], exact)
                subtracted[0] = subtracted[0] + subtract_best(paths)
        kept = result.codewords.shape[1]
        _by_rank(paths, order, kept, numbers(result.codewords[group]), rows(result.metrics[group]))


@inlined
def _halve(llrs: Pointer, count: int) -> None:
    """Towards zero."""
    for i in range(count):
        half = convert(convert(magnitude(llrs[i]), np.int32) >> 1, llrs)
        llrs[i] = where(llrs[i] < 0, 0 - half, half)


@inlined
def _node(
    paths: Paths,
    order: Order,
    operation: int,
    llrs: Pointer,
    stride: int,
    size: int,
    start: int,
    origins: Pointer,
    forks: int,
    exact: bool,
) -> None:
    """Pay the node's penalty, sort, fork, and write the bits."""
    flipping = operation == step.RATE_1 or operation == step.PARITY_CHECK
    even = 1 if operation == step.PARITY_CHECK else 0
    paid = 0
    for slot in range(paths.size):
        own = llrs + slot * stride
        if flipping:
            penalty = open_flips(paths, slot, own, size, even, even + forks)
        else:
            penalty = _open_repetition(paths, order, slot, own, size, operation, start)
        if exact:
            penalty = penalty + convert(doubt(convert(own[0], np.float64)), paths.metrics)
        paths.metrics[slot] = charged(paths, order, slot, penalty)
        paid |= penalty != 0
    if paid:
        sort(paths, order)
    for rank in range(even, even + forks):
        for slot in range(paths.size):
            cost = flip_cost(paths, slot, origins[slot], rank, even) if flipping else paths.worse[slot]
            paths.worse[slot] = charged(paths, order, slot, cost)
        if fork(paths, order, origins, 1 << rank | even):
            sort(paths, order)
    if flipping:
        write_flips(paths, size, start, origins, even + forks)
    else:
        repeat_choice(paths, size, start)


@inlined
def _open_repetition(
    paths: Paths, order: Order, slot: int, llrs: Pointer, size: int, operation: int, start: int
) -> Lanes:
    """Choose all zeros or all ones, and return the penalty. What the other costs more goes to `worse`."""
    zeros = ones = convert(0, paths.metrics)
    for i in range(size):
        llr = convert(llrs[i], paths.metrics)
        zeros, ones = zeros - minimum(llr, 0), ones + maximum(llr, 0)
    chosen = ones < zeros
    if operation == step.RATE_0:
        chosen = 0
    elif operation == step.DYNAMIC:
        chosen = order.parities[slot] & 1 << start % PARITY_PERIOD != 0
    paths.choices[slot] = where(chosen, 1, convert(0, np.int32))
    paths.worse[slot] = magnitude(zeros - ones)
    if operation == step.BIT:
        paths.worse[slot] = convert(surcharged(paths, magnitude(llrs[0])), paths.metrics)
    return where(chosen, ones, zeros)


@inlined
def _remember(paths: Paths, order: Order, size: int, start: int, origins: Pointer) -> None:
    """Give each path its origin's parity register, with the bits of u of the node just decided added."""
    moved = order.parities + paths.size
    for slot in range(paths.size):
        moved[slot] = pick(order.parities, 1, paths.size, origins[slot])
    for j in range(size):
        pattern = 0
        for i in range(j + 1):
            if i & j == i:  # bit j of the node's codeword is a term of its u[i]
                pattern ^= 1 << (start + i) % PARITY_PERIOD
        for slot in range(paths.size):
            word = paths.bits[slot * paths.length + start + j]
            moved[slot] = where(word, moved[slot] ^ pattern, moved[slot])
    for slot in range(paths.size):
        order.parities[slot] = moved[slot]


@inlined
def _by_rank(paths: Paths, order: Order, kept: int, codewords: Pointer, metrics: Pointer) -> None:
    length = paths.length
    for rank in range(kept):
        for slot in range(paths.size):
            lanes = order.ranks[slot] == 2 * rank
            if lanes:
                metrics[rank] = where(lanes, paths.metrics[slot], metrics[rank])
                for i in range(length):
                    codewords[rank * length + i] |= paths.bits[slot * length + i] & lanes
