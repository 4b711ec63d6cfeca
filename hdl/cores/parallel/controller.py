"""The SF and DF controller: it follows the schedule for one or two frames, each in a context of its own."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import gate, index_bits, pick, register, wire
from hdl.blocks.storage import read_table
from hdl.cores.parallel.list_core import verdict_layout
from hdl.cores.parallel.phases import phases_for
from hdl.cores.parallel.steps import Steps, step_layout
from hdl.cores.parallel.turns import Arbiter, Context, arbiter_for
from model.timing.parallel.schedule import Schedule
from model.timing.parallel.steps import ListOp, State


def outcome_layout(schedule: Schedule) -> data.StructLayout:
    """How a segment ended: the `verdict` on that `part` of the frame in `slot`."""
    plan = schedule.plan
    widths = {"slot": index_bits(plan.slots), "part": index_bits(len(schedule.parts))}
    return data.StructLayout({**widths, "verdict": verdict_layout(plan)})


class Controller(wiring.Component):
    """Starts each `waiting` frame in a free context, issues its `steps`, and acts on each `verdict`.

    The plan's arbiter says whose step is next. Under a check that runs ahead, a failure cancels the frame's
    steps under way; under the other, a context waits until it is `checked`.

    Each segment's `outcome` is given once, with `ended`. With HARQ a failed context `asks` instead, and
    waits until it is `answered`; the answer is `heard` in a cycle with no check.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.plan = schedule, schedule.plan
        plan, contexts = schedule.plan, schedule.plan.contexts
        super().__init__(
            {
                "waiting": In(1),
                "next_slot": In(index_bits(plan.slots)),
                "starts": Out(1),
                "released": Out(plan.slots),
                "steps": Out(Steps(plan)),
                "parts": Out(index_bits(len(schedule.parts))).array(contexts),
                "slots": Out(index_bits(plan.slots)).array(contexts),
                "checked": In(contexts),
                "verdict": In(verdict_layout(plan)),
                "ended": Out(1),
                "outcome": Out(outcome_layout(schedule)),
                "asks": Out(contexts),
                "answered": In(contexts),
                "accepted": In(1),
                "heard": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        contexts = [
            Context(self.schedule, i, self.parts[i], self.slots[i]) for i in range(self.plan.contexts)
        ]
        arbiter = arbiter_for(m, self.schedule, contexts)
        step = self.steps.write
        checking = wire(m, step.list_op == ListOp.CHECK, "checking")
        failed = wire(m, checking & ~self.verdict.passed, "failed")
        self._issue(m, contexts, arbiter, failed)
        self._judge(m, contexts, checking)
        self._start(m, contexts, arbiter, failed)
        return m

    def _issue(self, m: Module, contexts: list[Context], arbiter: Arbiter, failed: Value) -> None:
        """Choose a context, fetch its next step, and pass the steps from phase to phase."""
        plan, steps = self.plan, self.steps
        running = [context.state == State.RUN for context in contexts]
        due = Cat(context.state == State.CHECK for context in contexts)
        chosen = Signal()
        arbiter.choose(chosen, running, due)

        def of(context: Value, field: str) -> Value:
            return pick(context, [getattr(each, field) for each in contexts])

        def survives(context: Value) -> Value:
            return ~(failed & (context == steps.write.context)) if plan.check.runs_ahead else Const(1)

        word = read_table(m, "schedule", self.schedule.steps, of(chosen, "step"))
        fetched = Signal()
        context = register(m, chosen, "fetched_context")
        stopping = wire(m, fetched & word.stop, "stopping")
        stopped = arbiter.stopped(stopping, context == chosen)
        fetch = wire(m, due.any() | pick(chosen, running) & ~stopped, "fetch")
        m.d.sync += fetched.eq(fetch & survives(chosen))

        fields = dict(step_layout(plan))
        m.d.comb += [steps.address[name].eq(word[name]) for name, _ in word.shape() if name in fields]
        m.d.comb += [steps.address[name].eq(of(context, name)) for name in ("slot", "record", "retry")]
        m.d.comb += steps.address.context.eq(context)
        _advance(m, steps.prepare, steps.address, fetched & survives(context))
        _advance(m, steps.read, steps.prepare, survives(steps.prepare.context))
        phases_for(m, plan, steps).follow(steps.write, steps.read)

        for index, own in enumerate(contexts):
            with m.If(fetch & (chosen == index)):
                m.d.sync += own.step.eq(own.step + 1)
            with m.If(fetched & (context == index)):
                m.d.sync += own.record.eq(own.record + word.commit)
                with m.If(word.list_op == ListOp.CHECK):
                    m.d.sync += own.retry.eq(0)
            with m.If(stopping & (context == index) | due[index]):
                m.d.sync += own.state.eq(State.WAIT)
            with m.If(self.checked[index]):
                m.d.sync += own.state.eq(State.CHECK)

    def _judge(self, m: Module, contexts: list[Context], checking: Value) -> None:
        """Act on a verdict, or on the answer to a request for a retransmission."""
        plan, parts, step = self.plan, self.schedule.parts, self.steps.write
        m.d.comb += self.heard.eq(~checking)
        m.d.sync += self.ended.eq(0)
        given_up = []
        for index, own in enumerate(contexts):
            judged = wire(m, checking & (step.context == index), f"judged{index}")
            passed = judged & self.verdict.passed
            may_ask = own.retries != plan.architecture.harq if plan.architecture.harq else Const(0)
            answered = self.answered[index] & self.heard
            lost = wire(
                m, judged & ~self.verdict.passed & ~may_ask | answered & ~self.accepted, f"lost{index}"
            )
            m.d.comb += self.asks[index].eq(judged & ~self.verdict.passed & may_ask)
            given_up.append(gate(lost, 1 << own.slot))

            with m.If(passed | lost):
                m.d.sync += [self.ended.eq(1), self.outcome.slot.eq(own.slot), self.outcome.part.eq(own.part)]
            with m.If(lost | passed & (own.part == len(parts) - 1)):
                m.d.sync += own.state.eq(State.IDLE)
            with m.Elif(passed):
                m.d.sync += own.part.eq(own.part + 1)
                if not plan.check.runs_ahead:
                    m.d.sync += own.state.eq(State.RUN)
            with m.Elif(self.asks[index]):
                m.d.sync += own.state.eq(State.WAIT)
            with m.Elif(answered):
                m.d.sync += [own.state.eq(State.RUN), own.retry.eq(1), own.retries.eq(own.retries + 1)]
                m.d.sync += own.step.eq(pick(own.part, [part.body for part in parts]))
                m.d.sync += own.record.eq(pick(own.part, [part.records[0] for part in parts]))
        m.d.sync += self.outcome.verdict.eq(self.verdict)
        m.d.sync += self.outcome.verdict.passed.eq(checking & self.verdict.passed)
        m.d.comb += self.released.eq(gate(step.release, 1 << step.slot) | given_up[0] | given_up[-1])

    def _start(self, m: Module, contexts: list[Context], arbiter: Arbiter, failed: Value) -> None:
        """Give a waiting frame to a free context, as soon as the other context allows."""
        idle = Cat(context.state == State.IDLE for context in contexts)
        chosen, allows = arbiter.next_context(idle), arbiter.allows(idle, self.waiting, failed)
        m.d.comb += self.starts.eq(self.waiting & pick(chosen, list(idle)) & pick(chosen, allows[::-1]))
        for index, own in enumerate(contexts):
            with m.If(self.starts & (chosen == index)):
                m.d.sync += [own.state.eq(State.RUN), own.slot.eq(self.next_slot)]
                m.d.sync += [
                    field.eq(0) for field in (own.step, own.part, own.record, own.retry, own.retries)
                ]


def _advance(m: Module, phase: Any, earlier: Any, valid: Value) -> None:
    """Move a step on by a phase. One that is not `valid` goes on as a step that does nothing."""
    m.d.sync += phase.eq(earlier)
    with m.If(~valid):
        m.d.sync += [phase[name].eq(0) for name in ("llr_op", "list_op", "commit", "release")]
