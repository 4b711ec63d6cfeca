"""RAMs and ROMs, in the forms that synthesis tools recognise."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.memory import Memory


class Ram:
    """A memory with one write port and no initial contents. One word is just a register."""

    def __init__(self, m: Module, name: str, depth: int, *, address: Any, word: Value, enable: Any) -> None:
        self._m, self._memory = m, None
        if depth == 1:
            self._register = Signal(len(word), name=name, reset_less=True)
            m.d.sync += self._register.eq(Mux(enable, word, self._register))
            return
        self._memory = m.submodules[name] = Memory(shape=len(word), depth=depth, init=[])
        port = self._memory.write_port()
        m.d.comb += [port.addr.eq(address), port.data.eq(word), port.en.eq(enable)]

    def read_now(self, address: Any) -> Value:
        """The word at `address` in this cycle, as LUT RAM gives it."""
        if self._memory is None:
            return self._register
        port = self._memory.read_port(domain="comb")
        self._m.d.comb += port.addr.eq(address)
        return port.data

    def read(self, address: Any, enable: Any = 1) -> Value:
        """The word at `address` one cycle later, as block RAM gives it."""
        if self._memory is None:
            late = Signal.like(self._register, name_suffix="_read")
            self._m.d.sync += late.eq(Mux(enable, self._register, late))
            return late
        port = self._memory.read_port()
        self._m.d.comb += [port.addr.eq(address), port.en.eq(enable)]
        return port.data


def read_rom(m: Module, name: str, width: int, words: Sequence[int], address: Any, enable: Any = 1) -> Signal:
    """`words[address]`, one cycle later."""
    memory = m.submodules[name] = Memory(shape=width, depth=max(2, len(words)), init=words)
    port = memory.read_port()
    m.d.comb += [port.addr.eq(address), port.en.eq(enable)]
    return port.data


def read_table(m: Module, name: str, rows: Sequence[Any], address: Any, enable: Any = 1) -> data.View:
    """`rows[address]`, one cycle later. The rows are dataclasses; each field is as wide as it has to be."""
    fields = [asdict(row) for row in rows]
    layout = data.StructLayout(
        {key: max(1, int(max(f[key] for f in fields)).bit_length()) for key in fields[0]}
    )
    offsets = {key: field.offset for key, field in layout}
    words = [sum(int(value) << offsets[key] for key, value in row.items()) for row in fields]
    return layout(read_rom(m, name, layout.size, words, address, enable))
