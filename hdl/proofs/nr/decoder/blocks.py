"""Which code block each stage of the 5G decoder holds: the facts on which order, length and time all rest."""

from typing import NamedTuple

from amaranth.hdl import Cat, Mux, Signal, Value

from hdl.blocks.logic import pick, register, wire
from hdl.proofs.argument import Lemma
from hdl.proofs.harness import Harness
from hdl.proofs.links import Queue
from hdl.proofs.monitors import Stream
from hdl.proofs.nr.contract import Described
from hdl.proofs.nr.terms import Scope, at_most_one, when
from hdl.proofs.order import in_ring
from hdl.proofs.solver import induction
from model.timing.nr.plan import NrPlan
from model.timing.nr.preparation import SIZING_CYCLES

PHASES = {
    "receiver": "asleep idle sizing begins waits flows drains offers",
    "dispatcher": "idle takes begins masking finishing ends",
    "tracer": "idle fetches pauses extracts settles offers",
    "judge": "idle takes begins checks chooses guards decides sends",
    "judge.sender": "idle fills packs offers",
}

# Lists of cuts, by what they leave out.
SIZER = ("receiver.sizer.sizes",)
STORING = ("receiver.left", "receiver.triangle.ready", "receiver.reading", "receiver.beats_left")
PREPARING = tuple(
    f"dispatcher.{name}"
    for name in ("compiler.idle", "compiler.step", "loader.busy", "order_2.busy", "masks.ready")
)
TRACING = ("engine.ended", "tracer.first_record", "tracer.remains")
WORK = (*STORING, *PREPARING, *TRACING)


class Block(NamedTuple):
    """The fields of a job that bear on the streams."""

    tag: Value
    a: Value
    legal: Value
    split: Value
    misframed: Value
    second: Value

    @classmethod
    def at(cls, h: Harness, job: str, like: str | None = None) -> "Block":
        return cls(*(h.fields(job, field, like=like) for field in cls._fields))

    @property
    def sound(self) -> Value:
        return self.legal & ~self.misframed

    @property
    def joins(self) -> Value:
        """It is the first of two."""
        return self.split & self.sound & ~self.second

    @property
    def packet(self) -> Value:
        """What its packet must have: the tag, and the bits of payload."""
        return Cat(self.tag, self.bits)

    @property
    def bits(self) -> Value:
        return Mux(self.legal, self.a, 0)

    @property
    def awaited(self) -> Value:
        """What it asks of the next block: whether that is its second, and of which packet."""
        return Cat(self.joins, self.tag, self.a)

    def fits(self, awaited: Value) -> Value:
        """It is as the block before it has `awaited`, and has a bit of payload for each block."""
        twin = self.split & self.sound & (Cat(self.tag, self.a) == awaited[1:])
        return (self.second == awaited[0]) & (~self.second | twin) & (~self.legal | (self.a > self.split))


