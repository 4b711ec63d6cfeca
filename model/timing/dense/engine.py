"""The cycle model of the dense engine: when each frame's steps are taken, and what can be seen of them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Protocol

from model.timing.dense import delays
from model.timing.dense.engine_plan import EnginePlan
from model.timing.dense.paths import Decision
from model.timing.dense.steps import Op, Program, Step
from model.timing.fifo import FifoModel


class Computes(Protocol):
    """A frame's arithmetic: `Paths`, or a stand-in where only the time matters."""

    def compute(self, step: Step) -> Decision | None: ...

    def check(self, step: Step) -> bool: ...


class Start(NamedTuple):
    context: int
    program: Program
    paths: Computes


class Ending(NamedTuple):
    """A failed or final check."""

    context: int
    passed: bool
    step: Step


class EngineModel:
    """`load_ready`, `ended` and, if `watched`, `probes` belong to this cycle; `tick` ends it.

    A step is computed whole as it begins, and what follows from it is entered in a calendar.
    """

    def __init__(self, plan: EnginePlan, *, watched: bool = False) -> None:
        self.plan, self._watched = plan, watched
        self.load_ready = True
        self.ended: Ending | None = None
        self.probes: dict[str, Any] = {}
        """Those of "context", "leaf", "metric" and "survivor" that mean something in this cycle."""
        self._cycle = self._ready = self._writes = self._last = 0
        self._frames: dict[int, tuple[Iterator[Step], Computes]] = {}
        self._jobs = FifoModel[int](2 * plan.contexts)
        self._pushes: dict[int, int] = {}
        self._wakes: defaultdict[int, int] = defaultdict(int)
        self._endings: dict[int, Ending] = {}
        self._probes: defaultdict[int, dict[str, Any]] = defaultdict(dict)

    def tick(self, starts: Iterable[Start] = ()) -> None:
        cycle, ready, jobs = self._cycle, self._ready, self._jobs
        if ready:
            self._pushes[cycle + 2 + self.plan.fetch_delay] = (ready & -ready).bit_length() - 1
        self._ready = ready & ready - 1 | self._wakes.pop(cycle, 0)
        for context, program, paths in starts:
            self._frames[context] = iter(program.steps), paths
            self._ready |= 1 << context

        self._writes >>= 1
        free = cycle >= self._last
        if free and jobs.head is not None:
            self._begin(jobs.head, cycle + 1)
        jobs.tick(self._pushes.pop(cycle, None), free)

        self._cycle = cycle = cycle + 1
        self.load_ready, self.ended = not self._writes & 1, self._endings.pop(cycle, None)
        if self._watched:
            self.probes = self._probes.pop(cycle, {})

    def _begin(self, context: int, first: int) -> None:
        steps, paths = self._frames[context]
        step, timing = next(steps), self.plan.delays
        cycles = step.cycles(self.plan.width)
        self._last = first + cycles - 1
        if step.stores:
            self._writes |= (1 << (cycles >> step.spread - step.paths)) - 1 << delays.LOAD_ENTERS
        if self._watched:
            self._expect("context", first, [context] * cycles)
        if step.op is Op.CHECK:
            passed = paths.check(step)
            if step.final or not passed:
                self._endings[self._last + delays.CHECK_ENDS] = Ending(context, passed, step)
            else:
                self._wakes[self._last + timing.wake_after_check] |= 1 << context
            return
        decision, wake = paths.compute(step), self._last
        if step.leaf:
            wake = first + (timing.wake_after_list if step.spread else timing.wake_after_single)
        self._wakes[wake] |= 1 << context
        if decision and self._watched:
            self._expect("leaf", first + delays.LEAF_BEGINS + 1, decision.llrs)
            self._expect("metric", first + timing.leaf_ends, decision.metrics)
            self._expect("survivor", first + timing.sorter_ends, decision.survivors if step.spread else [])

    def _expect(self, probe: str, first: int, values: Iterable[Any]) -> None:
        for cycle, value in enumerate(values, first):
            self._probes[cycle][probe] = value
