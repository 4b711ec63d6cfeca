"""One-hot state machines, whose states are registers that can enable wide logic directly."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal

from hdl.blocks.logic import index_bits, wire


def phases(names: str) -> list[Signal]:
    """A flag for each of the `names`, which spaces separate. A reset leaves the first one set."""
    return [Signal(name=name, init=not index) for index, name in enumerate(names.split())]


def move(m: Module, source: Signal, target: Signal, when: Any = 1) -> Signal:
    """Go from `source` to `target`. Returns the signal that is high in a cycle which does so."""
    moves = wire(m, source & when, f"{source.name}_to_{target.name}", 1)
    with m.If(moves):
        m.d.sync += [source.eq(0), target.eq(1)]
    return moves


def move_after(m: Module, source: Signal, target: Signal, cycles: int) -> Signal:
    """Leave `source` in the last of that many cycles. There are two at least."""
    ages = Signal(cycles, name=f"{source.name}_ages")
    m.d.sync += ages.eq((ages << 1 | 1) & source.replicate(cycles))
    return move(m, source, target, ages[cycles - 2])


def counter(name: str, shape: Any) -> Signal:
    """A register that is loaded before it is used, and so needs no reset."""
    return Signal(shape, name=name, reset_less=True)


def take_turns(m: Module, name: str, count: int, advances: Any) -> Signal:
    """An index that goes round `count` things, from 0."""
    index = Signal(index_bits(count), name=name)
    with m.If(advances):
        m.d.sync += index.eq(Mux(index == count - 1, 0, index + 1))
    return index
