"""The rules, as hardware that watches a core. They know nothing of how it is built."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Mux, Signal, Value

from hdl.blocks.logic import register, tree, wire
from hdl.proofs.harness import Harness

ALWAYS, NEVER, NOTHING = Const(1), Const(0), Const(0, 0)


class Stream(NamedTuple):
    """Beats that are `offered` with a `label`, and move on if they are `taken`."""

    offered: Value
    label: Value = NOTHING
    taken: Value = ALWAYS
    last: Value = ALWAYS

    @classmethod
    def port(cls, h: Harness, name: str) -> "Stream":
        """An AXI4-Stream port, with its tag. A request for a retransmission is one beat."""
        last = ALWAYS if name.endswith("nack") else h[f"{name}_tlast"]
        return cls(h[f"{name}_tvalid"], h[f"{name}_tid"], h[f"{name}_tready"], last)

    @property
    def moves(self) -> Value:
        return self.offered & self.taken

    @property
    def ends(self) -> Value:
        return self.moves & self.last

    def midway(self, h: Harness) -> Value:
        """Whether a packet has begun and not ended."""
        midway = Signal()
        h.m.d.sync += midway.eq(Mux(self.moves, ~self.last, midway))
        return midway

    def last_beats(self) -> "Stream":
        return Stream(self.ends, self.label)

    def first_beats(self, h: Harness) -> "Stream":
        return Stream(self.moves & ~self.midway(h), self.label)

    def beats(self) -> "Stream":
        """Each beat as a packet of its own, whose label says whether it was a last one."""
        return Stream(self.offered, Cat(self.label, self.last), self.taken)


def changes_in_a_stall(h: Harness, stream: Stream, payload: Value) -> Value:
    """The bits, valid among them, that differ from those of a beat that was not taken a cycle ago."""
    beat = Cat(stream.offered, payload)
    return Mux(stalled(h, stream), register(h.m, beat, "earlier") ^ beat, 0)


def count_set(h: Harness, flags: Sequence[Value]) -> Value:
    return tree(flags, lambda a, b: wire(h.m, a + b, "sum"))


def stalled(h: Harness, stream: Stream) -> Value:
    return register(h.m, stream.offered & ~stream.taken, "stalled")


def not_empty(
    h: Harness, inputs: Sequence[Stream], outputs: Iterable[Stream], wait: int
) -> tuple[Value, Value]:
    """Until something is offered after the reset, nothing may come out, and after `wait` all must be ready.

    Returns a breach of that, and the cover: the wait is over, and the first beat comes.
    """
    cycle, quiet = Signal(range(wait + 1)), Signal(init=1)
    offered, due = Cat(stream.offered for stream in inputs).any(), cycle == wait
    h.m.d.sync += [quiet.eq(quiet & ~offered), cycle.eq(cycle + ~due)]
    faults = Cat(*(stream.offered for stream in outputs), *(due & ~stream.taken for stream in inputs))
    return quiet & faults.any(), quiet & due & offered


class Wait:
    """While it `lasts`, it must be `served` within so many `cycles`. The `excused` do not count."""

    def __init__(
        self, h: Harness, lasts: Value, cycles: int, served: Value = NEVER, excused: Value = NEVER
    ) -> None:
        self.lasts, self.cycles = wire(h.m, lasts, "lasts"), cycles
        self.spent = Signal(range(cycles + 1))
        h.m.d.sync += self.spent.eq(Mux(self.lasts & ~served, self.spent + ~excused, 0))
        self.overdue = self.lasts & (self.spent >= cycles)

    def phase(self, holds: Value = ALWAYS) -> "Phase":
        return Phase(self.lasts & holds, self.cycles, self.spent)


class Phase(NamedTuple):
    """A part of a wait. While it `holds`, `spent` counts up, and stays below `cycles`."""

    holds: Value
    cycles: int = 1
    spent: Value = NEVER

    def only(self, condition: Value) -> "Phase":
        return self._replace(holds=self.holds & condition)

    @staticmethod
    def either(phases: Sequence["Phase"]) -> "Phase":
        """Of several phases that exclude one another, the one that holds."""
        spent: Value = NEVER
        for phase in phases:
            spent = Mux(phase.holds, phase.spent, spent)
        return Phase(Cat(phase.holds for phase in phases).any(), max(phase.cycles for phase in phases), spent)


def in_phases(
    h: Harness, lasts: Value, served: Value, excused: Value, phases: Sequence[Phase]
) -> tuple[Wait, Value]:
    """A wait that goes through `phases` in their order. Of several that hold, it is in the latest.

    Returns it, with the sum of their cycles, and whether it is older than its phase allows.
    """
    wait = Wait(h, lasts, sum(phase.cycles for phase in phases), served, excused)
    fits, before = NEVER, 0
    for phase in phases:
        fits = wire(h.m, Mux(phase.holds, wait.spent <= before + phase.spent, fits), "fits")
        before += phase.cycles
    return wait, wait.overdue | wait.lasts & ~fits
