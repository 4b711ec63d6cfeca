"""The partial sums: the left sibling's codeword, a word at a time, for g."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.block_ram import BlockRam
from hdl.blocks.logic import gate, register, tree, wire
from hdl.blocks.pipeline import Line, delayed
from hdl.cores.dense.layouts import operation_layout, pointer
from hdl.cores.dense.path_store import state_layout
from model.timing.beats import log2
from model.timing.dense import delays
from model.timing.dense.engine_plan import EnginePlan, in_whole_blocks
from model.timing.dense.steps import Op


class PartialSums(wiring.Component):
    """Within a word, a path carries the polar transform of its bits so far, with zeros for those to come.

    A finished left child's codeword stands in that `codeword` at the child's own positions. For each stage
    of a word or more, a RAM keeps the last left child's, and a larger codeword is an XOR of those.

    `op` and `state` come together, and `bits` `NODE_BITS` cycles later. From then, the updated `codeword`
    takes one cycle and `sums` `PARTIAL_SUMS`.
    """

    def __init__(self, plan: EnginePlan) -> None:
        self._plan = plan
        inputs = {
            "op": In(operation_layout(plan)),
            "state": In(state_layout(plan)),
            "bits": In(plan.node_size),
        }
        super().__init__(inputs | {"codeword": Out(plan.width), "sums": Out(plan.width)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, ops, now = self._plan, Line(m, self.op, "op", valid=True), delays.NODE_BITS
        levels = range(log2(plan.width))

        # Bit i of u enters every position whose index is a subset of i's.
        op = ops[now - 1]
        reach = register(m, op.earlier_at | Cat(op.earlier_stage > level for level in levels), "reach")
        reached = Cat(Cat(reach[bit] for bit in levels if at >> bit & 1).all() for at in range(plan.width))
        before = register(m, gate(~op.clears, delayed(m, self.state.codeword, "codeword", now - 1)), "before")
        added = self.bits.replicate(plan.width // plan.node_size) & reached
        m.d.comb += self.codeword.eq(register(m, before ^ added, "after"))

        op = ops[now]
        start = register(m, op.earlier_at & Cat(op.stage <= level for level in levels), "sibling_start")
        near = self.codeword
        for level in reversed(levels[1:]):  # a left sibling starts at an even position
            size = 1 << level
            lower = Mux(start[level], near[size : 2 * size], near[:size])
            near = wire(m, Cat(lower, near[size:]), f"near{level}")
        far = [self._left_child(m, ops, stage) for stage, copies in enumerate(plan.sum_copies) if copies]
        m.d.comb += self.sums.eq(register(m, tree([near, *far], Value.__xor__), "partial_sums"))
        return m

    def _left_child(self, m: Module, ops: Line, stage: int) -> Value:
        """This stage's share of the sums, a cycle before they are due."""
        plan, copies = self._plan, self._plan.sum_copies[stage]
        level, op = stage - log2(plan.width), ops[0]
        ram = BlockRam(m, f"left{stage}", plan.width, in_whole_blocks(plan.contexts * copies << level))
        # A skipped subtree is all zeros, and has stored nothing for the stages inside it.
        below = (op.stage > stage) & (op.earlier_stage <= stage) & ~op.word[level]
        wanted = Line(m, op.valid & (op.op == Op.G) & below, f"wants{stage}", valid=True)
        address = Cat(op.word[:level], pointer(self.state.pointers, stage, copies), op.context)
        read_at = delays.NODE_BITS + delays.PARTIAL_SUMS - 1 - delays.RAM
        word = ram.read(delayed(m, address, f"left{stage}_address", read_at), wanted[read_at])
        share = register(m, gate(wanted[read_at + 1], word), f"share{stage}")

        op = ops[read_at + delays.RAM]
        keeps = op.valid & op.live & (op.op == Op.G) & (op.stage == stage)
        op = ops[read_at + delays.RAM + 1]
        address = Cat(op.word[:level], op.slot[: log2(copies)], op.context)
        ram.write(address, self.sums, register(m, keeps, f"keeps{stage}", reset=True))
        return share
