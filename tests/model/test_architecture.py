"""What an architecture may be, in the model and in hardware."""

import json
from dataclasses import asdict

import numpy as np
import pytest

from model import Architecture, Code, Crc, InputError, design_code, encode_segment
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
        ({"folded": "no"}, "folded must be True or False"),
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


def test_numpy_scalars_serve_as_pythons_own():
    architecture = Architecture(list_size=np.int64(4), llr_bits=np.uint8(12), folded=np.True_)
    assert architecture.llr_limit == 2047 and json.loads(json.dumps(asdict(architecture)))["list_size"] == 4
    code = Code(np.int8(16), np.array([7.0, 13, 14, 15]), [Crc(0), Crc(np.int8(1))])
    assert code == Code(16, (7, 13, 14, 15), (Crc(0), Crc(1))) and type(code.n) is int
    assert encode_segment(code, [1, 0, 0], np.int64(0)).tolist() == [[1] * 8]
    assert code.crcs[1].compute([1, 0, 0]).tolist() == [1]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Code(16, [7.5, 15], [Crc(1)]), "whole number, not 7.5"),
        (lambda: Code(16, [7, 15], [1]), "must be a Crc"),
        (lambda: Crc("0xA6"), "whole number"),
        (lambda: design_code(construction=np.arange(1024)), "a name such as nr, or a file"),
    ],
)
def test_values_of_the_wrong_type(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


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
