"""Modules that are written to the Verilog once, however many instances they have.

Amaranth would write a module for every instance, which takes minutes for thousands of mixed nodes.
"""

from collections import Counter

from amaranth.hdl import ClockSignal, Elaboratable, Instance, ResetSignal, Value
from amaranth.lib import wiring


class Library:
    """Stands in as the platform, and collects one design's shared modules as it is elaborated."""

    def __init__(self, top: str) -> None:
        self.top = top
        self.definitions: dict[str, wiring.Component] = {}
        self.instances: Counter[str] = Counter()


class Shared(Elaboratable):
    """One more instance of `definition`, whose ports meet `connections` by name.

    All instances of one `kind` in a design must have equal definitions.
    """

    def __init__(
        self, kind: str, definition: wiring.Component, *, clocked: bool, **connections: Value
    ) -> None:
        self._kind, self._definition = kind, definition
        members = definition.signature.members
        self._ports = [("i" if members[n].flow == wiring.In else "o", n, v) for n, v in connections.items()]
        if clocked:
            self._ports += [("i", "clk", ClockSignal()), ("i", "rst", ResetSignal())]

    def elaborate(self, platform: Library) -> Instance:
        name = f"{platform.top}__{self._kind}"
        platform.definitions.setdefault(name, self._definition)
        platform.instances[self._kind] += 1
        return Instance(name, *self._ports)
