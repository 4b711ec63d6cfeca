from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from model import Architecture, InputError, NrCode, decode_nr, encode_nr
from model.codes.channel import Channel
from model.codes.encoder import polar_transform
from model.nr.decoder import DEFAULT_ARCHITECTURE as CORE
from model.nr.encoder import place

FLOATING = Architecture(list_size=8, arithmetic="minsum")
SPLIT = NrCode("uci", 361, 1091)


def clean(code, payloads, magnitude=20):
    return magnitude * (1 - 2 * encode_nr(code, payloads).astype(int))


@pytest.mark.parametrize(
    "architecture",
    [CORE, FLOATING, Architecture(list_size=32, llr_bits=12), Architecture(arithmetic="exact")],
)
@pytest.mark.parametrize(
    ("code", "esn0_db"),
    [
        (NrCode("bch"), -4),
        (NrCode("dci", 7, 101, 0xFFFF), 4),
        (NrCode("dci", 140, 220, 1), 8),
        (NrCode("uci", 12, 8192), -16),
        (NrCode("uci", 19, 28), 12),
        (SPLIT, 3),
    ],
)
def test_noisy_frames_come_back(send, code, esn0_db, architecture):
    payloads, llrs = send(code, esn0_db, 4)
    decoded = decode_nr(code, llrs, architecture)
    assert (decoded.data == payloads).all() and decoded.passed.all()
    assert (decoded.blocks_passed == code.blocks).all() and (decoded.rnti == code.rnti).all()


def test_parity_bits_against_maximum_likelihood(send):
    """If the sent word is the likeliest of all that the CRC allows, a long list nearly always finds it."""
    code = NrCode("uci", 12, 54)
    payloads, llrs = send(code, -1, 400)
    words = np.array(list(product((0, 1), repeat=code.a)))
    likeliest = words[(llrs @ clean(code, words).T).argmax(axis=1)]
    decoded = decode_nr(code, llrs, replace(FLOATING, list_size=32))
    best, ours = ((data != payloads).any(axis=1).sum() for data in (likeliest, decoded.data))
    assert 0 < best <= ours < 40
    assert (decoded.data == likeliest)[decoded.passed].all(axis=1).mean() > 0.98


def test_the_core_is_close_to_floating_point(send):
    code = NrCode("dci", 40, 216, 0x4601)
    _, llrs = send(code, -1.5, 1500)
    floating = (~decode_nr(code, llrs, FLOATING).passed).sum()
    for mean in (5, 40):
        integers = np.clip(np.round(llrs * mean / np.abs(llrs).mean()), -128, 127)
        assert 50 < (~decode_nr(code, integers, raw=True).passed).sum() < 1.25 * floating  # 0.1 dB


