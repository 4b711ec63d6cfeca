"""`design_code` and `Code`: how the parameters combine, and what is refused."""

import dataclasses
import warnings

import numpy as np
import pytest

from model import Code, Crc, InputError, InputWarning, design_code


def widths(code):
    return [crc.width for crc in code.crcs]


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({}, [3, 10, 11, 8]),
        ({"segments": 1}, [32]),
        ({"segments": 1, "crc_bits": 0}, [0]),
        ({"crc": "1, 3,3,8"}, [1, 3, 3, 8]),
        ({"crc": np.array([0, 16]), "k": np.int64(100)}, [0, 16]),
        ({"crc": "24", "crc_bits": 24, "segments": 1}, [24]),
        ({"polynomials": "0x5,0x327,0x583,0xA6"}, [3, 10, 11, 8]),
        ({"polynomials": "CRC24C", "segments": 1}, [24]),
        ({"polynomials": ["none", "x^4+x+1", "CRC6", Crc(0x583)]}, [0, 4, 6, 11]),
        ({"polynomials": "0xA6", "segments": 4}, [8, 8, 8, 8]),
    ],
)
def test_what_sets_the_widths(keywords, expected):
    with warnings.catch_warnings(action="error"):
        assert widths(design_code(**keywords)) == expected


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"n": 1000}, "N must be a power of two from 8 to 32768, not 1000"),
        ({"n": 1 << 40}, "to 32768"),
        ({"k": 0}, "K must be"),
        ({"k": 2.5}, "whole number"),
        ({"k": 1000}, r"K\+m must be at most N"),
        ({"segments": 3}, "P must be a power of two"),
        ({"n": 16, "k": 4, "crc_bits": 4}, "N/P must be at least 8"),
        ({"crc_bits": -1}, "from 0 to 128"),
        ({"crc_bits": 33, "segments": 1}, "from 0 to 32"),
        ({"crc": "taylored"}, "tailored, uniform, or widths"),
        ({"crc": "8,8,8"}, "number of CRC widths"),
        ({"crc": "8,33"}, "width must be"),
        ({"crc": "8,8", "crc_bits": 32}, "make m=16, not 32"),
        ({"crc": "8,8", "segments": 4}, "make P=2, not 4"),
        ({"crc": "30,1,1,0"}, "segment 0 has 20 information positions"),
        ({"polynomials": "0x5,0x5"}, "each of the P=4 segments"),
        ({"crc": "tailored", "polynomials": "CRC6"}, "segment 0 has a CRC of 3 bits, but CRC6 has degree 6"),
        ({"construction_form": "best-first"}, "describes a file"),
    ],
)
def test_refusals(keywords, cause):
    with pytest.raises(InputError, match=cause):
        design_code(**keywords)


def test_uniform_crcs_that_cannot_be_say_so():
    with pytest.warns(InputWarning, match="m=30 is no multiple of P=4"):
        assert widths(design_code(crc_bits=30, crc="uniform")) == [7, 7, 8, 8]
    with pytest.warns(InputWarning, match="a segment has 0 positions"):
        assert widths(design_code(256, 40, crc_bits=8, crc="uniform")) == [0, 2, 3, 3]


def test_data_behind_the_last_crc_is_warned_of():
    with pytest.warns(InputWarning, match="the 3.. data bits after segment 1 have no CRC"):
        design_code(crc="4,4,0,0")


@pytest.mark.filterwarnings("ignore::model.InputWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_parameters_in_range_give_that_code():
    rng = np.random.default_rng(3)
    for _ in range(200):
        stages = int(rng.integers(3, 11))
        n, p = 1 << stages, 1 << int(rng.integers(0, min(stages - 3, 4) + 1))
        m = int(rng.integers(0, min(n - 1, 32) + 1))
        k = int(rng.choice([1, n - m, rng.integers(1, n - m + 1)]))
        construction = str(
            rng.choice(["bec:0.5", "bec:1e-9", "bec:0.99999", "ga:-20", "ga:3", "ga:30", "nr"])
        )
        rule = str(rng.choice(["tailored", "uniform"]))
        code = design_code(n, k, crc_bits=m, segments=p, crc=rule, construction=construction)
        assert (code.n, code.k, code.m, code.p) == (n, k, m, p)
        assert sum(code.virtual_shares) == pytest.approx(m, abs=1e-6)


@pytest.mark.parametrize(
    ("positions", "koopman", "cause"),
    [
        ((3, 8), 0, "from 0 to 7, not 8"),
        ((-1, 7), 0, "not -1"),
        ((6, 7, 7), 0, "position 7 twice"),
        ((6, 7), 0x3, "K must be at least 1"),
        ((6, 7), 0x5, "too few for its CRC of 3 bits"),
    ],
)
def test_code_refusals(positions, koopman, cause):
    with pytest.raises(InputError, match=cause):
        Code(8, positions, (Crc(koopman),))


def test_a_code_is_an_immutable_value():
    code = Code(8, [7, 5, 6], [Crc(1)])
    assert {code} == {Code(8, (5, 6, 7), (Crc(1),), (1.0,))}
    with pytest.raises(dataclasses.FrozenInstanceError):
        code.n = 16
    with pytest.raises(ValueError, match="read-only"):
        code.information_mask[0] = True
