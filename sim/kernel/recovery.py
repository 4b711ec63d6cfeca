"""5G's rate recovery, and the gain that brings its sums to the decoder's bits: model.nr.gain in the lanes."""

import numpy as np
from numpy.typing import NDArray

from model.nr import gain
from model.nr.block import Block
from model.nr.gain import FRACTION_BITS, FRACTIONS, OCTAVE, Statistics
from sim.kernel.compiler import compiled, inlined
from sim.kernel.lanes import Lanes, convert, maximum, minimum, reinterpret, rows, where
from sim.kernel.layout import Rows, new_rows
from sim.kernel.nodes import magnitude

_MANTISSA_BITS, _EXPONENT_BIAS = 23, 127
# A logarithm's fraction is its four bits, plus one if they lie between these.
_RAISED = tuple(np.flatnonzero(FRACTIONS - np.arange(OCTAVE))[[0, -1]].tolist())
_ROOTS_OF_TWO = tuple(np.float32(2 ** (2**bit / OCTAVE)) for bit in range(FRACTION_BITS))


def recover(llrs: Rows, first: int, block: Block, total_type: type) -> tuple[Rows, Rows, Rows]:
    """The sums (groups, N, 32) of the LLRs from `first` on, how many are not zero, and their total size."""
    sums = new_rows(len(llrs), block.n, dtype=llrs.dtype)
    nonzero, total = new_rows(len(llrs), dtype=np.int32), new_rows(len(llrs), dtype=total_type)
    _recover(llrs, first, block.sources, sums, nonzero, total)
    return sums, nonzero, total


def amplify(block: Block, sums: Rows, nonzero: Rows, total: Rows, llr_bits: int) -> None:
    """Give each frame's `sums` their gain, in place."""
    log_total = new_rows(len(sums), dtype=np.int32)
    _add_logarithms(sums, log_total)
    log, least = gain.find_gain(block, Statistics(nonzero, total, log_total), llr_bits)
    _amplify(sums, log.astype(np.int32), least.astype(np.int16), (1 << llr_bits - 1) - 1)


@compiled
def _recover(
    llrs: Rows, first: int, sources: NDArray[np.intp], sums: Rows, nonzero: Rows, totals: Rows
) -> None:
    for group in range(len(llrs)):
        received, own = rows(llrs[group]) + first, rows(sums[group])
        for i in range(len(sources)):
            own[sources[i]] = own[sources[i]] + received[i]
        total, count = convert(0, rows(totals)), convert(0, np.int32)
        for i in range(sums.shape[1]):
            total = total + convert(magnitude(own[i]), rows(totals))
            count = where(own[i] != 0, count + 1, count)
        rows(totals)[group], rows(nonzero)[group] = total, count


@inlined
def _logarithm(llr: Lanes) -> Lanes:
    """Of its magnitude. A float's exponent and first bits of mantissa are nearly that already."""
    bits = reinterpret(convert(maximum(magnitude(llr), 1), np.float32), np.int32)
    log = (bits >> _MANTISSA_BITS - FRACTION_BITS) - _EXPONENT_BIAS * OCTAVE
    fraction = log & OCTAVE - 1
    return where((fraction >= _RAISED[0]) & (fraction < _RAISED[1] + 1), log + 1, log)


@inlined
def _power(log: Lanes) -> Lanes:
    power = reinterpret((log >> FRACTION_BITS) + _EXPONENT_BIAS << _MANTISSA_BITS, np.float32)
    for bit in range(FRACTION_BITS):
        power = where(log & 1 << bit != 0, power * _ROOTS_OF_TWO[bit], power)
    return power


@compiled
def _add_logarithms(sums: Rows, totals: Rows) -> None:
    for group in range(len(sums)):
        own, total = rows(sums[group]), convert(0, np.int32)
        for i in range(sums.shape[1]):
            total = total + _logarithm(own[i])
        rows(totals)[group] = total


@compiled
def _amplify(sums: Rows, logs: Rows, least: Rows, limit: int) -> None:
    for group in range(len(sums)):
        own, log, floor = rows(sums[group]), rows(logs)[group], rows(least)[group]
        for i in range(sums.shape[1]):
            size = maximum(convert(minimum(_power(_logarithm(own[i]) + log) + 0.5, limit), own), floor)
            own[i] = where(own[i] < 0, 0 - size, where(own[i] == 0, own[i], size))
