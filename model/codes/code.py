"""A polar code, cut into segments that each end in a CRC."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from model.codes.crc import Crc
from model.errors import InputError, plain, require_range

MIN_LENGTH, MAX_LENGTH = 8, 32768
MAX_SEGMENTS = 16
MIN_SEGMENT_LENGTH = 8


def check_shape(n: int, segments: int) -> None:
    """Refuse a length or a number of segments that no code can have."""
    require_range("N", n, MIN_LENGTH, MAX_LENGTH, power_of_two=True)
    require_range("P", segments, 1, MAX_SEGMENTS, power_of_two=True)
    if n // segments < MIN_SEGMENT_LENGTH:
        raise InputError(f"N/P must be at least {MIN_SEGMENT_LENGTH}, but N={n} and P={segments}")


def _position(value: object) -> int:
    """MATLAB and text files give whole numbers as floats."""
    value = plain(value)
    if type(value) is int or (isinstance(value, float) and value.is_integer()):
        return int(value)
    raise InputError(f"an information position must be a whole number, not {value!r}")


@dataclass(frozen=True)
class Segment:
    """N/P consecutive positions of u. Its information `positions` carry data first, then the CRC."""

    start: int
    positions: tuple[int, ...]
    crc: Crc
    first_data_bit: int

    @property
    def data_bits(self) -> int:
        return len(self.positions) - self.crc.width

    @property
    def data(self) -> slice:
        """Where this segment's data lies among a frame's K data bits."""
        return slice(self.first_data_bit, self.first_data_bit + self.data_bits)


@dataclass(frozen=True)
class Code:
    """A code of length `n` with one segment for each of `crcs`.

    `information_set` holds the K+m positions of u that carry data or CRC, in rising order.
    `virtual_shares` is each segment's m·vl/Σvl where the designer knew it; it plays no part in coding.
    """

    n: int
    information_set: tuple[int, ...]
    crcs: tuple[Crc, ...]
    virtual_shares: tuple[float, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "n", plain(self.n))
        object.__setattr__(self, "information_set", tuple(sorted(map(_position, self.information_set))))
        object.__setattr__(self, "crcs", tuple(self.crcs))
        object.__setattr__(self, "virtual_shares", tuple(self.virtual_shares))
        check_shape(self.n, len(self.crcs))
        if not all(isinstance(crc, Crc) for crc in self.crcs):
            raise InputError("each of the CRCs must be a Crc, such as Crc(0xA6)")
        for position in self.information_set[:1] + self.information_set[-1:]:
            require_range("an information position", position, 0, self.n - 1)
        for position, following in pairwise(self.information_set):
            if position == following:
                raise InputError(f"the information set holds position {position} twice")
        for index, segment in enumerate(self.segments):
            if segment.data_bits < 0:
                raise InputError(
                    f"segment {index} has {len(segment.positions)} information positions, "
                    f"too few for its CRC of {segment.crc.width} bits"
                )
        if self.k < 1:
            raise InputError("K must be at least 1, but the CRCs fill the whole information set")

    @property
    def k(self) -> int:
        """Data bits in a frame."""
        return len(self.information_set) - self.m

    @property
    def m(self) -> int:
        """CRC bits in a frame."""
        return sum(crc.width for crc in self.crcs)

    @property
    def p(self) -> int:
        """Segments in a frame."""
        return len(self.crcs)

    @property
    def segment_length(self) -> int:
        return self.n // self.p

    @cached_property
    def information_mask(self) -> NDArray[np.bool_]:
        """(N,), true where u carries data or CRC."""
        mask = np.zeros(self.n, dtype=bool)
        mask[list(self.information_set)] = True
        mask.flags.writeable = False
        return mask

    @cached_property
    def segments(self) -> tuple[Segment, ...]:
        segments, first_data_bit = [], 0
        for start, crc in zip(range(0, self.n, self.segment_length), self.crcs, strict=True):
            positions = tuple(i for i in self.information_set if start <= i < start + self.segment_length)
            segments.append(Segment(start, positions, crc, first_data_bit))
            first_data_bit += segments[-1].data_bits
        return tuple(segments)
