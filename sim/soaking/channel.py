"""The LLRs that a soak sends: AWGN near the waterfall, fading, QAM, and values that try the arithmetic."""

import math

import numpy as np
from numpy.typing import NDArray

from model.codes.channel import DEFAULT_CHANNEL, Channel
from model.codes.encoder import Bits
from model.workloads.base import Case, Workload
from model.workloads.nr import NrLinks
from sim import uneven_channels
from sim.kernel.compiler import compiled

SHARES = {
    "noisy": 0.3,
    "at another gain": 0.1,
    "saturated": 0.07,
    "tied": 0.07,
    "faint": 0.05,
    "partly zero": 0.05,
    "zero": 0.01,
    "noise alone": 0.05,
    **dict.fromkeys(uneven_channels.KINDS, 0.1),
    "on the given channel": 0,
}
NOISY, GAINED, SATURATED, TIED, FAINT, ERASED, ZERO, NOISE, *UNEVEN, GIVEN = range(len(SHARES))

_BORDERS = np.cumsum(list(SHARES.values()))[:-2]
# So many frames share an uneven channel and its SNR, because NumPy is slow on single frames.
_SHARING = 16
_SPREAD_DB = 6
_OVERDRIVE = 1e6
_NOISE_BITS = 16
# Drawing from a table is several times quicker than computing a sample, and a soak needs no exact tails.
_GAUSSIAN = np.random.RandomState(0).standard_normal(1 << _NOISE_BITS).astype(np.float32)


def least_snr_db(case: Case) -> float:
    """About where the waterfall begins: Shannon's limit, with allowances for a CRC and for binary input."""
    rate = min(1.0, (case.k + min(case.n / 8, 16)) / case.n)
    return 10 * math.log10(4**rate - 1) + 3 * rate**3


class Mix:
    """Each of `frames` frames has its own kind, noise level and gain, which its retransmissions keep.

    On fading and QAM, a retransmission keeps only the kind.
    If a `channel` is given, all frames go through that one, at SNRs from the waterfall up.
    """

    def __init__(
        self, workload: Workload, case: Case, frames: int, rng: np.random.Generator, channel: Channel
    ) -> None:
        self._workload, self._rng, self._type = workload, rng, np.dtype(f"i{workload.lane_bits // 8}")
        port, widest = workload.port_format, (1 << workload.lane_bits - 1) - 1
        self.kinds = _BORDERS.searchsorted(rng.random(frames))
        self._channel = channel.filled("qpsk" if isinstance(workload, NrLinks) else "bpsk")
        if channel != DEFAULT_CHANNEL:
            self.kinds[:] = GIVEN
        self._settings = np.empty((frames, 4), np.float32)
        unit, snr_db = 1 << port.fraction_bits, least_snr_db(case)
        self._sigma = 10 ** (-snr_db / 20)
        _settle(self.kinds, rng.random((frames, 2)), snr_db, unit, port.llr_limit, widest, self._settings)

    def receive(self, codewords: Bits, frames: NDArray[np.intp] | slice = slice(None)) -> NDArray:
        """The lanes' values for `codewords`, which belong to these `frames`."""
        llrs, kinds = np.empty(codewords.shape, self._type), self.kinds[frames]
        draws = self._rng.bit_generator.random_raw(-(-llrs.size // 4)).view(np.uint16)[: llrs.size]
        bits = np.ascontiguousarray(codewords, np.uint8)
        _receive(bits, draws.reshape(llrs.shape), _GAUSSIAN, self._settings[frames], llrs)
        _erase(kinds, self._rng.random((len(kinds), 2)), llrs)
        for kind in *UNEVEN, GIVEN:
            own = np.flatnonzero(kinds == kind)
            for first in range(0, len(own), _SHARING):
                some = own[first : first + _SHARING]
                llrs[some] = self._through_channel(kind, bits[some])
        return llrs

    def _through_channel(self, kind: int, codewords: Bits) -> NDArray:
        """A quarter of the calls have a demodulator whose gain is fixed, so that weak LLRs round to zero."""
        channel, rng = self._channel, self._rng
        if kind != GIVEN:
            channel = uneven_channels.draw_channel(list(SHARES)[kind], codewords.shape[1], rng)
        llrs = uneven_channels.receive_above(channel, codewords, self._sigma, rng)
        if rng.random() < 0.25:
            mean = self._workload.port_format.llr_limit ** rng.random()
            return self._workload.quantize(np.rint(llrs * (mean / np.abs(llrs).mean())), raw=True)
        return self._workload.quantize(llrs)


@compiled
def _settle(
    kinds: NDArray, draws: NDArray, snr_db: float, unit: int, limit: int, widest: int, settings: NDArray
) -> None:
    """Write each frame's mean, deviation, least value and greatest value."""
    for frame, kind in enumerate(kinds):
        level, scale = draws[frame, 0], draws[frame, 1]
        sigma, most = math.exp(-(snr_db + _SPREAD_DB * level) * math.log(10) / 20), widest
        if kind == NOISY:
            gain = 2 * unit / sigma**2
        elif kind == FAINT:
            gain = 0.3 + scale
        elif kind == SATURATED:  # half of them stop at q bits, and the others fill their lanes
            gain, most = _OVERDRIVE, limit if scale < 0.5 else widest
        elif kind == TIED:
            gain, most = _OVERDRIVE, int(limit**scale**2)
        elif kind == NOISE:  # from noise that nearly always rounds to zero
            gain = (16 * limit) ** scale / (8 * max(sigma, 1.0))
        else:
            gain = 0 if kind == ZERO else (2 * limit) ** scale
        settings[frame, 0], settings[frame, 1] = gain * (kind != NOISE), gain * sigma
        settings[frame, 2], settings[frame, 3] = -most - (kind != TIED), most


@compiled
def _erase(kinds: NDArray, draws: NDArray, llrs: NDArray) -> None:
    for frame, kind in enumerate(kinds):
        if kind == ERASED:
            one, other = int(draws[frame, 0] * llrs.shape[1]), int(draws[frame, 1] * llrs.shape[1])
            llrs[frame, min(one, other) : max(one, other)] = 0


@compiled
def _receive(bits: Bits, draws: NDArray, gaussian: NDArray, settings: NDArray, llrs: NDArray) -> None:
    for frame in range(len(bits)):
        mean, deviation = settings[frame, 0], settings[frame, 1]
        least, most = settings[frame, 2], settings[frame, 3]
        for i in range(bits.shape[1]):
            value = (
                mean * np.float32(1 - 2 * np.int32(bits[frame, i])) + deviation * gaussian[draws[frame, i]]
            )
            llrs[frame, i] = np.rint(min(max(value, least), most))
