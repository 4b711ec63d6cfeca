"""The schedule: the steps that decode a frame, as data. Controllers follow it, and cycles come from it."""

from dataclasses import dataclass, replace
from functools import lru_cache

from model.architecture import Architecture
from model.codes.code import Code
from model.decoding.nodes import NodeKind, classify, flips
from model.timing.parallel.plan import Plan
from model.timing.parallel.steps import ListOp, LlrOp, Step
from model.timing.parallel.turns import Alone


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

    def arbiter(self) -> Alone:
        """The plan's way of taking turns, as it is after a reset."""
        return self.plan.turns(len(self.steps), [part.start for part in self.parts])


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
        self.steps[-1] = replace(self.steps[-1], stop=self.plan.check.runs_ahead)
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
            elif plan.turns.shares_store:  # the other frame has overwritten the stages above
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
        if kind is NodeKind.REPETITION:
            ops = [ListOp.REPETITION]
        elif kind is NodeKind.RATE_1:
            ops = [ListOp.RATE_1] + [ListOp.FLIP] * (forks - 1)
        else:
            ops = [ListOp.PARITY] + [ListOp.FLIP] * forks
        if (start + size) % self.code.segment_length == 0:
            ops = self.plan.check.last_node(ops)
        for op in ops:
            self._add(Step(list_op=op))
        self.records.append(Record(size, int(self.code.information_mask[start : start + size].sum())))
        self.commit = True

    def _check(self) -> None:
        if self.frozen:
            self._add(Step(list_op=ListOp.FROZEN))
        for step in self.plan.check.closing_steps:
            self._add(step)
