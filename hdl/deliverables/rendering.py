"""The templates' environment, and the small functions that they call."""

import json
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from amaranth import Shape
from amaranth.lib import wiring
from jinja2 import Environment, PackageLoader, StrictUndefined
from numpy.typing import ArrayLike

from model.timing.beats import beats_for

_LINE_BITS = 256


@dataclass(frozen=True)
class Port:
    """A port of a core, other than `clk` and `rst`."""

    name: str
    width: int
    is_input: bool

    @property
    def range(self) -> str:
        """What stands before the name in a Verilog declaration."""
        return f"[{self.width - 1}:0] " if self.width > 1 or self.name.endswith("_tdata") else ""

    @property
    def is_handshake(self) -> bool:
        return self.name.endswith(("_tvalid", "_tready"))


def list_ports(members: Mapping[str, wiring.Member]) -> list[Port]:
    return [Port(name, Shape.cast(m.shape).width, m.flow == wiring.In) for name, m in members.items()]


def assign(target: str, values: ArrayLike, bits: int, count: int = 0) -> str:
    """Verilog statements that fill `target` with `values` of `bits` bits each, the first lowest.

    Zeros follow, up to `count` values. Lines are short, as simulators limit the length of a number.
    """
    fields = np.asarray(values, dtype=np.int64)
    fields = np.pad(fields, (0, max(count - len(fields), 0)))
    flat = (fields[:, None] >> np.arange(bits) & 1).astype(np.uint8).ravel()
    lines = []
    for low in range(0, len(flat), _LINE_BITS):
        piece = flat[low : low + _LINE_BITS]
        value = int.from_bytes(np.packbits(piece, bitorder="little").tobytes(), "little")
        lines.append(f"{target}[{low} +: {len(piece)}] = {len(piece)}'h{value:0{len(piece) // 4}x};")
    return "\n    ".join(lines)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("hdl.deliverables"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    # A name such as `yes` must stay text in YAML, of which JSON is a part.
    environment.filters |= {"yaml": json.dumps, "command": shlex.join}
    environment.globals |= {"assign": assign, "beats_for": beats_for}
    return environment


def render(template: str, **values: Any) -> str:
    """The text of `templates/TEMPLATE.j2` with these values."""
    return _environment().get_template(f"{template}.j2").render(values)
