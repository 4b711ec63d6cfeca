"""Distributed sorting: which of the 2L children survive."""

from itertools import combinations
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import gate, index_bits, pick_hot, tree, wire

Order = dict[tuple[int, int], Value]


class Sorter(wiring.Component):
    """Says for each slot its `parents`, whether it `takes` that parent's worse child, and its `metrics`.

    Each path's `better` child is known, and keeps its slot. With `fork`, the k-th best `worse` child
    challenges the k-th weakest better child, which leaves exactly the L best. With `check`, every slot
    takes the best of the `eligible` candidates: L better children, then with `siblings` L worse ones.
    All comparisons are made side by side. Latency: none.
    """

    def __init__(self, paths: int, metric_bits: int, siblings: bool) -> None:
        self.paths, self.siblings = paths, siblings
        metrics = In(metric_bits).array(paths)
        ports = {"better": metrics, "worse": metrics, "fork": In(1), "check": In(1)}
        ports |= {"eligible": In(paths << siblings), "metrics": metrics.flip()}
        super().__init__(ports | {"parents": Out(index_bits(paths)).array(paths), "takes": Out(paths)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        paths, slots = self.paths, range(self.paths)
        children = [*self.better, *self.worse]

        # before[i, j]: child i ranks before child j. Of equals, the lower index does.
        before: Order = {}
        for i, j in combinations(range(2 * paths), 2):
            before[j, i] = wire(m, children[j] < children[i] if j != i + paths else 0, f"before{j}_{i}")
            before[i, j] = ~before[j, i]

        candidates = range(len(self.eligible))
        best = [
            wire(
                m,
                Cat(
                    self.eligible[i], *(before[i, j] | ~self.eligible[j] for j in candidates if j != i)
                ).all(),
                "best",
            )
            for i in candidates
        ]
        winner = wire(m, pick_hot(best, [i % paths for i in candidates]), "winner")
        sibling = Cat(best[paths:]).any() if self.siblings else 0

        meets = self._pairing(m, before)
        for slot in slots:
            wins = [wire(m, self.fork & meets[slot][j] & before[paths + j, slot], "wins") for j in slots]
            lost = wire(m, Cat(wins).any(), f"lost{slot}")
            m.d.comb += [
                self.parents[slot].eq(Mux(self.check, winner, pick_hot([*wins, ~lost], [*slots, slot]))),
                self.takes[slot].eq(lost | gate(self.check, sibling)),
                self.metrics[slot].eq(pick_hot([*wins, ~lost], [*self.worse, self.better[slot]])),
            ]
        return m

    def _pairing(self, m: Module, before: Order) -> list[list[Any]]:
        """[slot][j]: worse child j is the one to challenge this slot."""
        paths, slots = self.paths, range(self.paths)
        if paths <= 2:  # a child never beats its own sibling, so only the other path's can matter
            return [[1] * paths for _ in slots]

        def count(flags: list[Value], name: str) -> Value:
            return wire(m, tree(flags, Value.__add__), name, index_bits(paths))

        weakness = [count([before[i, j] for j in slots if j != i], f"weakness{i}") for i in slots]
        rank = [count([before[paths + j, paths + i] for j in slots if j != i], f"rank{i}") for i in slots]
        return [[weakness[slot] == rank[j] for j in slots] for slot in slots]
