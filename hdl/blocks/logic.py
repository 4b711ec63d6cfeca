"""Small pieces of logic that the blocks share.

Amaranth walks an expression again at each use, so anything used twice goes through `wire`.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

T = TypeVar("T")


def index_bits(count: int) -> int:
    """The width of an index into `count` things. Never zero, which Verilog cannot express."""
    return max(1, (count - 1).bit_length())


def wire(m: Module, value: Any, name: str, width: int | None = None) -> Signal:
    """A name for `value`, cut or extended to `width`."""
    signal = Signal(width or len(Value.cast(value)), name=name)
    m.d.comb += signal.eq(value)
    return signal


def register(m: Module, value: Any, name: str, width: int | None = None, *, reset: bool = False) -> Signal:
    """`value`, one cycle later. Only control needs a `reset`."""
    signal = Signal(width or len(Value.cast(value)), name=name, reset_less=not reset)
    m.d.sync += signal.eq(value)
    return signal


def out_of_reset(m: Module) -> Signal:
    """Low after a clock of reset, and else high. It holds a tready low with no path from `rst`."""
    return register(m, Const(1), "running", reset=True)


def split(value: Value, width: int) -> list[Value]:
    """`value` in words of `width` bits, lowest first."""
    return [value[start : start + width] for start in range(0, len(value), width)]


def pick(index: Value, options: Sequence[Any]) -> Value:
    """`options[index]` as a tree of multiplexers. An index beyond the end picks any of them."""
    if len(options) == 1:
        return Value.cast(options[0])
    bit = (len(options) - 1).bit_length() - 1
    return Mux(index[bit], pick(index, options[1 << bit :]), pick(index, options[: 1 << bit]))


def tree(values: Sequence[T], combine: Callable[[T, T], T]) -> T:
    """`values` reduced by `combine`, in a balanced tree."""
    half = len(values) // 2
    return combine(tree(values[:half], combine), tree(values[half:], combine)) if half else values[0]


def gate(enable: Value, value: Any) -> Value:
    """`value` or zero."""
    return Mux(enable, value, 0)


def pick_hot(selects: Sequence[Value], options: Sequence[Any]) -> Value:
    """The option whose select is high, or zero."""
    return tree([gate(s, option) for s, option in zip(selects, options, strict=True)], Value.__or__)


def one_of(value: Any, *choices: int) -> Value:
    return Cat(value == choice for choice in choices).any()


def greater(a: Value, b: Value) -> Value:
    """a > b in plain logic, which for a few bits takes half the cells of a carry chain."""
    result = Const(0)
    for x, y in zip(a, b, strict=True):
        result = Mux(x ^ y, x, result)
    return result
