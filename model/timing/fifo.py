"""The cycle model of a queue in block RAM."""

from collections import deque
from typing import Generic, TypeVar

T = TypeVar("T")


class FifoModel(Generic[T]):
    """`head` is what the queue offers in this cycle, and `room` what it tells its source."""

    def __init__(self, depth: int, *, slack: int = 0, registered: bool = False) -> None:
        self.depth, self.slack, self.registered = depth, slack, registered
        self.stored: deque[T] = deque()
        self.fetched: T | None = None
        self.head: T | None = None
        self.room = False

    def tick(self, pushed: T | None, pop: bool) -> None:
        """`pop` takes the head, if there is one."""
        stored = self.stored
        self.room = len(stored) < self.depth - 1 - self.slack
        if pop or self.head is None:
            if self.registered:
                self.head, self.fetched = self.fetched, None
            else:
                self.head = stored.popleft() if stored else None
        if self.registered and self.fetched is None and stored:
            self.fetched = stored.popleft()
        if pushed is not None:
            assert len(stored) < self.depth, "a queue overflowed"
            stored.append(pushed)
