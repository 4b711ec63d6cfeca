"""The arguments for the encoder of one code."""

from functools import cached_property
from typing import Any

from amaranth.hdl import Cat

from hdl.proofs.argument import Argument, Family, Fault, Lemma
from hdl.proofs.harness import Harness
from hdl.proofs.monitors import Wait
from hdl.proofs.order import Order
from hdl.proofs.solver import ALL_STATES

MOST_PACKETS = 8
_RING = ("resender.whole", "resender.head", "resender.codewords__valid")


class Encoder(Family):
    """Its control is small, so each rule is one lemma for each pair of streams."""

    arithmetic = ()
    hold_cuts = ("outlet.arriving",)
    reset_fault = Fault("framer.filling")

    def __init__(self, core: Any, h: Harness) -> None:
        super().__init__(core, h)
        workload = core.workload
        self._words = workload.codes[0].n // workload.lanes
        self._midway = self.source.midway(h)
        self._frames = Order(h, self.source.first_beats(h), self.sink, MOST_PACKETS, self._words)
        self._answers = None
        if workload.architecture.harq:
            beats = workload.segment_length // workload.lanes
            self._answers = Order(h, self.streams["s_nack"], self.streams["m_harq"], 1, beats)

    @cached_property
    def order(self) -> Argument:
        h, frames, answers = self.h, self._frames, self._answers
        lemmas = [Lemma(h, "codewords match packets", frames.broken, ALL_STATES)]
        broken, covered = frames.broken, frames.covered
        if answers:
            lemmas.append(Lemma(h, "answers match requests", answers.broken, cuts=_RING))
            broken = Cat(broken, answers.broken)
        return Argument(lemmas, broken, covered, Fault("framer.cutting", 0))

    @cached_property
    def time(self) -> Argument:
        h, sink = self.h, self.sink
        owed = (self._frames.inside > self._midway) | ~self.source.taken
        wait = Wait(h, owed, 2 * self._words + 12, sink.ends, ~sink.taken)
        lemmas = [Lemma(h, "a codeword leaves in time", wait.overdue, ALL_STATES)]
        if self._answers:
            answer = self.streams["m_harq"]
            cycles = self.core.figures()["held_frames"] + self._words + 8
            asked = Wait(
                h,
                self._answers.inside.any() | ~self.streams["s_nack"].taken,
                cycles,
                answer.ends,
                ~answer.taken,
            )
            lemmas.append(Lemma(h, "an answer leaves in time", asked.overdue, cuts=_RING))
        return Argument(
            lemmas,
            wait.overdue,
            wait.spent.any() & sink.ends,
            Fault("outlet.room", 0),
            f"{wait.cycles} cycles",
        )
