"""The cycle model's arithmetic: what each step of the schedule does to the LLRs and to the list.

Where the hardware moves pointers this copies whole paths, so that the two can check each other.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from model.codes.encoder import polar_transform
from model.decoding.paths import prune
from model.timing.parallel.control import Issue
from model.timing.parallel.schedule import Schedule
from model.timing.parallel.steps import ListOp, LlrOp, Step
from model.timing.parallel.streams import Frame

Integers = NDArray[np.int64]


@dataclass
class Probe:
    """What one step saw and chose, for holding against the hardware."""

    metrics: list[int] = field(default_factory=list)
    leaves: Integers | None = None
    """(L, node size), if the step decides on them."""
    parents: list[int] | None = None
    sibling: int = 0
    passed: bool = False


def _f(a: Integers, b: Integers) -> Integers:
    return np.sign(a) * np.sign(b) * np.minimum(np.abs(a), np.abs(b))


class _Store:
    """An LLR store: every stage for every path. Above the root, the paths are all the same."""

    def __init__(self, schedule: Schedule) -> None:
        plan = schedule.plan
        self.stages = [np.zeros((plan.paths, 1 << stage), np.int64) for stage in range(plan.stages)]
        self.leaves = self.stages[0]


class _List:
    """One frame's paths."""

    def __init__(self, schedule: Schedule) -> None:
        plan = schedule.plan
        self.slots = np.arange(plan.paths)
        self.start = (self.slots > 0).astype(np.int64) << plan.metric_bits - 1
        self.metrics = self.margins = self.start
        self.lefts = [np.zeros((plan.paths, 1 << stage), np.int64) for stage in range(plan.stages)]
        self.words = self.lefts[0]
        self.decided = np.zeros((plan.paths, 0), np.uint8)
        # Within a node: where each path began it, its parity state, and how many bits it has forked on.
        self.origins, self.gammas, self.rank, self.even = self.slots, 0 * self.slots, 0, False
        self.root = np.zeros(1 << plan.root, np.int64)


