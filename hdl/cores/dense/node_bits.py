"""The codeword that a survivor chose in the node before."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import gate, one_of, register, wire
from hdl.cores.dense.layouts import is_searched, node_layout, operation_layout
from model.timing.beats import log2
from model.timing.dense.engine_plan import EnginePlan
from model.timing.dense.steps import Leaf


class NodeBits(wiring.Component):
    """`bits` is the parent's `node` with the survivor's `flips`, repeated to the largest node's size.

    It is zero if the step before decided no node. Latency: `NODE_BITS`.
    """

    def __init__(self, plan: EnginePlan) -> None:
        self._plan = plan
        inputs = {"op": operation_layout(plan), "node": node_layout(plan), "flips": max(1, plan.forks)}
        super().__init__({name: In(shape) for name, shape in inputs.items()} | {"bits": Out(plan.node_size)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        size, op, node, flips = self._plan.node_size, self.op, self.node, self.flips
        searched, even = is_searched(op.earlier), op.earlier == Leaf.PARITY_CHECK
        # In a parity-check node the forks begin at the second weakest bit, and the weakest mends the parity.
        by_rank = wire(m, Mux(even, Cat(node.bit ^ flips.xor(), flips), gate(searched, flips)), "by_rank")
        ranks = list(zip(by_rank, node.weakest, strict=False))
        flipped = Cat(Cat(flip & (at == bit) for flip, at in ranks).any() for bit in range(size))
        ones = one_of(op.earlier, Leaf.REPETITION, Leaf.DYNAMIC) & (node.bit ^ flips[0])
        bits = register(m, gate(searched, node.hard) ^ flipped, "node_bits")
        ones = register(m, ones, "all_ones")

        spans = register(m, Cat(op.earlier_stage > level for level in range(log2(size))), "spans")
        period = bits[:1]
        for level, larger in enumerate(spans):
            upper = Mux(larger, bits[1 << level : 2 << level], period)
            period = wire(m, Cat(period, upper), f"period{2 << level}")
        m.d.comb += self.bits.eq(register(m, period | ones.replicate(size), "repeated"))
        return m
