import numpy as np
import pytest
from amaranth import Module
from amaranth.sim import Simulator

from hdl.selftest.reporter import DIGITS, DecimalCounter, Reporter
from hdl.selftest.traffic import Checker, Messages


def simulate(design, bench):
    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


@pytest.mark.parametrize("start", [0, 989_999_950, 10**DIGITS - 120])
def test_a_decimal_counter_counts(start):
    counter = DecimalCounter(start)

    async def bench(ctx):
        for value in range(start, start + 120):
            assert sum(digit * 10**place for place, digit in enumerate(ctx.get(counter.digits))) == value
            assert ctx.get(counter.full) == (value == 10**DIGITS - 1)
            for increment in (0, 1):
                ctx.set(counter.increment, increment)
                await ctx.tick()

    simulate(counter, bench)


def test_a_line_holds_the_counts_of_one_moment():
    reporter, levels = Reporter("x=-1", ["a", "bc"], divisor=3, period=5), []

    async def bench(ctx):
        for place, number in enumerate(["123456789012", "000000000907"]):
            ctx.set(reporter.counts[place], [int(digit) for digit in reversed(number)])
        for cycle in range(1300):
            if cycle == 20:
                ctx.set(reporter.counts[1], [5] * DIGITS)
            levels.append(ctx.get(reporter.tx))
            await ctx.tick()

    simulate(reporter, bench)
    text = "x=-1 a=123456789012 bc=000000000907\r\n"
    expected = "".join(bit * 3 for letter in text for bit in f"1{ord(letter):08b}0"[::-1])
    assert "".join(map(str, levels)).lstrip("1").startswith(expected)


@pytest.mark.parametrize("k", [5, 64, 70])
def test_the_checker_tells_each_kind_of_frame(k):
    m, rng = Module(), np.random.default_rng(k)
    m.submodules.messages = messages = Messages([k], seed=7)
    m.submodules.checker = checker = Checker([k], seed=7)
    frames = [(bool(wrong), int(passed)) for wrong, passed in rng.integers(0, 2, (40, 2))]
    verdicts, words = [], []

    async def tick(ctx, valid):
        ctx.set(checker.valid, valid)
        ctx.set(messages.beats.ready, valid)
        await ctx.tick()
        if ctx.get(checker.frame):
            verdicts.append((ctx.get(checker.error), ctx.get(checker.undetected)))

    async def bench(ctx):
        await tick(ctx, 0)
        for wrong, passed in frames:
            fault, word = wrong << int(rng.integers(k)), 0
            for first in range(0, k, 32):
                while rng.random() < 0.3:
                    await tick(ctx, 0)
                word |= ctx.get(messages.beats.p.bits) << first
                ctx.set(checker.bits, (word ^ fault) >> first & 0xFFFFFFFF)
                ctx.set(checker.last, first + 32 >= k)
                ctx.set(checker.passed, passed and first + 32 >= k)
                await tick(ctx, 1)
            words.append(word)
        await tick(ctx, 0)

    simulate(m, bench)
    assert verdicts == [(wrong or not passed, wrong and passed) for wrong, passed in frames]
    assert np.bitwise_or.reduce(np.array(words, dtype=object)) == 2**k - 1
