"""What crosses a decoder's ports in one cycle, for every family of cores."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from model.architecture import Architecture

DATA_BITS = 32
"""Data bits in an output beat."""

# The fields of m_axis_tuser on a last beat.
PASSED, FRAMING_ERROR, NO_SUCH_CODE, SEGMENTS_SHIFT = 1, 2, 4, 8


def log2(power_of_two: int) -> int:
    return power_of_two.bit_length() - 1


def lane_bits(architecture: Architecture) -> int:
    """The room that one LLR has in an input beat."""
    return 8 if architecture.llr_bits <= 8 else 16


def beats_for(items: int, lanes: int = DATA_BITS) -> int:
    """The beats of a packet. Even an empty one has one."""
    return max(1, -(-items // lanes))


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


class Clocked(Protocol):
    """A cycle model at its ports. A new one is in the state that a clock of reset leaves."""

    @property
    def ready(self) -> bool:
        """s_axis_tready in this cycle."""

    @property
    def beat(self) -> DataBeat | None:
        """What m_axis offers in this cycle."""

    def tick(self, inputs: Inputs) -> None:
        """End the cycle."""


class Asking(Protocol):
    """The HARQ ports of a cycle model."""

    @property
    def request(self) -> Request | None:
        """What m_nack offers in this cycle."""

    @property
    def ready(self) -> bool:
        """s_harq_tready."""

    @property
    def busy(self) -> bool:
        """Whether an exchange is under way."""


class Timing(NamedTuple):
    cycles_per_frame: float
    """The mean interval between frames that all decode, back to back with no stalls."""
    latency_cycles: int
    """For a lone frame, from the clock that takes its first beat to the one that takes its last beat out."""
