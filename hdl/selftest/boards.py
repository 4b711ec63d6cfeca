"""The boards, and the self-test on their pins and clock."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from amaranth import Cat, ClockDomain, ClockSignal, Elaboratable, Instance, Module, ResetSignal, Signal
from amaranth.lib import cdc, io
from amaranth_boards import ecpix5, ulx3s

from hdl.selftest.link import LED_BITS, Experiment, SelfTest
from model.errors import InputError

BAUD = 115_200
MIN_CLOCK_MHZ, MAX_CLOCK_MHZ = 10, 200

_VCO_MHZ = (400, 800)


@dataclass(frozen=True)
class Board:
    """An amaranth-boards platform, nextpnr's option for its chip, and openFPGALoader's name for it."""

    platform: Callable[[], Any]
    chip: str
    loader: str

    def pll(self, mhz: float) -> "Pll":
        return Pll.at_most(mhz, self.platform().default_clk_frequency / 1e6)


BOARDS = {
    "ulx3s-85f": Board(ulx3s.ULX3S_85F_Platform, "--85k", "ulx3s"),
    "ulx3s-45f": Board(ulx3s.ULX3S_45F_Platform, "--45k", "ulx3s"),
    "ulx3s-25f": Board(ulx3s.ULX3S_25F_Platform, "--25k", "ulx3s"),
    "ecpix5-85f": Board(ecpix5.ECPIX585Platform, "--um5g-85k", "ecpix5"),
    "ecpix5-45f": Board(ecpix5.ECPIX545Platform, "--um5g-45k", "ecpix5"),
}


@dataclass(frozen=True)
class Pll:
    """The PLL's oscillator runs at `multiplier` times the reference, and `divisor` makes the clock of it."""

    reference_mhz: float
    multiplier: int
    divisor: int

    @property
    def mhz(self) -> float:
        return self.reference_mhz * self.multiplier / self.divisor

    @classmethod
    def at_most(cls, mhz: float, reference_mhz: float) -> "Pll":
        """The fastest setting that is not above `mhz`."""
        if not MIN_CLOCK_MHZ <= mhz <= MAX_CLOCK_MHZ:
            raise InputError(f"the clock must be from {MIN_CLOCK_MHZ} to {MAX_CLOCK_MHZ} MHz, not {mhz:g}")
        low, high = (limit / reference_mhz for limit in _VCO_MHZ)
        settings = [
            cls(reference_mhz, multiplier, math.ceil(reference_mhz * multiplier / mhz))
            for multiplier in range(math.ceil(low), math.floor(high) + 1)
        ]
        # Of equal clocks, take the one with the oscillator nearest the middle of its range.
        return max(settings, key=lambda pll: (pll.mhz, -abs(pll.multiplier - (low + high) / 2)))


class BoardTop(Elaboratable):
    """Runs the self-test from the PLL, in reset until that locks, and reports once a second."""

    def __init__(self, experiment: Experiment, decoder: str, pll: Pll) -> None:
        self._experiment, self._decoder, self._pll = experiment, decoder, pll

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        hertz = round(self._pll.mhz * 1e6)
        m.submodules.test = test = SelfTest(self._experiment, self._decoder, round(hertz / BAUD), hertz)
        self._add_clock(m, platform)

        if ("rgb_led", 0) in platform.resources:
            lamps = [platform.request("rgb_led", number, dir="-") for number in range(LED_BITS)]
            leds = [getattr(lamp, colour) for colour in "grb" for lamp in lamps]
        else:
            leds = [platform.request("led", number, dir="-") for number in range(2 * LED_BITS)]
        pins = [platform.request("uart", 0, dir="-").tx, *leds]
        m.submodules.pins = outputs = io.Buffer("o", sum(pins[1:], start=pins[0]))
        m.d.comb += outputs.o.eq(Cat(test.tx, test.frame_leds, test.error_leds))
        return m

    def _add_clock(self, m: Module, platform: Any) -> None:
        m.domains.sync = ClockDomain()
        m.submodules.reference = reference = io.Buffer("i", platform.request(platform.default_clk, dir="-"))
        feedback, locked = Signal(), Signal()
        # CLKOP only closes the loop, at the reference's frequency; that leaves CLKOS a divider of its own.
        m.submodules.pll = Instance(
            "EHXPLLL",
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            p_CLKI_DIV=1,
            p_CLKFB_DIV=1,
            p_FEEDBK_PATH="CLKOP",
            p_CLKOP_ENABLE="ENABLED",
            p_CLKOP_DIV=self._pll.multiplier,
            p_CLKOP_CPHASE=self._pll.multiplier - 1,
            p_CLKOS_ENABLE="ENABLED",
            p_CLKOS_DIV=self._pll.divisor,
            p_CLKOS_CPHASE=self._pll.divisor - 1,
            i_CLKI=reference.i,
            i_CLKFB=feedback,
            i_RST=0,
            i_STDBY=0,
            o_CLKOP=feedback,
            o_CLKOS=ClockSignal(),
            o_LOCK=locked,
        )
        m.submodules.reset = cdc.FFSynchronizer(~locked, ResetSignal(), init=1)
