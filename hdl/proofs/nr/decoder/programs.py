"""The proof that the 5G decoder's engine reads from RAM a program that ends with a final check.

It does not need a program to fit. One that did not would wrap round, and its check would still end it.
"""

from collections.abc import Sequence
from types import SimpleNamespace

from amaranth.hdl import Cat, Const, Mux, Signal, Value

from hdl.blocks.logic import pick, wire
from hdl.cores.dense.layouts import step_layout
from hdl.proofs.argument import Lemma
from hdl.proofs.dense.engine import misread
from hdl.proofs.dense.places import EnginePlaces, closes, is_sound
from hdl.proofs.harness import Harness
from hdl.proofs.nr.terms import Scope, when
from hdl.proofs.solver import induction
from model.timing.dense.engine_plan import EnginePlan


class Programs:
    """`lengths` has each context's steps, or 0 unless the last that was `written` there is a final check."""

    def __init__(self, h: Harness, engine: EnginePlan, cuts: Sequence[str], given: Sequence[Lemma]) -> None:
        self._h, self._engine = h, engine
        own, dispatcher = Scope(h, "dispatcher.compiler."), Scope(h, "dispatcher.")
        context, step = dispatcher.context_, step_layout(engine)(own.step)
        self._counts = [Signal(range(engine.steps + 1), name="count") for _ in range(engine.contexts)]
        closed = Signal(engine.contexts)
        for c, count in enumerate(self._counts):
            with h.m.If(own.valid & (context == c)):
                h.m.d.sync += [count.eq(own.index + 1), closed[c].eq(closes(step))]
        self.lengths: list[Value] = [
            wire(h.m, Mux(flag, count, 0), "length") for flag, count in zip(closed, self._counts, strict=True)
        ]

        sound = dispatcher.held_job__legal & ~dispatcher.held_job__misframed
        compiled = dispatcher.finishing & own.idle & ~own.valid | dispatcher.ends & sound
        facts = Cat(
            when(own.valid, is_sound(step), closes(step) == own.idle),
            when(own.valid | ~own.idle, (own.index == 0) | (own.index == pick(context, self._counts))),
            when(compiled, pick(context, self.lengths) != 0),
            *(count <= engine.steps for count in self._counts),
        )
        title = "the compiler writes sound steps in a row, and then a check"
        self.written = Lemma(h, title, ~facts, induction(), cuts=cuts, given=given)

    def read(self, at: EnginePlaces) -> Lemma:
        h, engine, facts = self._h, self._engine, []
        for c, (count, length) in enumerate(zip(self._counts, self.lengths, strict=True)):
            words = [self._word(c * engine.steps + n) for n in range(engine.steps)]
            unwritten = Const(-1, engine.steps) << count
            facts += [
                (Cat(map(is_sound, words)) | unwritten)[: engine.steps].all(),
                (length == 0) | pick(wire(h.m, count - 1, "last"), [closes(word) for word in words]),
            ]
        writing = [f"dispatcher.compiler.{name}" for name in ("valid", "index", "step", "idle")]
        cuts = [
            *writing,
            *(f"dispatcher.{name}" for name in ("context_", "held_job", "finishing", "ends", "fetch")),
        ]
        title, method = "the engine reads what was written", induction(engine.fetch_delay)
        kept = Lemma(
            h, "the RAM keeps the programs", ~Cat(facts), induction(), cuts=cuts, given=[self.written]
        )
        return Lemma(h, title, misread(at), method, cuts=cuts, given=[kept])

    def _word(self, address: int) -> SimpleNamespace:
        """Only the fields that matter: Amaranth allows the harness too few inputs for the whole RAM."""
        layout, fields = step_layout(self._engine), {}
        for name in ("op", "leaf", "final"):
            bits = range(layout[name].offset, layout[name].offset + layout[name].width)
            fields[name] = Cat(self._h[f"dispatcher.programs[{address}][{bit}]"] for bit in bits)
        return SimpleNamespace(**fields)
