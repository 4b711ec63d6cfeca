"""A leaf of the decoding tree: one path's LLRs for the node being decided, and what its children cost."""

from functools import partial
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import gate, one_of, pick, split, tree, wire
from hdl.blocks.mixed_node import magnitude, sign
from hdl.cores.parallel.phases import Phases, phases_for
from hdl.cores.parallel.steps import Steps
from model.timing.beats import log2
from model.timing.parallel.plan import Plan
from model.timing.parallel.steps import ListOp, LlrOp


class Leaf(wiring.Component):
    """Keeps the `results` of each LLR step as `llrs`, and offers the list core two children of the path.

    In the write phase the first child is `word`, and adds `cost` to the metric. The second is `word` XOR
    `flip`, and adds `flip_cost` instead; `swap` says that it is the better one. In a parity-check node,
    `odd` says that the least reliable bit was flipped for parity, and in later read phases `weakest` is
    that bit's magnitude, which every further flip pays or gets back. Where the core sorts apart, the
    two costs and `swap` come a phase early.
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
        plan, phases, step = self.plan, phases_for(m, self.plan, self.steps), self.steps.read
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
            self._nodes(m, phases, hard, load, inside)
        return m

    def _nodes(self, m: Module, phases: Phases, hard: Value, load: Value, inside: Value) -> None:
        op, llrs = self.steps.read.list_op, split(self.llrs, self.plan.llr_bits)
        repeating, parity = op == ListOp.REPETITION, op == ListOp.PARITY
        odd = wire(m, hard.xor() & parity, "odd_parity")

        # Each step finds the least reliable bit that no earlier step of this node has used.
        spent = Signal(len(llrs))
        weakest_bit = Signal(len(llrs))
        keys = [Cat(magnitude(llr), used) for llr, used in zip(llrs, spent, strict=True)]
        key, least_bit = _least(m, phases, keys)
        held_spent, held_bit = phases.carry(spent, "held_spent"), phases.carry(weakest_bit, "held_bit")
        mending = phases.carry(parity, "mending")
        weakest = Mux(
            mending, phases.carry(key[:-1], "held_least"), phases.carry(self.weakest, "held_weakest")
        )
        phases.keep(spent, Mux(load, ~inside, held_spent | least_bit))
        phases.keep(weakest_bit, gate(~load, Mux(mending, least_bit, held_bit)))
        phases.keep(self.weakest, gate(~load, weakest))
        m.d.comb += [
            self.odd.eq(phases.carry(odd, "held_odd")),
            self.flip.eq(Mux(phases.carry(repeating, "repetition"), ~held_spent, least_bit | held_bit)),
            self.word.eq(phases.carry(gate(~repeating, hard), "decisions") ^ gate(self.odd, least_bit)),
        ]

        def disagreement(bit: int) -> Value:
            return tree([gate(sign(llr) != bit, magnitude(llr)) for llr in llrs], partial(_add, m))

        priced = partial(phases.before_adders, init=0)
        zeros = priced(gate(repeating | (op == ListOp.FROZEN), disagreement(0)), "zeros")
        ones, least = priced(gate(repeating, disagreement(1)), "ones"), priced(key[:-1], "least", init=None)
        flipping = priced(one_of(op, ListOp.RATE_1, ListOp.FLIP), "flipping")
        m.d.comb += [
            self.swap.eq(priced(repeating, "may_swap") & (ones < zeros)),
            self.cost.eq(zeros | gate(priced(odd, "pays_parity"), least)),
            self.flip_cost.eq(ones | gate(flipping, least)),
        ]


def _add(m: Module, a: Value, b: Value) -> Value:
    """a + b on a carry chain of its own.

    The idle low bit stops Yosys from merging the tree into carry-save adders, which are slower in LUTs.
    """
    return wire(m, Cat(1, a) + Cat(0, b), "sum")[1:]


def _least(m: Module, phases: Phases, keys: list[Value]) -> tuple[Value, Value]:
    """The smallest key, and in the write phase one-hot which it is: the earliest of equals.

    Each round compares all pairs among four keys, which takes little longer than comparing two.
    """
    if len(keys) == 1:
        return keys[0], Cat(1)
    size = max(1, len(keys) // 4)
    groups = [_least(m, phases, keys[start : start + size]) for start in range(0, len(keys), size)]

    def less(later: int, earlier: int) -> Value:
        return wire(m, groups[later][0] < groups[earlier][0], "less")

    def choose(second: Value, pair: list[tuple[Value, Value]]) -> tuple[Value, Value]:
        (key0, lanes0), (key1, lanes1) = pair
        chosen = phases.carry(second, "chosen")
        lanes = Cat(gate(~chosen, lanes0), gate(chosen, lanes1))
        return wire(m, Mux(second, key1, key0), "least_key"), wire(m, lanes, "least_lane")

    low = less(1, 0)
    if len(groups) == 2:
        return choose(low, groups)
    high = less(3, 2)
    final = wire(m, pick(Cat(low, high), [less(j, i) for j in (2, 3) for i in (0, 1)]), "final")
    return choose(final, [choose(low, groups[:2]), choose(high, groups[2:])])
