"""Warnings where the paper's m and P were probably not meant."""

import re

import pytest

from model import InputError, InputWarning, design_code


@pytest.mark.parametrize(("n", "k"), [(64, 16), (64, 30), (128, 64), (256, 220), (1024, 40)])
def test_a_short_code_keeps_the_defaults_and_is_told_flags_that_work(recwarn, n, k):
    with pytest.warns(InputWarning, match="defaults .* m=32 and P=4") as caught:
        code = design_code(n, k)
    m, p = map(int, re.search(r"-m (\d+) -P (\d+)", str(caught[-1].message)).groups())
    assert code == design_code(n, k, crc_bits=32, segments=4)
    assert design_code(n, k, crc_bits=m, segments=p).m <= 16
    assert not [warning for warning in recwarn if "defaults" in str(warning.message)]


def test_the_default_p_alone_is_named_if_segments_stay_empty():
    with pytest.warns(InputWarning, match="with P=4, .* no data.* -m 8 -P 2"):
        design_code(64, 16, crc_bits=8)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("n", "k"), [(256, 128), (512, 200), (1024, 512), (2048, 1024)])
def test_a_long_code_gets_no_warning(n, k):
    assert design_code(n, k).m == 32


def test_one_polynomial_without_p_is_used_four_times_and_says_so():
    with pytest.warns(InputWarning, match="m=44, .* used 4 times.* -P 1"):
        assert design_code(polynomials="CRC11").p == 4
    for keywords in {"crc_bits": 11}, {"n": 64, "k": 30}:
        with pytest.raises(InputError, match="-P 1"):
            design_code(polynomials="CRC11", **keywords)
