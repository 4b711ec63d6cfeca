"""The ordering rule, which every polar code obeys whatever its channel, and which tells readings apart."""

import numpy as np
from numpy.typing import NDArray

# Bounds on `disorder`, which is 0 for any real construction, about 1/2 for a random set and 1 for a
# real one turned inside out. Counting from the wrong base gives at least 1/log2(N).
SOUND, DOUBTFUL, RANDOM = 0.05, 0.25, 0.5

Mask = NDArray[np.bool_]


def disorder(mask: Mask) -> float:
    """Setting a bit of its index makes a position more reliable. How often does this set disagree?

    Of the pairs one bit apart with one information position, the share where that is the weaker one.
    """
    index = np.arange(len(mask))[:, None]
    return _share_against(mask, index, index | 1 << np.arange(len(mask).bit_length() - 1))


def looks_bit_reversed(mask: Mask) -> bool:
    """Moving a 1 of its index up makes a position more reliable. Bit reversal turns that round."""
    bits = 1 << np.arange(len(mask).bit_length() - 2)
    index = np.arange(len(mask))[:, None]
    moved_up = np.where((index & 3 * bits) == bits, index + bits, index)
    return _share_against(mask, index, moved_up) > RANDOM


def _share_against(mask: Mask, weaker: NDArray, stronger: NDArray) -> float:
    split = mask[weaker] != mask[stronger]
    return float((split & mask[weaker]).sum() / max(split.sum(), 1))
