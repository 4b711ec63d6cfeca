"""QAM and Rayleigh fading, in the model and in the kernel, against closed forms."""

import math
from statistics import NormalDist

import numpy as np
import pytest

from model import InputError, quantize_nr
from model.codes.channel import Channel
from sim.kernel import layout
from sim.kernel.channel import demodulate
from sim.kernel.randomness import seeded
from sim.kernel.soft_bits import quantize


def in_the_model(channel, bits, sigma):
    return channel.transmit(bits, sigma, np.random.default_rng(1))


def in_the_kernel(channel, bits, sigma, **options):
    llrs = layout.new_rows(layout.groups_for(len(bits)), bits.shape[1], dtype=np.float64)
    demodulate(channel, layout.to_words(bits), sigma, seeded(1), llrs, **options)
    return layout.from_rows(llrs, np.arange(len(bits)))


@pytest.fixture(params=[in_the_model, in_the_kernel])
def send(request):
    def send(channel, esn0_db, frames=320, length=1201):
        bits = np.random.default_rng(0).integers(0, 2, (frames, length), np.uint8)
        sigma = math.sqrt(channel.symbol_bits / 2 / 10 ** (esn0_db / 10))
        return bits, request.param(channel, bits, sigma)

    return send


def bit_error_rate(symbol_bits, esn0, fades):
    """Exact for Gray-mapped square QAM: for each bit of an axis, a weighted sum of Gaussian tails."""

    def tail(snr):
        """Q(√(2·snr)), or its mean over Rayleigh fading."""
        return (1 - math.sqrt(snr / (1 + snr))) / 2 if fades else NormalDist().cdf(-math.sqrt(2 * snr))

    if symbol_bits == 1:
        return tail(esn0)
    side, total = 2 ** (symbol_bits // 2), 0
    for k in range(1, symbol_bits // 2 + 1):
        for i in range(side - side // 2**k):
            weight = (-1) ** (i * 2 ** (k - 1) // side) * (
                2 ** (k - 1) - math.floor(i * 2 ** (k - 1) / side + 0.5)
            )
            total += 2 * weight / side * tail((2 * i + 1) ** 2 * 1.5 * esn0 / (side**2 - 1))
    return total / (symbol_bits // 2)


@pytest.mark.parametrize("fading", [None, "rayleigh:1"])
@pytest.mark.parametrize(
    ("modulation", "esn0_db"), [("bpsk", 2), ("qpsk", 5), ("16qam", 11), ("64qam", 17), ("256qam", 22)]
)
def test_uncoded_error_rates(send, modulation, esn0_db, fading):
    channel = Channel(modulation, fading)
    bits, llrs = send(channel, esn0_db)
    wanted = bit_error_rate(channel.symbol_bits, 10 ** (esn0_db / 10), fading)
    assert ((llrs < 0) != bits).mean() == pytest.approx(wanted, rel=0.035)


def test_qpsk_llrs_are_true_ones(send):
    """Among true LLRs of a magnitude x, a share of 1 / (1 + e^x) has the wrong sign."""
    bits, llrs = send(Channel("qpsk", "rayleigh:3"), 3)
    for size in 0.5, 1.5, 3:
        near = np.abs(np.abs(llrs) - size) < 0.2
        assert ((llrs < 0) != bits)[near].mean() == pytest.approx(1 / (1 + math.exp(size)), rel=0.07)


def test_a_gain_lasts_for_s_symbols_and_its_power_is_exponential(send):
    _, llrs = send(Channel("qpsk", "rayleigh:5"), 90, length=1000)
    powers = np.abs(llrs).reshape(-1, 10) / 2e9
    np.testing.assert_allclose(powers, powers[:, :1].repeat(10, axis=1), rtol=0.1)
    for level in 0.01, 0.3, 2:
        assert (powers[:, 0] < level).mean() == pytest.approx(1 - math.exp(-level), rel=0.15)
    assert abs(np.corrcoef(powers[1:, 0], powers[:-1, 0])[0, 1]) < 0.02


def test_the_levels_are_those_of_the_standard():
    """In TS 38.211, I is (1 − 2·b0)·(4 − (1 − 2·b2)·(2 − (1 − 2·b4))) / √42, for a symbol of energy 1."""
    signs = 1 - 2 * (np.arange(8)[:, None] >> np.arange(3) & 1)
    wanted = signs[:, 0] * (4 - signs[:, 1] * (2 - signs[:, 2])) / math.sqrt(42)
    np.testing.assert_allclose(Channel("64qam").levels / math.sqrt(6), wanted)


def test_noise_alone_favours_no_sign():
    bits = np.random.default_rng(0).integers(0, 2, (64, 800), np.uint8)
    llrs = in_the_kernel(Channel("16qam", "rayleigh:2"), bits, 0.1, sent=False)
    assert np.abs((llrs.reshape(-1, 4) < 0).mean(axis=0) - 0.5).max() < 0.02


@pytest.mark.parametrize("esn0_db", [-5, 15, 45])
@pytest.mark.parametrize(
    "channel", [Channel("qpsk", "rayleigh:40"), Channel("256qam", "rayleigh:1")], ids=str
)
def test_the_kernel_quantizes_as_the_model_does(channel, esn0_db):
    bits = np.random.default_rng(0).integers(0, 2, (500, 217), np.uint8)
    llrs = in_the_kernel(channel, bits, 10 ** (-esn0_db / 20))
    llrs[0], llrs[1, 50:90], llrs[2, ::9] = 0, 0, 1e30
    rows = layout.to_rows(llrs)
    integers = layout.new_rows(*rows.shape[:2], dtype=np.int16)
    quantize(rows, integers)
    np.testing.assert_array_equal(layout.from_rows(integers, np.arange(len(llrs))), quantize_nr(llrs))


@pytest.mark.parametrize(
    ("given", "message"),
    [(["8psk"], "one of bpsk"), (["qpsk", "rayleigh"], "rayleigh:S"), (["qpsk", "rayleigh:0"], "from 1 up")],
)
def test_refusals(given, message):
    with pytest.raises(InputError, match=message):
        Channel(*given)
