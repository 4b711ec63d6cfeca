"""The whole self-test, apart from any board's pins and clock."""

from dataclasses import dataclass

from amaranth import Cat, ClockSignal, Instance, Module, ResetSignal, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import pick
from hdl.cores.interface import DecoderCore
from hdl.families import plan_encoder
from hdl.selftest.channel import Channel
from hdl.selftest.reporter import DecimalCounter, Reporter
from hdl.selftest.traffic import Checker, Messages
from model.codes.channel import sigma_at_rate
from model.errors import InputError, require_range

COUNTS = ("frames", "errors", "undetected")
LED_BITS = 4
# The LEDs count frames in units of 2^12 and errors in units of 2^6, so that an eye can follow them.
_FRAME_LED_SHIFT, _ERROR_LED_SHIFT = 12, 6


@dataclass(frozen=True)
class Experiment:
    """What a self-test measures. `seed` fixes its data and its noise. The core's cases are sent in turn."""

    core: DecoderCore
    ebn0_db: float
    seed: int = 1

    def __post_init__(self) -> None:
        sigma_at_rate(1, self.ebn0_db)
        require_range("the seed", self.seed, 0, 2**31 - 1)
        if self.core.workload.architecture.harq:
            raise InputError("the self-test sends each frame once: leave out --harq")

    @property
    def sigma(self) -> float:
        """One level of noise for all cases. Eb/N0 is that of the highest rate, and the others have more."""
        return sigma_at_rate(max(case.k / case.n for case in self.core.workload.cases), self.ebn0_db)


class SelfTest(wiring.Component):
    """messages → encoder → channel → decoder → checker → counters, for as long as the clock runs.

    The decoder is an instance of the Verilog module `decoder`, so what is tested is the delivered file.
    `tx` reports the counts every `period` cycles, with `divisor` cycles a bit.
    """

    def __init__(self, experiment: Experiment, decoder: str, divisor: int, period: int) -> None:
        self._experiment, self._decoder, self._divisor, self._period = experiment, decoder, divisor, period
        super().__init__({"tx": Out(1, init=1), "frame_leds": Out(LED_BITS), "error_leds": Out(LED_BITS)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        test = self._experiment
        workload, lanes = test.core.workload, test.core.workload.lanes
        users, lengths, sent = zip(*workload.cases, strict=True)
        # Enough noise sources that the decoder, and not the channel, sets the pace.
        sources = min(lanes, 1 << int(sum(sent) / len(sent) / test.core.timing.cycles_per_frame).bit_length())

        m.submodules.messages = messages = Messages(lengths, test.seed)
        m.submodules.encoder = encoder = plan_encoder(workload).component()
        m.submodules.channel = channel = Channel(
            test.sigma, workload.port_format, lanes, sources, test.seed, len(messages.beats.p.case)
        )
        decoder = self._instantiate_decoder(m)
        m.submodules.checker = checker = Checker(lengths, test.seed)
        heading = f"ebn0={test.ebn0_db:g}"
        m.submodules.reporter = reporter = Reporter(heading, COUNTS, self._divisor, self._period)

        m.d.comb += [
            encoder.s_axis_tvalid.eq(messages.beats.valid),
            encoder.s_axis_tdata.eq(messages.beats.p.bits),
            encoder.s_axis_tlast.eq(messages.beats.p.last),
            messages.beats.ready.eq(encoder.s_axis_tready),
            channel.sent.valid.eq(encoder.m_axis_tvalid),
            channel.sent.p.bits.eq(encoder.m_axis_tdata),
            channel.sent.p.last.eq(encoder.m_axis_tlast),
            encoder.m_axis_tready.eq(channel.sent.ready),
            decoder["s_axis_tvalid"].eq(channel.received.valid),
            *(
                decoder["s_axis_tdata"]
                .word_select(lane, workload.lane_bits)
                .eq(channel.received.p.llrs[lane])
                for lane in range(lanes)
            ),
            decoder["s_axis_tlast"].eq(channel.received.p.last),
            channel.received.ready.eq(decoder["s_axis_tready"]),
            checker.valid.eq(decoder["m_axis_tvalid"]),
            checker.bits.eq(decoder["m_axis_tdata"]),
            checker.last.eq(decoder["m_axis_tlast"]),
            checker.passed.eq(decoder["m_axis_tuser"][0]),
            decoder["m_axis_tready"].eq(1),
            self.tx.eq(reporter.tx),
        ]
        if workload.user_bits:  # a frame's case passes through the encoder as its tag
            m.d.comb += [
                encoder.s_axis_tid.eq(messages.beats.p.case),
                encoder.s_axis_tuser.eq(pick(messages.beats.p.case, users)),
                channel.sent.p.case.eq(encoder.m_axis_tid),
                decoder["s_axis_tuser"].eq(pick(channel.received.p.case, users)),
            ]

        counters = [DecimalCounter() for _ in COUNTS]
        for number, event in enumerate([checker.frame, checker.error, checker.undetected]):
            m.submodules[COUNTS[number]] = counter = counters[number]
            # All stop together, so that their ratios stay true.
            m.d.comb += [
                counter.increment.eq(event & ~counters[0].full),
                reporter.counts[number].eq(counter.digits),
            ]
        frames, errors = (
            Cat(Signal(_FRAME_LED_SHIFT), self.frame_leds),
            Cat(Signal(_ERROR_LED_SHIFT), self.error_leds),
        )
        m.d.sync += [frames.eq(frames + checker.frame), errors.eq(errors + checker.error)]
        return m

    def _instantiate_decoder(self, m: Module) -> dict[str, Signal]:
        members = self._experiment.core.ports
        ports = {name: Signal(member.shape, name=f"decoder_{name}") for name, member in members.items()}
        connections = [("i" if members[name].flow == In else "o", name, port) for name, port in ports.items()]
        m.submodules.decoder = Instance(self._decoder, *connections, i_clk=ClockSignal(), i_rst=ResetSignal())
        return ports
