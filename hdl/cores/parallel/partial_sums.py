"""The partial sums: the codeword of the left child that a G step needs.

Each stage keeps the codeword of its last finished left child, written by the G that follows it. Paths
reach it through the same pointer as that stage's LLRs, so nothing is copied. The codeword of any finished
subtree is then the last node's codeword, XORed with the left children above it.
"""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import gate, index_bits, register, split, wire
from hdl.cores.parallel.choices import pick_path
from hdl.cores.parallel.phases import phases_for
from hdl.cores.parallel.steps import Steps
from model.timing.beats import log2
from model.timing.parallel.plan import Plan
from model.timing.parallel.steps import LlrOp


def pointer_ports(plan: Plan) -> wiring.Member:
    """For each path and each stage below the root, the path whose memory holds that stage."""
    return In(index_bits(plan.paths)).array(plan.paths, plan.root)


class PartialSums(wiring.Component):
    """In the read phase, gives `span` partial sums at the step's word: `paths` below the root, `top` above.

    `words` are the codewords of the node that each path decided last.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        super().__init__(
            {
                "steps": In(Steps(plan)),
                "pointers": pointer_ports(plan),
                "words": In(plan.node_size).array(plan.paths),
                "paths": Out(min(plan.span, 1 << plan.root)).array(plan.paths),
                "top": Out(plan.span),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, step = self.plan, self.steps.read
        sums = [wire(m, gate(~step.zero, word), f"word{path}") for path, word in enumerate(self.words)]
        chains: list[Value] = [word[0] for word in sums]
        carry = phases_for(m, plan, self.steps).carry
        written = [carry(output, f"written{path}") for path, output in enumerate(self.paths)]
        written_top = carry(self.top, "written_top")
        for stage in range(plan.root):
            lefts = [self._left(m, stage, f"left{stage}_{p}", word) for p, word in enumerate(written)]
            used = self._used(m, stage)
            inside = register(m, self.steps.prepare.source > stage, f"inside{stage}")
            for path, chain in enumerate(chains):
                left = gate(used, pick_path(m, self.pointers[path][stage], lefts))
                own = split(sums[path], 1 << stage)[1:2]  # a node larger than this stage brings its own half
                upper = Mux(inside, own[0], chain) if own else chain
                chains[path] = self._grow(m, f"chain{stage}_{path}", chain ^ left, upper)
        m.d.comb += [output.eq(chain) for output, chain in zip(self.paths, chains, strict=True)]

        top = chains[0]  # after a check, every slot holds the survivor
        for stage in range(plan.root, plan.stages):
            left = gate(self._used(m, stage), self._left(m, stage, f"left{stage}", written_top))
            top = self._grow(m, f"chain{stage}", top ^ left, top)
        m.d.comb += self.top.eq(top)
        return m

    def _grow(self, m: Module, name: str, lower: Value, upper: Value) -> Signal:
        """One stage of the polar transform. Beyond the span, `_used` tells the two halves apart."""
        return wire(m, Cat(lower, upper) if len(lower) < self.plan.span else lower, name)

    def _row(self, step: Any) -> Value:
        return step.word[log2(self.plan.lent) :]

    def _used(self, m: Module, stage: int) -> Signal:
        """Whether this stage's left child enters the sums."""
        step, level = self.steps.prepare, stage - log2(self.plan.span)
        below = (step.source <= stage) & (step.stage > stage)
        if 0 <= level < len(self._row(step)):
            below &= ~self._row(step)[level]
        stored = (step.stage == stage) & (step.source > stage) if self.plan.turns.shares_store else 0
        return register(m, below | stored, f"used{stage}")

    def _left(self, m: Module, stage: int, name: str, sums: Value) -> Value:
        """The memory of one stage's left child, and what it holds at the step's word."""
        plan, phases, step = self.plan, phases_for(m, self.plan, self.steps), self.steps.read
        enable = phases.carry((step.llr_op == LlrOp.G) & (step.stage == stage), f"write_{name}")
        word, row_bits = sums[: 1 << stage], max(0, stage - log2(plan.span))
        return phases.memory(name, word, enable, lambda step: self._row(step)[:row_bits])
