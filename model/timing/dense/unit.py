"""The cycle model of one engine with all that serves it: intake, retries, tracer and sender."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from model.codes.code import MAX_SEGMENTS
from model.codes.encoder import Bits
from model.timing.beats import (
    DATA_BITS,
    FRAMING_ERROR,
    NO_SUCH_CODE,
    PASSED,
    SEGMENTS_SHIFT,
    DataBeat,
    LlrBeat,
)
from model.timing.dense.delays import RAM
from model.timing.dense.engine import Computes, Ending, EngineModel, Start
from model.timing.dense.paths import Paths
from model.timing.dense.plan import HEADER_SLACK, SENDER_DELAY, TRACER_DELAY, DensePlan
from model.timing.fifo import FifoModel


@dataclass
class Frame:
    """A packet, from its last beat in to its last beat out."""

    tag: int
    code: int
    llrs: Sequence[int]
    status: int
    """A fault of the packet at once, and else the verdict once it is `traced`."""
    tries: list[Computes] = field(default_factory=list)
    traced: bool = False
    data: int = 0


class Output(NamedTuple):
    beat: DataBeat
    code: int


Arithmetic = Callable[[DensePlan, Frame], Computes]
"""Makes what computes a frame's next try."""


def real_paths(plan: DensePlan, frame: Frame) -> Paths:
    def passes(number: int, u: Bits) -> NDArray[np.bool_]:
        segment = plan.codes[frame.code].segments[number % MAX_SEGMENTS]
        data, check = np.split(u[:, list(segment.positions)], [segment.data_bits], axis=1)
        return (segment.crc.compute(data) == check).all(axis=1)

    limit = plan.architecture.llr_limit
    architecture = plan.architecture if frame.tries else plan.architecture.first_try
    return Paths(np.clip(frame.llrs, -limit, limit).tolist(), architecture, passes)


class Intake:
    """Gathers beats into words, and waits for the engine's write port with them."""

    def __init__(self, plan: DensePlan) -> None:
        self._plan = plan
        self.context: int | None = None
        self._llrs: list[int] = []
        self._words = 0
        self._closing: Frame | None = None

    def ready(self, load_ready: bool) -> bool:
        return self.context is not None and not self._closing and self._words <= load_ready

    def tick(self, taken: LlrBeat | None, load_ready: bool, free: int) -> Frame | None:
        """Returns the frame that is complete. `free` has a bit for each context that a packet may take."""
        if self._words:
            self._words -= load_ready
        elif self._closing:
            frame, self._closing, self.context = self._closing, None, None
            return frame
        if self.context is None and free:
            self.context = (free & -free).bit_length() - 1
        if taken:
            self._take(taken)
        return None

    def _take(self, beat: LlrBeat) -> None:
        plan, code = self._plan, beat.user if self._plan.selects else 0
        length = plan.codes[code].n if code < len(plan.codes) else 0
        self._llrs += beat.llrs
        count = len(self._llrs)
        if count == length or (count < length and count % (plan.lanes * plan.beats_a_chunk) == 0):
            self._words = plan.words_a_chunk
        if beat.last:
            status = FRAMING_ERROR * (count != length) if length else NO_SUCH_CODE
            self._closing, self._llrs = Frame(beat.tag, code, self._llrs, status), []


