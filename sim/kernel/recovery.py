"""5G's rate recovery, and the gain that brings its sums to the decoder's bits."""

import numpy as np
from numpy.typing import NDArray

from sim.kernel.compiler import compiled
from sim.kernel.lanes import convert, minimum, rows, where
from sim.kernel.layout import Rows
from sim.kernel.nodes import magnitude


@compiled
def recover(llrs: Rows, first: int, sources: NDArray[np.intp], sums: Rows, totals: Rows) -> None:
    """Add the LLRs from `first` on to the positions that they were sent from; and add up the magnitudes."""
    for group in range(len(llrs)):
        received, own = rows(llrs[group]) + first, rows(sums[group])
        for i in range(len(sources)):
            own[sources[i]] = own[sources[i]] + received[i]
        total = convert(0, rows(totals))
        for i in range(sums.shape[1]):
            total = total + convert(magnitude(own[i]), rows(totals))
        rows(totals)[group] = total


@compiled
def amplify(sums: Rows, gains: Rows, limit: int) -> None:
    """Multiply each frame by its gain, in place: halves round away from zero, and the result saturates."""
    for group in range(len(sums)):
        own, gain = rows(sums[group]), rows(gains)[group]
        for i in range(sums.shape[1]):
            size = convert(minimum(convert(magnitude(own[i]), np.float32) * gain + 0.5, limit), own)
            own[i] = where(own[i] < 0, 0 - size, size)
