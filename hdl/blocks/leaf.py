"""A leaf of the decoding tree: one path's LLRs for the node being decided, and what its children cost."""

from itertools import combinations
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import gate, one_of, pick_hot, register, split, tree, wire
from hdl.blocks.mixed_node import magnitude, sign
from hdl.blocks.steps import Phases, Steps
from model.timing.plan import Plan, log2
from model.timing.schedule import ListOp, LlrOp

_TOURNAMENT = 4


class Leaf(wiring.Component):
    """Keeps the `results` of each LLR step as `llrs`, and offers the list core two children of the path.

    In the write phase the first child is `word`, and adds `cost` to the metric. The second is `word` XOR
    `flip`, and adds `flip_cost` instead; `swap` says that it is the better one. In a parity-check node,
    `odd` says that the least reliable bit was flipped for parity, and in later read phases `weakest` is
    that bit's magnitude, which every further flip pays or gets back.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        size, magnitude_bits = plan.node_size, plan.llr_bits - 1
        cost = Out(magnitude_bits + log2(size))
        ports = {
            "steps": In(Steps(plan)),
            "results": In(size * plan.llr_bits),
            "llrs": Out(size * plan.llr_bits),
        }
        ports |= {"word": Out(size), "flip": Out(size), "cost": cost, "flip_cost": cost}
        super().__init__(ports | {"swap": Out(1), "odd": Out(1), "weakest": Out(magnitude_bits)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, phases, step = self.plan, Phases(m, self.plan, self.steps), self.steps.read
        llrs = split(self.llrs, plan.llr_bits)
        hard = wire(m, Cat(sign(llr) & magnitude(llr).any() for llr in llrs), "hard")

        # Lanes beyond the node hold zero, so that they add nothing to any sum.
        load = phases.carry(step.llr_op != LlrOp.NONE, "load")
        sizes = [step.stage >= step.merge + level for level in range(1, log2(plan.node_size) + 1)]
        inside = phases.carry(Cat(1, *(size.replicate(1 << i) for i, size in enumerate(sizes))), "inside")
        loaded = Cat(gate(*pair) for pair in zip(inside, split(self.results, plan.llr_bits), strict=True))
        phases.keep(self.llrs, Mux(load, loaded, phases.carry(self.llrs, "held")), waits=False)

        if plan.node_size == 1:
            m.d.comb += self.cost.eq(gate(hard & (step.list_op == ListOp.FROZEN), magnitude(llrs[0])))
            m.d.comb += [self.word.eq(hard), self.flip.eq(1), self.flip_cost.eq(magnitude(llrs[0]))]
        else:
            self._nodes(m, phases, llrs, hard, load, inside)
        return m

    def _nodes(
        self, m: Module, phases: Phases, llrs: list[Value], hard: Value, load: Value, inside: Value
    ) -> None:
        op = self.steps.read.list_op
        summing = register(m, one_of(self.steps.prepare.list_op, ListOp.FROZEN, ListOp.REPETITION), "summing")
        repetition = phases.carry(op == ListOp.REPETITION, "repetition")
        parity = phases.carry(op == ListOp.PARITY, "parity")

        def disagreement(bit: int, name: str) -> Signal:
            terms = [gate(summing & (sign(llr) != bit), magnitude(llr)) for llr in llrs]
            return phases.carry(tree(terms, lambda a, b: wire(m, a + b, f"{name}_sum")), name)

        zeros, ones = disagreement(0, "zeros"), disagreement(1, "ones")

        # Each step finds the least reliable bit that no earlier step of this node has used.
        spent, weakest_bit = Signal(len(llrs)), Signal(len(llrs))
        key, lane = _least(m, [Cat(magnitude(llr), used) for llr, used in zip(llrs, spent, strict=True)])
        least, least_bit = phases.carry(key[:-1], "least"), phases.carry(lane, "least_bit")
        spent_held, weakest_held = (
            phases.carry(spent, "spent_held"),
            phases.carry(weakest_bit, "weakest_held"),
        )
        phases.keep(spent, Mux(load, ~inside, spent_held | least_bit))
        phases.keep(weakest_bit, gate(~load, Mux(parity, least_bit, weakest_held)))
        phases.keep(
            self.weakest, gate(~load, Mux(parity, least, phases.carry(self.weakest, "weakest_value")))
        )

        decisions = phases.carry(hard, "decisions")
        m.d.comb += [
            self.odd.eq(phases.carry(hard.xor() & (op == ListOp.PARITY), "odd_parity")),
            self.swap.eq(repetition & (ones < zeros)),
            self.cost.eq(zeros | gate(self.odd, least)),
            self.flip_cost.eq(Mux(repetition, ones, least)),
            self.flip.eq(Mux(repetition, ~spent_held, least_bit | weakest_held)),
            self.word.eq(gate(~repetition, decisions ^ gate(self.odd, least_bit))),
        ]


def _least(m: Module, keys: list[Value]) -> tuple[Value, Value]:
    """The smallest key, and one-hot which it is: the earliest of equals. Four are compared at a time."""
    if len(keys) == 1:
        return keys[0], Cat(1)
    size = max(1, len(keys) // _TOURNAMENT)
    values, lanes = zip(
        *(_least(m, keys[start : start + size]) for start in range(0, len(keys), size)), strict=True
    )
    beats = {}
    for first, second in combinations(range(len(values)), 2):
        beats[second, first] = wire(m, values[second] < values[first], "less")
        beats[first, second] = ~beats[second, first]
    wins = [
        wire(m, Cat(v for (i, _), v in beats.items() if i == own).all(), "wins") for own in range(len(values))
    ]
    least = wire(m, pick_hot(wins, values), "least_key")
    return least, wire(m, Cat(gate(*pair) for pair in zip(wins, lanes, strict=True)), "least_lane")
