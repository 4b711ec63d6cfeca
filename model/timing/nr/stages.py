"""What the stages of the 5G decoder's cycle model share."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from model.nr.code import NrCode
from model.nr.gain import Integers

Phases = Iterator[str]
"""A stage's life. It yields its phase in a cycle, and what follows the yield happens as that cycle ends."""


@dataclass
class Job:
    """A code block on its way; or, with no `llrs`, a packet that is misframed or has no legal `code`."""

    code: NrCode | None
    tag: int
    second: bool = False
    llrs: Integers | None = None
    """The whole frame's."""
    context: int = 0
    silent: bool = False
    budget: float = math.inf
    """The largest path metric that passes. Only the DTX test limits it."""
    paths: Any = field(default=None, repr=False)


class Stage:
    """The other stages see `phase`, which moves on only when all have ended the cycle."""

    def __init__(self) -> None:
        self._phases = self._run()
        self.phase = next(self._phases)

    def _run(self) -> Phases:
        raise NotImplementedError

    def end_cycle(self) -> str:
        """The next cycle's phase."""
        return next(self._phases)
