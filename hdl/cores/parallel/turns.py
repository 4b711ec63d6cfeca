"""The hardware of each way in which frames share the datapath; model.timing.parallel.turns has the rules."""

from typing import Any

from amaranth.hdl import Const, Module, Mux, Signal, Value

from hdl.blocks.logic import index_bits, pick, wire
from model.timing.parallel import turns
from model.timing.parallel.schedule import Schedule
from model.timing.parallel.steps import State


class Context:
    """Where one frame stands."""

    def __init__(self, schedule: Schedule, index: int, part: Signal, slot: Signal) -> None:
        self.part, self.slot = part, slot
        self.state = Signal(State, name=f"state{index}")
        self.step = Signal(index_bits(len(schedule.steps) + 1), name=f"step{index}")
        self.record = Signal(index_bits(len(schedule.records) + 1), name=f"record{index}")
        self.retry = Signal(name=f"retry{index}")
        self.retries = Signal(index_bits(schedule.plan.architecture.harq + 1), name=f"retries{index}")


class Arbiter:
    """Decides among the `contexts` of the controller in `m`. Here there is only one."""

    def __init__(self, m: Module, rules: Any, contexts: list[Context]) -> None:
        self._m, self._rules, self._contexts = m, rules, contexts
        self._turn = Signal(name="turn")

    def choose(self, chosen: Signal, running: list[Value], due: Value) -> None:
        """Drive the context whose next step is fetched, from those `running` and the checks `due`."""

    def stopped(self, stopping: Value, same_context: Value) -> Value:
        """Whether the step that was fetched last forbids this fetch."""
        return stopping & same_context

    def next_context(self, idle: Value) -> Value:
        """The one in which a frame would begin."""
        return Const(0)

    def allows(self, idle: Value, waiting: Value, failed: Value) -> list[Value]:
        """For each context, whether it lets a frame begin in the other."""
        return [Const(1)]


class _Overlapping(Arbiter):
    def choose(self, chosen: Signal, running: list[Value], due: Value) -> None:
        m, turn = self._m, self._turn
        owner = wire(m, turn ^ ~pick(turn, running), "owner")
        m.d.comb += chosen.eq(Mux(due.any(), due[1], owner))
        m.d.sync += turn.eq(Mux(due.any() | ~pick(owner, running), turn, owner))

    def next_context(self, idle: Value) -> Value:
        return ~idle[0]

    def allows(self, idle: Value, waiting: Value, failed: Value) -> list[Value]:
        last_check = [
            (own.state != State.RUN) & (own.part == self._rules.last_part) for own in self._contexts
        ]
        return [free | checking for free, checking in zip(idle, last_check, strict=True)]


class _BySegments(_Overlapping):
    def allows(self, idle: Value, waiting: Value, failed: Value) -> list[Value]:
        settled = Signal()
        self._m.d.sync += settled.eq(~idle.any() | failed | settled & (waiting | ~idle.all()))
        return [idle[i] | settled | (own.step >= self._rules.halfway) for i, own in enumerate(self._contexts)]


class _ByCycles(_BySegments):
    def choose(self, chosen: Signal, running: list[Value], due: Value) -> None:
        self._m.d.comb += chosen.eq(self._turn)
        self._m.d.sync += self._turn.eq(~self._turn)

    def stopped(self, stopping: Value, same_context: Value) -> Value:
        return Const(0)

    def next_context(self, idle: Value) -> Value:
        return ~self._turn


_ARBITERS = {
    turns.Alone: Arbiter,
    turns.Overlapping: _Overlapping,
    turns.BySegments: _BySegments,
    turns.ByCycles: _ByCycles,
}


def arbiter_for(m: Module, schedule: Schedule, contexts: list[Context]) -> Arbiter:
    return _ARBITERS[schedule.plan.turns](m, schedule.arbiter(), contexts)
