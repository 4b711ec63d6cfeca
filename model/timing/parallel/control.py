"""The cycle model's controller and CRC bank: which step runs in which cycle."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

from model.timing.parallel.schedule import ListOp, Schedule, Step


class State(IntEnum):
    """What a context is doing."""

    IDLE = 0
    RUN = 1
    WAIT = 2
    """For the CRC bank, for a verdict or for a retransmission."""
    CHECK = 3
    """The CRC bank has finished, and the check is due."""


@dataclass
class Context:
    state: State = State.IDLE
    slot: int = 0
    step: int = 0
    part: int = 0
    retry: bool = False
    retries: int = 0


class Issue(NamedTuple):
    """A step on its way through the core."""

    step: Step
    context: int
    slot: int
    retry: bool


class Outcome(NamedTuple):
    slot: int
    part: int
    passed: bool


class Answer(NamedTuple):
    """The end of a HARQ exchange."""

    context: int
    accepted: bool


@dataclass
class Events:
    """What the controller tells the other blocks in one cycle."""

    starts: bool = False
    released: int | None = None
    outcome: Outcome | None = None
    asks: int | None = None
    heard: bool = False


class Controller:
    """`address`, `prepare`, `read` and `write` are the steps in those phases in this cycle."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.plan = schedule, schedule.plan
        self.contexts = [Context() for _ in range(self.plan.contexts)]
        self.turn, self.settled = 0, False
        self.address: Issue | None = None
        self.prepare: Issue | None = None
        self.read: Issue | None = None
        self.write: Issue | None = None

    def tick(self, next_slot: int | None, passed: bool, checked: int | None, answer: Answer | None) -> Events:
        """One clock. `passed` is the verdict of the step being written, if that is a check."""
        events, written = Events(), self.write
        judged = written.context if written and written.step.list_op is ListOp.CHECK else None
        failed = judged is not None and not passed
        free = self._free_context(next_slot is not None, failed)
        self._issue(cancelled=judged if failed and not self.plan.serial_crc else None)
        if checked is not None:
            self.contexts[checked].state = State.CHECK
        if written and written.step.release:
            events.released = written.slot
        if judged is not None:
            self._judge(judged, passed, events)
        elif answer:
            events.heard = True
            self._resume(answer, events)
        if free is not None and next_slot is not None:
            self.contexts[free], events.starts = Context(State.RUN, next_slot), True
        return events

    def _free_context(self, waiting: bool, failed: bool) -> int | None:
        """The context in which a frame may begin now."""
        idle = [context.state is State.IDLE for context in self.contexts]
        if len(idle) == 1:
            return 0 if idle[0] else None
        chosen = 1 - self.turn if self.plan.pipelined else int(not idle[0])
        other = self.contexts[1 - chosen]
        if self.plan.frames == 2:
            allowed = self.settled or other.step >= self.schedule.halfway
            self.settled = not any(idle) or failed or (self.settled and (waiting or not all(idle)))
        else:
            allowed = other.state is not State.RUN and other.part == len(self.schedule.parts) - 1
        return chosen if idle[chosen] and (allowed or idle[1 - chosen]) else None

    def _choose(self) -> int | None:
        """The context whose next step is fetched."""
        states = [context.state for context in self.contexts]
        if self.plan.pipelined:
            chosen, self.turn = self.turn, 1 - self.turn
            return chosen if states[chosen] is State.RUN else None
        if State.CHECK in states:
            return states.index(State.CHECK)
        if State.RUN not in states:
            return None
        if states[self.turn] is not State.RUN:
            self.turn = 1 - self.turn
        return self.turn

    def _issue(self, cancelled: int | None) -> None:
        chosen, address, fetched = self._choose(), self.address, None
        if address:
            own = self.contexts[address.context]
            address = address._replace(retry=own.retry)
            own.retry &= address.step.list_op is not ListOp.CHECK
            if address.step.stop:
                own.state = State.WAIT
        if chosen is not None and (own := self.contexts[chosen]).state is not State.WAIT:
            fetched = Issue(self.schedule.steps[own.step], chosen, own.slot, False)
            own.step += 1
            if own.state is State.CHECK:
                own.state = State.WAIT
        moving = [
            None if issue and issue.context == cancelled else issue
            for issue in (fetched, address, self.prepare)
        ]
        self.write = self.read if self.plan.pipelined else moving[2]
        self.address, self.prepare, self.read = moving

    def _judge(self, index: int, passed: bool, events: Events) -> None:
        own = self.contexts[index]
        if not passed and own.retries < self.plan.architecture.harq:
            own.state, events.asks = State.WAIT, index
            return
        events.outcome = Outcome(own.slot, own.part, passed)
        if not passed or own.part == len(self.schedule.parts) - 1:
            own.state = State.IDLE
        else:
            own.part += 1
            if self.plan.serial_crc:
                own.state = State.RUN

    def _resume(self, answer: Answer, events: Events) -> None:
        own = self.contexts[answer.context]
        if answer.accepted:
            body = self.schedule.parts[own.part].body
            resumed = replace(own, state=State.RUN, step=body, retry=True, retries=own.retries + 1)
            self.contexts[answer.context] = resumed
        else:
            own.state, events.outcome = State.IDLE, Outcome(own.slot, own.part, False)


def check_cycles(schedule: Schedule, part: int) -> int:
    """How long the CRC bank takes over a segment: a cycle for each information bit of each path, and two."""
    return schedule.plan.paths * len(schedule.parts[part].records) + 2


class CrcBank:
    """The time that the serial CRC takes. It serves one context at a time."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.waiting: set[int] = set()
        self.context, self.remaining = 0, 0

    def tick(self, controller: Controller) -> int | None:
        """One clock; returns the context whose check ends in it."""
        done = None
        if self.remaining:
            self.remaining -= 1
            if not self.remaining:
                self.waiting.remove(done := self.context)
        elif self.waiting:
            self.context = min(self.waiting)
            self.remaining = check_cycles(self.schedule, controller.contexts[self.context].part)
        if controller.write and controller.write.step.list_op is ListOp.SUBMIT:
            self.waiting.add(controller.write.context)
        return done
