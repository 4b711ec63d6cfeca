"""How long each stage of the 5G encoder works on a block. In a phase, a count falls or a flag moves on."""

from amaranth.hdl import Cat, Mux

from hdl.blocks.logic import wire
from hdl.proofs.argument import Lemma
from hdl.proofs.harness import Harness
from hdl.proofs.links import Queue
from hdl.proofs.monitors import Phase
from hdl.proofs.nr.encoder.stages import MASKS, SIZES, Stages
from hdl.proofs.nr.masks import masking
from hdl.proofs.nr.terms import Deadline, Scope, advancing, draining, falling, in_turn, just_one, when
from hdl.proofs.solver import induction
from model.nr.code import MOST_SENT_BITS
from model.timing.nr.encoder import ATTACHING_CYCLES, PLACING_CYCLES, SELECTING_CYCLES
from model.timing.nr.preparation import WORD

_BEFORE_SELECTOR = ("combiner.ends", "placer.job", "placer.done__valid")


def attaching(h: Harness, stages: Stages) -> Deadline:
    """The last block's masks are copied out, the new ones are made, and the walk passes the K bits."""
    own, cuts = stages.attacher, [*SIZES, "intake.done__valid", "placer.busy"]
    masks = masking(h, "attacher.masks", stages.longest, cuts, [stages.attaching, stages.jobs])
    to_copy = Mux(own.copying, (own.last - own.word)[: len(own.word)] + 1, 0)
    phases = in_turn(
        h,
        Phase(own.begins),
        falling(own.waiting, to_copy, stages.longest // WORD + 1),
        masks.phase(),
        Phase(~own["masks.ready"]),
        falling(own.walking, own.distance),
        draining(h, own.valids("walked", ATTACHING_CYCLES)),
        Phase(own.attached),
    )
    given = [stages.attaching, masks.lemma]
    return Deadline(h, "the attacher ends its block", own.works, phases, cuts=[*cuts, *MASKS], given=given)


def placing(h: Harness, stages: Stages) -> Deadline:
    """A word of the masks weighs one less after each move through the queue, and after each position."""
    own, attacher, masks = stages.placer, stages.attacher, Scope(h, "placer.masks.")
    positions = Mux(own.unplaced.any(), advancing(h, own.unplaced[::-1]).spent + 1, 0)
    at_head, fetched, stored = WORD + 2, WORD + 3, WORD + 4
    queued = stored * masks.level + fetched * masks.fetched + at_head * masks.valid
    left = wire(h.m, queued + Mux(own.opened, positions + 1, 0), "left")
    phases = in_turn(
        h,
        falling(attacher.copying, (attacher.last - attacher.word)[: len(attacher.word)]),
        Phase(own.copies),
        falling(left.any(), left, stored * (stages.longest // WORD) + 1),
        draining(h, own.valids("closed", PLACING_CYCLES)),
    )
    cuts = ["attacher.job", "attacher.done__valid", "combiner.busy"]
    return Deadline(h, "the placer ends its block", own.works, phases, cuts=cuts, given=[stages.placing])


def combining(h: Harness, stages: Stages) -> Deadline:
    """The word's number and the term's, read as one count, rise in every cycle."""
    own, cuts = stages.combiner, ["placer.job", "placer.done__valid", "selector.idle"]
    fetching = falling(own.fetching, ~Cat(own.term_2, own.number))
    phases = [Phase(own.begins), fetching, advancing(h, stages.last_sums())]
    return Deadline(h, "the combiner ends its block", own.works, phases, cuts=cuts, given=[stages.combining])


def finding_the_side(h: Harness, selecting: Lemma) -> Deadline:
    """The selector's wait for the channel interleaver. Each row of the triangle places a bit or more."""
    selector, triangle = Scope(h, "selector."), Scope(h, "selector.triangle.")
    waits = selector.selecting & selector.job__sizes__uplink & ~triangle.ready
    unplaced = triangle.unplaced.as_signed()
    sizing = falling(triangle.sizing, Mux(unplaced < 0, 0, unplaced + 1), MOST_SENT_BITS + 1)
    return Deadline(
        h,
        "the triangle's side is found",
        waits,
        [sizing, Phase(triangle.begins)],
        just_one(h, triangle.flags("sizing begins"), waits),
        cuts=[*_BEFORE_SELECTOR, "outlet.queue.room"],
        given=[selecting],
    )


def sending(h: Harness, stages: Stages, queue: Queue, side: Deadline, selecting: Lemma) -> Deadline:
    """With a ready sink, a step is taken or a beat leaves. A step weighs two, since it may add a beat."""
    own, counts = Scope(h, "selector."), [queue.counts, *queue.counts.given]
    flows = Lemma(
        h,
        "a queue without room has a beat",
        ~own.idle & ~own.room & ~h["m_axis_tvalid"],
        induction(4),
        cuts=[*_BEFORE_SELECTOR, "combiner.job", "outlet.overfills"],
        given=counts,
    )
    after_bits = 2  # the padding, and the step that closes the packet
    bits = (own.end_ - own.place)[: len(own.place)] + 1
    steps = Mux(own.selecting, bits + after_bits, own.padding + ~own.idle)
    pieces = Cat(
        own.valids("issued", SELECTING_CYCLES), Scope(h, f"{queue.path}.").flags("push fetched valid")
    )
    left = wire(h.m, (steps << 1) + sum(pieces, queue.level), "left")
    most = 2 * (MOST_SENT_BITS + after_bits) + len(pieces) + queue.depth
    return Deadline(
        h,
        "the selector ends its block",
        ~own.idle & ~side.wait.lasts,
        [falling(~own.idle, left, most + 1)],
        when(own.selecting, own.end_ - own.place < MOST_SENT_BITS),
        excused=~h["m_axis_tready"],
        cuts=[*_BEFORE_SELECTOR, "outlet.overfills", "selector.triangle.unplaced"],
        given=[flows, selecting, stages.jobs, stages.combining, *counts],
    )
