"""What each stage of the 5G encoder holds: the facts on which the order, the length and the time all rest."""

from collections.abc import Collection

from amaranth.hdl import Cat, Const, Mux, Signal, Value

from hdl.blocks.logic import wire
from hdl.cores.nr.sizes import longest
from hdl.proofs.argument import Lemma
from hdl.proofs.harness import Harness
from hdl.proofs.links import Queue
from hdl.proofs.nr.contract import Described
from hdl.proofs.nr.masks import leave_enough
from hdl.proofs.nr.terms import Scope, just_one, when
from hdl.proofs.solver import induction
from model.nr.code import MOST_SENT_BITS
from model.timing.beats import log2
from model.timing.nr.encoder import ATTACHING_CYCLES, COMBINING_CYCLES, PLACING_CYCLES
from model.timing.nr.preparation import SIZING_CYCLES, WORD

MASKS = ("attacher.masks.takes", "attacher.masks.left", "attacher.masks.cleared")
"""The cuts that leave the masks any time."""
SIZES = tuple(
    f"intake.sizer.sizes__{name}"
    for name in "legal uplink short split k sent length punctured span prefix".split()
)
"""The cuts that leave out the sizer."""


class Stage(Scope):
    """One of the blocks before the selector, and the job that it holds."""

    def __init__(self, h: Harness, name: str) -> None:
        super().__init__(h, f"{name}.")
        self.sizes = sizes = Scope(h, f"{name}.done__payload__sizes__")
        self.tag, self.final = self.done__payload__tag, self.done__payload__final
        self.bits = wire(
            h.m, Mux(sizes.legal, Mux(sizes.split, Cat(sizes.e[0], sizes.sent), sizes.sent), 0), "bits"
        )
        """Of the job's whole packet."""

    @property
    def works(self) -> Value:
        return self.busy & ~self.done__valid

    def is_sane(self) -> Value:
        """What the selector needs of a job."""
        sizes = self.sizes
        sends = (sizes.sent > 0) & (sizes.sent <= MOST_SENT_BITS)
        return Cat(
            self.final | sizes.legal & sizes.split,
            when(sizes.legal, sends, sizes.span == sizes.punctured + sizes.sent),
        )

    @property
    def is_second(self) -> Value:
        return self.sizes.legal & self.sizes.split & self.final

    @property
    def last_word(self) -> Value:
        length = self.sizes.length
        return Cat(length[bit:].any() for bit in range(log2(WORD) + 1, len(length)))