class Blocks:
    """`received`, `prepared`, `oldest` and `judged` are the jobs of receiver, dispatcher, queue and judge."""

    def __init__(self, h: Harness, plan: NrPlan) -> None:
        self.h, self.plan, self.jobs = h, plan, Queue(h, "jobs")
        self.receiver, self.dispatcher, self.tracer, self.judge, self.sender = (
            Scope(h, f"{name}.") for name in PHASES
        )
        self.received, self.prepared, self.oldest, self.judged = (
            Block.at(h, job) for job in ("receiver.job", "dispatcher.held_job", "jobs.head", "judge.held_job")
        )
        self.queued = [Block.at(h, f"jobs.words[{index}]", "jobs.head") for index in range(self.jobs.depth)]

        self.receives = wire(h.m, ~self.receiver.asleep & ~self.receiver.idle, "receives")
        self.prepares = wire(h.m, self.dispatcher.flags("begins masking finishing ends").any(), "prepares")
        self.judges = wire(h.m, self.judge.flags("begins checks chooses guards decides").any(), "judges")
        self.at_output = wire(h.m, self.judges | ~self.sender.idle, "at_output")
        self.taking = Stream.port(h, "s_axis").midway(h)
        """A packet has begun to come in, and has not ended."""
        self.midway = Stream(self.judge.takes, last=~self.oldest.joins).midway(h)
        """The last block that the judge took is the first of two."""

        self.age = Signal(range(SIZING_CYCLES + 2))
        """Of the receiver's descriptor, until its sizes have stood for a cycle."""
        self.settled = self.age == SIZING_CYCLES + 1
        h.m.d.sync += self.age.eq(Mux(self.receives, self.age + ~self.settled, 0))
        self.described = Described(h, self.receiver.held_descriptor, plan.links)

        self.control = [self._in_one_phase(), self._receiving(), self._judging()]
        self.counted, self.sized = self._counted(), self._sized()
        self.paired = self._paired()

    def _in_one_phase(self) -> Lemma:
        h, facts = self.h, [self.sender.idle | self.judge.sends]
        for path, names in PHASES.items():
            flags = Scope(h, f"{path}.").flags(names)
            facts += [flags.any(), at_most_one(h, flags)]
        cuts = [*SIZER, *WORK, "jobs.head"]
        return Lemma(h, "each stage is in one phase", ~Cat(facts), induction(), cuts=cuts)

    def _receiving(self) -> Lemma:
        h, own = self.h, self.receiver
        ended = own.full & own.last_beat | own.offers
        facts = Cat(
            self.taking == self.receives & ~ended,
            when(own.full, self.receives, ~own.offers),
            when(own.offers, self.settled),
            when(self.dispatcher.takes, own.offers),
        )
        cuts = [*SIZER, *STORING, *PREPARING, "dispatcher.used"]
        return Lemma(h, "the receiver offers only a whole packet", ~facts.all(), cuts=cuts)

    def _judging(self) -> Lemma:
        h, offers = self.h, self.tracer.offers
        facts = Cat(when(self.judge.takes, offers), when(~self.tracer.idle, h["jobs.valid"]))
        cuts = [*TRACING, "jobs.head", "jobs.stored", "judge.sender.idle", "judge.left"]
        return Lemma(h, "the judge takes only a block that waits", ~facts.all(), cuts=cuts)

    def _counted(self) -> Lemma:
        h, jobs, used = self.h, self.jobs, self.dispatcher.used
        facts = Cat(
            used == self.prepares + jobs.level + h["jobs.valid"] + self.judges,
            used + self.dispatcher.takes <= self.plan.contexts,
            jobs.is_consistent,
        )
        title = "the contexts in use are counted"
        return Lemma(h, title, ~facts, induction(), cuts=[*SIZER, *WORK], given=self.control)

    def _sized(self) -> Lemma:
        job, manual = self.received, self.described
        kind = Cat(job.legal, job.split)
        return self.of_sizes(
            "the sizes are the manual's",
            job.legal == manual.legal,
            when(job.legal, job.a == manual.a, job.a > job.split),
            kind == register(self.h.m, kind, "kind"),
        )

    def of_sizes(self, title: str, *facts: Value) -> Lemma:
        """Facts of the receiver's sizes once they have `settled`. The induction spans the sizer."""
        method, cuts = induction(SIZING_CYCLES + 2), ["receiver.asleep", "receiver.idle"]
        return Lemma(self.h, title, ~when(self.settled, *facts), method, cuts=cuts)

    def _paired(self) -> Lemma:
        """From the judge backwards, each block fits the one before it."""
        h, jobs, judged, queued = self.h, self.jobs, self.judged, self.queued
        first, offers = h["jobs.read_at"], self.receiver.offers
        awaited = Cat(self.midway, judged.awaited[1:])
        facts = [
            when(self.at_output | self.midway, self.midway == judged.joins),
            when(self.at_output | self.midway, judged.fits(Cat(judged.second, awaited[1:]))),
            when(h["jobs.valid"], self.oldest.fits(awaited)),
        ]
        awaited = wire(h.m, Mux(h["jobs.valid"], self.oldest.awaited, awaited), "awaited")
        for index, block in enumerate(queued):
            before = wire(h.m, Mux(first == index, awaited, queued[index - 1].awaited), "before")
            facts.append(when(in_ring(index, first, jobs.level), block.fits(before)))
        newest = pick(h["jobs.write_at"], [queued[index - 1].awaited for index in range(jobs.depth)])
        awaited = wire(h.m, Mux(jobs.level.any(), newest, awaited), "awaited")
        facts.append(when(self.prepares, self.prepared.fits(awaited)))
        awaited = wire(h.m, Mux(self.prepares, self.prepared.awaited, awaited), "awaited")
        facts += [when(offers & self.received.second, self.received.fits(awaited))]
        facts += [awaited[0] == offers & self.received.second]
        given = [*self.control, self.counted, self.sized]
        title = "the first of two blocks has the second behind it"
        return Lemma(h, title, ~Cat(facts), induction(), cuts=WORK, given=given)
