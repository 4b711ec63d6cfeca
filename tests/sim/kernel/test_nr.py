"""The compiled 5G chain against the model's, frame by frame."""

from dataclasses import replace

import numpy as np
import pytest

from model import Architecture
from model.nr import gain
from model.nr.code import NrCode
from model.nr.decoder import DEFAULT_ARCHITECTURE, decode
from model.nr.encoder import encode
from sim.kernel import layout
from sim.kernel.nr import NrChain, decode_nr_integers
from sim.kernel.recovery import amplify

CODES = [
    NrCode("bch"),
    NrCode("dci", 3, 96, 0xFFFF),
    NrCode("dci", 39, 108, 0x1234),
    NrCode("dci", 39, 216, 0x4601, any_rnti=True),
    NrCode("dci", 140, 1728, 7),
    NrCode("uci", 12, 21),
    NrCode("uci", 12, 216),
    NrCode("uci", 19, 8192),
    NrCode("uci", 20, 55),
    NrCode("uci", 361, 1089),
    NrCode("uci", 22, 400),
    NrCode("uci", 19, 48, dtx=True),
    NrCode("uci", 12, 300, dtx=True),
]


def noisy(code, rng, frames):
    """LLRs from hopeless to clean, with a silent frame, and the payloads that were sent."""
    payloads = rng.integers(0, 2, (frames, code.a), dtype=np.uint8)
    ebn0 = 10 ** rng.uniform(-0.6, 0.8, (frames, 1))
    sigma = (2 * code.blocks * code.block.k / code.e * ebn0) ** -0.5
    received = 1 - 2.0 * encode(code, payloads) + sigma * rng.standard_normal((frames, code.e))
    received[0] = 0
    return 2 * received / sigma**2, payloads


def integers(llrs, rng):
    """At any level. In half of the frames, each quarter has its own."""
    fades = np.where(rng.random((len(llrs), 1)) < 0.5, 1, rng.exponential(size=(len(llrs), 4)) ** 2)
    llrs = llrs * fades[:, np.arange(llrs.shape[1]) * 4 // llrs.shape[1]]
    means = rng.choice([1, 5, 24, 40, 200], (len(llrs), 1))
    return np.clip(np.round(llrs * means / (np.abs(llrs).mean(axis=1, keepdims=True) + 1e-9)), -128, 127)


@pytest.mark.parametrize("code", CODES, ids=str)
def test_the_transmitter(code):
    payloads = np.random.default_rng(0).integers(0, 2, (40, code.a))
    sent = NrChain(code, DEFAULT_ARCHITECTURE).encode(layout.to_words(payloads))
    np.testing.assert_array_equal(layout.from_words(sent, np.arange(40)), encode(code, payloads))


@pytest.mark.parametrize("index", range(len(CODES)))
def test_the_core_and_its_variants(index):
    code, rng = CODES[index], np.random.default_rng(index)
    llrs = integers(noisy(code, rng, 70)[0], rng)
    variant = {"list_size": 1 << index % 6, "llr_bits": 4 + index % 9, "adaptive": index % 4 != 0}
    for architecture in DEFAULT_ARCHITECTURE, replace(DEFAULT_ARCHITECTURE, **variant):
        golden = decode(code, llrs, architecture, raw=True)
        np.testing.assert_equal(vars(decode_nr_integers(code, architecture, llrs)), vars(golden))
        assert 0 < golden.passed.sum() < 70


@pytest.mark.parametrize("options", [{"arithmetic": "minsum"}, {"arithmetic": "exact"}])
@pytest.mark.parametrize("code", [CODES[2], CODES[6]], ids=str)
def test_floating_point(code, options):
    architecture, llrs = Architecture(list_size=8, **options), noisy(code, np.random.default_rng(1), 96)[0]
    ours, golden = NrChain(code, architecture).decode(layout.to_rows(llrs)), decode(code, llrs, architecture)
    np.testing.assert_array_equal(ours.blocks_passed, golden.blocks_passed)
    np.testing.assert_array_equal(layout.from_words(ours.data, np.arange(96)), golden.data)


def test_a_frame_that_another_rnti_takes_is_marked():
    code, rng = NrCode("dci", 41, 432, 0x0123), np.random.default_rng(2)
    llrs = integers(noisy(code, rng, 2048)[0], rng)
    others = NrChain(code, DEFAULT_ARCHITECTURE).decode(layout.to_rows(llrs.astype(np.int16))).others
    found = decode_nr_integers(replace(code, any_rnti=True), DEFAULT_ARCHITECTURE, llrs)
    taken = found.passed & (found.rnti != code.rnti)
    for bit in range(16):
        taken |= decode_nr_integers(
            replace(code, rnti=code.rnti ^ 1 << bit), DEFAULT_ARCHITECTURE, llrs
        ).passed
    assert taken.any() and others[taken].all() and not others[~found.passed].any()


@pytest.mark.parametrize("llr_bits", range(4, 13))
def test_every_magnitude_is_amplified_as_in_the_model(llr_bits):
    block, rng = NrCode("uci", 200, 1024).block, np.random.default_rng(llr_bits)
    sums = np.rint(rng.uniform(-1, 1, (320, block.n)) ** 3 * 4096 ** rng.random((320, 1))).astype(np.int16)
    sums[:, 0] = 4096 ** rng.random(320)  # it saturates among weak ones
    found = gain.statistics(sums.astype(int))
    rows, (nonzero, total) = (
        layout.to_rows(sums),
        (each.astype(np.int32).reshape(-1, 32) for each in found[:2]),
    )
    amplify(block, rows, nonzero, total, llr_bits)
    wanted = gain.amplify(sums.astype(int), gain.find_gain(block, found, llr_bits), llr_bits)
    np.testing.assert_array_equal(layout.from_rows(rows, np.arange(len(sums))), wanted)
