"""`model.nr.scaling.quantize` in the lanes: from a demodulator's real LLRs to the 5G core's 8 bits."""

import math

import numpy as np

from model.nr.scaling import INPUT_LIMIT, LEAST_JITTER, OUTLIER, Levels, input_mean, outlier_limit
from sim.kernel import layout
from sim.kernel.compiler import compiled, inlined
from sim.kernel.lanes import WIDTH, Lanes, convert, maximum, minimum, rows, where
from sim.kernel.layout import Rows
from sim.kernel.nodes import magnitude

# A product of so many magnitudes that came from float32 stays within float64's range.
_FACTORS = 4


def quantize(llrs: Rows, into: Rows) -> None:
    """From float64 `llrs` `into` int16, both (groups, E, 32). Whole numbers are scaled like any others."""
    limits, doubtful = (layout.new_rows(len(llrs), dtype=np.float64) for _ in range(2))
    _find_peaks(llrs, limits, doubtful)
    frames = np.flatnonzero(doubtful)
    if len(frames):  # a median is slow, and few frames have an outlier
        limits.reshape(-1)[frames] = outlier_limit(np.abs(layout.from_rows(llrs, frames)))
    found = layout.new_rows(len(llrs), 5, dtype=np.float64)
    _add_up(llrs, limits, found)
    total, count, logs, pairs, jitter_logs = found.swapaxes(0, 1)
    mean = np.where(count > 0, total, 1) / np.maximum(count, 1)
    jitter = np.where(pairs > 0, np.exp(jitter_logs / np.maximum(pairs, 1)), mean)
    wanted, keeps_weak = input_mean(Levels(mean, np.exp(logs / np.maximum(count, 1)), jitter))
    _round(llrs, wanted / mean, keeps_weak.astype(np.float64), into)


@compiled
def _find_peaks(llrs: Rows, peaks: Rows, doubtful: Rows) -> None:
    """A frame is `doubtful` unless more than half of its magnitudes show that its peak is no outlier."""
    for group in range(len(llrs)):
        own = rows(llrs[group])
        peak = balance = convert(0, np.float64)
        for i in range(llrs.shape[1]):
            peak = maximum(magnitude(own[i]), peak)
        for i in range(llrs.shape[1]):
            vote = where(magnitude(own[i]) * OUTLIER >= peak, balance + 1, balance - 1)
            balance = where(own[i] != 0, vote, balance)
        rows(peaks)[group], rows(doubtful)[group] = peak, where(balance >= 1, 0, peak)


@inlined
def _counted(value: Lanes, count: Lanes, product: Lanes) -> tuple[Lanes, Lanes]:
    return where(value != 0, count + 1, count), where(value != 0, product * value, product)


@compiled
def _add_up(llrs: Rows, limits: Rows, found: Rows) -> None:
    """The magnitudes' sum, their number and their logarithms' sum; then the last two for the jitters."""
    length, products = llrs.shape[1], np.ones((2, WIDTH))
    for group in range(len(llrs)):
        own, limit = rows(llrs[group]), rows(limits)[group]
        total = count = pairs = convert(0, np.float64)
        for first in range(0, length, _FACTORS):
            product = jitters = before = convert(1, np.float64)
            for i in range(first, min(first + _FACTORS, length)):
                size = minimum(magnitude(own[i]), limit)
                total = total + size
                count, product = _counted(size, count, product)
                if i % 2:
                    both, gap = size + before, size - before
                    jitter = gap * gap / where(both != 0, both, 1) + LEAST_JITTER * both
                    pairs, jitters = _counted(jitter, pairs, jitters)
                before = size
            rows(products)[0], rows(products)[1] = product, jitters
            for lane in range(WIDTH):
                found[group, 2, lane] += math.log(products[0, lane])
                found[group, 4, lane] += math.log(products[1, lane])
        sums = rows(found[group])
        sums[0], sums[1], sums[3] = total, count, pairs


@compiled
def _round(llrs: Rows, gains: Rows, least: Rows, into: Rows) -> None:
    for group in range(len(llrs)):
        own, result = rows(llrs[group]), rows(into[group])
        gain, floor = rows(gains)[group], rows(least)[group]
        for i in range(llrs.shape[1]):
            size = convert(minimum(maximum(magnitude(own[i]) * gain + 0.5, floor), INPUT_LIMIT), result)
            result[i] = where(own[i] < 0, 0 - size, where(own[i] == 0, 0, size))
