"""How a step is cut into cycles. A plan has one of these three."""

from typing import TypeVar

T = TypeVar("T")


class OneCycle:
    """A step reads and writes in the same cycle."""

    delay = 0
    """Cycles from a step's read phase to its write phase."""
    board_mhz = 25
    """A clock that a board meets with a margin."""

    @property
    def stores(self) -> int:
        """LLR stores: one for each step that is in the datapath."""
        return 1 + self.delay

    def written(self, read_before: T, read_now: T) -> T:
        """Which of two successive steps is in its write phase."""
        return (read_now, read_before)[self.delay]


class TwoCycles(OneCycle):
    """A register cuts every step in two, and two frames take turns in each half of the datapath."""

    delay = 1
    board_mhz = 50


class SortingApart(TwoCycles):
    """The same for a list so long that sorting has a step's second cycle to itself."""

    board_mhz = 25
