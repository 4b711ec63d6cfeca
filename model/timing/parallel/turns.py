"""How frames share the datapath. A plan names one of these four, and each controller has an instance."""

from collections.abc import Sequence

from model.timing.parallel.steps import Context, State


class Alone:
    """One frame at a time, in a schedule of `steps` whose segments have these `starts`."""

    frames = 1
    """In mid-decoding at once."""
    contexts = 1
    """Frames that the controller follows at once."""
    parked = 1
    """Copies of a list's state: a frame that waits for the CRC bank keeps its own while another runs."""
    shares_store = False
    """Whether one frame overwrites the other's LLRs between two of its segments."""

    def __init__(self, steps: int, starts: Sequence[int]) -> None:
        self.last_part, self.turn = len(starts) - 1, 0

    def choose(self, states: Sequence[State]) -> int | None:
        """The context whose next step is fetched."""
        return 0 if states[0] in (State.RUN, State.CHECK) else None

    def free_context(self, contexts: Sequence[Context], waiting: bool, failed: bool) -> int | None:
        """The context in which a frame may begin now."""
        return 0 if contexts[0].state is State.IDLE else None


class Overlapping(Alone):
    """A frame keeps the datapath for a segment. The next may begin during its last check."""

    contexts = parked = 2

    def choose(self, states: Sequence[State]) -> int | None:
        if State.CHECK in states:  # a check needs no LLRs, so it may slip in between the other frame's steps
            return states.index(State.CHECK)
        if State.RUN not in states:
            return None
        if states[self.turn] is not State.RUN:
            self.turn = 1 - self.turn
        return self.turn

    def free_context(self, contexts: Sequence[Context], waiting: bool, failed: bool) -> int | None:
        idle = [context.state is State.IDLE for context in contexts]
        chosen = self._next_context(idle)
        allowed = self._allows(contexts[1 - chosen], idle, waiting, failed)
        return chosen if idle[chosen] and (allowed or idle[1 - chosen]) else None

    def _next_context(self, idle: Sequence[bool]) -> int:
        return int(not idle[0])

    def _allows(self, other: Context, idle: Sequence[bool], waiting: bool, failed: bool) -> bool:
        return other.state is not State.RUN and other.part == self.last_part


class BySegments(Overlapping):
    """The paper's DF: one frame decodes a segment while the other's is checked."""

    frames = 2
    shares_store = True

    def __init__(self, steps: int, starts: Sequence[int]) -> None:
        super().__init__(steps, starts)
        self.settled = False
        self.halfway = starts[len(starts) // 2] + 1
        """Where the first frame of a burst is when the second begins, so that they leave evenly."""

    def _allows(self, other: Context, idle: Sequence[bool], waiting: bool, failed: bool) -> bool:
        allowed = self.settled or other.step >= self.halfway
        self.settled = not any(idle) or failed or (self.settled and (waiting or not all(idle)))
        return allowed


class ByCycles(BySegments):
    """The fast DF core: the two frames take alternate cycles."""

    parked = 1
    shares_store = False

    def __init__(self, steps: int, starts: Sequence[int]) -> None:
        super().__init__(steps, starts)
        self.halfway = steps // 2 + 1

    def choose(self, states: Sequence[State]) -> int | None:
        chosen, self.turn = self.turn, 1 - self.turn
        return chosen if states[chosen] is State.RUN else None

    def _next_context(self, idle: Sequence[bool]) -> int:
        return 1 - self.turn
