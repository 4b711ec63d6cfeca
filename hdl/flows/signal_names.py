"""Plain Verilog names for a design's signals and blocks, in place of Amaranth's `name$123`."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from amaranth.hdl import Fragment, MemoryInstance, Signal, Value, _ir
from amaranth.lib import wiring

from hdl.flows.names import Scope, identifier


def name_design(design: _ir.Design) -> None:
    """Rename everything in `design`, block by block.

    A block's own ports have the first choice, then the blocks inside it, then its other signals. Where two
    want one name, an inner block's port becomes `block__port`, and what still clashes is counted: `sum_2`.
    """
    _name_block(design, design.fragment, [name for name, _, _ in design.ports])


def _name_block(design: _ir.Design, fragment: Fragment, fixed: list[str]) -> None:
    info = design.fragments[fragment]
    scope = Scope(fixed)
    names = {id(signal): name for signal, name in info.signal_names.items() if name in fixed}
    signals = [signal for signal in info.signal_names if id(signal) not in names]
    own = {id(signal) for signal in _ports(fragment)}
    names |= {id(signal): scope.add(signal.name) for signal in signals if id(signal) in own}

    wishes = {id(signal): identifier(signal.name) for signal in signals if id(signal) not in own}
    wanted = Counter(wishes.values())
    for inner, given, _ in fragment.subfragments:
        name = scope.add(given or _kind(inner))
        design.fragments[inner].name = (*info.name, name)
        _name_block(design, inner, [])
        for signal in _ports(inner):
            wish = wishes.get(id(signal))
            if wish and (wanted[wish] > 1 or wish in scope):
                wishes[id(signal)] = f"{name}__{signal.name}"
        for signal, role in _memory_ports(inner):
            if id(signal) in wishes:
                wishes[id(signal)] = f"{name}__{role}"
    for key, wish in wishes.items():  # first those that need no count, so that none loses its name to one
        if wish not in scope:
            names[key] = scope.add(wish)
    for signal in list(info.signal_names):
        info.signal_names[signal] = names.get(id(signal)) or scope.add(wishes[id(signal)])


def _ports(fragment: Fragment) -> Iterator[Signal]:
    for origin in fragment.origins or ():
        if isinstance(origin, wiring.Component) and not isinstance(fragment, MemoryInstance):
            values = (Value.cast(value) for _, _, value in origin.signature.flatten(origin))
            yield from (value for value in values if isinstance(value, Signal))


def _memory_ports(fragment: Fragment) -> Iterator[tuple[Any, str]]:
    """The signals of a memory's ports, each with a name such as `read_addr` or `write1_en`."""
    if isinstance(fragment, MemoryInstance):
        for kind, ports in ("read", fragment._read_ports), ("write", fragment._write_ports):
            for index, port in enumerate(ports):
                for role, value in ("addr", port._addr), ("data", port._data), ("en", port._en):
                    yield value, f"{kind}{index if len(ports) > 1 else ''}_{role}"


def _kind(fragment: Fragment) -> str:
    """For a block that was given no name: its class, as `mixed_node`."""
    origin = (fragment.origins or [fragment])[0]
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", type(origin).__name__).lower()
