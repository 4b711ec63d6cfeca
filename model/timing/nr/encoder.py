"""The 5G transmitter's cycle model: it counts each stage's cycles, and takes the golden chain's bits."""

from collections import deque
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import cycle, pairwise

import numpy as np

from model.codes.encoder import Bits
from model.nr.block import Block, Mode
from model.nr.code import LINKS, NrCode
from model.nr.encoder import encode
from model.nr.words import described, descriptor
from model.timing.beats import DATA_BITS, NO_SUCH_CODE, DataBeat, Inputs, LlrBeat, Timing, beats_for, log2
from model.timing.fifo import FifoModel
from model.timing.nr.preparation import SIZING_CYCLES, WORD, mask_cycles, triangle_cycles

MISFRAMED = 1
"""m_axis_tuser for a packet of the wrong length."""
PIECE, WIDE_FROM = 4, 128
"""The most bits that are selected in a cycle, and the least N with sub-blocks of that many."""
ATTACHING_CYCLES, PLACING_CYCLES, COMBINING_CYCLES, SELECTING_CYCLES = 5, 4, 3, 7
"""From a stage's step to the cycle in which its result is written."""
OUTLET_DEPTH, OUTLET_SLACK = 16, SELECTING_CYCLES + 1
_MASK_QUEUE_CYCLES = 5
"""From the cycle in which the placer begins to the first in which it holds a word of the masks."""


@dataclass(frozen=True)
class _Job:
    code: NrCode | None
    bits: Bits
    """All that the packet sends."""
    tag: int
    status: int
    block: int = 0

    @property
    def final(self) -> bool:
        return self.code is None or self.block == self.code.blocks - 1


@dataclass
class _Stage:
    job: _Job | None = None
    done_at: int = 0
    """The first cycle in which the job is offered."""


class EncoderModel:
    def __init__(self, links: Collection[str] = LINKS, lanes: int = 4) -> None:
        self._links, self._lanes = links, lanes
        self._reset()

    def _reset(self) -> None:
        self.ready, self._cycle, self._payload = False, 0, list[int]()
        self._stages = [_Stage() for _ in ("intake", "attacher", "placer", "combiner")]
        self._copied_at = 0
        self._steps, self._steps_from = deque[deque[DataBeat] | None](), 0
        self._packed = self._level = 0
        self._under_way: deque[deque[DataBeat] | None] = deque([None] * OUTLET_SLACK)
        self._queue = FifoModel[deque[DataBeat]](OUTLET_DEPTH, slack=OUTLET_SLACK, registered=True)

    @property
    def beat(self) -> DataBeat | None:
        return self._queue.head[0] if self._queue.head else None

    def tick(self, inputs: Inputs) -> None:
        if inputs.reset:
            return self._reset()
        now, intake = self._cycle, self._stages[0]
        free = [stage.job is None for stage in self._stages] + [not self._steps]

        stepping = self._steps and self._queue.room and now >= self._steps_from
        self._under_way.append(self._steps.popleft() if stepping else None)
        if self._queue.head and inputs.data_ready:
            self._queue.head.popleft()
        self._queue.tick(self._under_way.popleft(), not self._queue.head)

        for index, stage in reversed(list(enumerate(self._stages))):
            if stage.job and now >= stage.done_at and free[index + 1]:
                job, stage.job = stage.job, None
                self._begin(index + 1, job)
                if stage is self._stages[1] and not job.final:
                    self._begin(index, replace(job, block=1))

        if inputs.beat and self.ready:
            self._payload += inputs.beat.llrs
            if inputs.beat.last:
                intake.job, intake.done_at = self._close(inputs.beat), now + 1 + SIZING_CYCLES
        self.ready, self._cycle = free[0] and intake.job is None, now + 1

    def _close(self, beat: LlrBeat) -> _Job:
        payload, self._payload = self._payload, []
        if not (code := described(beat.user, self._links)):
            return _Job(None, np.zeros(0, np.uint8), beat.tag, NO_SUCH_CODE)
        status = MISFRAMED * (beats_for(len(payload)) != beats_for(code.a))
        return _Job(code, encode(code, (payload + [0] * code.a)[: code.a])[0], beat.tag, status)

    def _begin(self, index: int, job: _Job) -> None:
        """Give `job` to a stage, which begins in the next cycle."""
        begins, block = self._cycle + 1, job.code.block if job.code else None
        if index == len(self._stages):
            self._steps.extend(self._pack(job))
            self._steps_from = self._cycle + (triangle_cycles(block) if block and block.uplink else 0)
            return
        stage = self._stages[index]
        stage.job, stage.done_at = job, begins
        if block is None:
            return
        words = block.n // WORD
        if index == 1:
            attached_at = begins + block.k + ATTACHING_CYCLES + 1
            masks_at = 0 if job.block else max(begins + 1, self._copied_at) + mask_cycles(block)
            stage.done_at = max(attached_at, masks_at) + 1
        elif index == 2:
            self._copied_at = begins + words
            stage.done_at += _MASK_QUEUE_CYCLES + block.k + words + PLACING_CYCLES
        else:
            stage.done_at += 1 + 3 ** log2(words) + COMBINING_CYCLES

    def _pack(self, job: _Job) -> Iterator[deque[DataBeat] | None]:
        """For each of the selector's steps, the beats of the word that it completes."""
        width, counts = max(self._lanes, PIECE), _pieces(job.code.block) if job.code else []
        for count in counts + [1] * (job.final and job.code is not None and job.code.e % job.code.blocks):
            self._level += count
            yield self._word(job, width, False) if self._level > width else None
        if job.final:
            yield self._word(job, self._level, True)
            self._packed = 0

    def _word(self, job: _Job, count: int, closes: bool) -> deque[DataBeat]:
        bits, beats = job.bits[self._packed :][:count], beats_for(count, self._lanes)
        self._packed, self._level = self._packed + count, self._level - count
        word = int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")
        lasts = [closes and beat == beats - 1 for beat in range(beats)]
        return deque(
            DataBeat((word >> beat * self._lanes) % (1 << self._lanes), last, job.tag, job.status * last)
            for beat, last in enumerate(lasts)
        )


def _pieces(block: Block) -> list[int]:
    """How many bits each step selects."""
    if block.uplink or block.n < WIDE_FROM:
        return [1] * block.e
    first = (block.n - block.e) * (block.mode is Mode.PUNCTURING)
    edges = [first, *range(first - first % PIECE + PIECE, first + block.e, PIECE), first + block.e]
    return [end - start for start, end in pairwise(edges)]


def encoder_timing(codes: Sequence[NrCode], lanes: int) -> Timing:
    """For these codes in turn, with no stalls. The latency is the first code's."""
    model, lengths = EncoderModel(LINKS, lanes), [beats_for(code.a) for code in codes]
    beats = cycle(
        LlrBeat([0] * DATA_BITS, beat == length - 1, 0, descriptor(code))
        for code, length in zip(codes, lengths, strict=True)
        for beat in range(length)
    )
    settled = len(codes) * -(-8 // len(codes))  # more frames than the stages hold
    model.tick(Inputs())
    ends, beat, now = list[int](), next(beats), 0
    while len(ends) <= settled + 2 * len(codes):
        ends += [now] * bool(model.beat and model.beat.last)
        taken = model.ready
        model.tick(Inputs(beat))
        beat, now = next(beats) if taken else beat, now + 1
    return Timing((ends[-1] - ends[settled]) / (2 * len(codes)), ends[0])
