"""Small functions of bit vectors that the dense and 5G cores share."""

from collections.abc import Mapping
from typing import Any

from amaranth.hdl import Cat, Const, Module, Signal, Value

from hdl.blocks.logic import index_bits, pick_hot, wire


def one_hot(index: Value, count: int, enable: Value) -> Value:
    return Cat(enable & (index == each) for each in range(count))


def without_lowest(bits: Value) -> Value:
    """`bits` with the lowest one cleared."""
    return Cat(Const(0), *(bits[i] & bits[:i].any() for i in range(1, len(bits))))


def lowest_index(bits: Value) -> Value:
    """Where the lowest one is."""
    lowest = [bits[i] & ~bits[:i].any() if i else bits[0] for i in range(len(bits))]
    return pick_hot(lowest, [Const(i, index_bits(len(bits))) for i in range(len(bits))])


def look_up(key: Value, table: Mapping[int, Any]) -> Value:
    """`table[key]`, and anything for another key."""
    if not all(isinstance(value, int) for value in table.values()):
        return pick_hot([key == each for each in table], list(table.values()))

    def column(bit: int) -> Value:
        keys = [each for each, value in table.items() if value >> bit & 1]
        return Cat(key == each for each in keys).any() if 0 < len(keys) < len(table) else Const(bool(keys))

    return Cat(map(column, range(max([1, *table.values()]).bit_length())))


def control(**shapes: Any) -> list[Any]:
    """Registers that a reset clears."""
    return [Signal(shape, name=name) for name, shape in shapes.items()]


def unreset(**shapes: Any) -> list[Any]:
    """Registers that are written before they are used."""
    return [Signal(shape, name=name, reset_less=True) for name, shape in shapes.items()]


def saturated(value: Value, width: int) -> Value:
    """`value`, or the largest number of `width` bits if that is less."""
    return value[:width] | value[width:].any().replicate(width) if len(value) > width else value


def polar_transform(m: Module, bits: Value, name: str) -> Signal:
    """bits·F^⊗n, with no register."""
    for level in range(len(bits).bit_length() - 1):
        step = 1 << level
        mixed = Cat(bits[i] if i & step else bits[i] ^ bits[i + step] for i in range(len(bits)))
        bits = wire(m, mixed, f"{name}_layer{level}")
    return bits
