"""How many cycles the blocks take that prepare a 5G code, for the decoder and the encoder alike."""

import numpy as np

from model.codes.nr_sequence import NR_SEQUENCE
from model.nr.block import Block, triangle_side
from model.nr.tables import INPUT_INTERLEAVER

WORD = 32
"""Positions of u in a word of a mask."""
SIZING_CYCLES = 10
"""From a descriptor to its sizes."""
ORDER_CYCLES = len(INPUT_INTERLEAVER) + 4
"""From the start of the input interleaver to the first cycle after its last index."""


def by_reliability(length: int) -> list[int]:
    """The positions of a code of this length, the most reliable first."""
    return [position for position in reversed(NR_SEQUENCE) if position < length]


def mask_cycles(block: Block) -> int:
    """From the start of the masks to the first cycle in which they can be read."""
    chosen = (block.information | block.parity)[by_reliability(block.n)]
    scanned = int(np.flatnonzero(chosen)[-1]) + 1
    return block.n // WORD + scanned + 6


def triangle_cycles(block: Block) -> int:
    """From the start of the channel interleaver to its first index."""
    return triangle_side(block.e) + 3
