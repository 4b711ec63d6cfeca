"""Monitors for a parallel decoder's requests and their answers."""

from amaranth.hdl import Cat, Mux, Signal, Value

from hdl.blocks.logic import wire
from hdl.proofs.harness import Harness
from hdl.proofs.monitors import Stream
from hdl.proofs.parallel.frames import Frames


def far_end_is_due(h: Harness, requests: Stream, answers: Stream) -> Value:
    """A request is not taken; or it was, the core is ready, and the last beat of its answer is not offered.

    It watches only the ports, so a core that has not asked, or has missed the answer, has no excuse. The
    answer is the first packet that begins with the request's handshake or later, whatever its tag and
    length. The cycles of that handshake and of that last beat are the core's, so it cannot ask for ever.
    """
    is_open, begun = Signal(), Signal()
    in_answer = wire(h.m, Mux(answers.midway(h), begun, is_open | requests.moves), "in_answer")
    answered = wire(h.m, in_answer & answers.ends, "answered")
    with h.m.If(answers.moves):
        h.m.d.sync += begun.eq(in_answer & ~answers.last)
    h.m.d.sync += is_open.eq((is_open | requests.moves) & ~answered)
    return wire(h.m, Mux(is_open, answers.taken & ~answered, requests.offered & ~requests.taken), "due")


def was_resent(h: Harness, frames: Frames, sink: Stream) -> Value:
    """The frame that leaves next has had a segment decoded again."""
    retries = (
        context.valid & (context.slot == frames.oldest) & h[f"controller.retries{index}"].any()
        for index, context in enumerate(frames.contexts)
    )
    resent = Signal()
    h.m.d.sync += resent.eq(resent & ~sink.ends | Cat(retries).any() & ~frames.staged.offered & ~sink.offered)
    return resent
