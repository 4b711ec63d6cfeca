"""The proof that a dense decoder with one engine and one code sends a beat in time, whenever it owes one."""

from typing import Any

from amaranth.hdl import Cat, Mux, Signal, Value

from hdl.blocks.logic import pick, wire
from hdl.proofs.argument import Lemma
from hdl.proofs.dense_unit import Unit
from hdl.proofs.harness import Harness
from hdl.proofs.links import Queue
from hdl.proofs.monitors import Phase, Stream, Wait, in_phases
from hdl.proofs.order import in_ring
from hdl.proofs.solver import ALL_STATES, induction
from model.timing.dense.plan import SENDER_DELAY, TRACER_DELAY

STEP_CYCLES = 64
"""From a frame's start to its first step, from a step to the next, and from the last until it is traced."""


def in_time(h: Harness, plan: Any, unit: Unit, source: Stream, sink: Stream) -> tuple[Wait, Lemma]:
    """The wait for the next beat, and the lemma that it ends."""
    headers, oldest, sending = unit.headers, h["unit.sender.oldest"], h["unit.sender.sending"]
    decoding, engine = _engine(h, plan, unit)
    slots = _slots(h, plan, unit, engine)
    in_sender, valid = unit.sender.inside.any(), h[f"{headers.path}.valid"]

    closing = h["unit.intake.closing"]
    lemmas = [
        Lemma(
            h,
            "the intake closes what it holds",
            unit.intake.inside != closing,
            cuts=[*unit.engine_cuts, f"{headers.path}.room"],
        )
    ]
    taking = Wait(h, headers.empty & (closing | ~source.taken), plan.words_a_chunk + 2)
    lemmas.append(
        Lemma(
            h,
            "an empty core takes a packet",
            taking.overdue,
            induction(taking.cycles + 1),
            given=[slots, engine, headers.counts],
        )
    )

    moves, cuts = max(map(len, plan.moves)), [*unit.sender_cuts, f"{unit.queue.path}.pop"]
    gathering = Wait(h, in_sender & unit.queue.empty, moves + SENDER_DELAY + 2)
    sends = Lemma(
        h,
        "the sender makes a beat",
        Cat(gathering.overdue, sending & ~in_sender).any(),
        ALL_STATES,
        cuts=cuts,
        changes=[h.blur()],
    )
    due = valid & (pick(oldest, list(h["unit.sender.done"])) | ~_is_sound(headers, "head"))
    beginning = Wait(h, due & ~in_sender, 2)
    lemmas += [
        sends,
        Lemma(h, "a decoded frame goes to the sender", beginning.overdue, induction(3), given=[sends]),
    ]
    leaving = Wait(h, ~unit.queue.empty, max(plan.paces) + 2, sink.moves, ~sink.taken)
    cuts = [f"{unit.queue.path}.head", f"{unit.queue.path}.push"]
    lemmas.append(
        Lemma(
            h,
            "a queued beat leaves",
            leaving.overdue,
            ALL_STATES,
            cuts=[cuts[0]],
            changes=[h.replace(cuts[1], h.free() & (unit.queue.level < unit.queue.depth))],
            after=[unit.queue.counts],
        )
    )

    own = [valid & phase.holds & (h[f"unit.tracer.slots[{i}]"] == oldest) for i, phase in enumerate(decoding)]
    phases = [
        taking.phase(),
        Phase(~headers.empty),
        Phase(Cat(own).any(), decoding[0].cycles, Mux(own[0], decoding[0].spent, decoding[-1].spent)),
        Phase(due, beginning.cycles, beginning.spent),
        Phase(in_sender, gathering.cycles, gathering.spent),
        leaving.phase(),
    ]
    inside = Cat(link.inside for link in (unit.intake, unit.waiting, unit.sender, unit.leaving))
    wait, late = in_phases(h, inside.any() | ~source.taken, sink.moves, ~sink.taken, phases)
    given = [
        *lemmas,
        slots,
        engine,
        *dict.fromkeys(each for lemma in unit.chain.lemmas for each in lemma.with_given()),
    ]
    return wait, Lemma(h, "the phases add up", late, induction(2), given=given)


def _is_sound(headers: Queue, word: str) -> Value:
    return ~headers.label(word, ["misframed", "unknown"]).any()


