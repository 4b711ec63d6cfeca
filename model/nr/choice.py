"""Which of the list's candidates is delivered: the CRC, the padding, and the guard against other RNTIs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from model.architecture import Architecture
from model.codes.encoder import Bits, polar_transform
from model.decoding.arithmetic import Llrs
from model.decoding.sorted_list import Candidates
from model.nr.block import Mask
from model.nr.code import RNTI_BITS, NrCode
from model.nr.encoder import crc_bits
from model.nr.gain import target_shift

MOST_TRIED = 8
"""The standard's CRCs have three bits to spare for a list."""
FLOAT_SLACK = 20
"""In floating point, a DCI's slack is this times its magnitudes' sum, divided by 3N/2 + 16K."""


class Choice(NamedTuple):
    data: Bits
    """(rows, K less the CRC); zeros where no candidate passed."""
    passed: Mask
    rnti: NDArray[np.int64]
    """(rows,); of a DCI that passed, or else 0."""
    rank: NDArray[np.intp]
    """(rows,); which candidate it is."""

    def only(self, allowed: Mask) -> "Choice":
        """The same, with the rows that are not `allowed` failed."""
        return Choice(self.data * allowed[:, None], self.passed & allowed, self.rnti * allowed, self.rank)


def choose(code: NrCode, candidates: Candidates, padding: Mask, slack: Llrs, whole: bool) -> Choice:
    """The best candidate that passes in each row. `padding` (rows, K less the CRC) marks known zeros."""
    block, rows = code.block, np.arange(len(padding))
    u = polar_transform(candidates.codewords[:, :MOST_TRIED])
    data, crc = np.split(u[..., block.information][..., np.argsort(block.order)], [-code.crc.width], axis=-1)
    syndrome = (crc ^ crc_bits(code, data)) @ (1 << np.arange(code.crc.width)[::-1])
    unmasked = syndrome >> RNTI_BITS if code.link == "dci" else syndrome
    passes = (unmasked == 0) & ~(data & padding[:, None]).any(axis=-1)
    if code.link == "dci" and not code.any_rnti:
        metrics = candidates.metrics[:, :MOST_TRIED]
        first = metrics[rows, passes.argmax(axis=1)]
        reach = first + margin(candidates.best_metric + first, slack, whole)
        passes &= (syndrome == 0) & (metrics <= reach[:, None])
    best, passed = passes.argmax(axis=1), passes.any(axis=1)
    return Choice(data[rows, best], passed, syndrome[rows, best] ^ code.rnti, best).only(passed)


def path_metric(candidates: Candidates, choice: Choice) -> Llrs:
    """The whole metric of each row's chosen candidate."""
    return candidates.best_metric + candidates.metrics[np.arange(len(choice.rank)), choice.rank]


def margin(metric: NDArray, slack: NDArray | int, whole: bool = True) -> NDArray:
    """How far a DCI may lie behind the best candidate that would pass for some RNTI, which has `metric`.

    With little noise the metric is small, and so is the margin. With much, the margin stays below what
    one wrong bit of the RNTI costs. A metric may saturate at 8 × `slack` − 1 without changing the result.

    Fixed point, whose numbers are `whole`, has the narrower margin that fading needs. Floating point's
    suits AWGN, and stays as it is so that its saved runs can be extended.
    """
    if whole:
        return np.minimum(metric, 5 * slack // 8 + np.minimum(metric, 8 * slack - 1) // 8)
    return np.minimum(2 * metric, slack + np.minimum(metric, 8 * slack) / 16)


def fixed_slack(llr_bits: int) -> int:
    """4, 8, 16, 16 for q = 4 to 7, and then 32: half an LLR's range, until the target stops growing."""
    return min(1 << llr_bits - 2, 8 << target_shift(llr_bits))


def slack_for(code: NrCode, total: Llrs, architecture: Architecture) -> Llrs:
    """The slack of blocks whose magnitudes add up to `total` before scaling."""
    if architecture.arithmetic == "fixed":
        return np.full_like(total, fixed_slack(architecture.llr_bits))
    return FLOAT_SLACK * total / (3 * code.block.n // 2 + 16 * code.block.k)
