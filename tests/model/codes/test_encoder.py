"""The encoder against the generator matrix, and the channel against its statistics."""

import math
from functools import reduce

import numpy as np
import pytest

from model import Code, Crc, InputError, design_code, encode_frames, encode_segment, noise_sigma, transmit
from model.codes.encoder import place

CODE = design_code(64, 36, crc_bits=8, segments=2)
DATA = np.random.default_rng(0).integers(0, 2, (20, 36))


def kronecker_power(stages):
    return reduce(np.kron, [np.array([[1, 0], [1, 1]])] * stages)


def test_each_segment_has_its_data_and_then_its_own_crc():
    code = Code(16, (3, 5, 6, 7, 9, 11, 13, 14, 15), (Crc(0x1), Crc(0x5)))
    # The parity of 110 is 0, and (x+1)·x^3 leaves x^2+1 when divided by x^3+x+1.
    assert "".join(map(str, place(code, [1, 1, 0, 1, 1])[0])) == "00010100" + "01010101"


def test_codewords_equal_the_matrix_product():
    u, reversal = place(CODE, DATA), [int(f"{index:06b}"[::-1], 2) for index in range(64)]
    assert (encode_frames(CODE, DATA) == u @ kronecker_power(6) % 2).all()
    papers = u @ np.eye(64, dtype=int)[reversal] @ kronecker_power(6) % 2
    assert (encode_frames(CODE, DATA, bit_reversed=True) == papers).all()
    assert (encode_segment(CODE, DATA, 1) == u[:, 32:] @ kronecker_power(5) % 2).all()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (DATA[:, 1:], r"shape \(frames, 36\)"),
        (DATA * 2, "0 or 1"),
        (DATA * np.nan, "0 or 1"),
        ([[0] * 36, [0]], "equal length"),
        (["0"] * 36, "real numbers"),
    ],
)
def test_wrong_data_is_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        encode_frames(CODE, data)


def test_the_channel_has_the_textbook_bit_error_rate_and_true_llrs():
    bits = np.arange(400_000) % 2
    llrs = transmit(bits, noise_sigma(CODE, 3.0), np.random.default_rng(1))
    wrong = (llrs < 0) != bits
    assert wrong.mean() == pytest.approx(math.erfc(math.sqrt(36 / 64 * 10**0.3)) / 2, rel=0.03)
    assert wrong.mean() == pytest.approx((1 / (1 + np.exp(np.abs(llrs)))).mean(), rel=0.03)


def test_the_channel_refuses_what_has_no_llrs():
    with pytest.raises(InputError, match="Eb/N0"):
        noise_sigma(CODE, math.nan)
    with pytest.raises(InputError, match="positive"):
        transmit([0], 0, np.random.default_rng(0))
