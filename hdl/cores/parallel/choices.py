"""Multiplexers between the paths of a list. A long list spends most of its logic on them."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Module, Mux, Value

from hdl.blocks.logic import pick, pick_hot, wire

_MANY_PATHS = 8
"""From this many inputs on, a tree of multiplexers is neither the smallest nor the quickest."""


def pick_path(m: Module, index: Value, options: Sequence[Value]) -> Value:
    """`pick` for a wide word of each path, in the fewest four-input LUTs: among eight, four a bit.

    They form a chain with two options at each link. The index's low bit travels down it as far as the chosen
    pair, and the chosen word from there on. Path 0 has the slowest RAM, so it joins at the last link.
    """
    if len(options) < _MANY_PATHS:
        return pick(index, options)
    link = index[0].replicate(len(options[0]))
    for pair in reversed(range(len(options) // 2)):
        even, odd = options[2 * pair : 2 * pair + 2]
        link = wire(m, Mux(index[1:] == pair, link & odd | ~link & even, link), "link")
    return link


def choice_codes(paths: int) -> list[int]:
    """How a choice that comes late in the cycle names each path: by index, or among many one-hot."""
    return [1 << path if paths >= _MANY_PATHS else path for path in range(paths)]


def choice_bits(paths: int) -> int:
    return max(1, choice_codes(paths)[-1].bit_length())


def choice_index(choice: Value, paths: int) -> Value:
    return pick_hot(list(choice), range(paths)) if paths >= _MANY_PATHS else choice


def pick_choice(choice: Value, options: Sequence[Any]) -> Value:
    """The option that one of the `choice_codes` names, in the fewest levels of logic."""
    return pick_hot(list(choice), options) if len(options) >= _MANY_PATHS else pick(choice, options)
