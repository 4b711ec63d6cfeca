"""The mixed node: the paper's processing element, which computes either f or g.

Inside a core an LLR is a magnitude below a sign bit. Minus zero is allowed, and decides 0 like plus zero.
"""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import gate, greater, register, split, wire
from hdl.blocks.shared import Shared

MIXED_NODE = "mixed_node"


def magnitude(llr: Value) -> Value:
    return llr[:-1]


def sign(llr: Value) -> Value:
    return llr[-1]


def to_sign_magnitude(m: Module, value: Value, llr_bits: int) -> Value:
    """A two's-complement `value` as an LLR, saturated symmetrically."""
    negative = value[-1]
    # Negating flips every bit above the lowest one, which needs no carry chain.
    flipped = Cat(value[i] ^ (negative & value[:i].any()) if i else value[0] for i in range(len(value)))
    absolute = wire(m, flipped, "absolute")
    digits = llr_bits - 1
    return Cat(absolute[:digits] | absolute[digits:].any().replicate(digits), negative)


def check_node(a: Value, b: Value) -> Value:
    """f alone."""
    return Cat(Mux(magnitude(a) > magnitude(b), magnitude(b), magnitude(a)), sign(a) ^ sign(b))


class MixedNode(wiring.Component):
    """`result` is f(a, b), or with `g` high b ± a as `partial_sum` is 0 or 1, saturated.

    One comparator and one adder serve both. Latency: none.
    """

    pipelined = False

    def __init__(self, llr_bits: int) -> None:
        llr = In(llr_bits)
        super().__init__({"a": llr, "b": llr, "g": In(1), "partial_sum": In(1), "result": Out(llr_bits)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        g, x, y, sign_y = self.g, magnitude(self.a), magnitude(self.b), sign(self.b)
        larger = wire(m, greater(x, y), "x_larger")
        differ = wire(m, sign(self.a) ^ sign_y ^ (g & self.partial_sum), "signs_differ")

        # x − y is x + ~y + 1, and y − x is ~(x + ~y). The extra low bit brings the carry in.
        total = wire(m, Cat(larger & differ, x) + Cat(Const(1), y ^ differ.replicate(len(y))), "total")
        digits, overflow = total[1:-1], total[-1]
        added = Mux(differ, Mux(larger, digits, ~digits), digits | overflow.replicate(len(y)))
        result_sign = Mux(g, sign_y ^ (differ & larger), differ)
        m.d.comb += self.result.eq(Cat(Mux(g, added, Mux(larger, y, x)), result_sign))
        return m


class QuickMixedNode(MixedNode):
    """The same function for a faster clock, in a few more cells.

    The sum and both differences are formed side by side, so that the signs, which come late, only select.
    Latency: one cycle if `pipelined`, else none.
    """

    def __init__(self, llr_bits: int, pipelined: bool = False) -> None:
        super().__init__(llr_bits)
        self.pipelined = pipelined

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        late = register if self.pipelined else wire
        x, y = magnitude(self.a), magnitude(self.b)
        up, down = wire(m, y - x, "y_minus_x"), wire(m, x - y, "x_minus_y")
        larger = up[-1]
        other = late(m, Mux(larger, Mux(self.g, down[:-1], y), Mux(self.g, up[:-1], x)), "gap_or_minimum")
        differ = wire(m, sign(self.a) ^ sign(self.b) ^ (self.g & self.partial_sum), "signs_differ")
        total, adding = late(m, x + y, "total"), late(m, self.g & ~differ, "adding")
        negative = late(m, Mux(self.g, sign(self.b) ^ (differ & larger), differ), "negative")
        m.d.comb += self.result.eq(
            Cat(Mux(adding, total[:-1] | total[-1].replicate(len(x)), other), negative)
        )
        return m


class SlimMixedNode(MixedNode):
    """The same function in two cycles and few cells, for a core whose clock the sorter sets.

    The first cycle orders the magnitudes, so that the second has one adder and nothing to select.
    Latency: one cycle.
    """

    pipelined = True

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        x, y = magnitude(self.a), magnitude(self.b)
        larger = wire(m, x > y, "x_larger")
        differ = wire(m, sign(self.a) ^ sign(self.b) ^ (self.g & self.partial_sum), "signs_differ")
        subtract = wire(m, self.g & differ, "subtract")
        high = register(m, gate(self.g, Mux(larger, x, y)), "high")
        low = register(m, Mux(larger, y, x) ^ subtract.replicate(len(x)), "low")
        subtracting = register(m, subtract, "subtracting")
        negative = register(m, Mux(self.g, sign(self.b) ^ (differ & larger), differ), "negative")

        total = wire(m, Cat(subtracting, high) + Cat(Const(1), low), "total")  # the low bit is the carry in
        overflow = total[-1] & ~subtracting
        m.d.comb += self.result.eq(Cat(total[1:-1] | overflow.replicate(len(x)), negative))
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
