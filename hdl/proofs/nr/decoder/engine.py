"""The proof that the 5G decoder's engine ends the oldest block."""

from amaranth.hdl import Cat, Mux, Signal, Value

from hdl.blocks.logic import pick, wire
from hdl.proofs.argument import Lemma
from hdl.proofs.dense.engine import Frames
from hdl.proofs.dense.places import EnginePlaces
from hdl.proofs.monitors import ALWAYS, Phase, Wait
from hdl.proofs.nr.decoder.blocks import SIZER, STORING, Blocks
from hdl.proofs.nr.decoder.dispatcher import PARTS
from hdl.proofs.nr.decoder.programs import Programs
from hdl.proofs.nr.decoder.ranks import in_rounds
from hdl.proofs.nr.terms import Deadline, Scope, draining, when
from hdl.proofs.order import in_ring
from hdl.proofs.solver import ALL_STATES, induction
from model.timing.dense.delays import LOAD_ENTERS, STATE_KNOWN

_AROUND = (*SIZER, *STORING, *PARTS, "dispatcher.order_2.busy", "tracer.first_record", "tracer.remains")
CUTS = (*_AROUND, "dispatcher.step")
"""They leave only the phases of the other stages, and leave out the programs' RAM."""


class Decoding:
    """By the `deadline`, the tracer learns that the oldest block has ended.

    An engine with no block goes through the phases of `emptying`, and then takes a word in every cycle.
    """

    def __init__(self, blocks: Blocks, dispatching: Lemma) -> None:
        self._blocks, h, engine = blocks, blocks.h, blocks.plan.engine
        programs, used = Programs(h, engine, _AROUND, [dispatching]), Signal(engine.contexts)
        self._at = at = EnginePlaces(h, engine, "engine", used, programs.lengths)
        frames, given = Frames(at), [*blocks.control, blocks.counted, dispatching]
        placed = Lemma(
            h,
            "a block is in one place of the engine",
            ~Cat(*frames.facts, *self._contexts(used)),
            induction(),
            cuts=CUTS,
            given=[*given, programs.written, programs.read(at)],
        )
        job = Wait(h, ALWAYS, 1 << len(h[f"{at.scheduler}.left"]), served=at.op.last)
        cuts = [f"{at.jobs.path}.valid", f"{at.jobs.path}.head"]
        job_ends = Lemma(h, "a job ends", job.overdue, ALL_STATES, cuts=cuts)
        self.lemmas = [*given, programs.written, placed, job_ends]

        context, decodes = blocks.tracer.context_, h["jobs.valid"] & pick(blocks.tracer.context_, list(used))
        ready, granted = (pick(context, list(flags)) for flags in (at.ready, at.granted))
        overtaken = Wait(h, decodes & ready, engine.contexts, served=granted)
        phases = [
            *(Phase(spot.has(context)) for spot in (at.chosen, at.fetching, *at.fetched)),
            *map(job.phase, at.jobs.places(lambda word: at.jobs.label(word, ["context"]) == context)),
            job.phase(at.job.has(context)),
            *(Phase(spot.has(context)) for spot in at.pipeline),
            Phase(pick(context, list(at.wakes))),
            overtaken.phase(),
        ]
        given = [*self.lemmas, self._fair(overtaken, placed)]
        title = "the oldest block gets to its next step"
        step = Deadline(h, title, decodes, phases, served=granted, cuts=CUTS, given=given)
        phases = [in_rounds(h, step, pick(context, frames.taken), engine.steps)]
        given = [*self.lemmas, step.lemma]
        self.deadline = Deadline(h, "the engine ends it", decodes, phases, cuts=CUTS, given=given)

        storing = Cat(
            Scope(h, "engine.").valids("op", STATE_KNOWN),
            Scope(h, "engine.llr_store.").valids("op", LOAD_ENTERS - STATE_KNOWN - 1),
            ~h["engine.load_ready"],
        )
        self.emptying = [job.phase(at.op.valid), draining(h, storing)]

    def _contexts(self, used: Value) -> list[Value]:
        """Defines which contexts are `used`, and returns the facts that tie them to the queue and the tracer.

        A block's context is its place in the queue's ring.
        """
        blocks, h, tracer = self._blocks, self._blocks.h, self._blocks.tracer
        first, valid, oldest, ended = h["jobs.read_at"], h["jobs.valid"], tracer.context_, tracer.ended_2
        facts = [
            blocks.dispatcher.context_ == h["jobs.write_at"],
            first == (oldest + valid)[: len(first)],
            when(~tracer.idle & ~tracer.offers, pick(oldest, list(ended))),
        ]
        for c, (block, starts) in enumerate(zip(blocks.queued, blocks.dispatcher.start, strict=True)):
            at_head, queued = valid & (oldest == c), in_ring(c, first, blocks.jobs.level) & block.sound
            waits = wire(h.m, Mux(at_head, blocks.oldest.sound, queued), "waits")
            h.m.d.comb += used[c].eq(waits & ~starts & ~ended[c] & ~(at_head & tracer.offers))
            facts += [
                when(starts, queued, ~ended[c]),
                when(ended[c], waits),
                when(waits, self._at.lengths[c] != 0),
            ]
        return facts

    def _fair(self, overtaken: Wait, placed: Lemma) -> Lemma:
        """The lowest context goes first. But a step takes as many cycles at least as there are contexts."""
        at, h, contexts = self._at, self._at.h, len(self._at.used)
        rests = [Signal(contexts - 1, name="rests") for _ in range(contexts)]
        h.m.d.sync += [own.eq(Cat(granted, own)) for own, granted in zip(rests, at.granted, strict=True)]
        early = Cat(own.any() for own in rests) & at.ready
        title, method = "a context rests after its turn", induction(contexts)
        rested = Lemma(h, title, early, method, cuts=CUTS, given=[placed])
        title = "so the oldest block is overtaken only once by each"
        cuts = [*CUTS, f"{at.scheduler}.ready", "engine.ended"]
        return Lemma(h, title, overtaken.overdue, method, cuts=cuts, given=[*self._blocks.control, rested])
