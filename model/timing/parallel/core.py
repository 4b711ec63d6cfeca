"""The cycle model: a whole core, clock by clock, at its ports."""

from collections.abc import Callable
from typing import Protocol

from model.timing.beats import DataBeat, Inputs, LlrBeat, Request
from model.timing.parallel.control import Controller, CrcBank, Issue
from model.timing.parallel.datapath import Datapath, Probe
from model.timing.parallel.schedule import Schedule
from model.timing.parallel.streams import Frame, HarqPort, Sender, Slots, Tracer


class Executes(Protocol):
    def execute(self, issue: Issue, frame: Frame, part: int) -> Probe: ...


class CycleModel:
    """The outputs in this cycle are `ready`, `beat` and `harq.request`; `tick` ends the cycle.

    After a tick, `read` and `written` are the probes of the steps that were in those phases.
    """

    def __init__(self, schedule: Schedule, datapath: Callable[[Schedule], Executes] = Datapath) -> None:
        self.schedule, self.plan, self._make_datapath = schedule, schedule.plan, datapath
        self.read: Probe | None = None
        self.written: Probe | None = None
        self._reset()

    def _reset(self) -> None:
        schedule = self.schedule
        self.controller, self.crc_bank, self.harq = (
            Controller(schedule),
            CrcBank(schedule),
            HarqPort(schedule),
        )
        self.datapath, self.tracer, self.sender = (
            self._make_datapath(schedule),
            Tracer(schedule),
            Sender(schedule),
        )
        self.slots: Slots = [None] * self.plan.slots
        self.load_slot = self.next_slot = 0
        self._arriving: list[int] = []
        self._running = False

    @property
    def ready(self) -> bool:
        """s_axis_tready: the next slot is free, and so is its bank of the channel store."""
        sharing = self.slots[self.load_slot % self.plan.banks :: self.plan.banks]
        free = self.slots[self.load_slot] is None and not any(frame and frame.holds_bank for frame in sharing)
        return self._running and free

    @property
    def beat(self) -> DataBeat | None:
        return self.sender.beat

    def tick(self, inputs: Inputs) -> None:
        controller, earlier, issue = self.controller, self.read, self.controller.read
        self.read = None
        if issue:
            self.read = self.datapath.execute(
                issue, self._frame(issue.slot), controller.contexts[issue.context].part
            )
        self.written = self.plan.pipeline.written(earlier, self.read) if controller.write else None
        if inputs.reset:
            self._reset()
            return

        taken = inputs.beat if inputs.beat and self.ready else None
        self._running = True
        freed = self.sender.tick(inputs.data_ready, self.slots)
        head, answer = self.slots[self.next_slot], self.harq.answer
        waiting = self.next_slot if head and head.queued and not head.broken else None
        checked = self.crc_bank.tick(controller)
        events = controller.tick(waiting, bool(self.written and self.written.passed), checked, answer)
        if answer and events.heard:
            self._frame(controller.contexts[answer.context].slot).resent = self.harq.llrs
        self.harq.tick(inputs.request_ready, inputs.resent, events.asks, events.heard, self._request)

        if head and head.queued and (events.starts or head.broken):
            head.queued, head.finished = False, head.broken
            self.next_slot = (self.next_slot + 1) % len(self.slots)
        if events.released is not None:
            self._frame(events.released).holds_bank = False
        if events.outcome and not events.outcome.passed:
            self._frame(events.outcome.slot).holds_bank = False
        if traced := self.tracer.tick(events.outcome):
            frame = self._frame(traced[0])
            frame.finished, frame.segments_passed = True, traced[1]
        if freed is not None:
            self.slots[freed] = None
        if taken:
            self._take(taken)

    def _frame(self, slot: int) -> Frame:
        frame = self.slots[slot]
        assert frame is not None, "a slot was freed while its frame was being decoded"
        return frame

    def _request(self, context: int) -> Request:
        own = self.controller.contexts[context]
        return Request(self._frame(own.slot).tag, self.schedule.parts[own.part].segment)

    def _take(self, beat: LlrBeat) -> None:
        self._arriving += beat.llrs
        if beat.last:
            whole = len(self._arriving) == self.schedule.code.n
            self.slots[self.load_slot] = Frame(beat.tag, self._arriving, broken=not whole, holds_bank=whole)
            self.load_slot, self._arriving = (self.load_slot + 1) % len(self.slots), []
