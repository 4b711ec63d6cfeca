"""What a user is told about LLRs that are not what the flags say, and that good LLRs get no advice."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

from model import (
    Architecture,
    Crc,
    NrCode,
    design_code,
    encode_frames,
    encode_nr,
    noise_sigma,
    quantize,
    transmit,
)
from model.cli.advice.trials import evidence
from model.cli.llrs import add_llr_flags, receive
from model.cli.runner import Parser
from model.codes.encoder import bit_reversal, place, polar_transform

CODE = design_code(128, 60, crc=[6, 8])
SHORT = design_code(64, 36, crc_bits=8, segments=2)


@pytest.fixture
def told(tmp_path):
    """The warnings for these values, as one text."""

    def told(values, flags="", code=CODE, **decoder):
        np.save(path := tmp_path / "llrs.npy", values)
        add_llr_flags(parser := Parser())
        with warnings.catch_warnings(record=True, action="always") as caught:
            receive(parser.parse_args(flags.split()), path, code, Architecture(**decoder))
        return "\n".join(str(warning.message) for warning in caught)

    return told


def systematic(code, data):
    """The codeword that has u's information bits in those very positions."""
    return polar_transform(polar_transform(place(code, data)) * code.information_mask)


def sent(code=CODE, ebn0_db=5, frames=4, encode=encode_frames, seed=0):
    rng = np.random.default_rng(seed)
    return transmit(encode(code, rng.integers(0, 2, (frames, code.k))), noise_sigma(code, ebn0_db), rng)


def in_digits(style, llrs):
    return np.vectorize(lambda value: float(style.format(int(value) % 256)))(llrs)


UNSIGNED = {
    "--llr-format uint8": lambda llrs: quantize(llrs) % 256,
    "--llr-format offset": lambda llrs: quantize(llrs) + 128,
    "--llr-format binary": lambda llrs: in_digits("{:b}", quantize(llrs)),
    "two's complement of 16 bits": lambda llrs: quantize(llrs).astype(np.uint16),
    "probabilities": lambda llrs: 1 / (1 + np.exp(llrs)),
    "like bits": lambda llrs: llrs < 0,
}


@pytest.mark.parametrize("cause", UNSIGNED)
@pytest.mark.parametrize(("ebn0_db", "frames"), [(6, 1), (-2, 3)])
def test_numbers_without_signs_are_named_even_if_too_noisy_to_decode(told, cause, ebn0_db, frames):
    assert cause in told(UNSIGNED[cause](sent(ebn0_db=ebn0_db, frames=frames)))


@pytest.mark.parametrize(
    ("written", "flags", "cause"),
    [
        (lambda llrs: np.where(llrs < 0, 129, 127), "--raw", "--llr-format uint8"),
        (lambda llrs: in_digits("{:x}", np.where(llrs < 0, -112, 112)), "", "--llr-format hex"),
        (lambda llrs: quantize(llrs, Architecture(llr_bits=6)) % 64, "", "two's complement of 6 bits"),
        (lambda llrs: quantize(llrs, Architecture(llr_bits=5)) + 16, "--raw", "offset binary of 5 bits"),
        (lambda llrs: quantize(llrs) % 256, "--llr-format offset", "give --llr-format uint8"),
        (lambda llrs: quantize(llrs) + 128, "--llr-format uint8", "give --llr-format offset"),
        (lambda llrs: quantize(llrs)[:, bit_reversal(128)] % 256, "--bit-reversed", "--llr-format uint8"),
        (lambda llrs: 1 / (1 + np.exp(-llrs)), "", "chance of a 0"),
        (np.exp, "", "likelihood ratios"),
        (lambda llrs: 0.5 - llrs / 14, "", "subtract each from that"),
        (lambda llrs: llrs / 100, "", "all LLRs round to 0 in 4 of the 4"),
        (lambda llrs: llrs / [[1], [1], [40], [1]], "", "most LLRs round to 0 in 1 of the 4"),
        (lambda llrs: llrs * [[1], [0], [1], [1]], "", "first in frame 1"),
    ],
)
def test_other_files_that_give_the_zero_word(told, written, flags, cause):
    assert cause in told(written(sent(ebn0_db=6)), flags)


