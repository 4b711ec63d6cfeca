"""The dimensions of a dense engine: what the programs that it may be given need of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from model.architecture import DENSE_PARALLELISM, LARGEST_NODE, Architecture
from model.codes.crc import Crc
from model.timing.beats import log2
from model.timing.dense.delays import RAM, Delays
from model.timing.dense.steps import Leaf, Op, Program

_LEAST_NODE = 4
BLOCK_DEPTH = 512
"""Of a block RAM at its widest."""


def power_of_two_from(count: int) -> int:
    return 1 << (count - 1).bit_length()


def in_whole_blocks(depth: int) -> int:
    """A depth for which block RAMs stand side by side, with no slow multiplexer behind them."""
    return power_of_two_from(depth) if depth > BLOCK_DEPTH else depth


@dataclass(frozen=True)
class Check:
    """A segment passes if its information bits, divided by the CRC's generator, leave `remainder`."""

    crc: Crc
    remainder: int = 0


@dataclass(frozen=True, kw_only=True, eq=False)
class EnginePlan:
    architecture: Architecture
    width: int
    """The mixed nodes, and so the LLRs in a word."""
    node_size: int
    contexts: int
    """The frames that can be inside at once."""
    llr_copies: tuple[int, ...]
    """By stage, up to the longest channel: how many paths store LLRs there."""
    sum_copies: tuple[int, ...]
    """Likewise, how many store a left child's codeword. Within a word they travel with the path."""
    steps: int
    """In the longest program."""
    records: int
    checks: Mapping[int, Check] = field(default_factory=dict)
    """By a step's `segment`. Without one, the best path passes."""
    dynamic: bool = False
    surcharged: bool = False
    """Flipping a bit whose LLR is saturated costs half the range of the magnitudes more."""
    halves: bool = False
    """It takes frames with fine LLRs too, and halves those at `HALVED_SIZE`."""
    whole_metrics: bool = False
    """It tells what a node subtracts from the metrics even while there is a single path."""
    fetch_delay: int = RAM
    """From asking for a step to getting it; at least `RAM`."""

    @classmethod
    def for_programs(
        cls,
        programs: Sequence[Program],
        lengths: Sequence[int],
        architecture: Architecture,
        *,
        width: int,
        checks: Mapping[int, Check],
        fetch_delay: int,
    ) -> "EnginePlan":
        """An engine with one context, and just the stores that these programs use."""
        stages = log2(max(lengths))
        llrs, sums = [int(1 << stage in lengths) for stage in range(stages + 1)], [0] * (stages + 1)
        for program, length in zip(programs, lengths, strict=True):
            for step in program.steps:
                if step.stores:
                    llrs[step.stage] = max(llrs[step.stage], 1 << step.paths)
                if step.op is Op.G and width <= 1 << step.stage < length // 2:
                    sums[step.stage] = max(sums[step.stage], 1 << step.paths)
        return cls(
            architecture=architecture,
            width=width,
            node_size=max(
                _LEAST_NODE, *(1 << s.stage - s.fused for p in programs for s in p.steps if s.leaf)
            ),
            contexts=1,
            llr_copies=tuple(llrs),
            sum_copies=tuple(sums),
            steps=max(len(program.steps) for program in programs),
            records=max(len(program.records) for program in programs),
            checks=checks,
            dynamic=any(step.leaf is Leaf.DYNAMIC for program in programs for step in program.steps),
            fetch_delay=fetch_delay,
        )

    @classmethod
    def for_any_mask(
        cls,
        length: int,
        architecture: Architecture,
        *,
        contexts: int,
        steps: int,
        dynamic: bool,
        surcharged: bool = False,
        halves: bool = False,
        fetch_delay: int = RAM,
    ) -> "EnginePlan":
        """An engine for every code of one segment up to `length` whose program has at most `steps`.

        Its nodes are no larger than a fast core's: low-rate codes have next to no use for more.
        """
        stages, paths = log2(length), architecture.list_size
        width = min(architecture.parallelism or DENSE_PARALLELISM, length // 2)
        return cls(
            architecture=architecture,
            width=width,
            node_size=min(width, LARGEST_NODE),
            contexts=contexts,
            llr_copies=(0, *[paths] * (stages - 1), 1),
            sum_copies=tuple(paths * (log2(width) <= stage < stages - 1) for stage in range(stages + 1)),
            steps=steps,
            records=length // width,
            dynamic=dynamic,
            surcharged=surcharged,
            halves=halves,
            whole_metrics=True,
            fetch_delay=fetch_delay,
        )

    @property
    def paths(self) -> int:
        return self.architecture.list_size

    @property
    def llr_bits(self) -> int:
        return self.architecture.llr_bits

    @property
    def metric_bits(self) -> int:
        return self.architecture.metric_limit.bit_length()

    @property
    def stages(self) -> int:
        """log2 of the longest code."""
        return len(self.llr_copies) - 1

    @property
    def forks(self) -> int:
        """The sorter's fork stages."""
        return min(self.architecture.most_forks, self.node_size)

    @property
    def crc_bits(self) -> int:
        return max((check.crc.width for check in self.checks.values()), default=0)

    @cached_property
    def delays(self) -> Delays:
        return Delays(self.paths, self.node_size, self.forks, self.fetch_delay)

    def rows(self, stage: int) -> int:
        """The addresses that one path's LLRs of a stage take. A row holds a word of each of their halves."""
        return max(1, (1 << stage) // (2 * self.width))

    @cached_property
    def first_rows(self) -> dict[int, int]:
        """Where each stored stage begins in a context. The largest come first, so each is aligned."""
        sizes = {stage: copies * self.rows(stage) for stage, copies in enumerate(self.llr_copies) if copies}
        order = sorted(sizes, key=lambda stage: -sizes[stage])
        return {stage: sum(sizes[other] for other in order[:index]) for index, stage in enumerate(order)}

    @property
    def context_rows(self) -> int:
        return sum(copies * self.rows(stage) for stage, copies in enumerate(self.llr_copies))
