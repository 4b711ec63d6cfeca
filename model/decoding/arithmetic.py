"""The three arithmetics: fixed point as in hardware, floating min-sum, and the exact rule."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model.architecture import Architecture
from model.errors import InputError

Llrs = NDArray[np.float64]

# Floating-point LLRs saturate here, so that opposite infinities cannot meet and give NaN.
FLOAT_LIMIT = 1e30


def quantize(llrs: ArrayLike, architecture: Architecture | None = None) -> NDArray[np.int16]:
    """Real LLRs as a core's integers: rounded to nearest (halves away from zero), saturated symmetrically."""
    architecture = architecture or Architecture()
    values = np.asarray(llrs, dtype=np.float64)
    if np.isnan(values).any():
        raise InputError("an LLR is NaN")
    limit = architecture.llr_limit
    scaled = np.minimum(np.abs(values), limit) * (1 << architecture.fraction_bits)
    return (np.sign(values) * np.minimum(np.floor(scaled + 0.5), limit)).astype(np.int16)


class Arithmetic:
    """The LLR updates and path penalties of one architecture.

    Fixed-point values are held as whole numbers in float64, where all their sums are exact.
    """

    def __init__(self, architecture: Architecture) -> None:
        self._architecture = architecture
        self._fixed = architecture.arithmetic == "fixed"
        self._exact = architecture.arithmetic == "exact"
        self._limit = architecture.llr_limit if self._fixed else FLOAT_LIMIT

    def receive(self, llrs: NDArray, raw: bool) -> Llrs:
        """Channel LLRs in this arithmetic. They are real values, or with `raw` a core's integers."""
        values = llrs.astype(np.float64)
        if np.isnan(values).any():
            raise InputError("an LLR is NaN")
        if raw:
            if (values != np.round(values)).any():
                raise InputError("raw LLRs must be whole numbers")
            values /= 1 << self._architecture.fraction_bits
        if self._fixed:
            return quantize(values, self._architecture).astype(np.float64)
        return self.saturate(values)

    def saturate(self, llrs: Llrs) -> Llrs:
        return np.clip(llrs, -self._limit, self._limit)

    def f(self, a: Llrs, b: Llrs) -> Llrs:
        """The check-node update, for a left child."""
        x, y = np.abs(a), np.abs(b)
        magnitude = np.minimum(x, y)
        if self._exact:
            # Each form cancels where the other is accurate.
            small = 2 * np.arctanh(np.tanh(np.minimum(magnitude, 1) / 2) * np.tanh(np.maximum(x, y) / 2))
            large = magnitude + np.log1p(np.exp(-(x + y))) - np.log1p(np.exp(-np.abs(x - y)))
            magnitude = np.where(magnitude < 1, small, large)
        return np.sign(a) * np.sign(b) * magnitude

    def g(self, a: Llrs, b: Llrs, partial_sums: NDArray[np.uint8]) -> Llrs:
        """The variable-node update, for a right child."""
        return self.saturate(np.where(partial_sums, b - a, b + a))

    def penalty(self, llrs: Llrs) -> Llrs:
        """What deciding 0 adds to a path's metric. Deciding 1 adds `penalty(-llrs)`."""
        return np.logaddexp(0, -llrs) if self._exact else np.maximum(-llrs, 0)
