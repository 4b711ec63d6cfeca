"""What an architecture may be, in the model and in hardware."""

import pytest

from model import Architecture, InputError, design_code
from model.architecture import check_hardware_range


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"list_size": 3}, "L must be a power of two from 1 to 32, not 3"),
        ({"list_size": 64}, "to 32"),
        ({"list_size": True}, "not True"),
        ({"llr_bits": 3}, "q must be a whole number from 4 to 12"),
        ({"llr_bits": 13}, "from 4 to 12"),
        ({"llr_bits": 4, "fraction_bits": 4}, "fraction bits"),
        ({"harq": -1}, "retransmissions"),
        ({"lanes": 12}, "lanes"),
        ({"parallelism": 16}, "add --fast"),
        ({"fast": True, "folded": True}, "choose one"),
        ({"fast": True, "arithmetic": "exact"}, "min-sum"),
        ({"arithmetic": "float"}, "fixed, minsum, exact"),
    ],
)
def test_refusals(keywords, cause):
    with pytest.raises(InputError, match=cause):
        Architecture(**keywords)


@pytest.mark.parametrize(
    ("n", "keywords", "cause"),
    [
        (8, {}, "N must be a power of two from 16 to 4096"),
        (8192, {}, "to 4096"),
        (64, {"list_size": 16}, "L must be a power of two from 1 to 8"),
        (64, {"arithmetic": "minsum"}, "fixed point"),
        (64, {"lanes": 128}, "lanes must be at most"),
    ],
)
def test_the_hardware_range_is_narrower(n, keywords, cause):
    code, architecture = design_code(n, 4, crc=[2]), Architecture(**keywords)
    with pytest.raises(InputError, match=cause):
        check_hardware_range(code, architecture)


def test_lanes_default_to_16_or_a_segment():
    assert [Architecture().lanes_for(design_code(n, 20, crc_bits=0)) for n in (32, 64, 128)] == [8, 16, 16]
