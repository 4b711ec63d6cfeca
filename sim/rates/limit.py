"""How well any code of a given size can do with BPSK over AWGN, by the normal approximation.

K = N·C − √(N·V)·Q⁻¹(FER) + ½·log₂N, after Polyanskiy, Poor and Verdú (IEEE Trans. Inf. Theory 56, 2010).
"""

import math

import numpy as np

from model.codes.channel import sigma_at_rate

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(96)


def normal_approximation(n: int, k: int, ebn0_db: float) -> float:
    """About the lowest FER of `k` data bits in `n` symbols."""
    sigma, weights = sigma_at_rate(k / n, ebn0_db), _WEIGHTS / _WEIGHTS.sum()
    information = 1 - np.logaddexp(0, -2 * (1 + sigma * _NODES) / sigma**2) / math.log(2)
    capacity = weights @ information
    dispersion = max(weights @ (information - capacity) ** 2, 1e-300)
    return math.erfc((n * capacity - k + math.log2(n) / 2) / math.sqrt(2 * n * dispersion)) / 2