@pytest.mark.parametrize("cause", ["--llr-format uint8", "--llr-format offset", "probabilities"])
@pytest.mark.parametrize("code", [NrCode("uci", 30, 100), NrCode("dci", 40, 216, 0x4601)], ids=str)
def test_5g_frames_get_the_same_warnings(told, code, cause):
    rng = np.random.default_rng(1)
    llrs = transmit(encode_nr(code, rng.integers(0, 2, (2, code.a))), 0.6, rng)
    warning = told(UNSIGNED[cause](llrs), code=code)
    assert cause in warning and "Read so" in warning and not told(llrs / 100, code=code)


def test_the_true_zero_word_and_good_llrs_get_no_warning(told):
    rng = np.random.default_rng(2)
    for ebn0_db in (3, 9, 12):
        zero = transmit(np.zeros((2, 128)), noise_sigma(CODE, ebn0_db), rng)
        assert not told(zero) + told(quantize(zero), "--raw") + told(sent(ebn0_db=ebn0_db))
    assert not any(told(np.full(128, value)) for value in (0.9, 10, 100, 127, 200, np.inf))
    assert not told(rng.integers(100, 250, 128), "--raw", llr_bits=12)
    assert not told(sent() / 100, arithmetic="minsum") + told(sent() / 16, fraction_bits=5)


def with_crcs(code, *crcs):
    return replace(code, crcs=crcs)


@pytest.mark.parametrize(
    ("sender", "advice"),
    [
        (design_code(128, 60, crc=[6, 8], crc_init="ones"), "(give --crc-init ones)"),
        (design_code(128, 60, crc=[6, 8], crc_init="15,A7"), "(give --crc-init 0x15,0xA7)"),
        (design_code(128, 60, polynomials="CRC6,0xA6"), "(give --poly CRC6,x^8+x^6+x^3+x^2+1)"),
        (with_crcs(CODE, Crc(0x21), Crc(0x83)), "frozen set, but not its CRCs"),
    ],
)
def test_another_crc_is_found(told, sender, advice):
    assert advice in told(sent(sender, 6)) and "negate" not in told(sent(sender, 6))


def test_another_5g_polynomial_with_another_start_and_sign(told):
    mine, theirs = (design_code(128, 40, segments=1, polynomials=name) for name in ("CRC24A", "CRC24C"))
    warning = told(-sent(with_crcs(theirs, Crc(theirs.crcs[0].koopman, 0xFFFFFF)), 7, 1), code=mine)
    assert all(
        words in warning for words in ("negate", "--poly CRC24C", "--crc-init ones", "1 of the first 1")
    )


def test_systematic_frames_are_named_and_never_blamed_on_sign_or_order(told):
    for seed in range(25):
        warning = told(sent(SHORT, 6, 1 + seed % 2, systematic, seed), code=SHORT)
        assert "systematic" in warning and "negate" not in warning and "--bit-reversed" not in warning


@pytest.mark.parametrize("ebn0_db", [-10, 1])
def test_noise_gets_no_advice(told, ebn0_db):
    assert not any(told(sent(SHORT, ebn0_db, 1 + seed % 4, seed=seed), code=SHORT) for seed in range(12))


def test_the_evidence_is_near_the_chance_that_enumeration_gives():
    sizes = np.abs(np.random.default_rng(3).normal(3, 1.5, 16))
    flips = np.arange(1 << 16)[:, None] >> np.arange(16) & 1
    for wrong in 0, 1, 2, 4:
        word = np.arange(16) < wrong
        chance = (flips @ sizes <= sizes[word].sum() + 1e-9).mean()
        assert evidence(sizes[None], word[None])[0] == pytest.approx(-np.log2(chance), abs=0.7)
