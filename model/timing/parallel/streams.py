"""The cycle model's stream ports, and the tracer behind the output."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from model.timing.beats import DATA_BITS, FRAMING_ERROR, PASSED, SEGMENTS_SHIFT, DataBeat, LlrBeat, Request
from model.timing.parallel import delays
from model.timing.parallel.control import Answer, Outcome
from model.timing.parallel.readout import list_moves, list_pieces
from model.timing.parallel.schedule import Schedule


@dataclass
class Frame:
    """A packet that has a slot in the core."""

    tag: int
    llrs: list[int]
    broken: bool
    holds_bank: bool
    queued: bool = True
    finished: bool = False
    segments_passed: int = 0
    data: int = 0
    """The data bits of the segments that passed, the earliest lowest."""
    resent: list[int] = field(default_factory=list)


Slots = list[Frame | None]


class Tracer:
    """The time that it takes to trace a segment's survivor back."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.moves = [len(list_moves(schedule, part)) for part in schedule.parts]
        self.arriving: Outcome | None = None
        self.queue: deque[Outcome] = deque()
        self.job, self.remaining = Outcome(0, 0, False), 0

    def tick(self, outcome: Outcome | None) -> tuple[int, int] | None:
        """One clock; returns the slot that it finishes, and how many of its segments passed."""
        traced, parts = None, self.schedule.parts
        if self.remaining:
            self.remaining -= 1
            slot, part, passed = self.job
            if not self.remaining and (not passed or part == len(parts) - 1):
                traced = slot, self.schedule.code.p if passed else parts[part].segment
        elif self.queue:
            self.job = self.queue.popleft()
            self.remaining = (self.moves[self.job.part] if self.job.passed else 1) + delays.TRACER
        if self.arriving:
            self.queue.append(self.arriving)
        self.arriving = outcome
        return traced


class Sender:
    """`beat` is what m_axis offers in this cycle."""

    def __init__(self, schedule: Schedule) -> None:
        self.segments, self.pieces = schedule.code.p, list_pieces(schedule)
        self.slot, self.index = 0, 0
        self.coming: DataBeat | None = None
        self.beat: DataBeat | None = None

    def tick(self, ready: bool, slots: Slots) -> int | None:
        """One clock; returns the slot that it frees."""
        if self.beat and not ready:
            return None
        self.beat, self.coming = self.coming, None
        frame, freed = slots[self.slot], None
        if frame and frame.finished:
            piece, last = self.pieces[self.index], self.index == len(self.pieces) - 1
            if piece.closes:
                status = frame.segments_passed << SEGMENTS_SHIFT | FRAMING_ERROR * frame.broken
                status |= PASSED * (frame.segments_passed == self.segments)
                data = frame.data >> piece.beat * DATA_BITS & (1 << DATA_BITS) - 1
                self.coming = DataBeat(data, last, frame.tag, status * last)
            self.index += 1
            if last:
                freed, self.slot, self.index = self.slot, (self.slot + 1) % len(slots), 0
        return freed


class HarqPort:
    """`request` is what m_nack offers in this cycle, and `answer` what the controller has yet to hear."""

    def __init__(self, schedule: Schedule) -> None:
        self.length = schedule.code.segment_length
        self.waiting: set[int] = set()
        self.context: int | None = None
        self.tag, self.is_open = 0, False
        self.request: Request | None = None
        self.answer: Answer | None = None
        self.packet: list[LlrBeat] = []
        self.answering = self.ready = False
        self.llrs: list[int] = []

    @property
    def busy(self) -> bool:
        return self.context is not None

    def tick(
        self,
        ready: bool,
        beat: LlrBeat | None,
        asks: int | None,
        heard: bool,
        request: Callable[[int], Request],
    ) -> None:
        if self.context is None and self.waiting:
            self.context = min(self.waiting)
            self.request = request(self.context)
            self.tag = self.request.tag
        elif self.request and ready:
            self.request, self.is_open = None, True
        elif self.answer and heard:
            self.waiting.remove(self.answer.context)
            self.context = self.answer = None
        if asks is not None:
            self.waiting.add(asks)
        if beat and self.ready:
            self._take(beat)
        self.ready = True

    def _take(self, beat: LlrBeat) -> None:
        if not self.packet:
            self.answering = self.is_open
        self.packet.append(beat)
        if beat.last:
            if self.answering and self.context is not None:
                self.llrs = [llr for each in self.packet for llr in each.llrs]
                proper = all(each.tag == self.tag and not each.user for each in self.packet)
                self.answer, self.is_open = (
                    Answer(self.context, proper and len(self.llrs) == self.length),
                    False,
                )
            self.packet = []
