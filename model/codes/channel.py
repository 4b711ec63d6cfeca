"""BPSK over additive white Gaussian noise."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model.codes.code import Code
from model.errors import InputError

MAX_EBN0_DB = 100


def noise_sigma(code: Code, ebn0_db: float) -> float:
    """The noise's standard deviation for symbols of ±1. Eb counts the K data bits, not the CRCs."""
    return sigma_at_rate(code.k / code.n, ebn0_db)


def sigma_at_rate(rate: float, ebn0_db: float) -> float:
    """The same, before there is a code."""
    if not abs(ebn0_db) <= MAX_EBN0_DB:
        raise InputError(f"Eb/N0 must be from -{MAX_EBN0_DB} to {MAX_EBN0_DB} dB, not {ebn0_db}")
    return float((2 * rate * 10 ** (ebn0_db / 10)) ** -0.5)


def transmit(codewords: ArrayLike, sigma: float, rng: np.random.Generator) -> NDArray[np.float64]:
    """The LLRs received for `codewords`, in the same shape. A 0 is sent as +1."""
    if not 0 < sigma < np.inf:
        raise InputError(f"the noise's standard deviation must be positive and finite, not {sigma}")
    symbols = 1 - 2 * np.asarray(codewords, dtype=np.float64)
    return (symbols + sigma * rng.standard_normal(symbols.shape)) * (2 / sigma**2)
