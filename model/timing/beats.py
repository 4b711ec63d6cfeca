"""What crosses a decoder's ports in one cycle, for every family of cores."""

from collections.abc import Sequence
from typing import NamedTuple

DATA_BITS = 32
"""Data bits in an output beat."""

# The fields of m_axis_tuser on a last beat.
PASSED, FRAMING_ERROR, NO_SUCH_CODE, SEGMENTS_SHIFT = 1, 2, 4, 8


def log2(power_of_two: int) -> int:
    return power_of_two.bit_length() - 1


class LlrBeat(NamedTuple):
    llrs: Sequence[int]
    last: bool
    tag: int
    user: int = 0
    """The beat's tuser: what selects the code on s_axis, and 1 to decline on s_harq."""


class DataBeat(NamedTuple):
    data: int
    last: bool
    tag: int
    status: int


class Request(NamedTuple):
    """A HARQ request on m_nack."""

    tag: int
    segment: int


class Inputs(NamedTuple):
    """The input ports in one cycle. A beat is None while its tvalid is low."""

    beat: LlrBeat | None = None
    data_ready: bool = True
    request_ready: bool = True
    resent: LlrBeat | None = None
    reset: bool = False
