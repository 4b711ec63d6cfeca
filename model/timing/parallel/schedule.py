"""The schedule: the steps that decode a frame, as data. Controllers follow it, and cycles come from it."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache

from model.architecture import Architecture
from model.codes.code import Code
from model.decoding.nodes import NodeKind, classify, flips
from model.timing.parallel.plan import Plan


class LlrOp(IntEnum):
    """What the mixed nodes do in a step."""

    NONE = 0
    F = 1
    G = 2


class ListOp(IntEnum):
    """What the list core does in a step, with the leaf that an earlier step left it."""

    NONE = 0
    FROZEN = 1
    """Decide a rate-0 node."""
    REPETITION = 2
    """Fork on all zeros or all ones."""
    RATE_1 = 3
    """Take the hard decisions, and fork on the least reliable bit."""
    PARITY = 4
    """Take the hard decisions, and mend their parity on the least reliable bit."""
    FLIP = 5
    """Fork on the next least reliable bit of a rate-1 or parity-check node."""
    LAST = 6
    """Decide a segment's last bit, and keep its sibling as a candidate."""
    SUBMIT = 7
    """Hand the segment to the CRC bank."""
    CHECK = 8
    """Keep the best candidate that passes the CRC."""


@dataclass(frozen=True, slots=True)
class Step:
    """One turn of the datapath."""

    llr_op: LlrOp = LlrOp.NONE
    stage: int = 0
    """The stage that `llr_op` computes, from the one above it."""
    word: int = 0
    """Where in that stage, in units of the datapath's width."""
    source: int = 0
    """For G: the stage of the node decided last, from which the partial sums grow. One more than
    `stage` means that an earlier step stored them."""
    zero: bool = False
    """For G: that node adds no ones."""
    merge: bool = False
    """The leaf is the left child of the result, one F further down."""
    list_op: ListOp = ListOp.NONE
    commit: bool = False
    """The step before finished a node with information bits, which is now recorded."""
    release: bool = False
    """The frame's last use of the channel store."""
    stop: bool = False
    """The next step must wait for the CRC."""


@dataclass(frozen=True)
class Record:
    """A node with information bits, as the survivor memory records it. They are its last `bits`."""

    size: int
    bits: int


@dataclass(frozen=True)
class Part:
    """A segment's part of the schedule. A segment with no information bits has none."""

    segment: int
    start: int
    """Its first step, above the segment's root."""
    body: int
    """Its first step below the root, where a retransmission resumes."""
    end: int
    records: range


