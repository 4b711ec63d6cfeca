"""The normal approximation against known values."""

import pytest
from scipy.optimize import brentq

from sim.rates.limit import normal_approximation


@pytest.mark.parametrize(
    ("n", "k", "fer", "ebn0_db"),
    [(1024, 512, 1e-2, 0.89), (1024, 512, 1e-3, 1.13), (10**8, 5 * 10**7, 0.5, 0.187)],
)
def test_where_it_reaches_a_rate(n, k, fer, ebn0_db):
    """A very long code of rate one half tends to the channel's capacity, at 0.187 dB."""
    assert brentq(lambda db: normal_approximation(n, k, db) - fer, -2, 5) == pytest.approx(ebn0_db, abs=0.006)
