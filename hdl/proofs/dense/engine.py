"""The invariants of a dense engine: each frame is in just one place, and within its program."""

from collections.abc import Callable, Sequence

from amaranth.hdl import Cat, Mux, Signal, Value

from hdl.blocks.logic import pick, wire
from hdl.cores.dense.layouts import step_layout
from hdl.proofs.argument import Lemma
from hdl.proofs.dense.places import EnginePlaces, Places, Spot, closes, is_sound
from hdl.proofs.links import Queue
from hdl.proofs.monitors import ALWAYS
from hdl.proofs.solver import induction
from model.timing.dense.steps import Leaf, Op


class Frames:
    """The `facts`, a bit each. `taken` counts the steps that each frame has been granted in this try.

    A context stays in use while its frame is in one of the `queues` or spots `behind` the engine.
    """

    def __init__(self, at: EnginePlaces, queues: Sequence[Queue] = (), behind: Sequence[Spot] = ()) -> None:
        self._at, self._contexts, h = at, range(len(at.used)), at.h
        self.taken = _count_steps(at, h[f"{at.scheduler}.start"], at.engine.steps)
        self.facts = facts = list[Value]()
        stores = [self._queue(at.jobs, lambda word: closes(at.step(word)))]
        stores += [self._queue(queue, lambda _: ALWAYS) for queue in queues]
        spots = [
            at.chosen,
            at.fetching,
            *at.fetched,
            at.job,
            *at.pipeline,
            *(head for head, _ in stores),
            *behind,
        ]
        spots = [spot._replace(holds=wire(h.m, spot.holds, "holds")) for spot in spots]
        for spot in spots:
            self._within_program(spot)

        for c, (taken, length) in enumerate(zip(self.taken, at.lengths, strict=True)):
            here = [
                at.ready[c],
                at.wakes[c],
                *(inside[c] for _, inside in stores),
                *(spot.has(c) for spot in spots),
            ]
            fresh, index = h[f"{at.scheduler}.fresh"][c], h[f"{at.scheduler}.indices[{c}]"]
            chosen, fetching = at.chosen.has(c), at.fetching.has(c)
            fetched = wire(h.m, taken - (chosen | fetching), "fetched", len(taken))
            facts += [
                at.used[c] == sum(here),
                fresh == (at.ready[c] | chosen) & (fetched == 0),
                ~at.used[c] | (taken <= length),
                ~at.used[c] | at.ready[c] | (taken != 0),
                ~(at.ready[c] | at.wakes[c]) | (taken < length),
                ~at.used[c] | fresh | (Mux(fetching, at.fetch.index, index) == fetched[: len(index)]),
            ]

        op, plain = at.op, h[f"{at.scheduler}.plain"]
        facts += [
            op.valid | op.last,
            ~op.valid | is_sound(op) & (plain == (op.leaf == Leaf.NONE) & (op.op != Op.CHECK)),
            *(~spot.holds | at.asked[stage][0] for stage, spot in enumerate(at.fetched, 1)),
            *(~holds | is_sound(at.step(word)) for holds, word in at.jobs.words()),
        ]

    def _within_program(self, spot: Spot) -> None:
        left = [taken < length for taken, length in zip(self.taken, self._at.lengths, strict=True)]
        fits = (spot.context < len(left)) & (spot.closes | pick(spot.context, left))
        self.facts.append(~spot.holds | fits)

    def _queue(self, queue: Queue, closing: Callable[[str], Value]) -> tuple[Spot, Signal]:
        """Its head, and the contexts that are in its RAM. Counting those shows that it never overflows."""
        h, path = self._at.h, queue.path
        *ring, head = (
            Spot(wire(h.m, holds, "holds"), queue.label(word, ["context"]), closing(word))
            for holds, word in queue.words()
        )
        inside, read = Signal(len(self._contexts)), pick(h[f"{path}.read_at"], [s.context for s in ring])
        for c in self._contexts:
            comes = h[f"{path}.push"] & (queue.label("pushed", ["context"]) == c)
            h.m.d.sync += inside[c].eq(comes | inside[c] & ~(h[f"{path}.reads"] & (read == c)))
            self.facts.append(inside[c] == sum(spot.has(c) for spot in ring))
        self.facts += [queue.level == sum(inside), queue.is_consistent]
        for spot in ring:
            self._within_program(spot)
        return head, inside


class Engine:
    """A dense unit's. `steps` counts those granted to each frame in all its tries, up to `most`."""

    def __init__(self, at: Places) -> None:
        h, plan, path = at.h, at.plan, at.path
        tries = [max(len(own[n].steps) for own in plan.programs) for n in range(1 + plan.retries)]
        self.most = sum(tries)
        self.steps = _count_steps(at, h[f"{path}.started"], self.most)

        context = h[f"{path}.intake.load__context"]
        taken = h[f"{path}.intake.starts"] & ((context >= len(at.used)) | pick(context, list(at.used)))
        cuts = [f"{path}.{name}" for name in ("engine.load_ready", "tracer.traced", "sender.headers.room")]
        cuts += [f"{path}.intake.valid", f"{path}.intake.beat"] * (plan.engines > 1)
        self.is_free = Lemma(h, "a frame starts in a free context", taken, cuts=cuts)

        frames = Frames(at, [at.endings], [spot for spot, _ in at.traces])
        facts = [*frames.facts, ~h[f"{path}.tracer.reading"] | h[f"{path}.tracer.busy"]]
        for c, steps in enumerate(self.steps):
            earlier = Mux(h[f"{path}.retried"][c], tries[0], 0) if plan.retries else 0
            facts += [steps <= self.most, ~at.used[c] | (steps <= earlier + frames.taken[c])]
        if plan.retries:
            again = at.judged.holds & ~pick(at.judged.context, list(h[f"{path}.retried"]))
            facts.append(~h[f"{path}.retries"] | again)

        method, cuts = induction(plan.engine.fetch_delay + 1), [f"{at.scheduler}.fetch"]
        program = Lemma(h, "a program ends with a final check", misread(at), method, cuts=cuts)
        self.lemma = Lemma(
            h,
            "a frame is in one place of the engine",
            ~Cat(facts),
            induction(),
            cuts=[f"{path}.intake.starts", f"{path}.intake.load__context"],
            given=[self.is_free, program],
        )


def misread(at: EnginePlaces) -> Value:
    """What `Frames` needs ruled out: a step of a program is not sound, or its last is no final check."""
    step = step_layout(at.engine)(at.h[f"{at.scheduler}.step"])
    inside, last = at.asked[at.engine.fetch_delay]
    return inside & (~is_sound(step) | last & ~closes(step))


def _count_steps(at: EnginePlaces, restarts: Value, most: int) -> list[Signal]:
    counts = [Signal(range(most + 1), name="steps") for _ in at.granted]
    for count, restart, granted in zip(counts, restarts, at.granted, strict=True):
        at.h.m.d.sync += count.eq(Mux(restart, 0, count + granted))
    return counts
