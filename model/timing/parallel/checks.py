"""How a segment's CRC is checked. A plan has one of these two."""

from abc import ABC, abstractmethod

from model.timing.parallel import delays
from model.timing.parallel.steps import ListOp, State, Step


class Check(ABC):
    candidates: int
    """For each path. The second is its sibling, which differs in the segment's last bit."""
    closing_steps: tuple[Step, ...]
    """The steps that end a segment."""
    runs_ahead: bool
    """The next segment begins before the verdict. A failure cancels its steps, and the last check stops."""

    @abstractmethod
    def last_node(self, ops: list[ListOp]) -> list[ListOp]:
        """The steps of a segment's last node, which would take `ops` elsewhere."""

    @abstractmethod
    def after_pass(self, state: State) -> State:
        """What a context does once a segment has passed, and another follows."""

    @abstractmethod
    def idle_cycles(self, paths: int, records: int) -> int:
        """What a check costs a frame that has the core to itself, if the frame goes back afterwards."""


class SerialCheck(Check):
    """The paper's: a frame waits while its paths pass through the CRC bank, a bit a cycle."""

    candidates = 2
    closing_steps = (Step(list_op=ListOp.SUBMIT, stop=True), Step(list_op=ListOp.CHECK))
    runs_ahead = False

    def last_node(self, ops: list[ListOp]) -> list[ListOp]:
        return [ListOp.LAST]

    def after_pass(self, state: State) -> State:
        return State.RUN

    def idle_cycles(self, paths: int, records: int) -> int:
        return 2 * delays.STEP + bank_cycles(paths, records)


class RunningCheck(Check):
    """The fast core's: each path's syndrome is up to date a step after each node."""

    candidates = 1
    closing_steps = (Step(list_op=ListOp.CHECK),)
    runs_ahead = True

    def last_node(self, ops: list[ListOp]) -> list[ListOp]:
        return ops

    def after_pass(self, state: State) -> State:
        return state

    def idle_cycles(self, paths: int, records: int) -> int:
        return delays.STEP


def bank_cycles(paths: int, records: int) -> int:
    """How long the CRC bank takes over a segment."""
    return paths * records + delays.CRC_BANK