@pytest.mark.parametrize(
    "code",
    [
        NrCode("dci", 39, 432, 0x4E2B),
        NrCode("dci", 70, 108),
        NrCode("uci", 200, 1024),
        NrCode("uci", 160, 192),
    ],
    ids=str,
)
def test_frames_with_no_wrong_sign_pass_however_uneven(code):
    rng = np.random.default_rng(0)
    payloads, sizes = rng.integers(0, 2, (60, code.a)), rng.choice([1, 3, 100], (60, 4))
    llrs = clean(code, payloads, np.repeat(sizes, code.e // 4, axis=1))
    assert (decode_nr(code, llrs).data == payloads).all()


@pytest.mark.parametrize(
    ("code", "channel", "sigma"),
    [
        (NrCode("dci", 70, 108), Channel("qpsk", "rayleigh:9"), 0.018),
        (NrCode("uci", 160, 192), Channel("256qam", "rayleigh:1"), 0.02),
    ],
    ids=str,
)
def test_fading_leaves_no_error_floor(code, channel, sigma):
    rng = np.random.default_rng(0)
    llrs = channel.transmit(encode_nr(code, rng.integers(0, 2, (1000, code.a))), sigma, rng)
    floating, fixed = ((~decode_nr(code, llrs, each).passed).sum() for each in (FLOATING, CORE))
    assert fixed <= 1.3 * floating + 1


@pytest.mark.parametrize("architecture", [CORE, FLOATING])
@pytest.mark.parametrize(("a", "e", "esn0_db"), [(41, 432, 2), (12, 54, 9.5), (40, 108, 9.2)])
def test_no_neighbouring_rnti_takes_a_good_dci(send, a, e, esn0_db, architecture):
    code = NrCode("dci", a, e, 0x4601)
    payloads, noisy = send(code, esn0_db, 20)
    llrs = np.concatenate([noisy, clean(code, payloads[:4], 1), clean(code, payloads[:4], 127)])
    assert decode_nr(code, llrs, architecture).passed.all()
    for flipped in [*(1 << bit for bit in range(0, 16, 1 if architecture == CORE else 5)), 0xC000]:
        assert not decode_nr(replace(code, rnti=code.rnti ^ flipped), llrs, architecture).passed.any()


def test_the_guard_keeps_frames_that_the_best_candidate_alone_would_lose(send):
    code = NrCode("dci", 12, 108, 0x4601)
    _, llrs = send(code, -0.8, 1000)
    found = decode_nr(replace(code, rnti=0, any_rnti=True), llrs)
    own = decode_nr(code, llrs).passed
    assert own[found.rnti == code.rnti].all() and (own & (found.rnti != code.rnti)).sum() > 10


@pytest.mark.parametrize("architecture", [CORE, FLOATING])
@pytest.mark.parametrize("code", [NrCode("bch"), NrCode("uci", 12, 30), SPLIT])
def test_silence_fails(code, architecture):
    assert not decode_nr(code, np.zeros(code.e), architecture).blocks_passed.any()
    assert decode_nr(code, np.ones(code.e), architecture).passed.all()


def test_a_block_that_fails_is_zeros_and_the_other_is_delivered():
    llrs = clean(SPLIT, np.ones((2, 361)))
    llrs[0, :545], llrs[1, 545:] = np.random.default_rng(0).integers(-20, 20, 545), 0
    decoded = decode_nr(SPLIT, llrs)
    assert decoded.data.tolist() == [[0] * 180 + [1] * 181, [1] * 180 + [0] * 181]
    assert decoded.blocks_passed.tolist() == [1, 1] and not decoded.passed.any()


def test_padding_must_be_zero():
    llrs = clean(NrCode("dci", 12, 108), [[1] * 11 + [0], [1] * 12])
    for any_rnti in (False, True):
        assert decode_nr(NrCode("dci", 11, 108, 0, any_rnti), llrs).passed.tolist() == [True, False]
    data = np.zeros((1, 2, 181), np.uint8)
    data[0, 0, 0] = 1
    sent = polar_transform(place(SPLIT, data))[..., SPLIT.block.sources]
    assert decode_nr(SPLIT, np.append(1 - 2.0 * sent, 0)).blocks_passed == 1


def test_at_most_eight_candidates_meet_noise():
    noise = np.random.default_rng(1).standard_normal((1500, 40))
    passed = decode_nr(NrCode("uci", 12, 40), noise, replace(CORE, list_size=32)).passed
    assert passed.mean() == pytest.approx(1 - (63 / 64) ** 8, abs=0.03)


def test_adaptive_is_one_path_and_then_the_list(send):
    code = NrCode("dci", 40, 108, 7)
    _, llrs = send(code, 2.5, 200)
    one, whole, adaptive = (
        decode_nr(code, llrs, replace(CORE, **change))
        for change in ({"list_size": 1}, {}, {"adaptive": True})
    )
    assert (adaptive.retried == ~one.passed).all() and one.passed.sum() < adaptive.passed.sum()
    assert (adaptive.data == np.where(one.passed[:, None], one.data, whole.data)).all()


def test_refusals():
    code = NrCode("dci", 40, 108)
    for llrs, options, message in [
        (np.zeros(128), {}, r"shape \(frames, 108\)"),
        (np.full(108, np.nan), {}, "NaN"),
        (np.full(108, 128), {"raw": True}, "from -128 to 127, not 128"),
        (np.zeros(108), {"architecture": Architecture(fast=True)}, "cannot go with --fast"),
    ]:
        with pytest.raises(InputError, match=message):
            decode_nr(code, llrs, **options)
