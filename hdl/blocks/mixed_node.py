"""The mixed node: the paper's processing element, which computes either f or g.

Inside a core an LLR is a magnitude below a sign bit. Minus zero is allowed, and decides 0 like plus zero.
"""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import greater, register, split, wire
from hdl.blocks.shared import Shared

MIXED_NODE = "mixed_node"


def magnitude(llr: Value) -> Value:
    return llr[:-1]


def sign(llr: Value) -> Value:
    return llr[-1]


def check_node(a: Value, b: Value) -> Value:
    """f alone."""
    return Cat(Mux(magnitude(a) > magnitude(b), magnitude(b), magnitude(a)), sign(a) ^ sign(b))


class MixedNode(wiring.Component):
    """`result` is f(a, b), or with `g` high b ± a as `partial_sum` is 0 or 1, saturated.

    One comparator and one adder serve both. Latency: one cycle if `pipelined`, else none.
    """

    def __init__(self, llr_bits: int, pipelined: bool = False) -> None:
        self.pipelined = pipelined
        llr = In(llr_bits)
        super().__init__({"a": llr, "b": llr, "g": In(1), "partial_sum": In(1), "result": Out(llr_bits)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        late = register if self.pipelined else wire
        sign_a, sign_b = sign(self.a) ^ self.partial_sum, sign(self.b)
        g = late(m, self.g, "adding")
        x, y = late(m, magnitude(self.a), "x"), late(m, magnitude(self.b), "y")
        larger = late(m, greater(magnitude(self.a), magnitude(self.b)), "x_larger")
        differ = late(m, Mux(self.g, sign_a, sign(self.a)) ^ sign_b, "signs_differ")
        sign_y = late(m, sign_b, "sign_y")

        # x − y is x + ~y + 1, and y − x is ~(x + ~y). The extra low bit brings the carry in.
        total = wire(m, Cat(larger & differ, x) + Cat(Const(1), y ^ differ.replicate(len(y))), "total")
        digits, overflow = total[1:-1], total[-1]
        added = Mux(differ, Mux(larger, digits, ~digits), digits | overflow.replicate(len(y)))
        result_sign = Mux(g, sign_y ^ (differ & larger), differ)
        m.d.comb += self.result.eq(Cat(Mux(g, added, Mux(larger, y, x)), result_sign))
        return m


def mixed_nodes(
    m: Module, name: str, node: MixedNode, a: Value, b: Value, g: Value, sums: Value, kind: str = MIXED_NODE
) -> Signal:
    """A row of instances of `node`, one for each LLR in `a` and `b`, and their results."""
    bits = len(node.a)
    results = Signal(len(a), name=name)
    for lane, (x, y, result) in enumerate(
        zip(split(a, bits), split(b, bits), split(results, bits), strict=True)
    ):
        m.submodules[f"{name}_node{lane}"] = Shared(
            kind, node, clocked=node.pipelined, a=x, b=y, g=g, partial_sum=sums[lane], result=result
        )
    return results
