"""The LLRs that a soak sends: a channel around the waterfall, and the values that try the arithmetic."""

import math

import numpy as np
from numpy.typing import NDArray

from model.codes.encoder import Bits
from model.workloads.base import Case, Workload
from sim.kernel.compiler import compiled

SHARES = {
    "noisy": 0.45,
    "at another gain": 0.15,
    "saturated": 0.1,
    "tied": 0.1,
    "faint": 0.07,
    "partly zero": 0.07,
    "zero": 0.01,
    "noise alone": 0.05,
}
NOISY, GAINED, SATURATED, TIED, FAINT, ERASED, ZERO, NOISE = range(len(SHARES))

_SPREAD_DB = 6
_OVERDRIVE = 1e6
_NOISE_BITS = 16
# Drawing from a table is several times quicker than computing a sample, and a soak needs no exact tails.
_GAUSSIAN = np.random.RandomState(0).standard_normal(1 << _NOISE_BITS).astype(np.float32)


def least_snr_db(case: Case) -> float:
    """About where the waterfall begins: Shannon's limit, with allowances for a CRC and for binary input."""
    rate = min(1.0, (case.k + min(case.n / 8, 16)) / case.n)
    return 10 * math.log10(4**rate - 1) + 3 * rate**3


class Channel:
    """Each of `frames` frames has its own kind, noise level and gain, which its retransmissions keep."""

    def __init__(self, workload: Workload, case: Case, frames: int, rng: np.random.Generator) -> None:
        self._rng, self._type = rng, np.dtype(f"i{workload.lane_bits // 8}")
        port, widest = workload.port_format, np.iinfo(self._type).max
        self.kinds = kinds = np.searchsorted(np.cumsum(list(SHARES.values()))[:-1], rng.random(frames))
        level, scale = rng.random((2, frames))
        sigma = 10 ** (-(least_snr_db(case) + _SPREAD_DB * level) / 20)
        gain = np.where(kinds == NOISY, (2 << port.fraction_bits) / sigma**2, (2 * port.llr_limit) ** scale)
        gain[kinds == FAINT] = 0.3 + scale[kinds == FAINT]
        gain[(kinds == SATURATED) | (kinds == TIED)] = _OVERDRIVE
        gain[kinds == ZERO] = 0
        # Half of the saturated frames stop at q bits, and the others fill their lanes.
        most = np.where((kinds == SATURATED) & (scale < 0.5), port.llr_limit, widest)
        most[kinds == TIED] = port.llr_limit ** scale[kinds == TIED] ** 2
        self._settings = np.stack(
            [gain * (kinds != NOISE), gain * sigma, -most - (kinds != TIED), most], axis=1, dtype=np.float32
        )

    def receive(self, codewords: Bits, frames: NDArray[np.intp] | slice = slice(None)) -> NDArray:
        """The lanes' values for `codewords`, which belong to these `frames`."""
        llrs, length = np.empty(codewords.shape, self._type), codewords.shape[1]
        draws = self._rng.bit_generator.random_raw(-(-llrs.size // 4)).view(np.uint16)[: llrs.size]
        bits = np.ascontiguousarray(codewords, np.uint8)
        _receive(bits, draws.reshape(llrs.shape), _GAUSSIAN, self._settings[frames], llrs)
        erased = np.flatnonzero(self.kinds[frames] == ERASED)
        ends = self._rng.integers(length, size=(2, len(erased), 1))
        llrs[erased] *= (np.arange(length) < ends[0]) == (np.arange(length) < ends[1])
        return llrs


@compiled
def _receive(bits: Bits, draws: NDArray, gaussian: NDArray, settings: NDArray, llrs: NDArray) -> None:
    for frame in range(len(bits)):
        mean, deviation, least, most = settings[frame]
        for i in range(bits.shape[1]):
            value = (
                mean * np.float32(1 - 2 * np.int32(bits[frame, i])) + deviation * gaussian[draws[frame, i]]
            )
            llrs[frame, i] = np.rint(min(max(value, least), most))
