"""Decimal counters, and the line of text that reports them on a UART."""

from collections.abc import Sequence

from amaranth import Array, Cat, Const, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

DIGITS = 12
Decimal = data.ArrayLayout(4, DIGITS)


class DecimalCounter(wiring.Component):
    """Counts the cycles with `increment`. `digits[0]` is the units, and `full` says that all are nines."""

    def __init__(self, init: int = 0) -> None:
        digits = [init // 10**place % 10 for place in range(DIGITS)]
        super().__init__({"increment": In(1), "digits": Out(Decimal, init=digits), "full": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        nines = Signal(DIGITS)
        for place in range(DIGITS):
            digit = self.digits[place]
            m.d.comb += nines[place].eq(digit[0] & digit[3])
            with m.If(Cat(self.increment, nines[:place]).all()):
                m.d.sync += digit.eq(Mux(nines[place], 0, digit + 1))
        m.d.comb += self.full.eq(nines.all())
        return m


class UartTransmitter(wiring.Component):
    """Sends `characters` on `tx` as 8N1, with `divisor` cycles a bit."""

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"characters": In(stream.Signature(8)), "tx": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timer, pending = Signal(range(self._divisor)), Signal(9)
        with m.If(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.Elif(pending != 0):  # the stop bit, a one, leaves last
            m.d.sync += [Cat(self.tx, pending).eq(pending), timer.eq(self._divisor - 1)]
        with m.Else():
            m.d.comb += self.characters.ready.eq(1)
            with m.If(self.characters.valid):
                m.d.sync += [
                    Cat(self.tx, pending).eq(Cat(0, self.characters.p, 1)),
                    timer.eq(self._divisor - 1),
                ]
        return m


class Reporter(wiring.Component):
    """Writes `heading name=count name=count ...` on `tx`, with all `counts` taken in the same cycle.

    A line begins every `period` cycles, or as soon after as the last one has ended.
    """

    def __init__(self, heading: str, names: Sequence[str], divisor: int, period: int) -> None:
        self._text = heading + "".join(f" {name}=" + "\0" * DIGITS for name in names) + "\r\n"
        self._divisor, self._period = divisor, period
        super().__init__({"counts": In(data.ArrayLayout(Decimal, len(names))), "tx": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.uart = uart = UartTransmitter(self._divisor)
        m.d.comb += self.tx.eq(uart.tx)

        timer = Signal(range(self._period), init=self._period - 1)
        position, character = Signal(range(len(self._text))), uart.characters.p
        digits = Signal(self.counts.shape().size)  # the next one to be written is at the top
        with m.If(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.FSM():
            with m.State("wait"), m.If(timer == 0):
                m.d.sync += [
                    timer.eq(self._period - 1),
                    position.eq(0),
                    digits.eq(Cat(*reversed(self.counts))),
                ]
                m.next = "fetch"
            with m.State("fetch"):
                m.d.sync += character.eq(Array(Const(ord(letter), 8) for letter in self._text)[position])
                m.next = "fill in"
            with m.State("fill in"):
                with m.If(character == 0):
                    m.d.sync += [character.eq(ord("0") | digits[-4:]), digits.eq(digits << 4)]
                m.next = "send"
            with m.State("send"):
                m.d.comb += uart.characters.valid.eq(1)
                with m.If(uart.characters.ready):
                    m.d.sync += position.eq(position + 1)
                    with m.If(position == len(self._text) - 1):
                        m.next = "wait"
                    with m.Else():
                        m.next = "fetch"
        return m
