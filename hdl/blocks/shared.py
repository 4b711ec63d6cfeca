"""Modules that are written to the Verilog once, however many instances they have.

Amaranth would write a module for every instance, which takes minutes for thousands of mixed nodes. Under
any other platform, and in Amaranth's simulator, each instance is an ordinary submodule.
"""

from collections import Counter
from copy import copy

from amaranth.hdl import ClockSignal, Elaboratable, Instance, Module, ResetSignal, Value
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
        self._kind, self._definition, self._clocked = kind, definition, clocked
        members = definition.signature.members
        self._ports = [("i" if members[n].flow == wiring.In else "o", n, v) for n, v in connections.items()]
        definition._MustUse__used = True  # it is a pattern, which need not be elaborated itself

    def elaborate(self, platform: object) -> Instance | Module:
        if not isinstance(platform, Library):
            return self._own_copy()
        name = f"{platform.top}__{self._kind}"
        platform.definitions.setdefault(name, self._definition)
        platform.instances[self._kind] += 1
        clocking = [("i", "clk", ClockSignal()), ("i", "rst", ResetSignal())] if self._clocked else []
        return Instance(name, *self._ports, *clocking)

    def _own_copy(self) -> Module:
        m = Module()
        block = m.submodules[self._kind] = copy(self._definition)
        vars(block).update(block.signature.members.create())
        for direction, name, outside in self._ports:
            inside = Value.cast(getattr(block, name))
            m.d.comb += inside.eq(outside) if direction == "i" else Value.cast(outside).eq(inside)
        return m
