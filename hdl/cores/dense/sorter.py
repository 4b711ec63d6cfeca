"""The serial sorter: a path a cycle in, the survivors out in order of their metrics."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from hdl.blocks.bits import saturated, unreset
from hdl.blocks.logic import gate, index_bits, register, wire
from hdl.blocks.pipeline import Line, delayed
from hdl.cores.dense.layouts import child_layout, flip_cost
from model.timing.dense.delays import fork_delay
from model.timing.dense.engine_plan import EnginePlan


def turn_layout(plan: EnginePlan) -> StructLayout:
    """A node's paths come in consecutive cycles. Whether one `follows` another, and the node's `forks`."""
    return StructLayout({"follows": 1, "forks": index_bits(plan.forks + 1)})


class Sorter(wiring.Component):
    """Sorts a node's paths, forks them, and subtracts the `best` metric. `turn` comes a cycle before `child`.

    As many survivors leave as children came, so a list that grows needs empty slots with the largest metric.
    Latency from `child`: the plan's `sorter`.
    """

    def __init__(self, plan: EnginePlan) -> None:
        self._plan = plan
        inputs = {"turn": In(turn_layout(plan)), "child": In(child_layout(plan, 0))}
        super().__init__(
            inputs | {"survivor": Out(child_layout(plan, plan.forks)), "best": Out(plan.metric_bits)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, turns = self._plan, Line(m, self.turn, "turn", valid=True)
        m.submodules.insertion = insertion = Insertion(self.child.shape(), plan.paths)
        m.d.comb += [insertion.follows.eq(self.turn.follows), insertion.child.eq(self.child)]
        path, now = insertion.sorted, 1 + insertion.delay
        for index in range(plan.forks):
            m.submodules[f"fork{index}"] = fork = Fork(plan, index)
            m.d.comb += [fork.path.eq(path), fork.follows.eq(turns[now].follows)]
            m.d.comb += fork.enabled.eq(turns[now].forks > index)
            path, now = fork.kept, now + fork.delay

        follows = turns[now].follows
        best, survivor = unreset(least_metric=plan.metric_bits, kept=self.survivor.shape())
        m.d.sync += [best.eq(Mux(follows, best, path.metric)), survivor.eq(path)]
        m.d.sync += survivor.metric.eq(gate(follows, (path.metric - best)[: plan.metric_bits]))
        m.d.comb += [self.survivor.eq(survivor), self.best.eq(best)]
        return m


class Insertion(wiring.Component):
    """A shift register of `length` entries, in which a new one overtakes those of its node that are worse.

    `follows` comes a cycle before `child`. Latency: `delay`.
    """

    def __init__(self, layout: StructLayout, length: int) -> None:
        self.delay = length
        super().__init__({"follows": In(1), "child": In(layout), "sorted": Out(layout)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        length, child = self.delay, self.child
        entries = [Signal(child.shape(), name=f"entry{i}", reset_less=True) for i in range(length)]
        rivals = Signal(length - 1, reset_less=True)  # which of the entries from 1 on are of the child's node
        m.d.sync += rivals.eq(gate(self.follows, Cat(rivals[1:], Const(1))))
        worse = Cat(entry.metric > child.metric for entry in entries[1:])
        stays = Cat(Const(0), wire(m, rivals & worse, "overtaken"))
        for i, entry in enumerate(entries):
            with m.If(~stays[i]):
                following = Mux(stays[i + 1], child, entries[i + 1]) if i + 1 < length else child
                m.d.sync += entry.eq(following)
        m.d.comb += self.sorted.eq(entries[0])
        return m


class Fork(wiring.Component):
    """Fork number `index` of a node, if `enabled`: sorted paths in, their best children out, sorted.

    No child is better than its parent, so the k-th best child is known once the k-th path has come. Those
    that wait are in a sorted queue. It grows by one a cycle and only as many can still leave as paths are
    to come, so half the list's length is enough.

    Latency: `delay`.
    """

    def __init__(self, plan: EnginePlan, index: int) -> None:
        self._plan, self._index, self.delay = plan, index, fork_delay(index)
        inputs = {"follows": In(1), "enabled": In(1), "path": In(child_layout(plan, index))}
        super().__init__(inputs | {"kept": Out(child_layout(plan, index + 1))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        length = self._plan.paths // 2
        better, worse = self._children(m)
        queue = [Signal(self.kept.shape(), name=f"waiting{i}", reset_less=True) for i in range(length)]
        held = Signal(length, reset_less=True)
        grows = delayed(m, self.follows & self.enabled, "grows", self.delay - 2)
        m.d.sync += held.eq(gate(grows, Cat(Const(1), held)))
        before_better = wire(m, held & Cat(entry.metric <= better.metric for entry in queue), "before_better")
        before_worse = wire(m, held & Cat(entry.metric <= worse.metric for entry in queue), "before_worse")

        def merged(rank: int) -> Value:
            """Of the queue and the two children."""
            entry = better
            if rank:
                last = Mux(before_worse[rank - 2], worse, queue[rank - 2]) if rank > 1 else worse
                entry = Mux(
                    before_better[rank - 1], better, Mux(before_worse[rank - 1], queue[rank - 1], last)
                )
            return Mux(before_better[rank], queue[rank], entry) if rank < length else entry

        m.d.sync += [entry.eq(merged(rank + 1)) for rank, entry in enumerate(queue)]
        m.d.comb += self.kept.eq(register(m, merged(0), "best"))
        return m

    def _children(self, m: Module) -> tuple[Any, Any]:
        """A cycle before the end."""
        plan, index, path = self._plan, self._index, self.path
        cost = path[f"cost{index}"]
        if index:
            cost, bits = flip_cost(plan, cost), plan.llr_bits + plan.surcharged
            cost = register(m, Mux(path.odd, cost - path.least, cost + path.least), "cost", bits)
        paths = Line(m, path, "path")
        total = wire(m, paths[self.delay - 2].metric + cost, "total")
        path = paths[self.delay - 1]
        better, worse = (Signal(self.kept.shape(), name=name) for name in ("better", "worse"))
        for flip, child in enumerate((better, worse)):
            fields = {name: path[name] for name in child.shape().members if name in path.shape().members}
            fields["flips"] = Cat(fields.get("flips", Cat()), Const(flip, 1))
            if flip:
                fields["metric"] = register(m, saturated(total, plan.metric_bits), "worse_metric")
                fields |= {"odd": ~fields["odd"]} if "odd" in fields else {}
            m.d.comb += [child[name].eq(value) for name, value in fields.items()]
        return better, worse
