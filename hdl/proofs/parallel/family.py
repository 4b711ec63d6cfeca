"""The arguments for the full-module, folded and fast decoders."""

from functools import cached_property
from typing import Any

from hdl.proofs.argument import Argument, Family, Fault, Lemma
from hdl.proofs.harness import Harness
from hdl.proofs.monitors import ALWAYS, NEVER
from hdl.proofs.order import Order
from hdl.proofs.parallel.frames import Frames
from hdl.proofs.parallel.harq import far_end_is_due, was_resent
from hdl.proofs.parallel.timing import in_time
from model.timing.beats import beats_for


class Parallel(Family):
    """With HARQ, the cover of time takes a retransmission, and most faults lie in the exchange."""

    arithmetic = ("list_core.verdict", "tracer.pieces__bits")
    hold_fault = Fault("sender.flowing", 1)
    reset_fault = Fault("frames.finished")
    time_fault = Fault("frames.skipped", 0)

    def __init__(self, core: Any, h: Harness) -> None:
        super().__init__(core, h)
        self._frames = Frames(core, h, self.source, self.sink)
        self._excused, self._resent = NEVER, ALWAYS
        if core.workload.architecture.harq:
            self._excused = far_end_is_due(h, self.streams["m_nack"], self.streams["s_harq"])
            self._resent = was_resent(h, self._frames, self.sink)
            self.hold_cuts = ("harq.asks", "harq.heard")
            self.hold_fault, self.reset_fault = Fault("m_nack_tready", 1), Fault("harq.waiting")
            self.time_fault = Fault("m_nack_tvalid", 0)

    @cached_property
    def order(self) -> Argument:
        beats = beats_for(self.core.workload.code.k)
        ports = Order(self.h, self.source, self.sink, self.core.most_packets, beats)
        framed = Lemma(self.h, "the length is right", ports.misframed, cuts=["frames.finished"])
        covered = ports.covered & self.passed
        return Argument([self._frames.places[2], framed], ports.broken, covered, Fault("frames.used", 0))

    @cached_property
    def time(self) -> Argument:
        wait, lemma = in_time(self.h, self.core, self._frames, self.source, self.sink, self._excused)
        covered = wait.spent.any() & self.sink.ends & self.passed & self._resent
        remark = f"{wait.cycles} cycles"
        return Argument([lemma], wait.overdue, covered, self.time_fault, remark, cycles=wait.cycles)
