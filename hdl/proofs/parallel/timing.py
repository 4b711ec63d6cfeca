"""The proof that a parallel decoder sends a packet in time, whenever it owes one."""

from typing import Any

from amaranth.hdl import Cat, Mux, Value

from hdl.blocks.logic import pick, wire
from hdl.proofs.argument import Lemma
from hdl.proofs.harness import Harness
from hdl.proofs.monitors import Phase, Stream, Wait, in_phases
from hdl.proofs.parallel.frames import Frames, Trace
from hdl.proofs.solver import ALL_STATES, induction
from model.timing.parallel.readout import list_pieces


def in_time(
    h: Harness, core: Any, frames: Frames, source: Stream, sink: Stream, excused: Value
) -> tuple[Wait, Lemma]:
    """The wait for the next packet, and the lemma that it ends.

    Cycles in which the sink is not ready do not count, nor do the `excused`.
    """
    oldest, contexts, (order, slots, ordered) = frames.oldest, frames.contexts, frames.places
    attempts = 1 + core.workload.architecture.harq
    cycles = core.timing.latency_cycles * len(contexts) * attempts * 3 // 2
    decoding = [Wait(h, context.valid, cycles, excused=excused) for context in contexts]
    lemmas = [
        Lemma(h, f"context {index} ends", wait.overdue, ALL_STATES, cuts=frames.controller_cuts)
        for index, wait in enumerate(decoding)
    ]

    queued = Wait(h, pick(oldest, list(h["frames.queued"])), 2)
    lemmas.append(Lemma(h, "the oldest frame starts", queued.overdue, induction(3), given=[slots]))
    done = pick(oldest, list(h["frames.finished"]))
    done |= Cat(stream.offered & stream.last for stream in (frames.staged, sink)).any()
    sending = Wait(h, done, len(list_pieces(core.schedule)) + 2, sink.ends, ~sink.taken)
    cuts = ["tracer.traced", "frames.skipped"]
    lemmas.append(Lemma(h, "a finished frame is sent", sending.overdue, cuts=cuts))

    def has_it(trace: Trace) -> Value:
        return trace.valid & trace.final & (trace.slot == oldest)

    def behind(count: int) -> Value:
        return Cat(ahead == count for ahead in frames.ahead)

    in_queue = wire(h.m, Cat(map(has_it, frames.queue)), "in_queue")
    own, (tracing, traced) = [has_it(context) for context in contexts], frames.tracer
    phases = [
        Phase(~h["frames.running"]),
        queued.phase(),
        Phase(Cat(own).any(), cycles, Mux(own[0], decoding[0].spent, decoding[-1].spent)),
        Phase(has_it(frames.ended)),
        *(tracing.phase((in_queue & behind(count)).any()) for count in reversed(range(len(in_queue)))),
        tracing.phase(has_it(frames.job)),
        sending.phase(),
    ]
    owed = order.inside.any() | ~source.taken
    wait, late = in_phases(h, owed, sink.ends, ~sink.taken | excused, phases)
    return wait, Lemma(h, "the phases add up", late, induction(2), given=[*lemmas, slots, ordered, traced])
