"""One code block: its length, which bits of u carry what, and which bits of the codeword are sent."""

from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from math import isqrt

import numpy as np
from numpy.typing import NDArray

from model.codes.nr_sequence import NR_SEQUENCE
from model.nr.tables import INPUT_INTERLEAVER, SUBBLOCK_INTERLEAVER

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

SHORTEST, LONGEST_DOWNLINK, LONGEST_UPLINK = 32, 512, 1024
PARITY_BITS = 3
LIGHT_ROW_ABOVE = 189
"""If E − K exceeds this, one parity-check bit sits on the lightest row of the transform."""

_SEQUENCE = np.array(NR_SEQUENCE)


class Mode(Enum):
    """How N code bits become E."""

    REPETITION = "repetition"
    PUNCTURING = "puncturing"
    SHORTENING = "shortening"


@dataclass(frozen=True)
class Block:
    """A block that takes `k` bits, CRC included, and sends `e` (TS 38.212, 5.3.1 and 5.4.1).

    The downlink interleaves the `k` bits, and the uplink the `e`. The arrays are read-only.
    """

    k: int
    e: int
    uplink: bool
    parity_bits: int = 0

    @cached_property
    def n(self) -> int:
        """N, the length of the polar code."""
        covering = 1 << (self.e - 1).bit_length()
        if 16 * self.e <= 9 * covering and 16 * self.k < 9 * self.e:
            covering //= 2
        lowest_rate = 1 << (8 * self.k - 1).bit_length()
        return max(SHORTEST, min(covering, lowest_rate, LONGEST_UPLINK if self.uplink else LONGEST_DOWNLINK))

    @property
    def mode(self) -> Mode:
        if self.e >= self.n:
            return Mode.REPETITION
        return Mode.PUNCTURING if 16 * self.k <= 7 * self.e else Mode.SHORTENING

    @cached_property
    def order(self) -> Indices:
        """(K,); which bit of payload and CRC each information position holds, in rising position."""
        if self.uplink:
            return _read_only(np.arange(self.k))
        shifted = np.array(INPUT_INTERLEAVER) - (len(INPUT_INTERLEAVER) - self.k)
        return _read_only(shifted[shifted >= 0])

    @cached_property
    def sources(self) -> Indices:
        """(E,); the codeword position of each bit that is sent: both interleavers and the bit selection."""
        first = self.n - self.e if self.mode is Mode.PUNCTURING else 0
        selected = _triangle(self.e) if self.uplink else np.arange(self.e)
        rows = np.arange(self.n).reshape(len(SUBBLOCK_INTERLEAVER), -1)
        return _read_only(rows[list(SUBBLOCK_INTERLEAVER)].ravel()[(first + selected) % self.n])

    @cached_property
    def unsent(self) -> Mask:
        """(N,); the codeword positions that are punctured or shortened."""
        return _read_only(np.bincount(self.sources, minlength=self.n) == 0)

    @property
    def frozen_prefix(self) -> int:
        """How many of the first positions puncturing freezes, however reliable they are."""
        if self.mode is not Mode.PUNCTURING:
            return 0
        if 4 * self.e >= 3 * self.n:
            return 3 * self.n // 4 - self.e // 2
        return 9 * self.n // 16 - self.e // 4

    @cached_property
    def parity(self) -> Mask:
        """(N,); the parity-check bits of u."""
        chosen = self._unfrozen[: self.parity_bits]
        if chosen and self.e - self.k > LIGHT_ROW_ABOVE:
            chosen[-1] = min(reversed(self._unfrozen[self.parity_bits :]), key=int.bit_count)
        return _read_only(np.bincount(np.array(chosen, np.intp), minlength=self.n) > 0)

    @cached_property
    def information(self) -> Mask:
        """(N,); the K bits of u that hold the payload and its CRC."""
        return _read_only((np.bincount(self._unfrozen, minlength=self.n) > 0) & ~self.parity)

    @cached_property
    def _unfrozen(self) -> list[int]:
        """The information and parity-check positions, least reliable first."""
        allowed = _SEQUENCE[(_SEQUENCE >= self.frozen_prefix) & (_SEQUENCE < self.n)]
        return allowed[~self.unsent[allowed]][-self.k - self.parity_bits :].tolist()


def triangle_side(cells: int) -> int:
    """The side of the smallest triangle with that many cells."""
    return (isqrt(8 * cells - 7) + 1) // 2


def _triangle(cells: int) -> Indices:
    """The channel interleaver: a triangle that is written by rows and read by columns."""
    side = triangle_side(cells)
    columns, rows = np.nonzero(np.tri(side, dtype=bool)[::-1])
    written = rows * (2 * side + 1 - rows) // 2 + columns
    return written[written < cells]


def _read_only(array: NDArray) -> NDArray:
    array.setflags(write=False)
    return array
