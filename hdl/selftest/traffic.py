"""Both ends of the link: random frames to send, and the check of what comes back."""

from collections.abc import Sequence

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import pick
from hdl.selftest.noise import Xoroshiro, random_state
from model.timing.beats import DATA_BITS


class Messages(wiring.Component):
    """Endless frames of random bits, padded with zeros. Two with one seed give the same `beats`.

    The frames have the `lengths` in turn, and `case` says which.
    """

    def __init__(self, lengths: Sequence[int], seed: int) -> None:
        self._lengths, self._seed = lengths, seed
        beat = data.StructLayout({"bits": DATA_BITS, "last": 1, "case": range(len(lengths))})
        super().__init__({"beats": Out(stream.Signature(beat))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.uniform = uniform = Xoroshiro(random_state(self._seed, 0), DATA_BITS)
        last_beats = [(k - 1) // DATA_BITS for k in self._lengths]
        last_masks = [(2 << (k - 1) % DATA_BITS) - 1 for k in self._lengths]
        beat, case, beats = Signal(range(max(last_beats) + 1)), Signal(range(len(last_beats))), self.beats
        m.d.comb += [
            uniform.step.eq(beats.ready | ~beats.valid),
            beats.p.last.eq(beat == pick(case, last_beats)),
            beats.p.bits.eq(Mux(beats.p.last, uniform.word & pick(case, last_masks), uniform.word)),
            beats.p.case.eq(case),
        ]
        m.d.sync += beats.valid.eq(1)
        with m.If(beats.valid & beats.ready):
            m.d.sync += beat.eq(Mux(beats.p.last, 0, beat + 1))
            with m.If(beats.p.last):
                m.d.sync += case.eq(Mux(case == len(last_beats) - 1, 0, case + 1))
        return m


class Checker(wiring.Component):
    """Compares each `valid` beat of `bits` with what `Messages` sent. It is always ready.

    Two cycles after a beat with `last`, `frame` pulses. `error` pulses with it if the data was wrong or
    `passed` was low, and `undetected` if the data was wrong although `passed` was high.
    """

    def __init__(self, lengths: Sequence[int], seed: int) -> None:
        self._lengths, self._seed = lengths, seed
        inputs = {"valid": In(1), "bits": In(DATA_BITS), "last": In(1), "passed": In(1)}
        super().__init__({**inputs, "frame": Out(1), "error": Out(1), "undetected": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.expected = expected = Messages(self._lengths, self._seed)
        ended, passed, wrong = Signal(), Signal(), Signal()
        differs = (self.bits != expected.beats.p.bits) | (self.last != expected.beats.p.last)
        m.d.comb += expected.beats.ready.eq(self.valid)
        m.d.sync += [
            ended.eq(self.valid & self.last),
            passed.eq(self.passed),
            wrong.eq(wrong & ~ended | self.valid & differs),
            self.frame.eq(ended),
            self.error.eq(ended & (wrong | ~passed)),
            self.undetected.eq(ended & wrong & passed),
        ]
        return m
