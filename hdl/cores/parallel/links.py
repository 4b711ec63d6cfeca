"""Connecting the blocks of a parallel core."""

from typing import Any

from amaranth.hdl import Module
from amaranth.lib import wiring


def link(m: Module, a: Any, b: Any, *names: str) -> None:
    """Connect the ports of two blocks that have the same name."""
    for name in names:
        target, source = (b, a) if b.signature.members[name].flow == wiring.In else (a, b)
        drive(m, getattr(target, name), getattr(source, name))


def drive(m: Module, target: Any, source: Any) -> None:
    """Drive a port, or an array of ports."""
    if isinstance(target, list):
        for pair in zip(target, source, strict=True):
            drive(m, *pair)
    else:
        m.d.comb += target.eq(source)
