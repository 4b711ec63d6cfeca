"""The hardware of each pipeline: how values pass from a step's read phase to its write phase, and on."""

from collections.abc import Callable
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from hdl.blocks.logic import pick, wire
from hdl.blocks.mixed_node import MixedNode, QuickMixedNode, SlimMixedNode
from hdl.blocks.storage import Ram
from model.timing.parallel.pipelines import OneCycle, SortingApart, TwoCycles
from model.timing.parallel.plan import Plan


class Phases:
    """For a block in the module `m`, which follows `steps`. Here both phases are one cycle."""

    def __init__(self, m: Module, plan: Plan, steps: Any) -> None:
        self._m, self._plan, self._steps = m, plan, steps

    @staticmethod
    def fast_node(llr_bits: int) -> MixedNode:
        """The mixed node of a fast core, which has the pipeline's delay."""
        return QuickMixedNode(llr_bits)

    def follow(self, written: Any, read: Any) -> None:
        """Drive a write-phase signal that `rst` clears."""
        self._m.d.comb += written.eq(read)

    def carry(self, value: Any, name: str, *, init: int | None = None) -> Signal:
        """A read-phase `value` in the write phase. State that `rst` sets must give its `init`."""
        return wire(self._m, value, name)

    def before_adders(self, value: Any, name: str, *, init: int | None = None) -> Value:
        """`carry` for what enters the metrics' adders. With `after_adders`, it is carried exactly once."""
        return self.carry(value, name, init=init)

    def after_adders(self, value: Value, name: str, *, init: int | None = None) -> Value:
        return value

    def keep(self, state: Signal, value: Any, *, init: int | None = None, waits: bool = True) -> None:
        """Show the write-phase `value` as `state` in the read phase of the same frame's next step.

        `waits` says that it must outlast the frame's wait for the CRC bank, while another frame runs.
        """
        m, count = self._m, self._plan.turns.parked if waits else 1
        value = wire(m, value, f"{state.name}_next", len(state))
        copies = [
            Signal(len(state), name=f"{state.name}_frame{index}", init=init or 0, reset_less=init is None)
            for index in range(count)
        ]
        context = self._steps.read.context
        for index, copy in enumerate(copies):
            m.d.sync += copy.eq(Mux(context == index, value, copy) if count > 1 else value)
        m.d.comb += state.eq(pick(context, copies))

    def decode(self, result: Signal, now: Callable[[Any], Value], ahead: Callable[[Any], Value]) -> None:
        """Drive a read-phase `result` from its step: `now`, or where the pipeline allows, a cycle `ahead`."""
        self._m.d.comb += result.eq(now(self._steps.read))

    def memory(self, name: str, word: Value, enable: Value, row: Callable[[Any], Value]) -> Value:
        """Each frame's word at a step's `row`: written in the write phase, and shown in the read phase."""
        steps = self._steps.read, self._steps.write
        read, write = (Cat(step.context[: self._plan.frames - 1], row(step)) for step in steps)
        return Ram(self._m, name, 1 << len(read), address=write, word=word, enable=enable).read_now(read)


class _TwoCycles(Phases):
    """Two frames take turns in the phases, so each one's state circles through two registers, with no mux."""

    @staticmethod
    def fast_node(llr_bits: int) -> MixedNode:
        return QuickMixedNode(llr_bits, pipelined=True)

    def follow(self, written: Any, read: Any) -> None:
        self._m.d.sync += written.eq(read)

    def carry(self, value: Any, name: str, *, init: int | None = None) -> Signal:
        late = Signal(len(Value.cast(value)), name=name, init=init or 0, reset_less=init is None)
        self._m.d.sync += late.eq(value)
        return late

    def decode(self, result: Signal, now: Callable[[Any], Value], ahead: Callable[[Any], Value]) -> None:
        self._m.d.sync += result.eq(ahead(self._steps.prepare))

    def memory(self, name: str, word: Value, enable: Value, row: Callable[[Any], Value]) -> Value:
        if len(row(self._steps.read)):
            return super().memory(name, word, enable, row)
        state = Signal(len(word), name=name)
        self.keep(state, Mux(enable, word, self.carry(state, f"held_{name}")))
        return state


class _SortingApart(_TwoCycles):
    """The list core's write phase begins after its metrics' adders."""

    @staticmethod
    def fast_node(llr_bits: int) -> MixedNode:
        return SlimMixedNode(llr_bits)

    def before_adders(self, value: Any, name: str, *, init: int | None = None) -> Value:
        return wire(self._m, value, name)

    def after_adders(self, value: Value, name: str, *, init: int | None = None) -> Value:
        return self.carry(value, name, init=init)


def phases_of(plan: Plan) -> type[Phases]:
    return {OneCycle: Phases, TwoCycles: _TwoCycles, SortingApart: _SortingApart}[type(plan.pipeline)]


def phases_for(m: Module, plan: Plan, steps: Any) -> Phases:
    return phases_of(plan)(m, plan, steps)
