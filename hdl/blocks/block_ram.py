"""A RAM that any vendor's block RAM can be."""

from typing import Any

from amaranth.hdl import Module, Signal, Value
from amaranth.lib.memory import Memory

# Tells Yosys and Quartus that no read meets a write, so that they add no logic for that case.
_ATTRIBUTES = {"no_rw_check": 1, "ramstyle": "no_rw_check"}
# Up to this depth LUT RAM takes a smaller share of a device than the blocks would, and it is faster.
_SHALLOW = 64


class BlockRam:
    """One write port and one synchronous read port, with no initial contents.

    Its user must never enable a read at the address that is written in the same cycle.
    """

    def __init__(self, m: Module, name: str, shape: Any, depth: int) -> None:
        self._m, self._name = m, name
        attributes = _ATTRIBUTES | ({"ram_style": "distributed"} if depth <= _SHALLOW else {})
        self._memory = Memory(shape=shape, depth=max(2, depth), init=[], attrs=attributes)
        m.submodules[name] = self._memory

    def write(self, address: Any, word: Any, enable: Any) -> None:
        port = self._memory.write_port()
        self._m.d.comb += [port.addr.eq(address), Value.cast(port.data).eq(word), port.en.eq(enable)]

    def read(self, address: Any, enable: Any) -> Any:
        """The word one cycle later. It stays while `enable` is low. Only a shallow RAM gives it early."""
        port = self._memory.read_port()
        self._m.d.comb += [port.addr.eq(address), port.en.eq(enable)]
        return port.data

    def read_registered(self, address: Any, enable: Any) -> Any:
        """The word two cycles later, from a register: a block RAM's own output takes most of a cycle."""
        word = Signal(self._memory.shape, name=f"{self._name}_word", reset_less=True)
        self._m.d.sync += word.eq(self.read(address, enable))
        return word
