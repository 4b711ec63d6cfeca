"""What a path carries from one step to the next, and how a survivor inherits it."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from hdl.blocks.block_ram import BlockRam
from hdl.blocks.logic import gate, register, wire
from hdl.blocks.pipeline import Line, delayed
from hdl.cores.dense.layouts import child_layout, node_layout, operation_layout, pointer_layout, slot_bits
from model.decoding.sorted_list import PARITY_PERIOD
from model.timing.beats import log2
from model.timing.dense import delays
from model.timing.dense.engine_plan import EnginePlan
from model.timing.dense.steps import Leaf


def state_layout(plan: EnginePlan) -> StructLayout:
    """A path's pointers; the transform of the word of u that it is in; and the slot of its last record."""
    members = {"pointers": pointer_layout(plan), "codeword": plan.width, "origin": log2(plan.paths)}
    return StructLayout(members | {"syndrome": plan.crc_bits, "parities": PARITY_PERIOD * plan.dynamic})


class PathStore(wiring.Component):
    """Three RAMs that do the work of a crossbar.

    The sorter leaves a `survivor` in each slot, which names its parent. An operation reads its slot's
    survivor, and then that parent's `state` and `node`; it also gets the survivor's `metric` and `flips`.
    The updated state comes back in `STATE_STORED`, and the operation's own node in the plan's `leaf_ends`.

    Latency: `PATH_STORE`.
    """

    def __init__(self, plan: EnginePlan) -> None:
        self._plan, state, node = plan, state_layout(plan), node_layout(plan)
        reads = {"state": Out(state), "node": Out(node), "metric": Out(plan.metric_bits)}
        writes = {"updated": In(state), "decided": In(node), "survivor": In(child_layout(plan, plan.forks))}
        super().__init__(
            {"op": In(operation_layout(plan)), "flips": Out(max(1, plan.forks))} | reads | writes
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, ops = self._plan, Line(m, self.op, "op", valid=True)
        op = ops[delays.RAM]
        parent = self._find_parent(m, ops) if plan.paths > 1 else op.source

        def address(op: Any, slot: Value, half: Value) -> Value:
            return Cat(slot[: log2(plan.paths)], half, op.context)

        depth, inherited = 2 * plan.paths * plan.contexts, address(op, parent, op.half)
        states = BlockRam(m, "states", len(self.state.as_value()), depth)
        stored = self.state.shape()(states.read(inherited, op.valid & op.live & ~op.opening))
        state = Signal(self.state.shape(), name="inherited", reset_less=True)
        opening = ops[delays.RAM + 1].opening
        m.d.sync += [state.eq(gate(~opening, stored.as_value())), state.codeword.eq(stored.codeword)]
        m.d.comb += self.state.eq(state)
        op = ops[delays.STATE_STORED]
        states.write(address(op, op.slot, ~op.half), self.updated, op.valid & op.live)

        nodes, op = BlockRam(m, "nodes", len(self.node.as_value()), depth), ops[delays.RAM]
        m.d.comb += self.node.eq(
            nodes.read_registered(inherited, op.valid & op.live & (op.earlier != Leaf.NONE))
        )
        op = ops[plan.delays.leaf_ends]
        nodes.write(address(op, op.slot, ~op.half), self.decided, op.valid & op.live & (op.leaf != Leaf.NONE))
        return m

    def _find_parent(self, m: Module, ops: Line) -> Value:
        """A single path does not pass the sorter: it is its own parent, and its metric is zero."""
        plan = self._plan
        survivors = BlockRam(m, "survivors", len(self.survivor.as_value()), plan.paths * plan.contexts)
        op = ops[plan.delays.sorter_ends - 1]
        sorted_ = op.valid & (op.leaf != Leaf.NONE) & (op.spread != 0)
        op = ops[plan.delays.sorter_ends]
        survivors.write(Cat(op.slot, op.context), self.survivor, register(m, sorted_, "sorted", reset=True))
        op = ops[0]
        word = survivors.read_registered(Cat(op.slot, op.context), op.valid & op.live & (op.paths != 0))
        survivor, op = self.survivor.shape()(word), ops[delays.RAM - 1]
        several = register(m, op.paths != 0, "several")
        inherits = register(m, (op.paths != 0) & (op.earlier != Leaf.NONE), "inherits")

        op, later = ops[delays.RAM], delays.PATH_STORE - delays.RAM
        metric = gate(several, survivor.metric) | (~op.live).replicate(plan.metric_bits)
        m.d.comb += self.metric.eq(delayed(m, metric, "metric", later))
        m.d.comb += self.flips.eq(delayed(m, gate(inherits, survivor.flips), "flips", later))
        return wire(m, Mux(inherits, survivor.parent, op.source), "parent", slot_bits(plan))
