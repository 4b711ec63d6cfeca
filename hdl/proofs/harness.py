"""The logic that stands round a core in a proof. It can watch any of the core's signals, and drives none."""

from collections.abc import Sequence

from amaranth.back import rtlil
from amaranth.hdl import Cat, Module, Signal, Value

from hdl.proofs.gates import CONSTANTS, Drivers, Gate, Gates, Register, gates_of_rtlil

_PREFIX = "harness/"


class Harness:
    """`harness["sender.flowing"]` is that signal of the core. Monitors add their logic to `m`."""

    def __init__(self, core: Gates) -> None:
        self.m, self._core = Module(), core
        self._ports: list[Signal] = []
        self._watched: dict[str, Signal] = {}
        self._wires: dict[str, Gate] = {}

    def __getitem__(self, name: str) -> Signal:
        if name not in self._watched:
            nets = self._core.bits(name)
            self._watched[name] = port = self.free(len(nets))
            self._wires |= zip(_nets(port), map(Gate.copy, nets), strict=True)
        return self._watched[name]

    def fields(self, name: str, *fields: str, like: str | None = None) -> Value:
        """Fields of a structure, side by side. A word in RAM has no names, so it is `like` another."""
        word, nets = self[name], self._core.bits(like or name)
        wanted = [net for field in fields for net in self._core.bits(f"{like or name}__{field}")]
        return Cat(word[nets.index(net)] for net in wanted)

    def free(self, width: int = 1) -> Signal:
        """A new signal that the solver chooses in every cycle."""
        self._ports.append(port := Signal(width, name=f"port{len(self._ports)}"))
        return port

    def output(self, value: Value) -> list[str]:
        """The nets on which `value` will be in the `joined` design."""
        self.m.d.comb += (port := self.free(len(value))).eq(value)
        return _nets(port)

    def cut(self, *names: str) -> Drivers:
        """Changes that make these signals free inputs."""
        return dict.fromkeys(net for name in names for net in self._core.bits(name) if net not in CONSTANTS)

    def replace(self, name: str, value: Value) -> Drivers:
        """Changes by which `value` stands in for a signal."""
        return dict(zip(self._core.bits(name), map(Gate.copy, self.output(value)), strict=True))

    def blur(self) -> Drivers:
        """Changes that free the data in all delay lines while they are not valid.

        That allows more than the core can do, and spares a search of all states the leftovers in them.
        """
        changes = dict[str, Gate | Register | None]()
        for valid, data in self._core.delay_lines():
            for flag in self._core.registers(valid).values():
                changes |= self._core.blurred(data, flag.next)
        return changes

    def joined(self) -> Gates:
        """The core and the harness as one design."""
        own = gates_of_rtlil(rtlil.convert(self.m, ports=self._ports, emit_src=False), _PREFIX)
        never_reset = {f"{_PREFIX}rst": Gate.constant(0)}
        return Gates(self._core.drivers | own.drivers | self._wires | never_reset)


def _nets(port: Signal) -> list[str]:
    indices: Sequence[str] = [f"[{bit}]" for bit in range(len(port))] if len(port) > 1 else [""]
    return [f"{_PREFIX}{port.name}{index}" for index in indices]