@dataclass(frozen=True)
class Schedule:
    code: Code
    plan: Plan
    steps: tuple[Step, ...]
    parts: tuple[Part, ...]
    records: tuple[Record, ...]

    @property
    def halfway(self) -> int:
        """Where a DF core's first frame is when the second begins, so that they leave evenly."""
        if self.plan.pipelined:
            return len(self.steps) // 2 + 1
        return self.parts[len(self.parts) // 2].start + 1


@lru_cache(maxsize=8)
def compile_schedule(code: Code, architecture: Architecture) -> Schedule:
    """The schedule of this code on this core. Refuses what is outside the hardware range."""
    return _Compiler(code, Plan.of(code, architecture)).run()


class _Compiler:
    def __init__(self, code: Code, plan: Plan) -> None:
        self.code, self.plan = code, plan
        self.steps: list[Step] = []
        self.records: list[Record] = []
        # What the node decided last leaves to the next step.
        self.source, self.zero, self.frozen, self.commit = 0, True, False, False

    def run(self) -> Schedule:
        parts: list[Part] = []
        for index, segment in enumerate(self.code.segments):
            if not self._holds_information(segment.start, self.code.n):
                break
            start, first_record = parts[-1].end if parts else 0, len(self.records)
            self._reach_root(index, needed=bool(segment.positions))
            body = len(self.steps)
            self.source, self.zero = self.plan.root, True
            if segment.positions:
                self._descend(self.plan.root, segment.start)
                self._check()
                parts.append(
                    Part(index, start, body, len(self.steps), range(first_record, len(self.records)))
                )
        self.steps[-1] = replace(self.steps[-1], stop=not self.plan.serial_crc)
        last = max(i for i, step in enumerate(self.steps) if step.stage == self.plan.stages - 1)
        self.steps[last] = replace(self.steps[last], release=True)
        return Schedule(self.code, self.plan, tuple(self.steps), tuple(parts), tuple(self.records))

    def _holds_information(self, start: int, stop: int) -> bool:
        return bool(self.code.information_mask[start:stop].any())

    def _reach_root(self, segment: int, needed: bool) -> None:
        """The single-path steps down to a segment's root. An empty one needs its G, for the partial sums."""
        plan, start = self.plan, segment << self.plan.root
        turn = (start & -start).bit_length() - 1 if start else plan.stages
        for stage in reversed(range(plan.root, plan.stages)):
            right = start >> stage & 1
            if stage == turn:
                self._compute(LlrOp.G, stage)
            elif plan.shares_store:  # the other frame has overwritten the stages above
                if needed:
                    self._compute(LlrOp.G if right else LlrOp.F, stage, stored=bool(right))
            elif stage < turn and self._holds_information(start, start + (1 << stage)):
                self._compute(LlrOp.F, stage)

    def _descend(self, stage: int, start: int) -> None:
        """Decode the subtree whose LLRs are at `stage`."""
        if kind := self._kind(stage, start):
            self._decide(kind, stage, start)
            return
        middle = start + (1 << stage - 1)
        if self._holds_information(start >> self.plan.root << self.plan.root, middle):
            one_word = stage < self.plan.root and 1 << stage <= self.plan.width
            if self.plan.architecture.fast and one_word and self._kind(stage - 1, start):
                self.steps[-1] = replace(self.steps[-1], merge=True)
            else:
                self._compute(LlrOp.F, stage - 1)
            self._descend(stage - 1, start)
        else:  # frozen bits before a segment's first information bit cost every path the same
            self.source, self.zero = stage - 1, True
        self._compute(LlrOp.G, stage - 1)
        self._descend(stage - 1, middle)

    def _kind(self, stage: int, start: int) -> NodeKind | None:
        return classify(self.code.information_mask[start : start + (1 << stage)], self.plan.node_size)

    def _compute(self, op: LlrOp, stage: int, stored: bool = False) -> None:
        step = Step(op, stage)
        if op is LlrOp.G:
            step = replace(step, source=stage + 1 if stored else self.source, zero=stored or self.zero)
        stride = self.plan.lent if stage >= self.plan.root else 1
        for word in range(0, max(1, (1 << stage) // self.plan.width), stride):
            # A rate-0 node moves no path, so its metrics are added beside the G that follows it.
            self._add(replace(step, word=word, list_op=ListOp.FROZEN if self.frozen else ListOp.NONE))

    def _add(self, step: Step) -> None:
        self.steps.append(replace(step, commit=self.commit))
        self.frozen = self.commit = False

    def _decide(self, kind: NodeKind, stage: int, start: int) -> None:
        size = 1 << stage
        self.source, self.zero = stage, kind is NodeKind.RATE_0
        if kind is NodeKind.RATE_0:
            self.frozen = True
            return
        forks = flips(kind, size, self.plan.architecture.most_forks)
        if self.plan.serial_crc and (start + 1) % self.code.segment_length == 0:
            ops = [ListOp.LAST]
        elif kind is NodeKind.REPETITION:
            ops = [ListOp.REPETITION]
        elif kind is NodeKind.RATE_1:
            ops = [ListOp.RATE_1] + [ListOp.FLIP] * (forks - 1)
        else:
            ops = [ListOp.PARITY] + [ListOp.FLIP] * forks
        for op in ops:
            self._add(Step(list_op=op))
        self.records.append(Record(size, int(self.code.information_mask[start : start + size].sum())))
        self.commit = True

    def _check(self) -> None:
        if self.frozen:
            self._add(Step(list_op=ListOp.FROZEN))
        if self.plan.serial_crc:
            self._add(Step(list_op=ListOp.SUBMIT, stop=True))
        self._add(Step(list_op=ListOp.CHECK))
