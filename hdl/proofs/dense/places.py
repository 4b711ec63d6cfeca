"""Where a frame can be inside a dense engine or unit, from its start until its context is free again."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Const, Value
from amaranth.lib.data import StructLayout

from hdl.blocks.logic import pick, wire
from hdl.blocks.pipeline import Line
from hdl.cores.dense.layouts import operation_layout, step_layout
from hdl.cores.dense.scheduler import fetch_layout
from hdl.cores.dense.verdict import ending_layout
from hdl.proofs.harness import Harness
from hdl.proofs.links import Queue
from hdl.proofs.monitors import ALWAYS, NEVER
from model.timing.dense import delays
from model.timing.dense.engine_plan import EnginePlan
from model.timing.dense.plan import TRACER_DELAY
from model.timing.dense.steps import Leaf, Op


class Spot(NamedTuple):
    """While it `holds`, the frame in `context` is here, and will ask for another step unless it `closes`."""

    holds: Value
    context: Value
    closes: Value = ALWAYS

    def has(self, context: Any) -> Value:
        return self.holds & (self.context == context)


def is_sound(step: Any) -> Value:
    """Both a node and a check wake their frame, so no step may be both."""
    return (step.leaf == Leaf.NONE) | (step.op != Op.CHECK)


def closes(step: Any) -> Value:
    return (step.op == Op.CHECK) & step.final


class EnginePlaces:
    """The signals of the engine at `path`. Each list of spots is in the order in which a frame passes them.

    Its user says which contexts are `used`, and the `lengths` of their programs in steps.
    """

    def __init__(
        self, h: Harness, engine: EnginePlan, path: str, used: Value, lengths: Sequence[Value]
    ) -> None:
        self.h, self.engine, self.used, self.lengths = h, engine, used, lengths
        self._engine_path, self.scheduler = path, f"{path}.scheduler"
        self.ready, self.wakes = h[f"{self.scheduler}.ready"], h[f"{path}.wakes"]
        self.jobs = Queue(h, f"{self.scheduler}.jobs")
        self.granted = wire(h.m, self.ready & ~(self.ready - 1), "granted", len(self.ready))
        """The lowest context that is ready goes first."""
        self.op = self._view(operation_layout(engine), h[f"{self.scheduler}.op"])
        self.fetch = self._view(fetch_layout(engine), h[f"{self.scheduler}.fetch"])
        self.chosen = Spot(h[f"{self.scheduler}.chosen"], h[f"{self.scheduler}.context_"])
        self.fetching = Spot(self.fetch.valid, self.fetch.context)

    def _view(self, layout: StructLayout, bits: Value) -> Any:
        """Yosys drops the bits at a word's end that nothing reads."""
        return layout(Cat(bits, Const(0, layout.size))[: layout.size])

    def _stage(self, layout: StructLayout, line: str, stage: int) -> Any:
        return self._view(layout, Cat(self.h[f"{line}_valid_{stage}"], self.h[f"{line}_{stage}"]))

    def step(self, word: str) -> Any:
        """Of a word in the queue of jobs."""
        return self._view(step_layout(self.engine), self.jobs.label(word, ["step"]))

    @cached_property
    def asked(self) -> Line:
        """Of each fetch: whether its index lies in the program, and whether it is the last there."""
        length, index = pick(self.fetch.context, self.lengths), self.fetch.index
        inside = self.fetch.valid & (self.fetch.context < len(self.lengths)) & (index < length)
        return Line(self.h.m, Cat(inside, index + 1 == length), "asked")

    @cached_property
    def fetched(self) -> list[Spot]:
        engine, spots = self.engine, []
        for stage in range(1, engine.fetch_delay + 1):
            fetch = self._stage(fetch_layout(engine), f"{self.scheduler}.fetch", stage)
            spots.append(Spot(fetch.valid, fetch.context, self.asked[stage][1]))
        return spots

    @cached_property
    def job(self) -> Spot:
        """A node's frame moves on with its first operation, and any other with its last."""
        op = self.op
        return Spot(op.valid & (op.first | (op.leaf == Leaf.NONE)), op.context, closes(op))

    @cached_property
    def pipeline(self) -> list[Spot]:
        """From the job, until the frame is woken or has ended."""
        h, engine, path = self.h, self.engine, self._engine_path
        layout, timed = operation_layout(engine), list[tuple[int, Spot]]()
        wakes = {"single": engine.delays.wake_after_single, "list": engine.delays.wake_after_list}
        for several, (kind, cycle) in enumerate(wakes.items()):
            for stage in range(1, cycle - 1):
                op = self._stage(layout, f"{path}.op", stage)
                decides = op.valid & op.first & (op.leaf != Leaf.NONE) & ((op.spread != 0) == several)
                timed.append((stage, Spot(decides, op.context, NEVER)))
            due = self._view(layout, Cat(h[f"{path}.{kind}_due"], h[f"{path}.op_{cycle - 1}"]))
            timed.append((cycle - 1, Spot(due.valid, due.context, NEVER)))

        checks = [self._stage(layout, f"{path}.op", stage) for stage in range(1, delays.STATE_STORED)]
        checks += [self._stage(layout, f"{path}.verdict.op", n + 1) for n in range(delays.VERDICT)]
        spots = [Spot(op.valid & op.last & (op.op == Op.CHECK), op.context, op.final) for op in checks]
        judged = h[f"{path}.verdict.ended__context"]
        spots += [Spot(h[f"{path}.verdict.resumes"], judged, NEVER), Spot(h[f"{path}.verdict.ends"], judged)]
        timed += enumerate(spots, 1)
        return [spot for _, spot in sorted(timed, key=lambda pair: pair[0])]


class Places(EnginePlaces):
    """Those of the unit at `path`, which has a tracer behind its engine."""

    def __init__(self, h: Harness, plan: Any, path: str) -> None:
        self.plan, self.path, self.endings = plan, path, Queue(h, f"{path}.tracer.endings")
        lengths = []
        for context in range(plan.engine.contexts):
            retried = [h[f"{path}.retried"][context]] if plan.retries else []
            code = [h[f"{path}.programs.codes[{context}]"]] if len(plan.codes) > 1 else []
            options = [len(program.steps) for own in plan.programs for program in own]
            lengths.append(wire(h.m, pick(Cat(retried, code), options), "length"))
        super().__init__(h, plan.engine, f"{path}.engine", h[f"{path}.used"], lengths)

    @cached_property
    def pipeline(self) -> list[Spot]:
        return [*super().pipeline, *([self.judged] if self.plan.retries else [])]

    @cached_property
    def judged(self) -> Spot:
        """With retries: a frame that has ended, and goes to the tracer or starts again."""
        ended = self._stage(ending_layout(self.plan.engine), f"{self.path}.ended", 1)
        return Spot(ended.valid, ended.context)

    @cached_property
    def traces(self) -> list[tuple[Spot, Value]]:
        """The tracer's job and the stages of its last read, each with the slot that it is for."""
        h, path = self.h, f"{self.path}.tracer"
        stages = [(Spot(h[f"{path}.busy"], h[f"{path}.job__context"]), h[f"{path}.slots__read_data"])]
        for n in range(1, TRACER_DELAY + 1):
            context = h.fields(f"{path}.job_{n}", "context", like=f"{path}.job")
            holds = h[f"{path}.reading_valid_{n}"] & h[f"{path}.reading_{n}"]
            stages.append((Spot(holds, context), h[f"{path}.slot_{n}"]))
        return stages
