"""Tailoring against the paper's two codes, and its formulas in 400-digit arithmetic."""

from decimal import Decimal, localcontext

import numpy as np
import pytest

from model import InputError, design_code
from model.codes.allocation import adjust, repair, virtual_shares
from model.codes.construction import construct


@pytest.mark.parametrize(
    ("shape", "positions", "shares", "tailored", "uniform"),
    [
        ((1024, 512, 32, 4), [20, 123, 156, 245], [3.54, 9.84, 10.91, 7.70], [0x5, 0x327, 0x583, 0xA6], 0xA6),
        ((64, 36, 8, 2), [15, 29], [4.845, 3.155], [0x12, 0x5], 0x9),
    ],
)
def test_the_papers_codes(shape, positions, shares, tailored, uniform):
    n, k, m, p = shape
    code = design_code(n, k, crc_bits=m, segments=p)
    assert [len(segment.positions) for segment in code.segments] == positions
    assert code.virtual_shares == pytest.approx(shares, abs=0.005)
    assert [crc.koopman for crc in code.crcs] == tailored
    pscl = design_code(n, k, crc_bits=m, segments=p, crc="uniform")
    assert [crc.koopman for crc in pscl.crcs] == [uniform] * p


# In float64 the mean capacity of the second rounds to 1, and the least capacity of the fourth to 0.
@pytest.mark.parametrize(
    ("n", "count", "erasure"), [(64, 44, "0.5"), (1024, 40, "0.5"), (128, 90, "0.9"), (2048, 2048, "0.5")]
)
def test_shares_equal_the_papers_formulas_as_written(n, count, erasure):
    built = construct(f"bec:{erasure}", n, count - 8, 8)
    with localcontext(prec=400):
        capacities = [1 - Decimal(erasure)]
        while len(capacities) < n:
            capacities = [child for i in capacities for child in (i * i, 2 * i - i * i)]
        mean = sum(capacities[i] for i in built.information_set) / count
        lengths = [Decimal(0)] * 4
        for i in built.information_set:
            ratio = mean / capacities[i]
            value = 1 + (ratio - 1) / (2 * (1 - mean)) if ratio >= 1 else 1 - (1 - ratio) / (2 * (1 - mean))
            lengths[i * 4 // n] += value
        expected = [float(8 * length / sum(lengths)) for length in lengths]
    assert virtual_shares(built, 4, 8) == pytest.approx(expected, abs=1e-9)


def test_adjust_takes_the_papers_three_steps():
    rng = np.random.default_rng(1)
    for p in (1, 2, 4, 8, 16) * 20:
        shares = (32 * rng.dirichlet(np.ones(p))).tolist()
        marked = {}
        for _ in range(p - 1):
            _, index = min((abs(round(s) - s), i) for i, s in enumerate(shares) if i not in marked)
            marked[index] = round(shares[index])
        assert adjust(shares, 32) == [marked.get(index, 32 - sum(marked.values())) for index in range(p)]


@pytest.mark.parametrize(
    ("widths", "shares", "positions", "repaired"),
    [
        ([5, 2, 1], [5.1, 1.6, 1.3], [3, 9, 9], [3, 3, 2]),
        ([1, 1, 1, -1], [0.6, 0.55, 0.65, 0.2], [9] * 4, [1, 0, 1, 0]),
        ([40, 0], [39.7, 0.3], [99, 99], [32, 8]),
        ([1, 1, 1], [1, 1, 1], [0, 9, 9], [0, 1, 2]),
    ],
)
def test_repair_by_hand(widths, shares, positions, repaired):
    assert repair(widths, shares, positions) == repaired


def test_repair_keeps_the_sum_and_changes_only_what_is_broken():
    rng = np.random.default_rng(2)
    for _ in range(300):
        positions = rng.integers(0, 40, 8).tolist()
        room = np.minimum(positions, 32)
        m = int(rng.integers(0, room.sum() + 1))
        shares = (m * rng.dirichlet(room + 0.1)).tolist()
        widths = adjust(shares, m)
        repaired = repair(widths, shares, positions)
        assert sum(repaired) == m and min(repaired) >= 0 and (repaired <= room).all()
        assert (repaired == widths) == (min(widths) >= 0 and (widths <= room).all())


def test_bits_that_fit_nowhere_are_refused():
    with pytest.raises(InputError, match="m=40 CRC bits do not fit"):
        repair([0, 40], [0, 40], [2, 100])