class Stages:
    """`control` are the lemmas that each stage ends only a job that it holds, `jobs` that those are sane."""

    def __init__(self, h: Harness, links: Collection[str]) -> None:
        self._h, self._links, self.longest = h, links, longest(links)
        self.intake, self.attacher, self.placer, self.combiner = (
            Stage(h, name) for name in ("intake", "attacher", "placer", "combiner")
        )
        self.intake_bits = self.wanted(self.intake.descriptor_2)

        self.midway, self.bits = Signal(name="midway"), Signal.like(self.intake.bits, name="bits")
        """Whether the selector's last block was the first of two, and the bits of its packet."""
        with h.m.If(self.combiner.passes):
            h.m.d.sync += [self.midway.eq(~self.combiner.final), self.bits.eq(self.combiner.bits)]

        self.taking, self.attaching, self.placing = self._taking(), self._attaching(), self._placing()
        self.combining = self._combining()
        self.control = [self.taking, self.attaching, self.placing, self.combining]
        self.sized = self._sized()
        self.jobs = self._jobs()

    def wanted(self, descriptor: Value) -> Value:
        """The bits that the manual gives for it: E, or none if it is illegal."""
        described = Described(self._h, descriptor, self._links)
        return wire(self._h.m, Mux(described.legal, described.e, 0), "wanted", len(self.intake.bits))

    def sizing_steps(self) -> Value:
        """A flag for each cycle from the end of a packet until the intake offers its job."""
        return Cat(self.intake.valids("ended", SIZING_CYCLES), self.intake.done__valid)

    def _taking(self) -> Lemma:
        h, intake = self._h, self.intake
        facts = Cat(just_one(h, self.sizing_steps(), intake.holding), ~(intake.ready & intake.holding))
        return Lemma(h, "the intake holds one packet", ~facts, induction(), cuts=["attacher.busy"])

    def _sized(self) -> Lemma:
        """The sizer is a pipeline, so an induction over its depth takes in every descriptor."""
        h, intake = self._h, self.intake
        enough = when(intake.sizes.legal, leave_enough(intake.sizes, self.longest))
        facts = when(intake.done__valid, intake.bits == self.intake_bits, intake.is_sane(), enough)
        method, cuts = induction(SIZING_CYCLES + 1), ["attacher.busy"]
        return Lemma(h, "the sizes are the manual's", ~facts, method, cuts=cuts, given=[self.taking])

    def _attaching(self) -> Lemma:
        """A block is in one step of the work at a time, and the masks are made only for such a block."""
        h, own, masks = self._h, self.attacher, Scope(self._h, "attacher.masks.")
        walks = own.walking | own.valids("walked", ATTACHING_CYCLES).any()
        facts = Cat(
            when(own.done__valid, own.busy),
            when(own.works, own.sizes.legal),
            just_one(h, Cat(own.begins, walks, own.attached), own.works),
            when(masks.clearing | masks.scanning, own.works, ~own.begins, ~own.waiting, ~masks.ready),
            when(own.waiting, own.works, ~own.begins),
        )
        cuts = [*MASKS, *SIZES, "intake.done__valid", "attacher.distance", "attacher.copying", "placer.busy"]
        return Lemma(h, "the attacher ends only a block that it holds", ~facts.all(), cuts=cuts)

    def _placing(self) -> Lemma:
        """The masks' words that are to come, under way or placed add up to the block's."""
        h, own, attacher, masks = self._h, self.placer, self.attacher, Queue(self._h, "placer.masks")
        flags = Cat(
            own.flags("copies masks.fetched masks.valid opened"), own.valids("closed", PLACING_CYCLES)
        )
        under_way, placed = wire(h.m, sum(flags, masks.level), "under_way"), Mux(own.begins, 0, own.word_2)
        to_come = Mux(attacher.copying, attacher.last - attacher.word + 1, 0)
        facts = Cat(
            under_way + to_come == Mux(own.works, own.last_word + 1 - placed, 0),
            when(attacher.copying, attacher.word <= attacher.last),
            when(own.begins, own.works, under_way == 0),
            when(own.works, placed <= own.last_word),
            when(own.done__valid, own.busy),
            own["masks.stored"] == masks.level.any(),
            when(own.unplaced.any(), own.opened),
            when(own.ends, own.works),
        )
        cuts = ["attacher.job", "attacher.done__valid", "combiner.busy"]
        return Lemma(h, "the placer ends only a block that it holds", ~facts, induction(), cuts=cuts)

    def last_sums(self) -> Value:
        """The stages of the combiner's pipeline that hold a block's last word."""
        own = self.combiner
        valids = own.valids("completed", COMBINING_CYCLES)
        return Cat(valid & (own[f"written_{n}"] == own.last) for n, valid in enumerate(valids, 1))

    def _combining(self) -> Lemma:
        """The counts stay within the block's words, and nothing follows the last word's sum."""
        h, own = self._h, self.combiner
        valids, sums, runs = (
            own.valids("completed", COMBINING_CYCLES),
            self.last_sums(),
            own.works & ~own.begins,
        )
        facts = Cat(
            when(own.done__valid, own.busy),
            just_one(h, Cat(own.begins, own.fetching, sums), own.works),
            when(runs, own.last == own.last_word),
            when(own.fetching, (own.number & ~own.term_2) == 0, (own.term_2 & ~own.last) == 0),
            *(when(valid, runs, ~Cat(Const(0), sums[n + 1 :]).any()) for n, valid in enumerate(valids)),
        )
        cuts = ["placer.job", "placer.done__valid", "selector.idle"]
        return Lemma(h, "the combiner ends only a block that it holds", ~facts, induction(), cuts=cuts)

    def _jobs(self) -> Lemma:
        """Each job is sane, and the first of two blocks has its twin behind it.

        From the selector backwards, `midway` and `bits` are those of the block ahead.
        """
        h, attacher, facts = self._h, self.attacher, []
        midway, bits = Value.cast(self.midway), Value.cast(self.bits)
        for stage in (self.combiner, self.placer, attacher):
            twin = when(midway, stage.bits == bits)
            facts.append(when(stage.busy, stage.is_sane(), stage.is_second == midway, twin))
            midway = wire(h.m, Mux(stage.busy, ~stage.final, midway), "midway")
            bits = wire(h.m, Mux(stage.busy, stage.bits, bits), "bits")
        facts.append(attacher.busy | ~midway)
        facts.append(when(attacher.busy & attacher.sizes.legal, leave_enough(attacher.sizes, self.longest)))
        cuts = [*MASKS, *SIZES, "selector.idle"]
        given = [*self.control, self.sized]
        return Lemma(h, "two blocks of a packet are alike", ~Cat(facts), induction(), cuts=cuts, given=given)
