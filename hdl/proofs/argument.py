"""What a proof is made of, and what it needs to know of a family of cores."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Signal, Value

from hdl.blocks.logic import gate, wire
from hdl.proofs.gates import Drivers
from hdl.proofs.harness import Harness
from hdl.proofs.monitors import NEVER, NOTHING, Stream, changes_in_a_stall, not_empty, stalled
from hdl.proofs.solver import PDR, Method


class Rule(Enum):
    HOLD = "a stalled output holds"
    ORDER = "packets match"
    RESET = "a reset empties it"
    TIME = "packets come out in time"


class Lemma:
    """No bit of `broken` or of `also` is ever set, even if the `cuts` are free and the `changes` made.

    Its proof assumes the lemmas that are `given`, without their `also`. They are proved before it.
    """

    def __init__(
        self,
        h: Harness,
        title: str,
        broken: Value,
        method: Method = PDR,
        *,
        also: Value = NOTHING,
        cuts: Sequence[str] = (),
        changes: Sequence[Drivers] = (),
        given: Sequence["Lemma"] = (),
    ) -> None:
        self.title, self.method, self.given = title, method, given
        self.changes = {net: new for each in [h.cut(*cuts), *changes] for net, new in each.items()}
        bits = wire(h.m, Cat(broken, also), "broken")
        self._breach = wire(h.m, bits[: len(broken)].any(), "breach")
        # A run counts until it breaks what is given. In an induction, it also ends at its own first breach.
        ended, void = Signal(), wire(h.m, Cat(lemma._breach for lemma in given).any(), "void", 1)
        h.m.d.sync += ended.eq(ended | void | (bits.any() if method.cycles else 0))
        self.outputs = h.output(gate(~ended & ~void, bits))

    def with_given(self) -> Iterator["Lemma"]:
        for lemma in self.given:
            yield from lemma.with_given()
        yield self


class Fault(NamedTuple):
    """A `signal` of the core that is stuck at `value`, or with None a register that has lost its reset."""

    signal: str
    value: int | None = None

    def __str__(self) -> str:
        return f"`{self.signal}` " + ("not reset" if self.value is None else f"stuck at {self.value}")


@dataclass(frozen=True)
class Argument:
    """The `lemmas` imply a rule. `broken` is that rule at the ports, and the `fault` must set it."""

    lemmas: Sequence[Lemma]
    broken: Value
    covered: Value
    """A cycle in which the rule had something to say. It must be reachable."""
    fault: Fault
    remark: str = ""
    """For the table: the cycles in which the oldest packet leaves, or a part of the rule that is left out."""
    cycles: int = 0
    """The least that a trace to the cover or to the fault's breach takes, if that is long."""
    steering: Sequence[Drivers] = ()
    """Changes that drive the core's inputs in those traces, where random ones would not get there."""


class Family(ABC):
    """The arguments for one core. Those for stalls and for the reset need only its ports."""

    arithmetic: Sequence[str]
    """The signals at which the arithmetic is cut off, for every rule."""
    hold_fault = Fault("m_axis_tready", 1)
    reset_fault: Fault
    hold_cuts: Sequence[str] = ()
    ready_after = 4
    """The cycles from a reset until the inputs are ready."""

    def __init__(self, core: Any, h: Harness) -> None:
        self.core, self.h = core, h
        names = [port.removesuffix("_tvalid") for port in core.ports if port.endswith("_tvalid")]
        self.streams = {name: Stream.port(h, name) for name in names}
        self.source, self.sink = self.streams["s_axis"], self.streams["m_axis"]

    @property
    def passed(self) -> Value:
        """Of a decoder's last beat: the frame has been through all its segments."""
        return self.h["m_axis_tuser"][0]

    def arguments(self) -> dict[Rule, Argument | None]:
        return {Rule.HOLD: self.hold, Rule.ORDER: self.order, Rule.RESET: self.reset, Rule.TIME: self.time}

    @cached_property
    def hold(self) -> Argument:
        h, changes, covers = self.h, {}, []
        for name, stream in self.streams.items():
            if name.startswith("m"):
                ports = [port for port in self.core.ports if port.startswith(name)]
                payload = Cat(h[port] for port in ports if not port.endswith(("valid", "ready")))
                changes[name] = changes_in_a_stall(h, stream, payload).any()
                covers.append(_ever(h, stalled(h, stream) & stream.taken))
        lemmas = [self._holds(f"{name} holds", each) for name, each in changes.items()]
        return Argument(lemmas, Cat(changes.values()), Cat(covers).all(), self.hold_fault)

    def _holds(self, title: str, changes: Value) -> Lemma:
        return Lemma(self.h, title, changes, cuts=self.hold_cuts)

    @cached_property
    def reset(self) -> Argument:
        inputs, outputs = ([each for name, each in self.streams.items() if name[0] == side] for side in "sm")
        broken, covered = not_empty(self.h, inputs, outputs, self.ready_after)
        idle = [self.h.replace(f"{name}_tvalid", NEVER) for name in self.streams if name[0] == "s"]
        return Argument(
            [Lemma(self.h, "it stays empty", broken, changes=idle)], broken, covered, self.reset_fault
        )

    @property
    @abstractmethod
    def order(self) -> Argument: ...

    @property
    @abstractmethod
    def time(self) -> Argument | None:
        """None if the rule is not checked."""


def _ever(h: Harness, event: Value) -> Value:
    seen = Signal()
    h.m.d.sync += seen.eq(seen | event)
    return seen
