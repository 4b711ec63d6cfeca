"""The phases that the oldest frame of a dense unit goes through, and a bound on each."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Mux, Value

from hdl.blocks.logic import pick, pick_hot, wire
from hdl.proofs.argument import Lemma
from hdl.proofs.dense.engine import Engine
from hdl.proofs.dense.places import Places, Spot
from hdl.proofs.dense.unit import Unit
from hdl.proofs.harness import Harness
from hdl.proofs.links import Queue
from hdl.proofs.monitors import ALWAYS, Phase, Wait, in_phases
from hdl.proofs.order import in_ring
from hdl.proofs.solver import ALL_STATES, induction
from model.timing.dense.delays import LOAD_ENTERS
from model.timing.dense.plan import SENDER_DELAY


class UnitTime:
    """By the `lemmas`, a unit with a whole packet goes through the `phases`, until a beat is in its queue.

    While it holds none, `taking` bounds the time in which it is not ready.
    """

    def __init__(self, h: Harness, plan: Any, unit: Unit) -> None:
        self._h, self._plan, self._unit, path = h, plan, unit, unit.path
        self._at = at = Places(h, plan, path)
        self._engine = Engine(at)
        self._oldest, self._valid = h[f"{path}.sender.oldest"], h[f"{unit.headers.path}.valid"]
        self._slots = [h[f"{path}.tracer.slots[{context}]"] for context in range(len(at.used))]
        self._invariants = self._place_slots()
        self.lemmas = list(self._invariants)
        self.lemmas += dict.fromkeys(each for lemma in unit.lemmas for each in lemma.with_given())

        self._job = Wait(h, ALWAYS, 1 << len(h[f"{at.scheduler}.left"]), served=at.op.last)
        cuts = [f"{at.jobs.path}.valid", f"{at.jobs.path}.head"]
        self._job_ends = Lemma(h, "a job ends", self._job.overdue, ALL_STATES, cuts=cuts)
        self.phases = [*self._intake(cuts), Phase(~unit.headers.empty), *self._decoding(), *self._sending()]

    def _intake(self, job_cuts: Sequence[str]) -> list[Phase]:
        h, at, unit, headers = self._h, self._at, self._unit, self._unit.headers
        closing, cuts = h[f"{unit.path}.intake.closing"], [*unit.engine_cuts, f"{headers.path}.room"]
        closes = Lemma(h, "the intake closes what it holds", unit.intake.inside != closing, cuts=cuts)
        works = headers.empty & (at.used.any() | h[f"{at.jobs.path}.valid"])
        idle = Lemma(h, "with no header, the engine is idle", works, induction(), given=self._invariants)
        cycles = self._job.cycles + LOAD_ENTERS + 2 * self._plan.words_a_chunk + 3
        self.taking = Wait(h, headers.empty & (closing | ~h[f"{unit.path}.intake.ready"]), cycles)
        title = "an empty unit takes a beat"
        cuts = [*job_cuts, f"{unit.path}.used", f"{headers.path}.pop"]
        given = [idle, self._job_ends, headers.counts]
        takes = Lemma(h, title, self.taking.overdue, induction(cycles + 1), cuts=cuts, given=given)
        self.lemmas += [closes, takes]
        return [self.taking.phase(closing)]

    def _decoding(self) -> list[Phase]:
        h, at, engine = self._h, self._at, self._engine
        own = Cat(used & (slot == self._oldest) for used, slot in zip(at.used, self._slots, strict=True))
        own = wire(h.m, Mux(self._valid, own, 0), "own")
        context = wire(h.m, pick_hot(list(own), range(len(own))), "context")

        def has_it(spot: Spot) -> Value:
            return own.any() & spot.has(context)

        def waits_in(queue: Queue, server: Wait) -> list[Phase]:
            places = queue.places(lambda word: own.any() & (queue.label(word, ["context"]) == context))
            return [server.phase(holds) for holds in places]

        busy = h[f"{at.path}.tracer.busy"]
        tracer = Wait(h, ALWAYS, 1 + (2 << len(h[f"{at.path}.tracer.job__record"])), served=~busy)
        cuts = [f"{at.endings.path}.valid", f"{at.endings.path}.head"]
        self.lemmas.append(Lemma(h, "a trace ends", tracer.overdue, ALL_STATES, cuts=cuts))
        first, *rest = (has_it(spot) for spot, _ in at.traces)
        tracing = [*waits_in(at.endings, tracer), tracer.phase(first), *map(Phase, rest)]

        phases = [
            *(Phase(has_it(spot)) for spot in (at.chosen, at.fetching, *at.fetched)),
            *waits_in(at.jobs, self._job),
            self._job.phase(has_it(at.job)),
            *(Phase(has_it(spot)) for spot in at.pipeline),
            *(Phase((own & flags).any()) for flags in (at.wakes, at.ready)),
        ]
        decodes = wire(h.m, own.any() & ~Cat(phase.holds for phase in tracing).any(), "decodes")
        granted, passed = (own & at.granted).any(), (own & at.ready & ~at.granted).any()
        step, late = in_phases(h, decodes, granted, passed, phases)
        given = [*self._invariants, self._job_ends]
        stepping = Lemma(h, "the oldest frame gets to its next step", late, induction(), given=given)

        rounds = Wait(h, decodes, engine.most + 1, excused=~granted)
        excess = rounds.overdue | decodes & (rounds.spent > pick_hot(list(own), engine.steps))
        ending = Lemma(h, "it takes only so many steps", excess, induction(), given=self._invariants)
        alone = Wait(h, decodes, rounds.cycles * step.cycles, excused=passed)
        excess = alone.overdue | decodes & (alone.spent > rounds.spent * step.cycles + step.spent)
        summed = Lemma(h, "their cycles add up", excess, induction(), given=[stepping, ending])

        overtaken, limited = self._overtaken(own.any(), passed)
        decoding = Wait(h, decodes, alone.cycles + overtaken.cycles)
        excess = decoding.overdue | decodes & (decoding.spent > alone.spent + overtaken.spent)
        self.lemmas.append(Lemma(h, "so it is decoded in time", excess, induction(), given=[summed, limited]))
        return [decoding.phase(), *tracing]

    def _overtaken(self, lasts: Value, passed: Value) -> tuple[Wait, Lemma]:
        """The scheduler is not fair. But only so many frames follow the oldest, each with so many steps."""
        h, at, engine, headers = self._h, self._at, self._engine, self._unit.headers
        frames = wire(h.m, headers.level + self._valid, "frames")
        faults = [lasts & h[f"{headers.path}.pop"], (at.ready & h[f"{at.path}.started"]).any()]
        faults.append(frames >= self._plan.slots)
        allowed, excess = wire(h.m, frames * engine.most, "allowed"), list[Value]()
        # Each wait counts the steps of one more context. A sum over them all would be hard for the solver.
        waits = list[Wait]()
        for c, steps in enumerate(engine.steps):
            faults.append(steps + at.granted[c] > engine.most)
            overtakes = passed & at.granted[: c + 1].any()
            wait = Wait(h, lasts, (c + 1) * self._plan.slots * engine.most + 1, excused=~overtakes)
            excess += [
                wait.spent >= wait.cycles,
                wait.spent > (waits[-1].spent if c else 0) + allowed + steps,
            ]
            waits.append(wait)

        title = "the oldest frame holds up the others"
        holds_up = Lemma(h, title, Cat(faults), induction(), given=self._invariants)
        cuts = [f"{at.scheduler}.ready", f"{at.path}.used", f"{headers.path}.pop"]
        title, given = "so they overtake it only so often", [holds_up, headers.counts]
        return waits[-1], Lemma(h, title, Cat(excess), induction(), cuts=cuts, given=given)

    def _sending(self) -> list[Phase]:
        h, unit, path = self._h, self._unit, self._unit.path
        sender, in_sender = f"{path}.sender", unit.sender.inside.any()
        ends = [h[f"{sender}.turn_valid_{n}"] & h[f"{sender}.turn_{n}"][0] for n in range(1, SENDER_DELAY)]
        ends += [h[f"{sender}.sending"], unit.queue.pushed([], "last").ends]
        cuts = [*unit.sender_cuts, f"{unit.queue.path}.pop"]
        miscounted = unit.sender.inside != sum(ends)
        holds = Lemma(h, "the sender holds the packets that it took", miscounted, induction(), cuts=cuts)
        gathering = Wait(h, in_sender & unit.queue.empty, (1 << len(h[f"{sender}.left"])) + SENDER_DELAY + 3)
        title, method = "the sender makes a beat", induction(gathering.cycles + 1)
        sends = Lemma(h, title, gathering.overdue, method, cuts=cuts, given=[holds])
        done = pick(self._oldest, list(h[f"{path}.sender.done"]))
        due = self._valid & (done | ~_is_whole(unit.headers, "head"))
        beginning = Wait(h, due & ~in_sender, 2)
        title = "a decoded frame goes to the sender"
        self.lemmas += [holds, sends, Lemma(h, title, beginning.overdue, induction(3), given=[holds])]
        return [
            Phase(due, beginning.cycles, beginning.spent),
            Phase(in_sender, gathering.cycles, gathering.spent),
        ]

    def _place_slots(self) -> list[Lemma]:
        """The slot of a whole frame that waits is in just one context, or it is done. No other slot is."""
        h, at, unit, headers = self._h, self._at, self._unit, self._unit.headers
        sender, intake, oldest, valid = (
            f"{unit.path}.sender",
            f"{unit.path}.intake",
            self._oldest,
            self._valid,
        )
        first, done = h[f"{headers.path}.read_at"], h[f"{sender}.done"]
        sending, sent = h[f"{sender}.sending"], h[f"{sender}.sent_slot"]
        full, cuts = headers.level + valid >= self._plan.slots, [*unit.engine_cuts, f"{headers.path}.pop"]
        spare = Lemma(h, "a slot is left for the frame that is sent", full, cuts=cuts)
        facts = [
            h[f"{sender}.slot"] == h[f"{headers.path}.write_at"],
            first == (oldest + valid)[: len(first)],
            ~sending | (oldest == (sent + 1)[: len(first)]),
            ~h[f"{sender}.finished"] | sending | pick(oldest, list(done)),
            ~(h[f"{intake}.is_open"] & h[f"{intake}.closing"]),
            *(~spot.holds | (slot == pick(spot.context, self._slots)) for spot, slot in at.traces),
        ]
        for slot in range(self._plan.slots):
            waits = in_ring(slot, first, headers.level) & _is_whole(headers, f"words[{slot}]")
            waits |= valid & (oldest == slot) & _is_whole(headers, "head")
            holders = [used & (own == slot) for used, own in zip(at.used, self._slots, strict=True)]
            facts.append(waits == sum(holders, done[slot] & ~(sending & (sent == slot))))
        given = [self._engine.lemma, self._engine.is_free, spare, headers.counts]
        return [*given, Lemma(h, "a slot is in one place", ~Cat(facts), induction(), given=given)]


def _is_whole(headers: Queue, word: str) -> Value:
    return ~headers.label(word, ["misframed", "unknown"]).any()