class Datapath:
    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.plan = schedule, schedule.plan
        self.limit = self.plan.architecture.llr_limit
        self.stores = [_Store(schedule) for _ in range(self.plan.pipeline.stores)]
        self.lists = [_List(schedule) for _ in range(self.plan.contexts)]

    def execute(self, issue: Issue, frame: Frame, part: int) -> Probe:
        """Carry out one step. A check that passes adds the segment's data to `frame`."""
        step, paths, store = (
            issue.step,
            self.lists[issue.context],
            self.stores[issue.context % len(self.stores)],
        )
        probe = Probe(paths.metrics.tolist())
        if step.commit:
            bits = polar_transform(paths.words.astype(np.uint8))
            record = self._record(part, paths.decided.shape[1])
            paths.decided = np.hstack([paths.decided, bits[:, -record:]])
        if step.list_op is ListOp.CHECK:
            self._check(paths, frame, part, probe)
        elif step.list_op not in (ListOp.NONE, ListOp.SUBMIT):
            probe.leaves = store.leaves
            self._decide(step.list_op, paths, store, probe)
        if step.llr_op:
            self._compute(issue, paths, store, frame)
        return probe

    def _record(self, part: int, known: int) -> int:
        """The information bits of the node that follows a segment's first `known`."""
        if self.plan.node_size == 1:
            return 1
        records = iter(self.schedule.parts[part].records)
        while known:
            known -= self.schedule.records[next(records)].bits
        return self.schedule.records[next(records)].bits

    def _compute(self, issue: Issue, paths: _List, store: _Store, frame: Frame) -> None:
        plan, step = self.plan, issue.step
        stage, size = step.stage, 1 << step.stage
        if issue.retry and stage == plan.root - 1:
            above = self._saturate(paths.root + self._saturate(np.array(frame.resent)))[None]
        elif stage == plan.stages - 1:
            above = self._saturate(np.array(frame.llrs))[None]
        else:
            above = store.stages[stage + 1]
        stop = min(size, (step.word + (plan.lent if stage >= plan.root else 1)) * plan.width)
        lanes = slice(step.word * plan.width, stop)
        a, b = above[:, :size][:, lanes], above[:, size:][:, lanes]
        if step.llr_op is LlrOp.F:
            store.stages[stage][:, lanes] = _f(a, b)
        else:
            if step.word == 0 and step.source <= stage:
                paths.lefts[stage] = self._partial_sums(step, paths)
            store.stages[stage][:, lanes] = self._saturate(
                np.where(paths.lefts[stage][:, lanes], b - a, b + a)
            )
            if stage == plan.root - 1 and stop == size:
                paths.root = above[0].copy()
        result = store.stages[stage]
        store.leaves = _f(result[:, : size // 2], result[:, size // 2 :]) if step.merge else result.copy()

    def _saturate(self, llrs: Integers) -> Integers:
        return np.minimum(np.maximum(llrs, -self.limit), self.limit)

    def _partial_sums(self, step: Step, paths: _List) -> Integers:
        sums = np.zeros((self.plan.paths, 1 << step.source), np.int64) if step.zero else paths.words
        for left in paths.lefts[step.source : step.stage]:
            sums = np.hstack([left ^ sums, sums])
        return sums

    def _decide(self, op: ListOp, paths: _List, store: _Store, probe: Probe) -> None:
        llrs, slots = store.leaves, paths.slots
        zeros, ones = np.maximum(-llrs, 0).sum(axis=1), np.maximum(llrs, 0).sum(axis=1)
        if op is ListOp.FROZEN:
            paths.metrics = paths.metrics + zeros
            return
        order, magnitudes = np.argsort(np.abs(llrs), kind="stable"), np.sort(np.abs(llrs))
        flips = np.zeros_like(llrs)
        if op is not ListOp.FLIP:
            paths.words = (llrs < 0).astype(np.int64)
            paths.origins, paths.gammas, paths.rank, paths.even = slots, 0 * slots, 0, op is ListOp.PARITY
        if op is ListOp.LAST:
            paths.margins = magnitudes[:, 0]
        elif op is ListOp.PARITY:
            paths.gammas, paths.rank = paths.words.sum(axis=1) % 2, 1
            paths.words[slots, order[:, 0]] ^= paths.gammas
            paths.metrics = paths.metrics + paths.gammas * magnitudes[:, 0]
        elif op is ListOp.REPETITION:
            paths.words = flips + (ones < zeros)[:, None]
            paths.metrics = paths.metrics + np.minimum(zeros, ones)
            self._fork(paths, store, np.abs(zeros - ones), flips + 1, probe)
        else:
            order, magnitudes = order[paths.origins], magnitudes[paths.origins]
            flips[slots, order[:, 0]] = paths.even
            flips[slots, order[:, paths.rank]] = 1
            cost = magnitudes[:, paths.rank] + paths.even * (1 - 2 * paths.gammas) * magnitudes[:, 0]
            paths.rank += 1
            self._fork(paths, store, cost, flips, probe)

    def _fork(self, paths: _List, store: _Store, cost: Integers, flips: Integers, probe: Probe) -> None:
        children = np.array([[paths.metrics], [paths.metrics + cost]], dtype=np.float64)
        (parents,), (takes,), (metrics,) = prune(*children)
        paths.metrics = metrics.astype(np.int64)
        if takes.any():
            self._follow(paths, parents)
            paths.words ^= flips[parents] * takes[:, None]
            paths.origins, paths.gammas = paths.origins[parents], paths.gammas[parents] ^ takes
            store.stages[: self.plan.root] = [llrs[parents] for llrs in store.stages[: self.plan.root]]
        probe.parents = parents.tolist()

    def _follow(self, paths: _List, parents: NDArray[np.intp]) -> None:
        paths.words, paths.decided = paths.words[parents], paths.decided[parents]
        paths.lefts[: self.plan.root] = [left[parents] for left in paths.lefts[: self.plan.root]]

    def _check(self, paths: _List, frame: Frame, part: int, probe: Probe) -> None:
        code, count = self.schedule.code, self.plan.paths
        segment = code.segments[self.schedule.parts[part].segment]
        bits, metrics = paths.decided, paths.metrics
        if self.plan.check.candidates > 1 and code.information_mask[segment.start + code.segment_length - 1]:
            bits, metrics = np.vstack([bits, bits]), np.hstack([metrics, metrics + paths.margins])
            bits[count:, -1] ^= 1
        data, check = np.split(bits, [segment.data_bits], axis=1)
        passes = (segment.crc.compute(data) == check).all(axis=1) & (
            metrics >> self.plan.metric_bits - 1 == 0
        )
        if passes.any():
            best = int(np.where(passes, metrics, np.inf).argmin())
            sibling, winner = divmod(best, count)
            self._follow(paths, np.full(count, winner))
            paths.words ^= sibling
            packed = np.packbits(data[best], bitorder="little").tobytes()
            frame.data |= int.from_bytes(packed, "little") << segment.first_data_bit
            probe.parents, probe.sibling, probe.passed = [winner] * count, sibling, True
        paths.metrics, paths.decided = paths.start, paths.decided[:, :0]
