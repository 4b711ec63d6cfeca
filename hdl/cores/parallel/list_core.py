"""The list core: each path's metric, last decision and pointers, and the forks between them."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import gate, index_bits, one_of, pick, split, wire
from hdl.cores.parallel.choices import choice_bits, choice_codes, choice_index, pick_choice, pick_path
from hdl.cores.parallel.leaf import Leaf
from hdl.cores.parallel.llr_store import holder
from hdl.cores.parallel.partial_sums import pointer_ports
from hdl.cores.parallel.phases import Phases, phases_for
from hdl.cores.parallel.sorter import Sorter
from hdl.cores.parallel.steps import Steps
from model.timing.parallel.plan import Plan
from model.timing.parallel.steps import ListOp, LlrOp

_FORKS = (ListOp.REPETITION, ListOp.RATE_1, ListOp.FLIP)
_FIRST_STEPS = (ListOp.REPETITION, ListOp.RATE_1, ListOp.PARITY, ListOp.LAST)


def verdict_layout(plan: Plan) -> data.StructLayout:
    """Whether a candidate passed a check, and which: a path, or the sibling that differs in its last bit."""
    return data.StructLayout({"passed": 1, "path": index_bits(plan.paths), "sibling": 1})


class ListCore(wiring.Component):
    """Carries out each step's list operation, on the `leaves` that the datapath gave it earlier.

    In the read phase it shows each path's `pointers`, the one that the step needs (`holders`), the codeword
    of its last node (`words`) and the slot it had before that node (`origins`), and takes which candidates
    the CRC `passes`. In the write phase it shows the `parents` that the slots now continue, and a check's
    `verdict`. A frame's steps within a segment must follow each other with no idle step between them.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        slots = Out(index_bits(plan.paths)).array(plan.paths)
        super().__init__(
            {
                "steps": In(Steps(plan)),
                "leaves": In(plan.node_size * plan.llr_bits).array(plan.paths),
                "passes": In(plan.paths * plan.check.candidates),
                "pointers": pointer_ports(plan).flip(),
                "words": Out(plan.node_size).array(plan.paths),
                "origins": slots,
                "holders": slots,
                "parents": Out(choice_bits(plan.paths)).array(plan.paths),
                "verdict": Out(verdict_layout(plan)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, phases, step = self.plan, phases_for(m, self.plan, self.steps), self.steps.read
        sorter = m.submodules.sorter = Sorter(
            plan.paths, plan.metric_bits, siblings=plan.check.candidates > 1
        )
        leaves = [Leaf(plan) for _ in range(plan.paths)]
        for slot, leaf in enumerate(leaves):
            m.submodules[f"leaf{slot}"] = leaf
            wiring.connect(m, wiring.flipped(self.steps), leaf.steps)
            m.d.comb += [leaf.results.eq(self.leaves[slot]), self.parents[slot].eq(sorter.parents[slot])]

        first = phases.carry(one_of(step.list_op, *_FIRST_STEPS), "first", init=0)
        m.d.comb += sorter.fork.eq(phases.carry(one_of(step.list_op, *_FORKS), "forking", init=0))
        m.d.comb += sorter.check.eq(phases.carry(step.list_op == ListOp.CHECK, "checking", init=0))
        paths = [_Path(m, phases, plan, slot, self) for slot in range(plan.paths)]
        for path in paths:
            path.branch(leaves, first, sorter)
        for path in paths:
            path.follow(paths, sorter)

        real = Cat(~path.metric[-1] for path in paths).replicate(plan.check.candidates)
        m.d.comb += [
            sorter.eligible.eq(phases.carry(self.passes & real, "eligible")),
            self.verdict.passed.eq(sorter.eligible.any()),
            self.verdict.path.eq(choice_index(sorter.parents[0], plan.paths)),
            self.verdict.sibling.eq(sorter.sibling),
        ]
        return m


class _Path:
    """One slot of the list."""

    def __init__(self, m: Module, phases: Phases, plan: Plan, slot: int, core: ListCore) -> None:
        self.m, self.phases, self.plan, self.slot = m, phases, plan, slot
        self.word, self.origin, self.pointers = core.words[slot], core.origins[slot], core.pointers[slot]
        self.holder = core.holders[slot]
        self.metric, self.gamma = Signal(plan.metric_bits, name=f"metric{slot}"), Signal(name=f"gamma{slot}")
        # A slot with no path yet runs as a copy of slot 0, with a handicap that no real path can reach.
        self.start = bool(slot) << plan.metric_bits - 1

        step = core.steps.read
        computed = [(step.llr_op != LlrOp.NONE) & (step.stage == stage) for stage in range(plan.root)]
        pointers = Cat(Mux(own, slot, pointer) for own, pointer in zip(computed, self.pointers, strict=True))
        self.held_pointers, self.held_origin = (
            self._carry(pointers, "pointers"),
            self._carry(self.origin, "origin"),
        )

    def _carry(self, value: Any, name: str) -> Signal:
        return self.phases.carry(value, f"held_{name}{self.slot}")

    def _wire(self, value: Any, name: str, width: int | None = None) -> Signal:
        return wire(self.m, value, f"{name}{self.slot}", width)

    def _began_with(self, origin: Value, values: list[Value], late: bool = False) -> Value:
        """A node that forks more than once goes on with the leaf of the slot where the path began it.

        Only long lists have such nodes. Values that come `late` get the quicker multiplexer.
        """
        if self.plan.paths <= 2 or self.plan.node_size == 1:
            return values[self.slot]
        if late:
            return pick_choice(self._wire(pick(origin, choice_codes(len(values))), "began"), values)
        return pick_path(self.m, origin, values)

    def branch(self, leaves: list[Leaf], first: Value, sorter: Sorter) -> None:
        """Work out the two children: their metrics for the sorter, and what a slot would take of each."""
        slot, leaf, bits, phases = self.slot, leaves[self.slot], self.plan.metric_bits, self.phases
        flip_cost = self._began_with(self.origin, [other.flip_cost for other in leaves], late=True)
        if sorter.siblings:  # the sibling's metric is needed at the check, when the leaf is long gone
            margin = Signal(len(flip_cost), name=f"margin{self.slot}")
            self.phases.keep(margin, Mux(first, flip_cost, margin))
            flip_cost = Mux(sorter.check, margin, flip_cost)
        weakest = self._wire(self._began_with(self.origin, [other.weakest for other in leaves]), "weakest")
        base = self.metric + Mux(self.gamma, -weakest, weakest)
        base = phases.before_adders(base[:bits], f"held_base{slot}")
        metric = phases.before_adders(self.metric, f"held_metric{slot}", init=self.start)
        kept = self._wire(metric + leaf.cost, "kept", bits)
        kept = phases.after_adders(kept, f"held_kept{slot}", init=self.start)
        flipped = phases.after_adders(self._wire(base + flip_cost, "flipped", bits), f"held_flipped{slot}")
        swap = phases.after_adders(leaf.swap, f"held_swap{slot}", init=0)
        self.m.d.comb += sorter.better[slot].eq(Mux(swap, flipped, kept))
        self.m.d.comb += sorter.worse[slot].eq(Mux(swap, kept, flipped))

        flip = self._wire(self._began_with(self.held_origin, [other.flip for other in leaves]), "flip")
        word = Mux(first, leaf.word, self._carry(self.word, "word")) ^ gate(swap, flip)
        gamma = Mux(first, leaf.odd, self._carry(self.gamma, "gamma"))
        self.stays = self._wire(Cat(gamma, word), "stays")
        self.moves = self._wire(self.stays ^ gate(sorter.fork, Cat(1, flip)), "moves")

    def follow(self, paths: list["_Path"], sorter: Sorter) -> None:
        """Become the child that the sorter chose. The choice comes last in the cycle, so it only selects."""
        parent, keep = sorter.parents[self.slot], self.phases.keep
        metrics = [(sorter.better if path is self else sorter.worse)[path.slot] for path in paths]
        keep(self.metric, Mux(sorter.check, self.start, pick_choice(parent, metrics)), init=self.start)
        child = self._wire(
            pick_choice(parent, [path.stays if path is self else path.moves for path in paths]), "child"
        )
        keep(self.gamma, child[0], waits=False)
        keep(self.word, child[1:] ^ sorter.sibling)
        origin = pick_choice(parent, [path.held_origin for path in paths])
        keep(self.origin, Mux(sorter.fork, origin, self.slot))
        pointers = Signal(len(self.held_pointers), name=f"pointers{self.slot}")
        keep(pointers, pick_choice(parent, [path.held_pointers for path in paths]))
        self.m.d.comb += Cat(self.pointers).eq(pointers)

        def ahead(step: Any) -> Value:
            offers = [split(path.held_pointers, len(self.holder)) for path in paths]
            return pick_choice(parent, [holder(self.plan, step, self.slot, offer) for offer in offers])

        # The holder fans out to every operand, so it is best known early.
        self.phases.decode(self.holder, lambda step: holder(self.plan, step, self.slot, self.pointers), ahead)
