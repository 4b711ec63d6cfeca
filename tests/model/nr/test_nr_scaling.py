from fractions import Fraction
from itertools import count

import numpy as np
import pytest

from model import Architecture, InputError, NrCode, quantize_nr
from model.nr.scaling import recover, scale, target_sum


def test_real_llrs_get_a_mean_of_24_in_each_frame():
    frames = [[0.5, -1.5, 0, 1], [500, -1500, 0, 1000], [1e-300, -3e-300, 0, 2e-300]]
    assert quantize_nr(frames).tolist() == [[12, -36, 0, 24]] * 3
    assert quantize_nr([1.1] * 15 + [-16.5]).tolist() == [13] * 15 + [-127]


def test_eight_bit_frames_stay_as_they_are():
    assert quantize_nr([[-128, 127, 1], [0, 0, 0]]).tolist() == [[-128, 127, 1], [0, 0, 0]]


def test_one_certain_bit_does_not_silence_the_others():
    assert quantize_nr([-np.inf] + [0.5] * 255).tolist() == [-127] + [12] * 255
    with pytest.raises(InputError, match="NaN"):
        quantize_nr([1, np.nan])


@pytest.mark.parametrize("q", [4, 6, 7, 12])
@pytest.mark.parametrize(("a", "e"), [(12, 8192), (12, 54), (100, 150), (361, 1091)])
def test_against_exact_fractions(a, e, q):
    code, limit, rng = NrCode("uci", a, e), 2 ** (q - 1) - 1, np.random.default_rng([a, q])
    block = code.block
    llrs = np.array([rng.integers(-3, 4, e), rng.integers(-128, 128, e), np.full(e, -128)])
    scaled = scale(block, recover(code, llrs.astype(float)), Architecture(llr_bits=q))
    for frame, found in zip(llrs.tolist(), scaled[:, -1], strict=True):
        sums = [0] * block.n
        for position, llr in zip(block.sources, frame[(code.blocks - 1) * block.e :], strict=False):
            sums[position] += llr
        gains = (Fraction(top, 4 << shift) for shift in count() for top in (4, 3))
        gain = next(gain for gain in gains if gain * sum(map(abs, sums)) <= target_sum(block, q))
        wanted = np.sign(sums) * [min(int(abs(value) * gain + Fraction(1, 2)), limit) for value in sums]
        wanted[block.unsent] = limit * (a == 100)
        assert found.tolist() == wanted.tolist()
