"""Finding a node's least reliable bits: a tree of merges that keeps only the head of each list."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Value

from hdl.blocks.logic import greater, pick_hot, register, wire
from model.timing.dense.delays import merge_delay


def find_weakest(m: Module, magnitudes: Sequence[Value], ranks: int) -> list[tuple[Value, Value]]:
    """The `ranks` least magnitudes and their positions, in order, `search_delay` cycles later.

    Of equal ones the earliest comes first.
    """
    bits = len(magnitudes[0])
    lists, level = [[magnitude] for magnitude in magnitudes], 0
    while len(lists) > 1:
        pairs = enumerate(zip(lists[::2], lists[1::2], strict=True))
        lists, level = [_merge(m, a, b, bits, ranks, f"merge{level}_{i}") for i, (a, b) in pairs], level + 1
    return [(entry[:bits], entry[bits:]) for entry in lists[0]]


def _merge(m: Module, a: list[Value], b: list[Value], bits: int, ranks: int, name: str) -> list[Value]:
    """Each entry is a magnitude below its position. All the comparisons that can matter are made at once."""
    length, kept = len(a), min(2 * len(a), ranks)
    pairs = [(i, j) for i in range(length) for j in range(length) if i + j < kept]
    compared = Cat(greater(a[i][:bits], b[j][:bits]) for i, j in pairs)
    if merge_delay(length) > 1:
        compared = register(m, compared, f"{name}_order")
        a, b = (
            [register(m, each, f"{name}_{side}{i}") for i, each in enumerate(own)]
            for side, own in (("a", a), ("b", b))
        )
    else:
        compared = wire(m, compared, f"{name}_order")
    overtakes = dict(zip(pairs, compared, strict=True))  # b[j] comes before a[i]

    merged = []
    for rank in range(kept):
        selects, options = [], []
        for i, j in ((i, rank - i) for i in range(rank + 1)):  # i of a and j of b come before this rank
            if i < length and j <= length:
                selects.append(overtakes.get((i, j - 1), Const(1)) & ~overtakes.get((i, j), Const(0)))
                options.append(Cat(a[i], Const(0)))
            if j < length and i <= length:
                selects.append(~overtakes.get((i - 1, j), Const(0)) & overtakes.get((i, j), Const(1)))
                options.append(Cat(b[j], Const(1)))
        merged.append(register(m, pick_hot(selects, options), f"{name}_rank{rank}"))
    return merged
