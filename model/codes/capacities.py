"""The symmetric capacity I of each of the N polarized channels.

In float64 the best capacities all round to 1 and the worst to 0. So they are kept as log odds,
log(I / (1 − I)), which tell them apart at both ends and rise with I.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def log_capacity(log_odds: Floats) -> Floats:
    """log I. With the sign of `log_odds` turned, it is log(1 − I)."""
    return -np.logaddexp(0, -log_odds)


def bec_log_odds(n: int, erasure: float) -> Floats:
    """(N,), for a binary erasure channel: I becomes I² and 2I − I² (Arıkan's recursion)."""
    return _polarize(n, np.log1p(-erasure) - np.log(erasure), _squared, lambda odds: -_squared(-odds))


def gaussian_log_odds(n: int, sigma: float) -> Floats:
    """(N,), for BPSK over AWGN, taking every LLR as Gaussian with a variance of twice its mean.

    A variable node doubles the mean. A check node squares E[tanh(LLR/2)], which is 1 − φ(mean).
    """
    log_means, tanh_odds, capacity_odds = _gaussian_tables()

    def check_node(log_mean: Floats) -> Floats:
        return np.interp(_squared(np.interp(log_mean, log_means, tanh_odds)), tanh_odds, log_means)

    leaves = _polarize(n, np.log(2 / sigma**2), check_node, lambda log_mean: log_mean + np.log(2))
    return np.interp(leaves, log_means, capacity_odds)


def _polarize(
    n: int, channel: float, worse: Callable[[Floats], Floats], better: Callable[[Floats], Floats]
) -> Floats:
    channels = np.array([channel])
    while len(channels) < n:
        channels = np.stack([worse(channels), better(channels)], axis=1).ravel()
    return channels


def _squared(log_odds: Floats) -> Floats:
    """The log odds of p², from those of p."""
    return log_odds - np.logaddexp(-log_odds, np.log(2))


@cache
def _gaussian_tables() -> tuple[Floats, Floats, Floats]:
    """log(mean), and for each the log odds of 1 − φ and of the capacity, by numerical integration.

    The LLR's density is exp(l/2 − mean/4) times that of N(0, 2·mean). With exp(−mean/4) taken out,
    the integrals neither underflow nor need more than |l| < 80.
    """
    log_means = np.linspace(np.log(1e-6), np.log(1e9), 2048)
    means = np.exp(log_means)
    reach = np.minimum(10 * np.sqrt(2 * means), 80)
    llrs = np.linspace(-reach, reach, 257)
    weights = np.exp(llrs / 2 - llrs**2 / (4 * means)) / np.sqrt(4 * np.pi * means) * (reach / 128)

    def complement_odds(values: Floats) -> Floats:
        log_expectation = np.log((weights * values).sum(axis=0)) - means / 4
        return np.log(-np.expm1(log_expectation)) - log_expectation

    def extended(table: Floats) -> Floats:
        # Near a mean of zero both quantities are proportional to it, so the tables go on straight.
        return np.concatenate([table[:1] - 1e7, table])

    phi, lost_bits = 2 / (1 + np.exp(llrs)), np.logaddexp(0, -llrs) / np.log(2)
    return extended(log_means), extended(complement_odds(phi)), extended(complement_odds(lost_bits))
