"""Random numbers in hardware: uniform words, and the LLRs of a Gaussian channel.

A decoder sees noise only as quantized LLRs, which take at most 2^q values. So nothing here computes a
Gaussian: the probability of each value is worked out beforehand, and Walker's alias method draws from
that distribution with one table look-up. The tails are then as right as the middle.
"""

import math
from itertools import pairwise

import numpy as np
from amaranth import Module, Mux, Signal, signed
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from model.architecture import Architecture

# Random bits that one LLR takes, and so the resolution of its probabilities. It is a RAM block's width.
UNIFORM_BITS = 36


def random_state(*key: int) -> tuple[int, int]:
    """A start for `Xoroshiro`; different keys give unrelated ones."""
    low, high = np.random.SeedSequence(key).generate_state(2, np.uint64)
    return int(low) | 1, int(high)


class Xoroshiro(wiring.Component):
    """Blackman and Vigna's xoroshiro128+, of period 2^128 − 1.

    Each cycle with `step` puts the top `width` bits of the next number in `word`, which starts at zero.
    """

    def __init__(self, state: tuple[int, int], width: int) -> None:
        self._state = state
        super().__init__({"step": In(1), "word": Out(width)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        first, second = Signal(64, init=self._state[0]), Signal(64, init=self._state[1])
        mixed = first ^ second
        with m.If(self.step):
            m.d.sync += [
                self.word.eq((first + second)[64 - len(self.word) : 64]),
                first.eq(first.rotate_left(24) ^ mixed ^ mixed << 16),
                second.eq(mixed.rotate_left(37)),
            ]
        return m


def llr_weights(sigma: float, architecture: Architecture) -> dict[int, int]:
    """For each quantized LLR of a sent 0, its probability in units of 2^-UNIFORM_BITS."""
    limit, scale = architecture.llr_limit, 1 << architecture.fraction_bits
    mean, deviation = scale * 2 / sigma**2, scale * 2 / sigma
    values = range(-limit, limit + 1)
    below = [math.erfc((mean - value + 0.5) / deviation / math.sqrt(2)) / 2 for value in values[1:]]
    edges = [round(probability * 2**UNIFORM_BITS) for probability in [0, *below, 1]]
    return {value: high - low for value, (low, high) in zip(values, pairwise(edges), strict=True)}


def alias_table(weights: list[int]) -> list[tuple[int, int]]:
    """(threshold, alias) for each column, for weights whose mean is a whole number.

    Draw a column and a number below that mean; take the column if the number is below its threshold, and
    else its alias. Column i then comes out in exact proportion to `weights[i]`.
    """
    height, left = sum(weights) // len(weights), list(weights)
    table = [(0, column) for column in range(len(weights))]
    short = [column for column, weight in enumerate(left) if weight < height]
    tall = [column for column, weight in enumerate(left) if weight >= height]
    while short:
        column, donor = short.pop(), tall[-1]
        table[column] = left[column], donor
        left[donor] -= height - left[column]
        if left[donor] < height:
            short.append(tall.pop())
    return table


class LlrSource(wiring.Component):
    """A fresh `llr` on every cycle from `delay` cycles after reset: what is received when a 0 is sent."""

    delay = 4

    def __init__(self, sigma: float, architecture: Architecture, state: tuple[int, int]) -> None:
        self._bits, self._state = architecture.llr_bits, state
        self._weights = llr_weights(sigma, architecture)
        super().__init__({"llr": Out(signed(self._bits))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        columns = 1 << self._bits
        # A column's number is its LLR in two's complement.
        values = [*range(columns // 2), *range(-columns // 2, 0)]
        entries = alias_table([self._weights.get(value, 0) for value in values])
        layout = data.StructLayout({"level": UNIFORM_BITS - self._bits, "column": self._bits})
        contents = [{"level": threshold, "column": alias} for threshold, alias in entries]
        m.submodules.uniform = uniform = Xoroshiro(self._state, UNIFORM_BITS)
        m.submodules.table = table = memory.Memory(shape=layout, depth=columns, init=contents)

        port = table.read_port()
        drawn, waiting, ready, entry = layout(uniform.word), Signal(layout), Signal(layout), Signal(layout)
        m.d.comb += [uniform.step.eq(1), port.addr.eq(drawn.column)]
        m.d.sync += [
            waiting.eq(drawn),
            ready.eq(waiting),
            entry.eq(port.data),
            self.llr.eq(Mux(ready.level < entry.level, ready.column, entry.column)),
        ]
        return m
