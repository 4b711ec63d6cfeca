"""Constructions against exact arithmetic, direct integration and the order that every polar code obeys."""

import math
from fractions import Fraction

import numpy as np
import pytest

from model import InputError
from model.codes.capacities import bec_log_odds, gaussian_log_odds, log_capacity
from model.codes.construction import construct, with_stand_in
from model.codes.nr_sequence import NR_SEQUENCE


def exact_erasures(n, erasure):
    channels = [erasure]
    while len(channels) < n:
        channels = [child for z in channels for child in (2 * z - z * z, z * z)]
    return channels


@pytest.mark.parametrize("erasure", [Fraction(1, 2), Fraction(1, 8), Fraction(7, 8)])
def test_bec_equals_exact_arithmetic_at_both_ends(erasure):
    exact = exact_erasures(256, erasure)
    odds = [math.log(z.denominator - z.numerator) - math.log(z.numerator) for z in exact]
    assert bec_log_odds(256, float(erasure)) == pytest.approx(odds, rel=1e-10, abs=1e-10)


def test_best_bec_positions_are_told_apart_where_capacities_round_to_one():
    exact = exact_erasures(1024, Fraction(1, 2))
    assert sum(float(1 - z) == 1 for z in exact) > 100
    ranked = sorted(range(1024), key=exact.__getitem__)
    for count in (1, 5, 40, 100, 544, 1000):
        assert construct("bec:0.5", 1024, count, 0).information_set.tolist() == sorted(ranked[:count])


@pytest.mark.parametrize("construction", ["bec:0.5", "ga:2", "nr"])
def test_the_textbook_code(construction):
    assert construct(construction, 8, 4, 0).information_set.tolist() == [3, 5, 6, 7]


def test_gaussian_approximation_equals_direct_integration():
    normal = np.linspace(-9, 9, 1001)
    weights = np.exp(-(normal**2) / 2) / np.exp(-(normal**2) / 2).sum()

    def expect(function, mean):
        return weights @ function(mean + np.sqrt(2 * mean) * normal)

    def check_node(mean):
        target, low, high = expect(lambda llr: np.tanh(llr / 2), mean) ** 2, 0, mean
        for _ in range(40):
            middle = (low + high) / 2
            low, high = (middle, high) if expect(lambda x: np.tanh(x / 2), middle) < target else (low, middle)
        return low

    means = [2 / 0.9**2]
    for _ in range(4):
        means = [child for mean in means for child in (check_node(mean), 2 * mean)]
    lost = [expect(lambda llr: np.log2(1 + np.exp(-llr)), mean) for mean in means]
    assert np.exp(log_capacity(-gaussian_log_odds(16, 0.9))) == pytest.approx(lost, rel=2e-3)


def test_gaussian_capacity_is_one_half_at_the_shannon_limit_of_bpsk():
    sigma = 10 ** (-0.187 / 20)
    assert np.exp(log_capacity(gaussian_log_odds(1, sigma))) == pytest.approx(0.5, abs=2e-4)


def test_nr_sequence_is_the_standards():
    assert sorted(NR_SEQUENCE) == list(range(1024))
    assert NR_SEQUENCE[:10] == (0, 1, 2, 4, 8, 16, 32, 3, 5, 64)
    assert NR_SEQUENCE[-7:] == (1020, 1007, 1015, 1019, 1021, 1022, 1023)


@pytest.mark.parametrize(
    ("construction", "n"),
    [("nr", 1024), ("nr", 64), ("bec:0.01", 32768), ("bec:0.999", 4096), ("ga:-20", 32768), ("ga:30", 32768)],
)
def test_setting_a_bit_of_the_index_never_makes_a_position_worse(construction, n):
    for k in (1, n // 7, n // 2, n - 3):
        built = construct(construction, n, k, 0)
        assert np.isfinite(built.log_odds).all()
        for bit in range(n.bit_length() - 1):
            assert np.isin(built.information_set | 1 << bit, built.information_set).all()


def test_stand_in_is_the_bec_whose_capacity_is_the_rate():
    bec = construct("bec:0.75", 64, 16, 4)
    assert with_stand_in(bec.information_set, 64, 16).log_odds == pytest.approx(bec.log_odds)


def test_stand_in_gives_any_set_the_best_capacities():
    odds = with_stand_in([0, 5, 9], 16, 3).log_odds
    assert np.argsort(odds)[-3:].tolist() == [0, 5, 9]


@pytest.mark.parametrize(
    ("construction", "cause"),
    [
        *[(f"bec:{value}", "erasure probability") for value in ("0", "1", "nan", "half", "")],
        *[(text, "design Eb/N0") for text in ("ga", "ga:inf", "ga:31", "ga:2,5")],
        ("nr", "reaches N=1024"),
        ("nr:1", "no parameter"),
        ("5g", "is not bec:ERASURE, ga:EBN0_DB, nr, or a file"),
    ],
)
def test_refusals(construction, cause):
    with pytest.raises(InputError, match=cause):
        construct(construction, 2048, 100, 0)
