"""What the transmitter's stages share: each works on one job, and holds it until the next stage is free."""

from collections.abc import Collection, Mapping

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import wire
from hdl.blocks.ports import TAG_BITS
from hdl.cores.nr.sizes import Sizes, longest
from model.timing.beats import log2
from model.timing.nr.preparation import WORD

BEAT_BITS = 6
"""Of a beat's number. The longest payload has 54 beats."""

Job = data.StructLayout(
    {
        "sizes": Sizes,
        "tag": TAG_BITS,
        "last_beat": BEAT_BITS,  # of the packet as it came; it saturates
        "misframed": 1,
        "final": 1,  # no further block of this packet follows
        "half": 1,  # of the RAM between two stages: one is written while the other is read
    }
)
Jobs = stream.Signature(Job)


def word_bits(links: Collection[str]) -> int:
    """Of a word's number in u or in a codeword."""
    return log2(longest(links) // WORD)


def last_word(sizes: data.View, bits: int) -> Value:
    """N/32 − 1, from the one bit that is set in N."""
    return Cat(sizes.length[log2(WORD) + bit + 1 :].any() for bit in range(bits))


class Stage(wiring.Component):
    """Takes a job from `jobs` when idle, and offers it as `done` from the cycle after its work ends."""

    def __init__(self, ports: Mapping[str, wiring.Member]) -> None:
        self.job = Signal(Job, reset_less=True)
        self.half = Signal()
        super().__init__({"jobs": In(Jobs), "done": Out(Jobs), **ports})

    def hold(self, m: Module, ends: Value, again: Value | int = 0) -> Value:
        """Keep the job. Returns a pulse in the first cycle of work, which never comes for an illegal one.

        With `again`, the job is kept when it has been passed on, and work begins anew as the final block.
        """
        busy, begins = Signal(name="busy"), Signal(name="begins")
        takes, passes = (
            wire(m, self.jobs.valid & ~busy, "takes"),
            wire(m, self.done.valid & self.done.ready, "passes"),
        )
        m.d.comb += [self.jobs.ready.eq(~busy), self.done.p.eq(self.job), self.done.p.half.eq(self.half)]
        m.d.sync += begins.eq(takes & self.jobs.p.sizes.legal | passes & again)
        with m.If(~busy):
            m.d.sync += [self.job.eq(self.jobs.p), busy.eq(self.jobs.valid)]
        with m.If(ends | takes & ~self.jobs.p.sizes.legal):
            m.d.sync += self.done.valid.eq(1)
        with m.If(passes):
            m.d.sync += [
                self.done.valid.eq(0),
                self.half.eq(~self.half),
                busy.eq(again),
                self.job.final.eq(1),
            ]
        return begins
