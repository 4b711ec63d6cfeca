"""The leaf unit: what a node costs one path, and what each of its forks would."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.bits import saturated
from hdl.blocks.logic import gate, greater, register, split, wire
from hdl.blocks.mixed_node import magnitude, sign
from hdl.blocks.pipeline import Line, delayed
from hdl.cores.dense.layouts import child_layout, flip_cost, is_searched, node_layout, operation_layout
from hdl.cores.dense.weakest import find_weakest
from model.timing.dense import delays
from model.timing.dense.engine_plan import EnginePlan
from model.timing.dense.steps import Leaf


class LeafUnit(wiring.Component):
    """The node's LLRs are `a`, or f(`a`, `b`) in a fused step. `op` comes a cycle before them.

    `metric` and `dynamic`, the value of a dynamic frozen bit, come with the LLRs. `child` is the path
    with the node's penalty paid, for the sorter, and `node` is what its survivors will start from.

    Latency from the LLRs: the plan's `leaf`.
    """

    def __init__(self, plan: EnginePlan) -> None:
        self._plan, llrs = plan, In(plan.node_size * plan.llr_bits)
        inputs = {"op": In(operation_layout(plan)), "a": llrs, "b": llrs}
        inputs |= {"metric": In(plan.metric_bits), "dynamic": In(1)}
        super().__init__(inputs | {"child": Out(child_layout(plan, 0)), "node": Out(node_layout(plan))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, ops = self._plan, Line(m, self.op, "op")
        llrs, inside = self._node_llrs(m)
        magnitudes = [magnitude(llr) for llr in llrs]

        # The search and the sums run side by side, and `wait` cycles later both are done.
        wait = plan.delays.leaf - 3
        spare = wait - delays.search_delay(plan.node_size, plan.delays.ranks)
        found = find_weakest(m, magnitudes, plan.delays.ranks)
        weakest = [delayed(m, value, f"weakest{rank}", spare) for rank, (value, _) in enumerate(found)]
        zeros = self._total(m, [gate(sign(llr), magnitude(llr)) for llr in llrs], "zeros", wait - 1)
        positive = [gate(own & ~sign(llr), magnitude(llr)) for llr, own in zip(llrs, inside, strict=True)]
        ones = self._total(m, positive, "ones", wait - 1)
        hard = Line(m, Cat(sign(llr) & magnitude(llr).any() for llr in llrs), "hard")

        op = ops[wait + 1]
        saved, lost = register(m, zeros - ones, "ones_save"), register(m, ones - zeros, "ones_lose")
        zeros, ones = register(m, zeros, "cost_of_zeros"), register(m, ones, "cost_of_ones")
        odd = register(
            m, (op.leaf == Leaf.PARITY_CHECK) & delayed(m, hard[1].xor(), "parity", wait - 2), "odd"
        )
        known = register(m, (op.leaf == Leaf.DYNAMIC) & delayed(m, self.dynamic, "dynamic", wait), "known")
        repeats = register(m, op.leaf == Leaf.REPETITION, "repeats")
        searched = register(m, is_searched(op.leaf), "searched")

        bit = wire(m, odd | known | repeats & lost[-1], "bit")
        penalty = register(m, Mux(searched, gate(odd, weakest[0]), Mux(bit, ones, zeros)), "penalty")
        metric = wire(m, delayed(m, self.metric, "metric", wait + 2) + penalty, "paid")
        child = Signal(self.child.shape(), reset_less=True)
        m.d.sync += [
            child.metric.eq(saturated(metric, plan.metric_bits)),
            child.parent.eq(ops[wait + 3].slot),
        ]
        if plan.forks:
            gap = register(m, Mux(lost[-1], saved, lost)[:-1], "gap")
            self._price_forks(m, child, ops[wait + 2], weakest, odd, gap)

        m.d.comb += [self.child.eq(child), self.node.hard.eq(hard[wait + 2])]
        m.d.comb += self.node.bit.eq(delayed(m, bit, "bit", 2))
        m.d.comb += self.node.weakest.eq(delayed(m, Cat(at for _, at in found), "positions", spare + 2))
        return m

    def _node_llrs(self, m: Module) -> tuple[list[Value], list[Value]]:
        """A cycle after `a` and `b`. Lanes beyond the node are as reliable as can be, and not `inside`."""
        plan, op = self._plan, self.op
        fused = register(m, op.fused & op.live, "fused")  # an empty slot stores nothing, so it has no `b`
        levels = range(plan.node_size.bit_length())
        reaches = register(
            m, Cat(Const(1), *(op.stage >= op.fused + level for level in levels[1:])), "reaches"
        )
        lanes = []
        for lane, (a, b) in enumerate(
            zip(split(self.a, plan.llr_bits), split(self.b, plan.llr_bits), strict=True)
        ):
            llr = a
            if 2 * lane < plan.width:
                smaller = Mux(fused & greater(magnitude(a), magnitude(b)), magnitude(b), magnitude(a))
                llr = Cat(smaller, sign(a) ^ (fused & sign(b)))
            lanes.append(Mux(reaches[lane.bit_length()], llr, plan.architecture.llr_limit))
        inside = register(m, reaches, "inside_levels")
        llrs = split(register(m, Cat(lanes), "llrs"), plan.llr_bits)
        return llrs, [inside[lane.bit_length()] for lane in range(plan.node_size)]

    def _total(self, m: Module, terms: list[Value], name: str, cycles: int) -> Value:
        """The sum, `cycles` later. If time is short, the second layer of adders has no register."""
        level = 0
        while len(terms) > 1:
            hurry = level == 1 and len(terms).bit_length() - 1 > cycles
            pairs = enumerate(zip(terms[::2], terms[1::2], strict=True))
            terms = [(wire if hurry else register)(m, a + b, f"{name}{level}_{i}") for i, (a, b) in pairs]
            level, cycles = level + 1, cycles - (not hurry)
        return delayed(m, terms[0], name, cycles)

    def _price_forks(
        self, m: Module, child: Any, op: Any, weakest: list[Value], odd: Value, gap: Value
    ) -> None:
        """`gap`, between a repetition node's two words, comes a cycle after the rest."""
        plan = self._plan
        even = register(m, op.leaf == Leaf.PARITY_CHECK, "even")
        repeats = register(m, op.leaf == Leaf.REPETITION, "repeated")
        second, bits = flip_cost(plan, weakest[1]), plan.llr_bits + plan.surcharged
        pair = register(m, Mux(odd, second - weakest[0], second + weakest[0]), "pair", bits)
        late = [register(m, value, f"cost_of_flip{rank}") for rank, value in enumerate(weakest)]
        searched = Mux(even, pair, flip_cost(plan, late[0]))
        m.d.sync += child.cost0.eq(Mux(repeats, saturated(gap, plan.metric_bits), searched))
        for fork in range(1, plan.forks):
            m.d.sync += child[f"cost{fork}"].eq(Mux(even, late[min(fork + 1, len(late) - 1)], late[fork]))
        if plan.forks > 1:
            m.d.sync += [child.least.eq(gate(even, late[0])), child.odd.eq(register(m, odd, "was_odd"))]
