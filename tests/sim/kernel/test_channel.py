"""The transmitter, the random bits and the noise, each against a plain version or a known distribution."""

import math
from statistics import NormalDist

import numpy as np
import pytest

from model import Architecture, design_code, encode_frames, quantize
from sim.kernel import layout
from sim.kernel.channel import transmit
from sim.kernel.randomness import random_words, seeded
from sim.rates.link import encode

FLOATING = Architecture(arithmetic="minsum")


def xoshiro128_plus_plus(state):
    """One generator in whole numbers."""

    def rotated(value, bits):
        return (value << bits | value >> 32 - bits) % 2**32

    s = [int(word) % 2**32 for word in state]
    while True:
        yield (rotated((s[0] + s[3]) % 2**32, 7) + s[0]) % 2**32
        shifted = (s[1] << 9) % 2**32
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= shifted
        s[3] = rotated(s[3], 11)


def draws(state, count):
    """(count, 32): what each lane's generator gives."""
    return np.array([[next(g) for _ in range(count)] for g in map(xoshiro128_plus_plus, state.T)]).T


def received(length, sigma, architecture=FLOATING, bits=0):
    llrs = layout.new_rows(1, length, dtype=np.int16 if architecture.arithmetic == "fixed" else np.float64)
    transmit(np.full((1, length), bits, np.int32), sigma, seeded(1), architecture, llrs)
    return llrs[0]


def test_each_lane_is_xoshiro128_plus_plus():
    np.testing.assert_array_equal(random_words(seeded(7, 1), 50, 32).view(np.uint32), draws(seeded(7, 1), 50))


def test_the_series_equal_box_muller_in_float64():
    first, second = draws(seeded(1), 400).reshape(200, 2, 32).transpose(1, 0, 2)
    radius = np.sqrt(-2 * np.log((first % 2**31 + 0.5) / 2**31))
    angle = second.astype(np.uint32).view(np.int32) * (math.pi / 2**32)
    expected = np.stack(
        [radius * np.sin(angle), np.where(first >> 31, -radius, radius) * np.cos(angle)], axis=1
    )
    np.testing.assert_allclose(received(400, 1.0) / 2 - 1, expected.reshape(400, 32), atol=2e-5)


def test_the_noise_is_gaussian_into_its_tails_and_white():
    noise = (received(1 << 18, 0.5) / 8 - 1) / 0.5
    for threshold in -4.5, -4, -3, -1, 0, 0.5, 2, 3.5, 4.5:
        share = NormalDist().cdf(threshold)
        assert abs((noise < threshold).sum() - share * noise.size) < 4 * math.sqrt(
            share * (1 - share) * noise.size
        )
    for other in np.roll(noise, 1, axis=0), np.roll(noise, 2, axis=0), np.roll(noise, 1, axis=1):
        assert abs((noise * other).mean()) < 4 / math.sqrt(noise.size)
        assert abs(((noise**2 - 1) * (other**2 - 1)).mean()) < 8 / math.sqrt(noise.size)


def test_a_one_is_sent_as_minus_one():
    signs = np.sign(received(8, 0.01, bits=0b101))
    assert (signs == [-1, 1, -1] + [1] * 29).all()


@pytest.mark.parametrize(("llr_bits", "fraction_bits"), [(8, 1), (4, 0), (5, 3), (12, 8)])
def test_fixed_point_sees_the_same_noise_through_the_models_quantizer(llr_bits, fraction_bits):
    architecture = Architecture(llr_bits=llr_bits, fraction_bits=fraction_bits)
    expected = quantize(received(4096, 0.7, bits=0x0F0F), architecture)
    np.testing.assert_array_equal(received(4096, 0.7, architecture, bits=0x0F0F), expected)


@pytest.mark.parametrize(
    "code",
    [
        design_code(),
        design_code(segments=1),
        design_code(8, 1, crc=[0]),
        design_code(64, 54, crc=[0, 1, 2, 7]),
    ],
)
def test_the_encoder_equals_the_models(code):
    data = np.random.default_rng(0).integers(0, 2, (70, code.k))
    _, codewords = encode(code, Architecture(), layout.to_words(data))
    np.testing.assert_array_equal(layout.from_words(codewords, np.arange(70)), encode_frames(code, data))
