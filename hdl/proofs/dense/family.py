"""The arguments for the dense decoder, with one engine."""

from functools import cached_property
from typing import Any

from amaranth.hdl import Cat, Const, Mux, Value

from hdl.blocks.logic import wire
from hdl.proofs.argument import Argument, Family, Fault, Lemma
from hdl.proofs.dense.timing import UnitTime
from hdl.proofs.dense.unit import Unit, beats_out
from hdl.proofs.harness import Harness
from hdl.proofs.links import Chain, Queue
from hdl.proofs.monitors import ALWAYS, Phase, Wait, in_phases
from hdl.proofs.order import Order
from hdl.proofs.solver import induction
from model.timing.beats import beats_for

_SOME_FRAMES = 10_000
"""Cycles in which random inputs bring a second whole frame that passes."""


class Dense(Family):
    arithmetic = ("*engine.verdict.passes", "*sender.data")
    hold_fault = Fault("unit.sender.queue.moves", 1)
    reset_fault = Fault("unit.sender.sending")
    hold_cuts = ("unit.sender.queue.pushed", "unit.sender.queue.push")
    order_fault = Fault("unit.sender.headers.read_at", 0)
    time_fault = Fault("unit.engine.verdict.ends", 0)

    def __init__(self, core: Any, h: Harness) -> None:
        super().__init__(core, h)
        self._plan = plan = core.plan
        user = h["s_axis_tuser"] if plan.selects else Const(0)
        unknown = wire(h.m, user >= len(plan.codes), "unknown")
        code = Mux(unknown, 0, user)[: (len(plan.codes) - 1).bit_length()]
        self._fields = ["tag", "unknown"] + ["code"] * bool(len(code))
        self._labelled = self.source._replace(label=Cat(self.source.label, unknown, code))
        self._ports = Order(h, self.source, self.sink, core.most_packets, beats_out(plan, code, unknown))

    @cached_property
    def _unit(self) -> Unit:
        return Unit(self.h, self._plan, "unit", Chain(self.h, self._labelled), self._fields, self.sink)

    @cached_property
    def _chains(self) -> list[Chain]:
        return [self._unit.chain]

    @cached_property
    def order(self) -> Argument:
        lemmas = [lemma for chain in self._chains for lemma in chain.lemmas]
        covered = self._ports.covered & self.passed
        return Argument(lemmas, self._ports.broken, covered, self.order_fault, cycles=_SOME_FRAMES)

    @cached_property
    def time(self) -> Argument:
        wait, late, lemmas = self._next_beat()
        whole = Lemma(self.h, "the phases add up", late, induction(2), given=lemmas)
        cycles = wait.cycles * max(beats_for(code.k) for code in self._plan.codes)
        covered = wait.spent.any() & self.sink.ends & self.passed
        remark = f"{cycles:,} cycles"
        eager = [self.h.replace("m_axis_tready", ALWAYS)]
        return Argument([whole], wait.overdue, covered, self.time_fault, remark, wait.cycles, eager)

    def _next_beat(self) -> tuple[Wait, Value, list[Lemma]]:
        """The wait for it, whether that is older than its phase allows, and why it is not."""
        h, unit, sink = self.h, self._unit, self.sink
        timed, (leaving, leaves) = UnitTime(h, self._plan, unit), self._leaving(unit.queue)
        phases = [timed.taking.phase(), *timed.phases[1:], leaving.phase()]
        wait, late = in_phases(h, unit.inside.any() | ~self.source.taken, sink.moves, ~sink.taken, phases)
        return wait, late, [*timed.lemmas, leaves]

    def _leaving(self, queue: Queue) -> tuple[Wait, Lemma]:
        """A last beat waits while the pause after the frame before it runs down."""
        h, sink, pause, valid = self.h, self.sink, self.h["pause"], self.h[f"{queue.path}.valid"]
        paused = Phase(valid, 1 << len(pause), (-pause)[: len(pause)])
        wait, late = in_phases(
            h, ~queue.empty, sink.moves, ~sink.taken, [Phase(ALWAYS), paused, Phase(valid & h["due"])]
        )
        cuts = [f"{queue.path}.head", f"{queue.path}.push"]
        return wait, Lemma(h, "a queued beat leaves", late, induction(), cuts=cuts, given=[queue.counts])
