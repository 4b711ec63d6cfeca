"""Distributed sorting: which of the 2L children survive."""

from itertools import combinations
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import index_bits, pick_hot, tree, wire
from hdl.cores.parallel.choices import choice_bits, choice_codes

Order = dict[tuple[int, int], Value]


class Sorter(wiring.Component):
    """Chooses the `parents` that the slots continue, and names them by the `choice_codes`.

    Each path's `better` child is known, and keeps its slot. With `fork`, the k-th best `worse` child
    challenges the k-th weakest better child, which leaves exactly the L best: a slot with another parent
    has taken that parent's worse child. With `check`, every slot takes the best of the `eligible`
    candidates: L better children, then with `siblings` L worse ones, of which `sibling` tells.
    All comparisons are made side by side. Latency: none.
    """

    def __init__(self, paths: int, metric_bits: int, siblings: bool) -> None:
        self.paths, self.siblings = paths, siblings
        metrics = In(metric_bits).array(paths)
        ports = {"better": metrics, "worse": metrics, "fork": In(1), "check": In(1)}
        ports |= {"eligible": In(paths << siblings), "sibling": Out(1)}
        super().__init__(ports | {"parents": Out(choice_bits(paths)).array(paths)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        paths, slots, codes = self.paths, range(self.paths), choice_codes(self.paths)
        children = [*self.better, *self.worse]

        # before[i, j]: child i ranks before child j. Of equals, the lower index does.
        before: Order = {}
        for i, j in combinations(range(2 * paths), 2):
            before[j, i] = wire(m, children[j] < children[i] if j != i + paths else 0, f"before{j}_{i}")
            before[i, j] = ~before[j, i]

        candidates = range(len(self.eligible))
        best = []
        for i in candidates:
            ahead = Cat(before[i, j] | ~self.eligible[j] for j in candidates if j != i)
            best.append(wire(m, self.eligible[i] & ahead.all(), f"best{i}"))
        winner = wire(m, pick_hot(best, [codes[i % paths] for i in candidates]), "winner")
        m.d.comb += self.sibling.eq(self.check & Cat(best[paths:]).any() if self.siblings else 0)

        meets = self._pairing(m, before)
        for slot, parent in enumerate(self.parents):
            wins = [wire(m, self.fork & meets[slot][j] & before[paths + j, slot], "wins") for j in slots]
            lost = wire(m, Cat(wins).any(), f"lost{slot}")
            m.d.comb += parent.eq(Mux(self.check, winner, pick_hot([*wins, ~lost], [*codes, codes[slot]])))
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
