"""The cycle model's controller and CRC bank: which step runs in which cycle."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from model.timing.parallel.checks import bank_cycles
from model.timing.parallel.schedule import Schedule
from model.timing.parallel.steps import Context, ListOp, State, Step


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
        self.arbiter = schedule.arbiter()
        self.address: Issue | None = None
        self.prepare: Issue | None = None
        self.read: Issue | None = None
        self.write: Issue | None = None

    def tick(self, next_slot: int | None, passed: bool, checked: int | None, answer: Answer | None) -> Events:
        """One clock. `passed` is the verdict of the step being written, if that is a check."""
        events, written = Events(), self.write
        judged = written.context if written and written.step.list_op is ListOp.CHECK else None
        failed = judged is not None and not passed
        free = self.arbiter.free_context(self.contexts, next_slot is not None, failed)
        self._issue(cancelled=judged if failed and self.plan.check.runs_ahead else None)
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

    def _issue(self, cancelled: int | None) -> None:
        chosen = self.arbiter.choose([context.state for context in self.contexts])
        address, fetched = self.address, None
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
        self.write = self.plan.pipeline.written(self.read, moving[2])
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
            own.part, own.state = own.part + 1, self.plan.check.after_pass(own.state)

    def _resume(self, answer: Answer, events: Events) -> None:
        own = self.contexts[answer.context]
        if answer.accepted:
            body = self.schedule.parts[own.part].body
            resumed = replace(own, state=State.RUN, step=body, retry=True, retries=own.retries + 1)
            self.contexts[answer.context] = resumed
        else:
            own.state, events.outcome = State.IDLE, Outcome(own.slot, own.part, False)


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
            part = self.schedule.parts[controller.contexts[self.context].part]
            self.remaining = bank_cycles(self.schedule.plan.paths, len(part.records))
        if controller.write and controller.write.step.list_op is ListOp.SUBMIT:
            self.waiting.add(controller.write.context)
        return done
