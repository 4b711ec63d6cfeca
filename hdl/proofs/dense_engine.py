"""The invariants of a dense engine: each frame is in just one place, and within its program."""

from collections.abc import Callable

from amaranth.hdl import Cat, Mux, Signal, Value

from hdl.blocks.logic import pick, wire
from hdl.cores.dense.layouts import step_layout
from hdl.proofs.argument import Lemma
from hdl.proofs.dense_places import Places, Spot, closes, is_sound
from hdl.proofs.links import Queue
from hdl.proofs.monitors import ALWAYS
from hdl.proofs.solver import induction
from model.timing.dense.steps import Leaf, Op


class Engine:
    """`steps` counts those that each context's frame has been granted, over all its tries, up to `most`."""

    def __init__(self, places: Places) -> None:
        self._at = at = places
        h, plan, path = at.h, at.plan, at.path
        self._contexts = contexts = range(len(at.used))
        self._tries = [max(len(own[n].steps) for own in plan.programs) for n in range(1 + plan.retries)]
        self.most = sum(self._tries)
        self.steps, self._taken = ([Signal(range(self.most + 1)) for _ in contexts] for _ in range(2))
        for counts, restarts in ((self.steps, f"{path}.started"), (self._taken, f"{at.scheduler}.start")):
            for count, restart, granted in zip(counts, h[restarts], at.granted, strict=True):
                h.m.d.sync += count.eq(Mux(restart, 0, count + granted))

        context = h[f"{path}.intake.load__context"]
        taken = h[f"{path}.intake.starts"] & ((context >= len(contexts)) | pick(context, list(at.used)))
        cuts = [f"{path}.{name}" for name in ("engine.load_ready", "tracer.traced", "sender.headers.room")]
        cuts += [f"{path}.intake.valid", f"{path}.intake.beat"] * (plan.engines > 1)
        self.is_free = Lemma(h, "a frame starts in a free context", taken, cuts=cuts)

        self._facts = list[Value]()
        self._place_frames()
        self.lemma = Lemma(
            h,
            "a frame is in one place of the engine",
            ~Cat(self._facts),
            induction(),
            cuts=[f"{path}.intake.starts", f"{path}.intake.load__context"],
            given=[self.is_free, self._program()],
        )

    def _program(self) -> Lemma:
        at, engine = self._at, self._at.plan.engine
        step, (inside, last) = step_layout(engine)(at.h[f"{at.scheduler}.step"]), at.asked[engine.fetch_delay]
        broken = inside & (~is_sound(step) | last & ~closes(step))
        title = "a program ends with a final check"
        return Lemma(at.h, title, broken, induction(engine.fetch_delay + 1), cuts=[f"{at.scheduler}.fetch"])

    def _place_frames(self) -> None:
        at, h, facts = self._at, self._at.h, self._facts
        head, queued = self._queue(at.jobs, lambda word: closes(at.step(word)))
        ending, ended = self._queue(at.endings, lambda _: ALWAYS)
        spots = [at.chosen, at.fetching, *at.fetched, head, at.job, *at.pipeline, ending]
        spots += [spot for spot, _ in at.traces]
        spots = [spot._replace(holds=wire(h.m, spot.holds, "holds")) for spot in spots]
        for spot in spots:
            self._within_program(spot)

        for c, (taken, length) in enumerate(zip(self._taken, at.lengths, strict=True)):
            here = [at.ready[c], at.wakes[c], queued[c], ended[c], *(spot.has(c) for spot in spots)]
            earlier = Mux(h[f"{at.path}.retried"][c], self._tries[0], 0) if at.plan.retries else 0
            fresh, index = h[f"{at.scheduler}.fresh"][c], h[f"{at.scheduler}.indices[{c}]"]
            chosen, fetching = at.chosen.has(c), at.fetching.has(c)
            fetched = wire(h.m, taken - (chosen | fetching), "fetched", len(taken))
            facts += [
                at.used[c] == sum(here),
                self.steps[c] <= self.most,
                fresh == (at.ready[c] | chosen) & (fetched == 0),
                ~at.used[c] | (taken <= length) & (self.steps[c] <= earlier + taken),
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
            ~h[f"{at.path}.tracer.reading"] | h[f"{at.path}.tracer.busy"],
        ]
        if at.plan.retries:
            again = at.judged.holds & ~pick(at.judged.context, list(h[f"{at.path}.retried"]))
            facts.append(~h[f"{at.path}.retries"] | again)

    def _within_program(self, spot: Spot) -> None:
        left = [taken < length for taken, length in zip(self._taken, self._at.lengths, strict=True)]
        fits = (spot.context < len(left)) & (spot.closes | pick(spot.context, left))
        self._facts.append(~spot.holds | fits)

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
            self._facts.append(inside[c] == sum(spot.has(c) for spot in ring))
        self._facts += [queue.level == sum(inside), queue.is_consistent]
        for spot in ring:
            self._within_program(spot)
        return head, inside
