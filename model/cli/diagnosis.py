"""Telling a user whose LLRs follow another convention which one it is."""

import numpy as np
from numpy.typing import NDArray

from model.architecture import Architecture
from model.codes.code import Code
from model.codes.encoder import encode_frames
from model.decoding.golden import Decoded, decode_frames
from model.notices import warn

_SAMPLE_FRAMES = 32
_NEGATE = "the opposite sign (here a positive LLR means 0, so negate them)"


def warn_of_other_conventions(
    code: Code,
    architecture: Architecture,
    llrs: NDArray[np.float64],
    *,
    raw: bool = False,
    bit_reversed: bool = False,
) -> None:
    """Warn if the first frames of `llrs` fit the opposite sign or the other bit order, and not this one.

    Passing the CRCs does not settle the sign. Negating every LLR only flips the last bit of u, which the
    list often puts right. So a frame fits only if its codeword also agrees with most of its LLRs.
    """
    sample = llrs[:_SAMPLE_FRAMES]

    def fitting(sign: int, reverse: bool) -> int:
        decoded = decode_frames(code, sign * sample, architecture, raw=raw, bit_reversed=reverse)
        return _fitting(code, decoded, sign * sample, reverse)

    # Short CRCs let a few wrong frames through, so "every frame fails" has to allow for some.
    as_given = fitting(1, bit_reversed)
    if 2 * as_given > len(sample):
        return
    other_order = f"the other bit order ({'without' if bit_reversed else 'add'} --bit-reversed)"
    counts = {
        _NEGATE: fitting(-1, bit_reversed),
        other_order: fitting(1, not bit_reversed),
        f"{_NEGATE} and {other_order}": fitting(-1, not bit_reversed),
    }
    change = max(counts, key=counts.__getitem__)
    if counts[change] - as_given >= len(sample) / 2:
        warn(f"the LLRs seem to have {change}: then {counts[change]} of the first {len(sample)} frames pass")


def _fitting(code: Code, decoded: Decoded, llrs: NDArray[np.float64], bit_reversed: bool) -> int:
    symbols = 1.0 - 2 * encode_frames(code, decoded.data, bit_reversed=bit_reversed)
    return int((decoded.passed & ((symbols * np.sign(llrs)).sum(axis=1) >= 0)).sum())
