"""What every simulated link has in common: its frames come in batches that seed themselves."""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

from model.architecture import Architecture
from model.codes.channel import DEFAULT_CHANNEL, Channel
from model.errors import require_range
from sim.kernel.layout import Rows
from sim.kernel.randomness import seeded
from sim.rates.tally import Tally

# Raise this whenever a seed comes to give other counts, so that older runs are not resumed into newer ones.
GENERATION = 1

BATCH_LLRS, MOST_FRAMES = 1 << 19, 4096

Simulator = Callable[[Rows, Rows, slice], Tally]
"""Given the generators of a batch's data and of its noise: the counts of a slice of its frames."""


@dataclass(frozen=True)
class BaseLink(ABC):
    """Everything that decides the counts, apart from Eb/N0."""

    code: Any
    architecture: Architecture
    seed: int = 0
    channel: Channel = field(default=DEFAULT_CHANNEL, kw_only=True)

    own_modulation: ClassVar[str]
    """Whose symbols fade if the channel names no modulation."""

    def __post_init__(self) -> None:
        require_range("the seed", self.seed, 0, 2**64 - 1)

    @property
    @abstractmethod
    def size(self) -> tuple[int, int]:
        """The bits that a frame sends, and the data bits that they carry."""

    @property
    @abstractmethod
    def segments(self) -> int:
        """The parts of a frame that its tally tells apart."""

    @property
    @abstractmethod
    def batch_frames(self) -> int:
        """Frames in a batch. No decoder changes it, so that all see the same noise."""

    @property
    @abstractmethod
    def facts(self) -> list[Any]:
        """All that can change a count, apart from the seed."""

    @property
    @abstractmethod
    def name(self) -> str:
        """The code, as a label names it."""

    @abstractmethod
    def simulator(self, ebn0_db: float) -> Simulator:
        """It owns its memory, so each thread needs its own."""

    @cached_property
    def simulated_channel(self) -> Channel:
        return self.channel.filled(self.own_modulation)

    @cached_property
    def adaptive(self) -> bool:
        return self.architecture.first_try != self.architecture

    @property
    def optional_counts(self) -> tuple[str, ...]:
        """Those of a tally's optional fields that this link counts."""
        return ("retried_by_segment",) * self.adaptive

    @property
    def fingerprint(self) -> str:
        """Equal for two links just if they give the same counts. Folding, DF and lanes change no bit."""
        facts, decoder = [GENERATION, self.seed, *self.facts], self.architecture
        if decoder.dense:
            facts += ["dense", decoder.most_forks, decoder.metric_limit * (decoder.arithmetic == "fixed")]
        facts += ["adaptive"] * self.adaptive
        if not (channel := self.simulated_channel).is_binary_awgn:
            facts += [channel.modulation, channel.fading]
        return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:24]


def simulate(link: BaseLink, ebn0_db: float, first: int, last: int) -> list[Tally]:
    """The counts of frames `first` to `last` - 1, one tally for each batch that they touch.

    A batch depends only on the link, Eb/N0 and its own number, never on who simulates it or when.
    """
    size, simulator, tallies = link.batch_frames, link.simulator(ebn0_db), []
    for batch in range(first // size, -(-last // size)):
        # The data comes from a generator of its own, so that the noise does not depend on K.
        data, noise = (seeded(link.seed, use, round(ebn0_db * 1e6) % 2**32, batch) for use in range(2))
        tallies.append(simulator(data, noise, slice(max(first - batch * size, 0), last - batch * size)))
    return tallies
