"""BPSK over Gaussian noise, from an encoder's beats of bits to a decoder's beats of LLRs."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from hdl.selftest.noise import LlrSource, random_state
from model.architecture import Architecture


class Channel(wiring.Component):
    """Turns each beat of `sent` into a beat of `received`, at best one in `lanes / sources` cycles.

    The sources run freely into a shift register, and a beat waits until all of that register is new.
    `last` and `case` pass through.
    """

    def __init__(
        self,
        sigma: float,
        architecture: Architecture,
        lanes: int,
        sources: int,
        seed: int,
        case_bits: int = 0,
    ) -> None:
        self._sigma, self._architecture, self._seed = sigma, architecture, seed
        self._lanes, self._sources = lanes, sources
        self._llrs = data.ArrayLayout(signed(architecture.llr_bits), lanes)
        sent = data.StructLayout({"bits": lanes, "last": 1, "case": case_bits})
        received = data.StructLayout({"llrs": self._llrs, "last": 1, "case": case_bits})
        super().__init__({"sent": In(stream.Signature(sent)), "received": Out(stream.Signature(received))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        noise, newest = Signal(self._llrs), []
        for number in range(self._sources):
            source = LlrSource(self._sigma, self._architecture, random_state(self._seed, 1 + number))
            m.submodules[f"source_{number}"] = source
            newest.append(source.llr)
        m.d.sync += noise.eq(Cat(*newest, noise))

        refill = self._lanes // self._sources
        wait = Signal(range(LlrSource.delay + refill + 1), init=LlrSource.delay + refill)
        m.d.comb += self.sent.ready.eq((wait == 0) & (~self.received.valid | self.received.ready))
        with m.If(wait != 0):
            m.d.sync += wait.eq(wait - 1)
        with m.If(self.received.ready):
            m.d.sync += self.received.valid.eq(0)
        with m.If(self.sent.valid & self.sent.ready):
            m.d.sync += [
                wait.eq(refill - 1),
                self.received.valid.eq(1),
                self.received.p.last.eq(self.sent.p.last),
                self.received.p.case.eq(self.sent.p.case),
            ]
            # The channel and the quantizer are both symmetric, so a 1 is a 0 with its LLR negated.
            for lane, bit in enumerate(self.sent.p.bits):
                m.d.sync += self.received.p.llrs[lane].eq(Mux(bit, -noise[lane], noise[lane]))
        return m