def _traces(h: Harness) -> list[tuple[Value, Value, Value]]:
    """The stages of the tracer: whether each has a frame, that frame's context, and its slot."""
    stages = [(h["unit.tracer.busy"], h["unit.tracer.job__context"], h["unit.tracer.slots__read_data"])]
    for stage in range(1, TRACER_DELAY + 1):
        context = h.fields(f"unit.tracer.job_{stage}", "context", like="unit.tracer.job")
        stages.append((h[f"unit.tracer.reading_valid_{stage}"], context, h[f"unit.tracer.slot_{stage}"]))
    return stages


def _engine(h: Harness, plan: Any, unit: Unit) -> tuple[list[Phase], Lemma]:
    """For each context, the time that its frame takes; and a search of all the engine's states."""
    used, scheduler = h["unit.used"], "unit.engine.scheduler"
    jobs, endings = Queue(h, f"{scheduler}.jobs"), Queue(h, "unit.tracer.endings")
    starts, context = h["unit.intake.starts"], h["unit.intake.load__context"]
    cuts = ["unit.engine.load_ready", "unit.tracer.traced", f"{unit.headers.path}.room"]
    is_free = Lemma(h, "a frame starts in a free context", starts & pick(context, list(used)), cuts=cuts)

    most = max(sum(len(program.steps) for program in own) for own in plan.programs)
    phases, faults = [], []
    for index, is_used in enumerate(used):
        fetches = h[f"{scheduler}.fetch__valid"] & (h[f"{scheduler}.fetch__context"] == index)
        step, steps = Wait(h, is_used, STEP_CYCLES, served=fetches), Signal(range(most + 2))
        h.m.d.sync += steps.eq(Mux(is_used, steps + fetches, 0))
        faults += [step.overdue, steps > most]
        phases.append(
            Phase(is_used, (most + 1) * STEP_CYCLES, wire(h.m, steps * STEP_CYCLES + step.spent, "spent"))
        )
    holders = [(valid, context) for valid, context, _ in _traces(h)]
    holders.append((h[f"{endings.path}.valid"], endings.label("head", ["context"])))
    faults += [valid & ~pick(context, list(used)) for valid, context in holders]
    faults += [h["unit.tracer.reading"] & ~h["unit.tracer.busy"], ~used.any() & ~h["unit.engine.load_ready"]]

    chosen = h.free(len(context))
    changes = [
        h.replace("unit.intake.starts", h.free() & ~pick(chosen, list(used))),
        h.replace("unit.intake.load__context", chosen),
        h.blur((f"{scheduler}.valid", f"{scheduler}.job"), ("unit.tracer.busy", "unit.tracer.job")),
        jobs.blur(),
        endings.blur(),
    ]
    return phases, Lemma(
        h, "the engine ends every frame once", Cat(faults).any(), ALL_STATES, changes=changes, after=[is_free]
    )


def _slots(h: Harness, plan: Any, unit: Unit, engine: Lemma) -> Lemma:
    """The slot of a whole frame that waits is in just one context, or it is done. No other slot is."""
    headers, oldest, sending = unit.headers, h["unit.sender.oldest"], h["unit.sender.sending"]
    valid, first, done = h[f"{headers.path}.valid"], h[f"{headers.path}.read_at"], h["unit.sender.done"]
    cuts = [*unit.engine_cuts, f"{headers.path}.pop"]
    spare = Lemma(
        h, "a slot is left for the frame that is sent", headers.level + valid >= plan.slots, cuts=cuts
    )

    used = h["unit.used"]
    slots, sent = [h[f"unit.tracer.slots[{index}]"] for index in range(len(used))], h["unit.sender.sent_slot"]
    facts = [
        h["unit.sender.slot"] == h[f"{headers.path}.write_at"],
        first == (oldest + valid)[: len(first)],
        ~sending | (oldest == (sent + 1)[: len(first)]),
        ~h["unit.sender.finished"] | sending | pick(oldest, list(done)),
        ~(h["unit.intake.is_open"] & h["unit.intake.closing"]),
        *(~holds | (slot == pick(context, slots)) for holds, context, slot in _traces(h)),
    ]
    for slot in range(plan.slots):
        waits = in_ring(slot, first, headers.level) & _is_sound(headers, f"words[{slot}]")
        waits |= valid & (oldest == slot) & _is_sound(headers, "head")
        holders = [is_used & (own == slot) for is_used, own in zip(used, slots, strict=True)]
        facts.append(waits == sum(holders, done[slot] & ~(sending & (sent == slot))))
    given = [engine, *engine.after, spare, headers.counts]
    return Lemma(h, "a frame is in one place", ~Cat(facts), induction(), given=given)
