"""Carrying a value along a pipeline."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import data

from hdl.blocks.logic import register


class Line:
    """`line[n]` is `value`, n cycles later. Registers are made as they are asked for.

    With `valid`, the lowest bit says whether the rest means anything, and only that bit is reset.
    """

    def __init__(self, m: Module, value: Any, name: str, *, valid: bool = False) -> None:
        self._m, self._name, self._valid = m, name, valid
        self._layout = value.shape() if isinstance(value, data.View) else None
        self._copies = [Value.cast(value)]

    def __getitem__(self, cycles: int) -> Any:
        assert cycles >= 0, f"{self._name} is wanted before it is known"
        while len(self._copies) <= cycles:
            last, stage = self._copies[-1], len(self._copies)
            flag = (
                [register(self._m, last[0], f"{self._name}_valid_{stage}", reset=True)] if self._valid else []
            )
            rest = last[len(flag) :]
            self._copies.append(
                Cat(*flag, *([register(self._m, rest, f"{self._name}_{stage}")] if len(rest) else []))
            )
        return self._layout(self._copies[cycles]) if self._layout else self._copies[cycles]


def delayed(m: Module, value: Any, name: str, cycles: int) -> Any:
    return Line(m, value, name)[cycles]


def accumulate(
    m: Module, terms: list[Value], total: Signal, counts: Value, start: Value, first: Any = 0
) -> Signal:
    """Add four `terms` a cycle to `total`, which has them three cycles later.

    `counts` comes two cycles after its terms. `start` sets the total to `first`.
    """
    a, b, c, d = terms
    pairs = register(m, a + b, f"{total.name}_low_pair"), register(m, c + d, f"{total.name}_high_pair")
    group = register(m, pairs[0] + pairs[1], f"{total.name}_group")
    with m.If(start):
        m.d.sync += total.eq(first)
    with m.Elif(counts):
        m.d.sync += total.eq(total + group)
    return total
