"""The proof that the 5G decoder sends its oldest packet in time. The stages' deadlines add up."""

from typing import Any

from amaranth.hdl import Cat, Mux, Signal, Value

from hdl.blocks.logic import pick
from hdl.proofs.argument import Lemma
from hdl.proofs.monitors import ALWAYS, Phase, Stream, count_set
from hdl.proofs.nr.decoder.blocks import PREPARING, SIZER, STORING, WORK, Blocks
from hdl.proofs.nr.decoder.dispatcher import Dispatcher
from hdl.proofs.nr.decoder.engine import CUTS, Decoding
from hdl.proofs.nr.decoder.ranks import aging, in_rounds
from hdl.proofs.nr.terms import Deadline, Scope, draining, falling, in_turn, when
from hdl.proofs.order import in_ring
from hdl.proofs.solver import induction
from model.timing.beats import DATA_BITS


def in_time(blocks: Blocks, beat: Value, packed: Lemma) -> Deadline:
    """`beat` counts those that have left of a packet, and `packed` is the lemma on how many it has."""
    h, tracer, judge, sender = blocks.h, blocks.tracer, blocks.judge, blocks.sender
    source, sink, valid = Stream.port(h, "s_axis"), Stream.port(h, "m_axis"), h["jobs.valid"]
    inside, counted = _packets_inside(blocks, source, sink, packed)
    dispatcher = Dispatcher(blocks)
    engine = Decoding(blocks, dispatcher.control)
    receiving, tracing, judging = _receiving(blocks), _tracing(blocks), _judging(blocks, sink, beat, packed)

    preparing = in_turn(h, *engine.emptying, dispatcher.deadline.phase())
    decoded = ~blocks.oldest.sound | pick(tracer.context_, list(tracer.ended_2))
    phases = [
        receiving.phase(),
        Phase(blocks.receiver.offers),
        Phase(blocks.dispatcher.takes),
        *(phase.only(blocks.prepares) for phase in preparing),
        Phase(blocks.jobs.level.any()),
        engine.deadline.phase(),
        Phase(valid & decoded),
        tracing.phase(),
        Phase(tracer.offers),
        Phase(tracer.offers & judge.idle),
        judging.phase(),
    ]
    stages = [receiving, dispatcher.deadline, engine.deadline, tracing, judging]
    lasts, stalls = inside.any() | ~source.taken, ~sink.taken
    block = Deadline(
        h,
        "the oldest block passes every stage",
        lasts,
        phases,
        served=sink.ends | sender.fills_to_idle,
        excused=stalls,
        cuts=[cut for cut in CUTS if cut != "receiver.reading"],
        given=[*(stage.lemma for stage in stages), *engine.lemmas, dispatcher.reads, counted],
    )
    second = Mux(blocks.at_output, blocks.judged.second, blocks.midway)
    return Deadline(
        h,
        "a packet has two blocks at most",
        lasts,
        [in_rounds(h, block, second, 1)],
        served=sink.ends,
        excused=stalls,
        cuts=[*SIZER, *WORK],
        given=[*blocks.control, blocks.paired, packed, block.lemma],
    )


def _packets_inside(blocks: Blocks, source: Stream, sink: Stream, packed: Lemma) -> tuple[Value, Lemma]:
    """The whole packets that have come and not left, and the lemma that each has its last block somewhere."""
    h, inside = blocks.h, Signal(range(blocks.plan.most_packets + 2))
    h.m.d.sync += inside.eq(inside + source.ends - sink.ends)
    held = [
        (blocks.prepares, blocks.prepared),
        (h["jobs.valid"], blocks.oldest),
        (blocks.at_output, blocks.judged),
    ]
    held += [
        (in_ring(n, h["jobs.read_at"], blocks.jobs.level), block) for n, block in enumerate(blocks.queued)
    ]
    ends = [blocks.receives & ~blocks.taking, *(holds & ~block.joins for holds, block in held)]
    broken = inside != count_set(h, ends)
    title, given = "each packet inside is in a stage", [*blocks.control, blocks.counted, packed]
    return inside, Lemma(h, title, broken, induction(), cuts=[*SIZER, *WORK], given=given)


def _receiving(blocks: Blocks) -> Deadline:
    """It does not count the cycles in which rate recovery reads the buffer."""
    h, own, triangle = blocks.h, blocks.receiver, Scope(blocks.h, "receiver.triangle.")
    unplaced, steps = triangle.unplaced, triangle.flags("start sizing begins ready")
    to_place = Mux(unplaced[-1], 0, unplaced[:-1] + 1)
    finding = in_turn(
        h,
        Phase(triangle.start),
        falling(triangle.sizing, to_place, (1 << len(unplaced) - 1) + 1),
        Phase(triangle.begins),
        Phase(ALWAYS),
    )
    block = [Phase(own.begins), *(phase.only(own.waits) for phase in finding), falling(own.flows, ~own.lane)]
    phases = [Phase(own.asleep), aging(h, own, "sizing")]
    phases += [phase.only(own.second == second) for second in (0, 1) for phase in block]
    return Deadline(
        h,
        "the receiver takes a beat or offers a block",
        ~own.ready & ~own.offers,
        [*phases, Phase(own.drains)],
        when(own.waits, steps.any()),
        excused=own.reading,
        cuts=[*SIZER, *(cut for cut in WORK if cut != "receiver.triangle.ready")],
        given=blocks.control,
    )


def _tracing(blocks: Blocks) -> Deadline:
    """For each record, down to the first, it strikes the positions out of a mask one by one."""
    h, own = blocks.h, blocks.tracer
    works, cuts = ~own.idle & ~own.offers, [*SIZER, *STORING, *PREPARING, "engine.ended"]
    extracting = draining(h, Cat(own.rest, ALWAYS))._replace(holds=own.extracts)
    phases = [
        falling(own.fetches, ~own.candidate),
        aging(h, own, "pauses"),
        extracting,
        aging(h, own, "settles"),
    ]
    title, served, options = (
        "the tracer ends a record",
        own.extracts_to_fetches,
        dict[str, Any](cycles=3, cuts=cuts),
    )
    record = Deadline(h, title, works, phases, served=served, given=blocks.control, **options)
    phases = [in_rounds(h, record, ~own.record_index, (1 << len(own.record_index)) - 1)]
    return Deadline(
        h, "the tracer ends its block", works, phases, given=[*blocks.control, record.lemma], **options
    )


def _judging(blocks: Blocks, sink: Stream, beat: Value, packed: Lemma) -> Deadline:
    h, own, sender = blocks.h, blocks.judge, blocks.sender
    options, given = {"excused": ~sink.taken, "cuts": [*SIZER, *WORK]}, [*blocks.control, packed]
    phases = [Phase(sender.fills, DATA_BITS, sender.filled), aging(h, sender, "packs"), Phase(sender.offers)]
    title = "the sender makes a beat"
    sending = Deadline(h, title, ~sender.idle, phases, served=sink.moves, given=given, **options)
    phases = [
        Phase(own.takes),
        Phase(own.begins),
        falling(own.checks, own.left),
        aging(h, own, "chooses"),
        aging(h, own, "guards"),
        Phase(own.decides),
        in_rounds(h, sending, beat, (1 << len(beat)) - 1),
    ]
    lasts = own.takes | blocks.at_output
    return Deadline(h, "the judge ends its block", lasts, phases, given=[*given, sending.lemma], **options)
