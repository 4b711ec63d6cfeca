"""The proof that the 5G encoder sends its oldest packet in time: the sum of the times in each stage."""

from amaranth.hdl import Array, Cat, Mux, Signal, Value

from hdl.blocks.logic import pick, wire
from hdl.proofs.argument import Lemma
from hdl.proofs.harness import Harness
from hdl.proofs.links import Queue
from hdl.proofs.monitors import Phase, Stream
from hdl.proofs.nr.encoder import work
from hdl.proofs.nr.encoder.stages import MASKS, SIZES, Stages
from hdl.proofs.nr.terms import Deadline, Scope, advancing, when
from hdl.proofs.order import in_ring
from hdl.proofs.solver import induction
from model.timing.nr.encoder import SELECTING_CYCLES


def in_time(
    h: Harness,
    stages: Stages,
    queue: Queue,
    *,
    inside: Value,
    before_queue: Value,
    ordered: Lemma,
    selecting: Lemma,
) -> Deadline:
    """Of the packets `inside`, some have their last word still `before_queue`. `ordered` says where."""
    source, sink = Stream.port(h, "s_axis"), Stream.port(h, "m_axis")
    works = {
        stages.attacher: work.attaching(h, stages),
        stages.placer: work.placing(h, stages),
        stages.combiner: work.combining(h, stages),
    }
    side = work.finding_the_side(h, selecting)
    sending = work.sending(h, stages, queue, side, selecting)
    ends = _QueuedEnds(h, queue, sink, len(inside))
    leaving = _leaving(h, queue, sink, ends)
    counted = Lemma(
        h,
        "a packet's end is in the queue or before it",
        inside != (before_queue + ends.count)[: len(inside)],
        induction(),
        cuts=[*MASKS, *SIZES],
        given=[ordered],
    )

    # The second of two blocks may be in any stage when the first has been sent, so the stages count twice.
    phases = [Phase(~source.taken), advancing(h, stages.sizing_steps())]
    for second in (False, True):
        due = stages.midway & h["selector.idle"] if second else ~stages.midway
        for stage, deadline in works.items():
            phases += [deadline.phase(due), Phase(stage.done__valid & due)]
        phases += [each.phase(stages.midway != second) for each in (side, sending)]
    deadlines = [each.lemma for each in (*works.values(), side, sending, leaving)]
    return Deadline(
        h,
        "the phases add up",
        inside.any() | ~source.taken,
        [*phases, leaving.phase()],
        served=sink.ends,
        excused=~sink.taken,
        cuts=[*MASKS, *SIZES],
        given=[
            *deadlines,
            *stages.control,
            stages.jobs,
            selecting,
            ordered,
            queue.counts,
            ends.lemma,
            counted,
        ],
    )


class _QueuedEnds:
    """For each of the queue's `places`, up to its head, whether it holds the last word of a packet.

    By the `lemma` one of them does, unless the `count` of such words that came and have not left is zero.
    """

    def __init__(self, h: Harness, queue: Queue, sink: Stream, width: int) -> None:
        own, pushed = Scope(h, f"{queue.path}."), queue.pushed([], "closes")
        ring = [queue.label(f"words[{index}]", ["closes"]) for index in range(queue.depth)]
        fetched = own.fetched & queue.label("words__read_data", ["closes"])
        head = own.valid & queue.label("head", ["closes"])
        stored = [(n < queue.level) & pick(own.read_at + n, ring) for n in range(queue.depth)]
        self.places = wire(h.m, Cat(*stored[::-1], fetched, head), "places")

        came, left = Signal(width), Signal(width)
        h.m.d.sync += [came.eq(came + pushed.ends), left.eq(left + sink.ends)]
        self.count = wire(h.m, came - left, "count", width)

        # A sum over the ring is too hard for the solver. So each word notes how many ends had come with it,
        # and each fact is about two neighbours.
        notes = [Signal(width, name=f"note{index}") for index in range(queue.depth)]
        with h.m.If(pushed.moves):
            h.m.d.sync += Array(notes)[own.write_at].eq(came + pushed.ends)
        read = wire(h.m, left + head + fetched, "read", width)
        facts = [came == Mux(queue.level.any(), pick(own.write_at - 1, notes), read)]
        for index, (note, closes) in enumerate(zip(notes, ring, strict=True)):
            before = Mux(own.read_at == index, read, notes[index - 1])
            facts.append(when(in_ring(index, own.read_at, queue.level), note == (before + closes)[:width]))
        self.lemma = Lemma(
            h,
            "the queue holds the ends that came",
            self.count.any() & ~self.places.any(),
            induction(),
            also=~Cat(facts),
            cuts=[f"{queue.path}.push", f"{queue.path}.pushed"],
            given=[queue.counts, *queue.counts.given],
        )


def _leaving(h: Harness, queue: Queue, sink: Stream, queued: _QueuedEnds) -> Deadline:
    """Once the selector has closed a packet, the foremost end moves on in each cycle with a ready sink."""
    selector, stages = Scope(h, "selector."), range(1, SELECTING_CYCLES + 1)
    pieces = [selector[f"issued_valid_{n}"] & selector[f"closes_{n}"] for n in stages]
    ends = Cat(*pieces, queue.pushed([], "closes").ends, queued.places)
    return Deadline(
        h,
        "a packet's last word leaves",
        ends.any(),
        [advancing(h, ends)],
        served=sink.ends,
        excused=~sink.taken,
        cuts=["selector.closing", "selector.steps", "selector.padding", "outlet.overfills"],
        given=[queue.counts, *queue.counts.given],
    )
