"""The decided bits of every path, a word at a time."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Value
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from hdl.blocks.block_ram import BlockRam
from hdl.blocks.logic import gate, index_bits, register, tree
from hdl.cores.dense.layouts import context_bits, operation_layout, record_layout, slot_bits
from model.timing.beats import log2
from model.timing.dense.engine_plan import BLOCK_DEPTH, EnginePlan, in_whole_blocks


def trace_layout(plan: EnginePlan) -> StructLayout:
    where = {"context": context_bits(plan), "record": index_bits(plan.records), "slot": slot_bits(plan)}
    return StructLayout({"valid": 1} | where)


class Records(wiring.Component):
    """Stores what an `op` that records has `finished`. Latency from `trace` to `record`: `RAM`."""

    def __init__(self, plan: EnginePlan) -> None:
        self._plan, record = plan, record_layout(plan)
        writes = {"op": In(operation_layout(plan)), "finished": In(record)}
        super().__init__(writes | {"trace": In(trace_layout(plan)), "record": Out(record)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, op = self._plan, self.op
        # The outer index need not count to a power of two.
        depths = {"context": plan.contexts << len(op.record), "record": plan.records << len(op.context)}
        outer, inner = sorted(depths, key=depths.__getitem__)
        write_at, read_at = (
            Cat(at.slot[: log2(plan.paths)], at[inner], at[outer]) for at in (op, self.trace)
        )

        # Two banks waste less than one. Each has its own register, and only then do they meet.
        depth = depths[outer] * plan.paths
        whole = in_whole_blocks(depth)
        rest = in_whole_blocks(max(1, depth - whole // 2))
        banks = [whole // 2, rest] if whole > 2 * BLOCK_DEPTH and rest < whole // 2 else [whole]
        words = []
        for index, size in enumerate(banks):
            ram = BlockRam(m, f"bank{index}", plan.width + log2(plan.paths), size)
            writes, reads = (at[-1] == index if len(banks) > 1 else Const(1) for at in (write_at, read_at))
            ram.write(write_at, self.finished, op.valid & op.live & op.records & writes)
            word = ram.read(read_at, self.trace.valid & reads)
            chosen = register(m, reads, f"chosen{index}") if len(banks) > 1 else reads
            words.append(register(m, gate(chosen, word), f"word{index}"))
        m.d.comb += self.record.eq(tree(words, Value.__or__))
        return m
