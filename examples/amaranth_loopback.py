"""An encoder and a decoder in an Amaranth design, with a channel between them that spoils some bits."""

from amaranth import Cat, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator, SimulatorContext

import polargen

CODE = polargen.design_code(32, 12, crc_bits=4, segments=1)
ARCHITECTURE = polargen.Architecture(folded=True, lanes=8)


class Loopback(wiring.Component):
    send: In(1)
    message: In(CODE.k)
    ready: Out(1)
    done: Out(1)
    decoded: Out(CODE.k)
    passed: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.encoder = encoder = polargen.encoder_core(CODE, ARCHITECTURE)
        m.submodules.decoder = decoder = polargen.decoder_core(CODE, ARCHITECTURE)

        # A 1 is a negative LLR. The first lane comes out weak, and with the wrong sign.
        first, *others = encoder.m_axis_tdata
        llrs = [Mux(first, 2, 256 - 2), *(Mux(bit, 256 - 8, 8) for bit in others)]
        m.d.comb += [
            encoder.s_axis_tvalid.eq(self.send),
            encoder.s_axis_tdata.eq(self.message),
            encoder.s_axis_tlast.eq(1),
            self.ready.eq(encoder.s_axis_tready),
            decoder.s_axis_tvalid.eq(encoder.m_axis_tvalid),
            decoder.s_axis_tdata.eq(Cat(llrs)),
            decoder.s_axis_tlast.eq(encoder.m_axis_tlast),
            encoder.m_axis_tready.eq(decoder.s_axis_tready),
            decoder.m_axis_tready.eq(1),
            self.done.eq(decoder.m_axis_tvalid),
            self.decoded.eq(decoder.m_axis_tdata),
            self.passed.eq(decoder.m_axis_tuser[0]),
        ]
        return m


def main() -> None:
    link = Loopback()

    async def bench(context: SimulatorContext) -> None:
        for message in 0xA5C, 0x123:
            context.set(link.message, message)
            context.set(link.send, 1)
            await context.tick().until(link.ready)
            context.set(link.send, 0)
            decoded, passed = await context.tick().sample(link.decoded, link.passed).until(link.done)
            print(f"sent {message:#x}, decoded {decoded:#x}, passed {passed}")

    simulator = Simulator(link)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()


if __name__ == "__main__":
    main()
