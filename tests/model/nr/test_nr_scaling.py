"""From real LLRs to 8 bits, and from there to the decoder's."""

import numpy as np
import pytest

from model import Architecture, InputError, NrCode, quantize_nr
from model.codes.channel import Channel
from model.nr.gain import OCTAVE, find_gain, logarithm, statistics
from model.nr.scaling import recover, scale


def received(channel, esn0_db, frames=50, bits=432):
    rng = np.random.default_rng(0)
    sigma = (channel.symbol_bits / 2 / 10 ** (esn0_db / 10)) ** 0.5
    return channel.transmit(rng.integers(0, 2, (frames, bits)), sigma, rng)


@pytest.mark.parametrize("esn0_db", [-15, -5, 0])
def test_on_awgn_the_mean_is_24(esn0_db):
    means = np.abs(quantize_nr(received(Channel("qpsk"), esn0_db))).mean(axis=1)
    assert np.median(means) == pytest.approx(24, abs=0.3)


def test_equal_magnitudes_give_24():
    assert quantize_nr([[0.5, -0.5, 0, 0.5], [1e-300, 0, 0, -1e-300]]).tolist() == [
        [24, -24, 0, 24],
        [24, 0, 0, -24],
    ]
    assert quantize_nr([0.5]).tolist() == [24]


@pytest.mark.parametrize(
    "channel", [Channel("qpsk", "rayleigh:54"), Channel("256qam", "rayleigh:1")], ids=str
)
@pytest.mark.parametrize("esn0_db", [0, 20, 45])
def test_the_scale_does_not_matter_and_the_order_is_kept(channel, esn0_db):
    llrs = received(channel, esn0_db)
    integers = quantize_nr(llrs)
    for factor in 1e-200, 3e-7, 1e9:
        np.testing.assert_array_equal(quantize_nr(factor * llrs), integers)
    assert (np.diff(np.take_along_axis(integers.astype(int), llrs.argsort(axis=1), axis=1)) >= 0).all()


def test_a_deep_fade_at_a_high_snr_keeps_its_signs():
    llrs = received(Channel("qpsk"), 40) * np.repeat([1, 1e-4, 1, 0.3], 108)
    np.testing.assert_array_equal(np.sign(quantize_nr(llrs)), np.sign(llrs))


def test_eight_bit_frames_stay_as_they_are():
    assert quantize_nr([[-128, 127, 1], [0, 0, 0]]).tolist() == [[-128, 127, 1], [0, 0, 0]]


def test_certain_bits_do_not_silence_the_others():
    llrs = received(Channel("qpsk"), -3)
    llrs[:, ::40] = -np.inf
    integers = quantize_nr(llrs)
    assert (integers[:, ::40] == -127).all() and (integers != 0).mean() > 0.95
    assert np.corrcoef(integers[:, 1::2].ravel(), llrs[:, 1::2].ravel())[0, 1] > 0.9
    with pytest.raises(InputError, match="NaN"):
        quantize_nr([1, np.nan])


def test_logarithms_err_by_no_more_than_cutting_and_rounding():
    numbers = np.arange(1, 1 << 20)
    assert np.abs(logarithm(numbers) / OCTAVE - np.log2(numbers)).max() < np.log2(17 / 16) + 1 / 32


@pytest.mark.parametrize("q", [4, 6, 7, 12])
@pytest.mark.parametrize(("a", "e"), [(12, 8192), (12, 54), (100, 150), (361, 1091)])
def test_against_plain_multiplication(a, e, q):
    code, limit, rng = NrCode("uci", a, e), 2 ** (q - 1) - 1, np.random.default_rng([a, q])
    block = code.block
    llrs = np.array([rng.integers(-3, 4, e), rng.integers(-128, 128, e), np.full(e, -128)])
    scaled = scale(block, recover(code, llrs.astype(float)), Architecture(llr_bits=q))
    for frame, found in zip(llrs.tolist(), scaled[:, -1], strict=True):
        sums = np.zeros(block.n)
        for position, llr in zip(block.sources, frame[(code.blocks - 1) * block.e :], strict=False):
            sums[position] += llr
        gain = find_gain(block, statistics(sums), q)
        wanted = np.clip(sums * 2 ** (gain.log / OCTAVE), -limit, limit)
        wanted[block.unsent] = limit * (a == 100)
        assert (np.abs(found - wanted) <= 0.07 * np.abs(wanted) + max(gain.least, 0.5)).all()


@pytest.mark.parametrize("code", [NrCode("bch"), NrCode("dci", 40, 216), NrCode("uci", 200, 432)], ids=str)
def test_the_inputs_level_does_not_change_the_decoders(code):
    llrs, block = received(Channel("qpsk"), -2, bits=code.e), code.block
    means = [
        np.abs(
            scale(block, recover(code, np.rint(llrs * mean / np.abs(llrs).mean())), Architecture(llr_bits=6))
        )[..., ~block.unsent].mean()
        for mean in (5, 11, 24, 40)
    ]
    assert max(means) < 1.12 * min(means)
