"""A step of the schedule, and a frame's place among the steps."""

from dataclasses import dataclass
from enum import IntEnum


class LlrOp(IntEnum):
    """What the mixed nodes do in a step."""

    NONE = 0
    F = 1
    G = 2


class ListOp(IntEnum):
    """What the list core does in a step, with the leaf that an earlier step left it."""

    NONE = 0
    FROZEN = 1
    """Decide a rate-0 node."""
    REPETITION = 2
    """Fork on all zeros or all ones."""
    RATE_1 = 3
    """Take the hard decisions, and fork on the least reliable bit."""
    PARITY = 4
    """Take the hard decisions, and mend their parity on the least reliable bit."""
    FLIP = 5
    """Fork on the next least reliable bit of a rate-1 or parity-check node."""
    LAST = 6
    """Decide a segment's last bit, and keep its sibling as a candidate."""
    SUBMIT = 7
    """Hand the segment to the CRC bank."""
    CHECK = 8
    """Keep the best candidate that passes the CRC."""


@dataclass(frozen=True, slots=True)
class Step:
    """One turn of the datapath."""

    llr_op: LlrOp = LlrOp.NONE
    stage: int = 0
    """The stage that `llr_op` computes, from the one above it."""
    word: int = 0
    """Where in that stage, in units of the datapath's width."""
    source: int = 0
    """For G: the stage of the node decided last, from which the partial sums grow. One more than
    `stage` means that an earlier step stored them."""
    zero: bool = False
    """For G: that node adds no ones."""
    merge: bool = False
    """The leaf is the left child of the result, one F further down."""
    list_op: ListOp = ListOp.NONE
    commit: bool = False
    """The step before finished a node with information bits, which is now recorded."""
    release: bool = False
    """The frame's last use of the channel store."""
    stop: bool = False
    """The next step must wait for the CRC."""


class State(IntEnum):
    """What a context is doing."""

    IDLE = 0
    RUN = 1
    WAIT = 2
    """For the CRC bank, for a verdict or for a retransmission."""
    CHECK = 3
    """The CRC bank has finished, and the check is due."""


@dataclass
class Context:
    state: State = State.IDLE
    slot: int = 0
    step: int = 0
    part: int = 0
    retry: bool = False
    retries: int = 0