class Sender:
    """Takes the frames in order, a move a cycle. `queue` holds their beats."""

    def __init__(self, plan: DensePlan) -> None:
        self._plan = plan
        self.headers = FifoModel[Frame](plan.slots, slack=HEADER_SLACK)
        self.queue = FifoModel[Output](plan.output_queue, slack=SENDER_DELAY)
        self._moves: list[Output | None] = []
        self._coming: dict[int, Output] = {}

    def tick(self, cycle: int, header: Frame | None, pop: bool) -> None:
        head, begins = self.headers.head, False
        if self._moves:
            if self.queue.room and (output := self._moves.pop()):
                self._coming[cycle + SENDER_DELAY] = output
        elif head and (head.traced or not head.tries):
            begins, self._moves = True, self._outputs(head)[::-1]
        self.headers.tick(header, begins)
        self.queue.tick(self._coming.pop(cycle, None), pop)

    def _outputs(self, frame: Frame) -> list[Output | None]:
        """What each move adds to the queue."""
        closes = [True] if frame.status == NO_SUCH_CODE else [m.closes for m in self._plan.moves[frame.code]]
        outputs: list[Output | None] = [None] * len(closes)
        for number, index in enumerate(np.flatnonzero(closes).tolist()):
            word, last = frame.data >> number * DATA_BITS & (1 << DATA_BITS) - 1, index == len(closes) - 1
            outputs[index] = Output(DataBeat(word, last, frame.tag, frame.status * last), frame.code)
        return outputs


class UnitModel:
    """`ready` and the head of `sender.queue` are its outputs in this cycle."""

    def __init__(self, plan: DensePlan, arithmetic: Arithmetic, watched: bool) -> None:
        self._plan, self._arithmetic = plan, arithmetic
        self.engine, self._intake, self.sender = (
            EngineModel(plan.engine, watched=watched),
            Intake(plan),
            Sender(plan),
        )
        self.ready = False
        self._cycle = self._tracer_free = 0
        self._free = (1 << plan.engine.contexts) - 1
        self._frames: dict[int, Frame] = {}
        self._judged: Ending | None = None
        self._endings = FifoModel[Ending](2 * plan.engine.contexts)
        self._traces: dict[int, Ending] = {}
        self._traced: Frame | None = None

    def tick(self, offered: LlrBeat | None, pop: bool) -> None:
        engine, cycle, context, starts = self.engine, self._cycle, self._intake.context, []
        free = self._free if self.sender.headers.room else 0
        frame = self._intake.tick(offered if self.ready else None, engine.load_ready, free)
        if frame and not frame.status and context is not None:
            self._frames[context] = frame
            self._free &= ~(1 << context)
            starts.append(self._start(context))

        ending = engine.ended
        if self._plan.retries:
            ending, self._judged = self._judged, ending
            if ending and not ending.passed and len(self._frames[ending.context].tries) == 1:
                starts.append(self._start(ending.context))
                ending = None
        idle = cycle >= self._tracer_free
        if idle and (job := self._endings.head):
            last_read = cycle + 1 + RAM * job.step.record
            self._tracer_free, self._traces[last_read + TRACER_DELAY] = last_read + 1, job
        self._endings.tick(ending, idle)

        self.sender.tick(cycle, frame, pop)
        if self._traced:  # the sender looks at its slot's flag through a register
            self._traced.traced, self._traced = True, None
        if job := self._traces.pop(cycle, None):
            self._traced = self._finish(job)
        engine.tick(starts)
        self.ready, self._cycle = self._intake.ready(engine.load_ready), cycle + 1

    def _start(self, context: int) -> Start:
        frame = self._frames[context]
        program = self._plan.programs[frame.code][len(frame.tries)]
        frame.tries.append(self._arithmetic(self._plan, frame))
        return Start(context, program, frame.tries[-1])

    def _finish(self, ending: Ending) -> Frame:
        frame = self._frames.pop(ending.context)
        self._free |= 1 << ending.context
        code, paths = self._plan.codes[frame.code], frame.tries[-1]
        passed = code.p if ending.passed else ending.step.segment % MAX_SEGMENTS
        frame.status = passed << SEGMENTS_SHIFT | PASSED * ending.passed
        if isinstance(paths, Paths):
            positions = [
                at for segment in code.segments[:passed] for at in segment.positions[: segment.data_bits]
            ]
            frame.data = int.from_bytes(
                np.packbits(paths.u[0, positions], bitorder="little").tobytes(), "little"
            )
        return frame
