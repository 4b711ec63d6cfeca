"""The terms in which the 5G arguments are written: a block's signals, facts, and counts that run down."""

from collections.abc import Iterable, Sequence
from typing import Any

from amaranth.hdl import Cat, Const, Mux, Signal, Value

from hdl.blocks.logic import wire
from hdl.proofs.argument import Lemma
from hdl.proofs.harness import Harness
from hdl.proofs.monitors import NEVER, Phase, Wait, in_phases
from hdl.proofs.solver import induction


class Scope:
    """`Scope(h, "placer.").busy` is `h["placer.busy"]`. A structure's fields have a prefix like "job__"."""

    def __init__(self, h: Harness, prefix: str) -> None:
        self._h, self._prefix = h, prefix

    def __getitem__(self, name: str) -> Signal:
        return self._h[self._prefix + name]

    def __getattr__(self, name: str) -> Signal:
        return self[name]

    def flags(self, names: str) -> Value:
        return Cat(self[name] for name in names.split())

    def valids(self, line: str, stages: int) -> Value:
        """The valid bits of a hdl.blocks.pipeline.Line, from its first register on."""
        return Cat(self[f"{line}_valid_{stage}"] for stage in range(1, stages + 1))


def when(condition: Value, *facts: Value) -> Value:
    """Facts that hold under a condition, a bit for each."""
    assert len(condition) == 1
    return Cat(~condition | bit for bit in Cat(facts))


def at_most_one(h: Harness, flags: Iterable[Value]) -> Value:
    """Without an adder, which would be harder for the solver."""
    one, two = NEVER, NEVER
    for flag in flags:
        one, two = wire(h.m, one | flag, "one"), wire(h.m, two | one & flag, "two")
    return ~two


def just_one(h: Harness, flags: Value, exists: Value) -> Value:
    """One of the `flags` is set if something `exists`, and else none."""
    flags = wire(h.m, flags, "flags")
    return Cat(at_most_one(h, flags), flags.any() == exists)


def falling(holds: Value, left: Value, cycles: int | None = None) -> Phase:
    """A phase in which `left` falls in each cycle. It is below `cycles`, by default as its width is."""
    cycles = cycles or 1 << len(left)
    return Phase(holds, cycles, cycles - 1 - left)


def advancing(h: Harness, flags: Value) -> Phase:
    """A phase in which the highest of the set `flags` moves up in each cycle."""
    flags = wire(h.m, flags, "flags")
    highest: Value = Const(0)
    for index, flag in enumerate(flags):
        highest = Mux(flag, index, highest)
    return Phase(flags.any(), len(flags), wire(h.m, highest, "highest"))


def draining(h: Harness, flags: Value) -> Phase:
    """A phase in which the lowest of the set `flags` moves up in each cycle."""
    phase = advancing(h, flags[::-1])
    return falling(phase.holds, phase.spent, phase.cycles)


def in_turn(h: Harness, *phases: Phase) -> list[Phase]:
    """Work that goes on side by side, counted as if each part began when those before it had ended."""
    earlier, turns = NEVER, []
    for phase in phases:
        turns.append(phase._replace(holds=phase.holds & ~earlier))
        earlier = wire(h.m, earlier | phase.holds, "earlier")
    return turns


class Deadline:
    """A wait that goes through `phases`, and the `lemma` that it ends. The `facts` help its induction."""

    def __init__(
        self,
        h: Harness,
        title: str,
        lasts: Value,
        phases: Sequence[Phase],
        *facts: Value,
        served: Value = NEVER,
        excused: Value = NEVER,
        cycles: int = 1,
        **options: Any,
    ) -> None:
        self.wait: Wait
        self.wait, late = in_phases(h, lasts, served, excused, phases)
        also = Cat(late, ~Cat(facts))
        self.lemma = Lemma(h, title, self.wait.overdue, induction(cycles), also=also, **options)
        self.phase = self.wait.phase
