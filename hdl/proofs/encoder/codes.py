"""The arguments for the encoder of several codes."""

from functools import cached_property
from typing import Any

from amaranth.hdl import Cat, Mux

from hdl.blocks.logic import pick, wire
from hdl.proofs.argument import Argument, Family, Fault, Lemma
from hdl.proofs.encoder.words import Words
from hdl.proofs.harness import Harness
from hdl.proofs.monitors import Phase, Stream, in_phases
from hdl.proofs.order import Order, Place
from hdl.proofs.solver import induction


class CodesEncoder(Family):
    """One monitor follows the tags, and another the lengths that s_axis_tuser asks for."""

    arithmetic = ()
    hold_cuts = ("outlet.arriving",)
    reset_fault = Fault("transform_2.free")

    def __init__(self, core: Any, h: Harness) -> None:
        super().__init__(core, h)
        self._words = words = Words(h, core.workload, self.source, self.sink)
        self._framed = Lemma(h, "the words make whole frames", ~Cat(words.facts), induction())
        self._backwards = [words.unfetched, *words.pipeline, *words.outlet][::-1]
        self._comes = Stream(self.source.moves & ~words.midway, self.source.label)

        places = [Place.register(Stream(word.valid, word.tag, last=word.ends)) for word in self._backwards]
        self._tags = Order(h, self._comes, self.sink, len(places), places=places)
        self._ordered = self._kept("the tags keep their order", self._tags)

    def _kept(self, title: str, order: Order) -> Lemma:
        also, given = order.mislabelled, [self._framed]
        return Lemma(self.h, title, order.miscounted, induction(), also=also, given=given)

    @cached_property
    def order(self) -> Argument:
        h, words, sink, index = self.h, self._words, self.sink, self.h["s_axis_tuser"]
        longest = max(words.lengths)
        asked = Mux(index < len(words.lengths), pick(index, words.lengths), words.lengths[-1])
        into = Stream(self._comes.offered, wire(h.m, asked, "asked", longest.bit_length()))
        out = Stream(
            sink.offered & sink.last, wire(h.m, words.sent + 1, "beats", len(into.label)), sink.taken
        )
        places = [Place.register(Stream(word.ends, word.length)) for word in self._backwards]
        lengths = Order(h, into, out, len(places), places=places)
        endless = sink.offered & ~sink.last & (words.sent == longest - 1)
        lemmas = [
            self._ordered,
            self._kept("the lengths keep their order", lengths),
            Lemma(h, "no packet is longer than the longest code", endless, induction(), given=[self._framed]),
        ]
        broken = Cat(self._tags.broken, lengths.broken, endless)
        return Argument(lemmas, broken, self._tags.covered & words.sent.any(), Fault("transform_2.head", 0))

    @cached_property
    def time(self) -> Argument:
        """The oldest frame's last word moves on whenever the outlet has room: at least every other cycle."""
        h, words, sink = self.h, self._words, self.sink
        steps = [words.fetched == count for count in range(1, max(words.lengths))]
        steps += [word.ends for word in words.pipeline]
        phases = [
            Phase(~h["running"]),
            *(Phase(step, 2, h["outlet.room"]) for step in steps),
            *(Phase(word.ends) for word in words.outlet),
        ]
        owed = (self._tags.inside > words.midway) | ~self.source.taken
        wait, late = in_phases(h, owed, sink.ends, ~sink.taken, phases)
        lemma = Lemma(h, "the phases add up", late, induction(2), given=[self._framed, self._ordered])
        covered = wait.spent.any() & sink.ends & words.sent.any()
        fault = Fault("transform_2.draining", 0)
        return Argument([lemma], wait.overdue, covered, fault, f"{wait.cycles} cycles")
