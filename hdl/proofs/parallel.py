"""The arguments for the full-module, folded and fast decoders."""

from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Mux, Signal, Value

from hdl.blocks.logic import pick, register, wire
from hdl.proofs.argument import Argument, Family, Fault, Lemma
from hdl.proofs.harness import Harness
from hdl.proofs.monitors import ALWAYS, Phase, Stream, Wait, in_phases
from hdl.proofs.order import Order, Place, in_ring
from hdl.proofs.solver import ALL_STATES, induction
from model.timing.beats import beats_for
from model.timing.parallel import delays
from model.timing.parallel.readout import list_moves, list_pieces
from model.timing.parallel.steps import State


class _Trace(NamedTuple):
    """A context, or a segment's outcome on its way to the tracer. The `final` one stands for its frame."""

    valid: Value
    slot: Value
    part: Value
    final: Value


class Parallel(Family):
    """Each frame has a slot, and is in just one place: queued, in a context, with the tracer, or finished."""

    arithmetic = ("list_core.verdict", "tracer.pieces__bits")
    hold_fault = Fault("sender.flowing", 1)
    reset_fault = Fault("frames.finished")

    def __init__(self, core: Any, h: Harness) -> None:
        super().__init__(core, h)
        self._plan, self._parts = core.plan, len(core.schedule.parts)
        self._harq = core.workload.architecture.harq
        self._oldest, self._depth = h["sender.slot"], self._plan.slots * self._parts
        self._staged = Stream(h["sender.valid"], h["sender.tag"], last=h["sender.last"])
        self._controller_cuts = ["frames.waiting", "frames.next_slot"]
        self._controller_cuts += ["harq.wrong", "harq.receiver.whole"] * bool(self._harq)

        self._contexts = [
            _Trace(
                h[f"controller.state{i}"] != State.IDLE,
                h[f"controller.slots__{i}"],
                h[f"controller.parts__{i}"],
                ALWAYS,
            )
            for i in range(self._plan.contexts)
        ]
        first = h["tracer.queue.consume"]
        self._ahead = [wire(h.m, i - first, "ahead", len(first)) for i in range(self._depth)]
        self._queue = [
            self._outcome(ahead < h["tracer.queue.level"], f"tracer.queue.storage[{i}]")
            for i, ahead in enumerate(self._ahead)
        ]
        self._job = self._outcome(h["tracer.busy"], "tracer.job")
        self._ended = self._outcome(h["controller.ended"], "controller.outcome")

    def _outcome(self, valid: Value, name: str) -> _Trace:
        slot, part, passed = (
            self.h.fields(name, field, like="tracer.job") for field in ("slot", "part", "verdict__passed")
        )
        final = ~passed | (part == self._parts - 1)
        return _Trace(wire(self.h.m, valid, "valid"), slot, part, wire(self.h.m, final, "final"))

    @cached_property
    def _holding(self) -> list[Value]:
        """For each context, whether it has yet to release its frame's LLRs."""
        holding = [Signal(init=1, name="holding") for _ in self._contexts]
        for holds, context in zip(holding, self._contexts, strict=True):
            released = pick(context.slot, list(self.h["controller.released"]))
            self.h.m.d.sync += holds.eq(~context.valid | holds & ~released)
        return holding

    @cached_property
    def _controller(self) -> Lemma:
        h, faults, woken = self.h, [], []
        for index, (context, holds) in enumerate(zip(self._contexts, self._holding, strict=True)):
            was_busy = register(h.m, context.valid, "was_busy")
            woken.append(context.valid & ~was_busy)
            acts = h[f"controller.judged{index}"] | (h["harq.answered"][index] if self._harq else 0)
            faults += [~context.valid & (acts | was_busy & holds), context.part >= self._parts]
        faults.append(sum(woken) > register(h.m, h["controller.starts"], "started"))
        faults += [sum(h["harq.answered"]) > 1] if self._harq else []
        title = "an idle context does nothing, and has released its LLRs"
        return Lemma(h, title, Cat(faults).any(), ALL_STATES, cuts=self._controller_cuts)

    @cached_property
    def _tracer(self) -> tuple[Wait, Lemma]:
        h, schedule, busy = self.h, self.core.schedule, self.h["tracer.busy"]
        moves = max(len(list_moves(schedule, part)) for part in schedule.parts)
        wait = Wait(h, ALWAYS, moves + delays.TRACER + 1, served=~busy)
        broken = wait.overdue | h[f"tracer.ending{delays.TRACER}"] & ~busy
        cuts = ["tracer.queue.r_data", "tracer.queue.r_rdy"]
        return wait, Lemma(h, "the tracer ends each job once, and in time", broken, ALL_STATES, cuts=cuts)

    @cached_property
    def _in_order(self) -> Value:
        """Of one frame's traces, the older is of an earlier segment."""
        ahead, facts = dict(zip(map(id, self._queue), self._ahead, strict=True)), []
        for a, b in combinations([self._job, *self._queue, self._ended, *self._contexts], 2):
            ordered = ~a.final & (a.part < b.part)
            if id(a) in ahead and id(b) in ahead:
                ordered = Mux(ahead[id(a)] < ahead[id(b)], ordered, ~b.final & (b.part < a.part))
            facts.append(~(a.valid & b.valid & (a.slot == b.slot)) | ordered)
        return wire(self.h.m, Cat(facts), "in_order")

    def _slots(self) -> list[Value]:
        """The invariants of the frame table, and of all that refers to its slots."""
        h, oldest, following = self.h, self._oldest, self.h["frames.next_slot"]
        used, queued, finished = (h[f"frames.{name}"] for name in ("used", "queued", "finished"))
        frames, unstarted = wire(h.m, sum(used), "frames"), wire(h.m, sum(queued), "unstarted")
        level, index = h["tracer.queue.level"], h["sender.index"]
        facts = [
            h["frames.load_slot"] == (oldest + frames)[: len(oldest)],
            h["frames.load_slot"] == (following + unstarted)[: len(oldest)],
            h["tracer.queue.produce"] == (h["tracer.queue.consume"] + level)[:-2],
            level <= self._depth,
            self._in_order,
            ~index.any() | pick(oldest, list(finished)),
            ~self._staged.offered | self._staged.last | index.any(),
            ~self.sink.offered | self.sink.last | self._staged.offered,
        ]
        if (pieces := len(list_pieces(self.core.schedule))) < 1 << len(index):
            facts.append(index < pieces)
        traces = [self._job, *self._queue, self._ended, *self._contexts]
        for slot in range(self._plan.slots):
            own = wire(h.m, Cat(trace.valid & (trace.slot == slot) for trace in traces), "own")
            decoding = (own & Cat(trace.final for trace in traces)).any()
            reading = (own[-len(self._contexts) :] & Cat(self._holding)).any()
            facts += [
                used[slot] == in_ring(slot, oldest, frames),
                queued[slot] == in_ring(slot, following, unstarted),
                used[slot] == queued[slot] + decoding + finished[slot],
                decoding == own.any(),
                ~h["frames.holds_bank"][slot] | queued[slot] & ~h["frames.broken"][slot] | reading,
            ]
        return facts

    @cached_property
    def _places(self) -> tuple[Order, Lemma, Lemma]:
        h, tags = self.h, [self.h[f"frames.tags__{slot}"] for slot in range(self._plan.slots)]
        places = [Place.register(self.sink), Place.register(self._staged)]
        places.append(Place.ring(wire(h.m, sum(h["frames.used"]), "used"), self._oldest, tags))
        order = Order(h, self.source, self.sink, self.core.most_packets, places=places)
        overflows = self._in_order.all() & self._ended.valid & (h["tracer.queue.level"] == self._depth)
        cuts = ["tracer.queue.level", "tracer.job", "tracer.busy", "controller.ended", "controller.outcome"]
        fits = Lemma(h, "outcomes in order fit their queue", overflows, induction(), cuts=cuts)
        given = [self._controller, self._tracer[1], fits]
        slots = Lemma(h, "a frame is in one place", ~Cat(self._slots()), induction(), given=given)
        flows = self._staged.offered & self._staged.last & h["sender.flowing"]
        lost = register(h.m, flows, "flows") & ~self.sink.offered
        given = [slots, Lemma(h, "a frame's last piece ends a beat", lost, cuts=["frames.finished"])]
        return (
            order,
            slots,
            Lemma(
                h,
                "the slots keep the order",
                order.miscounted,
                induction(),
                also=order.mislabelled,
                given=given,
            ),
        )

    @cached_property
    def order(self) -> Argument:
        beats = beats_for(self.core.workload.code.k)
        ports = Order(self.h, self.source, self.sink, self.core.most_packets, beats)
        framed = Lemma(self.h, "the length is right", ports.misframed, cuts=["frames.finished"])
        covered = ports.covered & self.passed
        return Argument([self._places[2], framed], ports.broken, covered, Fault("frames.used", 0))

    @cached_property
    def time(self) -> Argument | None:
        if self._harq:  # too many states
            return None
        h, oldest, sink, (order, slots, ordered) = self.h, self._oldest, self.sink, self._places
        cycles = self.core.timing.latency_cycles * len(self._contexts) * 3 // 2
        decoding = [Wait(h, context.valid, cycles) for context in self._contexts]
        overdue, cuts = [wait.overdue for wait in decoding], self._controller_cuts
        lemmas = [
            Lemma(h, f"context {i} ends", each, ALL_STATES, cuts=cuts) for i, each in enumerate(overdue)
        ]

        queued = Wait(h, pick(oldest, list(h["frames.queued"])), 2)
        lemmas.append(Lemma(h, "the oldest frame starts", queued.overdue, induction(3), given=[slots]))
        done = pick(oldest, list(h["frames.finished"]))
        done |= Cat(stream.offered & stream.last for stream in (self._staged, sink)).any()
        sending = Wait(h, done, len(list_pieces(self.core.schedule)) + 2, sink.ends, ~sink.taken)
        cuts = ["tracer.traced", "frames.skipped"]
        lemmas.append(Lemma(h, "a finished frame is sent", sending.overdue, cuts=cuts))

        def has_it(trace: _Trace) -> Value:
            return trace.valid & trace.final & (trace.slot == oldest)

        def behind(count: int) -> Value:
            return Cat(ahead == count for ahead in self._ahead)

        in_queue = wire(h.m, Cat(map(has_it, self._queue)), "in_queue")
        own, (tracing, traced) = [has_it(context) for context in self._contexts], self._tracer
        phases = [
            Phase(~h["frames.running"]),
            queued.phase(),
            Phase(Cat(own).any(), cycles, Mux(own[0], decoding[0].spent, decoding[-1].spent)),
            Phase(has_it(self._ended)),
            *(tracing.phase((in_queue & behind(count)).any()) for count in reversed(range(self._depth))),
            tracing.phase(has_it(self._job)),
            sending.phase(),
        ]
        owed = order.inside.any() | ~self.source.taken
        wait, late = in_phases(h, owed, sink.ends, ~sink.taken, phases)
        given = [*lemmas, slots, ordered, traced]
        whole = Lemma(h, "the phases add up", late, induction(2), given=given)
        covered = wait.spent.any() & sink.ends & self.passed
        return Argument([whole], wait.overdue, covered, Fault("frames.skipped", 0), f"{wait.cycles} cycles")
