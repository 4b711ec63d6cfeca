"""Where the frames are in a parallel decoder, and the lemmas that keep them in order."""

from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Mux, Signal, Value

from hdl.blocks.logic import pick, register, wire
from hdl.proofs.argument import Lemma
from hdl.proofs.harness import Harness
from hdl.proofs.monitors import ALWAYS, Stream, Wait
from hdl.proofs.order import Order, Place, in_ring
from hdl.proofs.solver import ALL_STATES, induction
from model.timing.parallel import delays
from model.timing.parallel.readout import list_moves, list_pieces
from model.timing.parallel.steps import State


class Trace(NamedTuple):
    """A context, or a segment's outcome on its way to the tracer. The `final` one stands for its frame."""

    valid: Value
    slot: Value
    part: Value
    final: Value


class Frames:
    """Each frame has a slot, and is in just one place: queued, in a context, with the tracer, or finished."""

    def __init__(self, core: Any, h: Harness, source: Stream, sink: Stream) -> None:
        self._core, self._h, self._source, self._sink = core, h, source, sink
        self._plan, self._parts = core.plan, len(core.schedule.parts)
        self._harq = core.workload.architecture.harq
        self.oldest, self._depth = h["sender.slot"], self._plan.slots * self._parts
        self.staged = Stream(h["sender.valid"], h["sender.tag"], last=h["sender.last"])
        self.controller_cuts = ["frames.waiting", "frames.next_slot"]
        self.controller_cuts += ["harq.wrong", "harq.receiver.whole"] * bool(self._harq)

        self.contexts = [
            Trace(
                h[f"controller.state{i}"] != State.IDLE,
                h[f"controller.slots__{i}"],
                h[f"controller.parts__{i}"],
                ALWAYS,
            )
            for i in range(self._plan.contexts)
        ]
        first = h["tracer.queue.consume"]
        self.ahead = [wire(h.m, i - first, "ahead", len(first)) for i in range(self._depth)]
        self.queue = [
            self._outcome(ahead < h["tracer.queue.level"], f"tracer.queue.storage[{i}]")
            for i, ahead in enumerate(self.ahead)
        ]
        self.job = self._outcome(h["tracer.busy"], "tracer.job")
        self.ended = self._outcome(h["controller.ended"], "controller.outcome")

    def _outcome(self, valid: Value, name: str) -> Trace:
        slot, part, passed = (
            self._h.fields(name, field, like="tracer.job") for field in ("slot", "part", "verdict__passed")
        )
        final = ~passed | (part == self._parts - 1)
        return Trace(wire(self._h.m, valid, "valid"), slot, part, wire(self._h.m, final, "final"))

    @cached_property
    def _holding(self) -> list[Value]:
        """For each context, whether it has yet to release its frame's LLRs."""
        holding = [Signal(init=1, name="holding") for _ in self.contexts]
        for holds, context in zip(holding, self.contexts, strict=True):
            released = pick(context.slot, list(self._h["controller.released"]))
            self._h.m.d.sync += holds.eq(~context.valid | holds & ~released)
        return holding

    @cached_property
    def _controller(self) -> Lemma:
        h, faults, woken = self._h, [], []
        for index, (context, holds) in enumerate(zip(self.contexts, self._holding, strict=True)):
            was_busy = register(h.m, context.valid, "was_busy")
            woken.append(context.valid & ~was_busy)
            acts = h[f"controller.judged{index}"] | (h["harq.answered"][index] if self._harq else 0)
            faults += [~context.valid & (acts | was_busy & holds), context.part >= self._parts]
        faults.append(sum(woken) > register(h.m, h["controller.starts"], "started"))
        faults += [sum(h["harq.answered"]) > 1] if self._harq else []
        title = "an idle context does nothing, and has released its LLRs"
        return Lemma(h, title, Cat(faults).any(), ALL_STATES, cuts=self.controller_cuts)

    @cached_property
    def tracer(self) -> tuple[Wait, Lemma]:
        h, schedule, busy = self._h, self._core.schedule, self._h["tracer.busy"]
        moves = max(len(list_moves(schedule, part)) for part in schedule.parts)
        wait = Wait(h, ALWAYS, moves + delays.TRACER + 1, served=~busy)
        broken = wait.overdue | h[f"tracer.ending{delays.TRACER}"] & ~busy
        cuts = ["tracer.queue.r_data", "tracer.queue.r_rdy"]
        return wait, Lemma(h, "the tracer ends each job once, and in time", broken, ALL_STATES, cuts=cuts)

    @cached_property
    def _in_order(self) -> Value:
        """Of one frame's traces, the older is of an earlier segment."""
        ahead, facts = dict(zip(map(id, self.queue), self.ahead, strict=True)), []
        for a, b in combinations([self.job, *self.queue, self.ended, *self.contexts], 2):
            ordered = ~a.final & (a.part < b.part)
            if id(a) in ahead and id(b) in ahead:
                ordered = Mux(ahead[id(a)] < ahead[id(b)], ordered, ~b.final & (b.part < a.part))
            facts.append(~(a.valid & b.valid & (a.slot == b.slot)) | ordered)
        return wire(self._h.m, Cat(facts), "in_order")

    def _slots(self) -> list[Value]:
        """The invariants of the frame table, and of all that refers to its slots."""
        h, oldest, following = self._h, self.oldest, self._h["frames.next_slot"]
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
            ~self.staged.offered | self.staged.last | index.any(),
            ~self._sink.offered | self._sink.last | self.staged.offered,
        ]
        if (pieces := len(list_pieces(self._core.schedule))) < 1 << len(index):
            facts.append(index < pieces)
        traces = [self.job, *self.queue, self.ended, *self.contexts]
        for slot in range(self._plan.slots):
            own = wire(h.m, Cat(trace.valid & (trace.slot == slot) for trace in traces), "own")
            decoding = (own & Cat(trace.final for trace in traces)).any()
            reading = (own[-len(self.contexts) :] & Cat(self._holding)).any()
            facts += [
                used[slot] == in_ring(slot, oldest, frames),
                queued[slot] == in_ring(slot, following, unstarted),
                used[slot] == queued[slot] + decoding + finished[slot],
                decoding == own.any(),
                ~h["frames.holds_bank"][slot] | queued[slot] & ~h["frames.broken"][slot] | reading,
            ]
        return facts

    @cached_property
    def places(self) -> tuple[Order, Lemma, Lemma]:
        """The monitor, the lemma that a frame is in one place, and the lemma that the order is kept."""
        h, tags = self._h, [self._h[f"frames.tags__{slot}"] for slot in range(self._plan.slots)]
        places = [Place.register(self._sink), Place.register(self.staged)]
        places.append(Place.ring(wire(h.m, sum(h["frames.used"]), "used"), self.oldest, tags))
        order = Order(h, self._source, self._sink, self._core.most_packets, places=places)
        overflows = self._in_order.all() & self.ended.valid & (h["tracer.queue.level"] == self._depth)
        cuts = ["tracer.queue.level", "tracer.job", "tracer.busy", "controller.ended", "controller.outcome"]
        fits = Lemma(h, "outcomes in order fit their queue", overflows, induction(), cuts=cuts)
        given = [self._controller, self.tracer[1], fits]
        slots = Lemma(h, "a frame is in one place", ~Cat(self._slots()), induction(), given=given)
        flows = self.staged.offered & self.staged.last & h["sender.flowing"]
        lost = register(h.m, flows, "flows") & ~self._sink.offered
        given = [slots, Lemma(h, "a frame's last piece ends a beat", lost, cuts=["frames.finished"])]
        title, also = "the slots keep the order", order.mislabelled
        return order, slots, Lemma(h, title, order.miscounted, induction(), also=also, given=given)
