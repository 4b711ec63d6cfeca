"""The list core: each path's metric, last decision and pointers, and the forks between them."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.leaf import Leaf
from hdl.blocks.logic import gate, index_bits, one_of, pick, wire
from hdl.blocks.partial_sums import pointer_ports
from hdl.blocks.sorter import Sorter
from hdl.blocks.steps import Phases, Steps
from model.timing.plan import Plan
from model.timing.schedule import ListOp, LlrOp

_FORKS = (ListOp.REPETITION, ListOp.RATE_1, ListOp.FLIP)
_FIRST_STEPS = (ListOp.REPETITION, ListOp.RATE_1, ListOp.PARITY, ListOp.LAST)


def verdict_layout(plan: Plan) -> data.StructLayout:
    """Whether a candidate passed a check, and which: a path, or the sibling that differs in its last bit."""
    return data.StructLayout({"passed": 1, "path": index_bits(plan.paths), "sibling": 1})


class ListCore(wiring.Component):
    """Carries out each step's list operation, on the `leaves` that the datapath gave it earlier.

    In the read phase it shows each path's `pointers`, the codeword of its last node (`words`) and the slot
    it had before that node (`origins`), and takes which candidates the CRC `passes`. In the write phase
    it shows the `parents` that the slots now continue, and a check's `verdict`.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        slots = Out(index_bits(plan.paths)).array(plan.paths)
        super().__init__(
            {
                "steps": In(Steps(plan)),
                "leaves": In(plan.node_size * plan.llr_bits).array(plan.paths),
                "passes": In(plan.paths << plan.serial_crc),
                "pointers": pointer_ports(plan).flip(),
                "words": Out(plan.node_size).array(plan.paths),
                "origins": slots,
                "parents": slots,
                "verdict": Out(verdict_layout(plan)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, phases, step = self.plan, Phases(m, self.plan, self.steps), self.steps.read
        slots = range(plan.paths)
        sorter = m.submodules.sorter = Sorter(plan.paths, plan.metric_bits, plan.serial_crc)
        leaves = [Leaf(plan) for _ in slots]
        for slot, leaf in enumerate(leaves):
            m.submodules[f"leaf{slot}"] = leaf
            wiring.connect(m, wiring.flipped(self.steps), leaf.steps)
            m.d.comb += [leaf.results.eq(self.leaves[slot]), self.parents[slot].eq(sorter.parents[slot])]

        first = phases.carry(one_of(step.list_op, *_FIRST_STEPS), "first", init=0)
        m.d.comb += sorter.fork.eq(phases.carry(one_of(step.list_op, *_FORKS), "forking", init=0))
        m.d.comb += sorter.check.eq(phases.carry(step.list_op == ListOp.CHECK, "checking", init=0))

        # A slot with no path yet runs as a copy of slot 0, with a handicap that no real path can reach.
        starts = [bool(slot) << plan.metric_bits - 1 for slot in slots]
        metrics = [Signal(plan.metric_bits, name=f"metric{slot}") for slot in slots]
        gammas = [Signal(name=f"gamma{slot}") for slot in slots]
        origins = [phases.carry(origin, f"origin{slot}") for slot, origin in enumerate(self.origins)]
        words, flips, next_gammas, swaps = [], [], [], []
        for slot, leaf in enumerate(leaves):

            def of_origin(values: list[Value], origin: Value = origins[slot], own: int = slot) -> Value:
                """A node that forks again goes on with the leaf of the slot where it began."""
                return pick(origin, values) if plan.paths > 2 and plan.node_size > 1 else values[own]

            flip_cost = of_origin([other.flip_cost for other in leaves])
            if plan.serial_crc:  # the siblings' metrics are needed at the check, when the leaf is long gone
                margin = Signal(len(flip_cost), name=f"margin{slot}")
                phases.keep(margin, Mux(first, flip_cost, margin))
                flip_cost = Mux(sorter.check, margin, flip_cost)
            weakest = wire(m, of_origin([other.weakest for other in leaves], self.origins[slot]), "weakest")
            base = (metrics[slot] + Mux(gammas[slot], -weakest, weakest))[: plan.metric_bits]
            held = phases.carry(metrics[slot], f"held_metric{slot}", init=starts[slot])
            kept = wire(m, held + leaf.cost, f"kept{slot}", plan.metric_bits)
            flipped = wire(
                m, phases.carry(base, f"base{slot}") + flip_cost, f"flipped{slot}", plan.metric_bits
            )
            m.d.comb += sorter.better[slot].eq(Mux(leaf.swap, flipped, kept))
            m.d.comb += sorter.worse[slot].eq(Mux(leaf.swap, kept, flipped))
            phases.keep(
                metrics[slot], Mux(sorter.check, starts[slot], sorter.metrics[slot]), init=starts[slot]
            )

            swaps.append(leaf.swap)
            words.append(wire(m, Mux(first, leaf.word, phases.carry(self.words[slot], "held_word")), "word"))
            flips.append(wire(m, of_origin([other.flip for other in leaves]), "flip"))
            next_gammas.append(
                wire(m, Mux(first, leaf.odd, phases.carry(gammas[slot], "held_gamma")), "gamma")
            )

        own_stage = [(step.llr_op != LlrOp.NONE) & (step.stage == stage) for stage in range(plan.root)]
        pointers = [
            phases.carry(
                Cat(Mux(own, slot, p) for own, p in zip(own_stage, self.pointers[slot], strict=True)), "held"
            )
            for slot in slots
        ]
        for slot, (parent, takes) in enumerate(zip(sorter.parents, sorter.takes, strict=True)):
            flip = gate(takes ^ pick(parent, swaps), pick(parent, flips))
            phases.keep(self.words[slot], pick(parent, words) ^ flip)
            phases.keep(gammas[slot], pick(parent, next_gammas) ^ takes, waits=False)
            phases.keep(self.origins[slot], Mux(sorter.fork, pick(parent, origins), slot))
            own_pointers = Signal(len(pointers[slot]), name=f"pointers{slot}")
            phases.keep(own_pointers, pick(parent, pointers))
            m.d.comb += Cat(self.pointers[slot]).eq(own_pointers)

        real = Cat(~metric[-1] for metric in metrics).replicate(1 + plan.serial_crc)
        m.d.comb += [
            sorter.eligible.eq(phases.carry(self.passes & real, "eligible")),
            self.verdict.passed.eq(sorter.eligible.any()),
            self.verdict.path.eq(sorter.parents[0]),
            self.verdict.sibling.eq(sorter.takes[0]),
        ]
        return m
