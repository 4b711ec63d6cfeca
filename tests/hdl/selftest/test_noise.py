import math
from collections import Counter
from statistics import NormalDist

import numpy as np
import pytest
from amaranth.sim import Simulator

from hdl.selftest.channel import Channel
from hdl.selftest.noise import UNIFORM_BITS, Xoroshiro, alias_table, llr_weights
from model import Architecture, quantize
from model.codes.channel import transmit


def simulate(design, bench):
    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


def assert_follows(samples, weights):
    """Pearson's test at five standard deviations, with the rare values in one class."""
    seen = Counter(map(int, samples))
    expected = {value: len(samples) * weight / 2**UNIFORM_BITS for value, weight in weights.items()}
    common = [value for value in expected if expected[value] >= 10]
    rare = len(samples) - sum(expected[value] for value in common)
    statistic = sum((seen[value] - expected[value]) ** 2 / expected[value] for value in common)
    statistic += (len(samples) - sum(seen[value] for value in common) - rare) ** 2 / max(rare, 1)
    assert statistic < len(common) + 5 * math.sqrt(2 * len(common))


def test_xoroshiro_gives_the_reference_sequence():
    generator, words = Xoroshiro((1, 2), 64), []

    async def bench(ctx):
        for step in (1, 1, 0, 1, 1):
            ctx.set(generator.step, step)
            await ctx.tick()
            words.append(ctx.get(generator.word))

    simulate(generator, bench)
    assert words == [3, 412333834243, 412333834243, 2360170716294286339, 9295852285959843169]


@pytest.mark.parametrize(
    ("bits", "fraction", "sigma"), [(8, 1, 0.75), (4, 1, 0.6), (4, 0, 2.0), (12, 5, 0.9)]
)
def test_the_weights_are_those_of_the_models_channel(bits, fraction, sigma):
    architecture = Architecture(llr_bits=bits, fraction_bits=fraction)
    llrs = transmit(np.zeros(200_000), sigma, np.random.default_rng(bits))
    assert_follows(quantize(llrs, architecture), llr_weights(sigma, architecture))


def test_the_tail_is_right_at_six_standard_deviations():
    # With sigma = 1 an LLR is 2 + 2z, and it is quantized to -20 halves or less below -9.75.
    tail = sum(weight for value, weight in llr_weights(1.0, Architecture()).items() if value <= -20)
    assert tail / 2**UNIFORM_BITS == pytest.approx(NormalDist().cdf(-5.875), rel=0.01)


@pytest.mark.parametrize("seed", range(20))
def test_an_alias_table_gives_each_value_its_exact_weight(seed):
    rng = np.random.default_rng(seed)
    columns, height = 16, 32
    weights = rng.multinomial(columns * height, rng.dirichlet([10.0 ** (seed % 4 - 2)] * columns)).tolist()
    table = alias_table(weights)
    draws = [
        column if level < threshold else alias
        for column, (threshold, alias) in enumerate(table)
        for level in range(height)
    ]
    assert np.bincount(draws, minlength=columns).tolist() == weights
    assert all(threshold < height for threshold, _ in table)


@pytest.mark.parametrize(("lanes", "sources"), [(4, 2), (2, 2)])
def test_the_channel_adds_fresh_independent_noise_under_stalls(lanes, sources):
    architecture, sigma, beats = Architecture(llr_bits=6), 0.8, 1500
    channel, rng = Channel(sigma, architecture, lanes, sources, seed=3), np.random.default_rng(0)
    bits, received = rng.integers(0, 2, (beats + 2, lanes)), []

    async def bench(ctx):
        sent = 0
        while len(received) < beats:
            ctx.set(channel.sent.p.bits, int(bits[sent] @ (1 << np.arange(lanes))))
            ctx.set(channel.sent.valid, 1)
            ctx.set(channel.received.ready, ready := int(rng.random() < 0.8))
            if ready and ctx.get(channel.received.valid):
                received.append(list(ctx.get(channel.received.p.llrs)))
            sent += ctx.get(channel.sent.ready)
            await ctx.tick()

    simulate(channel, bench)
    samples = (np.array(received) * (1 - 2 * bits[:beats])).ravel()
    assert_follows(samples, llr_weights(sigma, architecture))
    for lag in range(1, 4 * lanes):
        assert abs(np.corrcoef(samples[lag:], samples[:-lag])[0, 1]) < 4 / math.sqrt(len(samples))
