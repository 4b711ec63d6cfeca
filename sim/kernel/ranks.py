"""The order of the dense core's list. No path moves: each keeps its slot, and knows its rank."""

from typing import NamedTuple

import numpy as np

from model.architecture import Architecture
from sim.kernel.compiler import inlined
from sim.kernel.lanes import WIDTH, Lanes, Pointer, convert, maximum, minimum, rows, where
from sim.kernel.layout import new_rows
from sim.kernel.paths import Paths


class Order(NamedTuple):
    """What the sorted list stores beside its `Paths`. Ranks have the metrics' type, to compare with them."""

    limit: Pointer
    """One row: where metrics saturate."""
    ranks: Pointer
    """A row a slot: twice the path's rank, which leaves the odd numbers for the worse children."""
    spare: Pointer
    """As many rows again."""
    parities: Pointer
    """Two rows a slot: the register that gives the dynamic frozen bits, and room to move it."""


def allocate_order(architecture: Architecture, paths: Paths) -> Order:
    kind = paths.metrics.dtype
    return Order(
        limit=np.full(WIDTH, architecture.metric_limit if kind == np.int32 else np.inf, kind),
        ranks=new_rows(paths.size, dtype=kind),
        spare=new_rows(paths.size, dtype=kind),
        parities=new_rows(2 * paths.size, dtype=np.int16),
    )


@inlined
def point_at_order(memory: Order) -> Order:
    return Order(rows(memory.limit), rows(memory.ranks), rows(memory.spare), rows(memory.parities))


@inlined
def charged(paths: Paths, order: Order, slot: int, penalty: Lanes) -> Lanes:
    """The slot's metric with `penalty`, saturated. An empty slot stays empty."""
    metric = paths.metrics[slot]
    return where(metric < paths.no_path[0], minimum(metric + penalty, order.limit[0]), metric)


@inlined
def _ahead(metric: Lanes, rank: Lanes, other: Lanes, other_rank: Lanes) -> int:
    return (metric < other) | ((metric == other) & (rank < other_rank))


@inlined
def sort(paths: Paths, order: Order) -> None:
    """A stable sort: a path's new rank is the number of paths that are ahead of it."""
    for slot in range(paths.size):
        metric, rank, count = paths.metrics[slot], order.ranks[slot], convert(0, order.ranks)
        for other in range(slot):
            ahead = _ahead(paths.metrics[other], order.ranks[other], metric, rank)
            count = where(ahead, count + 2, count)
            order.spare[other] = where(ahead, order.spare[other], order.spare[other] + 2)
        order.spare[slot] = count
    for slot in range(paths.size):
        order.ranks[slot] = order.spare[slot]


@inlined
def fork(paths: Paths, order: Order, origins: Pointer, toggle: int) -> bool:
    """As `paths.prune`, by the sorted list's tie rule. Says whether any path changed, and so needs `sort`."""
    metrics, worse, choices, ranks = paths.metrics, paths.worse, paths.choices, order.ranks
    for turn in range(paths.size - 1):
        best, weakest = worse[0], metrics[0]
        for slot in range(1, paths.size):
            best, weakest = minimum(worse[slot], best), maximum(metrics[slot], weakest)
        if not weakest >= best:
            return turn > 0
        best_rank, weakest_rank = convert(2 * paths.size, ranks), convert(0, ranks)
        for slot in range(paths.size):
            best_rank = where(worse[slot] == best, minimum(ranks[slot], best_rank), best_rank)
            weakest_rank = where(metrics[slot] == weakest, maximum(ranks[slot], weakest_rank), weakest_rank)
        wins = _ahead(best, best_rank + 1, weakest, weakest_rank) & (best < paths.no_path[0])
        if not wins:
            return turn > 0
        origin, chosen = origins[0], choices[0]
        for slot in range(1, paths.size):
            parent = ranks[slot] == best_rank
            origin, chosen = where(parent, origins[slot], origin), where(parent, choices[slot], chosen)
        for slot in range(paths.size):
            replaced = wins & (ranks[slot] == weakest_rank)
            worse[slot] = where(replaced | (ranks[slot] == best_rank), paths.no_path[0], worse[slot])
            metrics[slot] = where(replaced, best, metrics[slot])
            ranks[slot] = where(replaced, best_rank + 1, ranks[slot])
            origins[slot] = where(replaced, origin, origins[slot])
            choices[slot] = where(replaced, chosen ^ toggle, choices[slot])
    return paths.size > 1


@inlined
def subtract_best(paths: Paths) -> Lanes:
    """Subtract the best metric from all, and return it."""
    best = paths.metrics[0]
    for slot in range(1, paths.size):
        best = minimum(paths.metrics[slot], best)
    for slot in range(paths.size):
        metric = paths.metrics[slot]
        paths.metrics[slot] = where(metric < paths.no_path[0], metric - best, metric)
    return best
