"""The dense core's list against brute force and the bit-by-bit list, and adaptive decoding."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from model import Architecture, decode_frames, design_code, encode_frames, noise_sigma, transmit
from model.codes.encoder import polar_transform
from model.decoding.sorted_list import list_decode


def every_codeword(information, dynamic):
    u = np.zeros((1 << information.sum(), len(information)), np.uint8)
    u[:, information] = list(product((0, 1), repeat=information.sum()))
    for position in np.flatnonzero(dynamic):
        u[:, position] = (u * information)[:, position % 5 : position : 5].sum(axis=1) % 2
    return polar_transform(u)


@pytest.mark.parametrize("seed", range(20))
def test_a_list_with_room_for_every_word_ranks_them_by_their_distance(seed):
    rng = np.random.default_rng(seed)
    information, dynamic = np.zeros((2, 32), bool)
    chosen = rng.permutation(np.arange(20, 32) if seed % 2 else 32)
    information[chosen[:4]], dynamic[chosen[4 : 4 + seed % 4]] = True, True
    llrs, words = rng.normal(0, 3, (5, 32)), every_codeword(information, dynamic)
    architecture = Architecture(dense=True, list_size=32, arithmetic="minsum")
    found = list_decode(llrs, information, architecture, 16, dynamic)
    for frame, codewords, metrics in zip(llrs, *found[:2], strict=True):
        distances = (np.abs(frame) * (words != (frame < 0))).sum(axis=1)
        assert (codewords == words[distances.argsort()]).all()
        assert np.allclose(metrics, np.sort(distances) - distances.min())


def test_the_best_metric_is_the_whole_distance_if_nothing_is_skipped():
    rng = np.random.default_rng(0)
    information, llrs = np.append(True, rng.random(63) < 0.4), rng.normal(0, 3, (20, 64))
    found = list_decode(llrs, information, Architecture(dense=True, list_size=4, arithmetic="minsum"), 16)
    assert np.allclose(found.best_metric, (np.abs(llrs) * (found.codewords[:, 0] != (llrs < 0))).sum(axis=1))


def received(code, ebn0_db, frames):
    rng = np.random.default_rng(1)
    return transmit(
        encode_frames(code, rng.integers(0, 2, (frames, code.k))), noise_sigma(code, ebn0_db), rng
    )


@pytest.mark.parametrize("size", [1, 2])
def test_with_no_fork_left_out_it_gives_the_fast_core_s_bits(size):
    code = design_code(128, 60, crc_bits=10, segments=2)
    llrs, settings = received(code, 1.5, 200), {"list_size": size, "arithmetic": "minsum"}
    dense, fast = (
        decode_frames(code, llrs, Architecture(**settings, **{k: True})) for k in ("dense", "fast")
    )
    assert (dense.data == fast.data).all() and 0 < dense.passed.sum() < 200


def test_metrics_saturate_in_fixed_point():
    architecture = Architecture(dense=True, list_size=2, llr_bits=4)
    found = list_decode(np.full((1, 32), 7.0), np.arange(32) == 31, architecture, 16)
    assert found.metrics.tolist() == [[0, 63]]


@pytest.mark.parametrize("datapath", [{}, {"fast": True}, {"dense": True}])
def test_adaptive_takes_the_list_only_where_one_path_fails(datapath):
    code = design_code(64, 30, crc_bits=8, segments=2)
    llrs, listed = received(code, 2, 200), Architecture(list_size=8, **datapath)
    one, many = decode_frames(code, llrs, replace(listed, list_size=1)), decode_frames(code, llrs, listed)
    both = decode_frames(code, llrs, replace(listed, adaptive=True))
    assert (both.retried == ~one.passed).all() and both.retried.any() and not many.retried.any()
    assert (both.data == np.where(one.passed[:, None], one.data, many.data)).all()
    assert (both.segments_passed == np.where(one.passed, code.p, many.segments_passed)).all()
