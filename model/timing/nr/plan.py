"""The dimensions of a 5G decoder, and the delays of the blocks around its engine."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

from model.architecture import DENSE_PARALLELISM, LARGEST_NODE, Architecture
from model.errors import InputError
from model.nr.block import LONGEST_DOWNLINK, LONGEST_UPLINK, Block
from model.nr.choice import MOST_TRIED
from model.nr.tables import INPUT_INTERLEAVER
from model.timing.beats import log2
from model.timing.dense.delays import RAM
from model.timing.dense.engine_plan import EnginePlan
from model.timing.dense.steps import Program, compile_program
from model.timing.nr.preparation import WORD

GROUP = 4
"""LLRs that rate recovery takes in a cycle."""
MOST_STEPS = {LONGEST_DOWNLINK: 128, LONGEST_UPLINK: 256}
"""By the longest code: room for the program of any block."""

PLACING_CYCLES = 2
"""From a step of rate recovery's second pass to its place in the interleaved codeword."""
ADDING_CYCLES = RAM + 3
"""From a place to the magnitudes of its sums."""
GAIN_CYCLES = 17
"""From the last magnitudes of rate recovery's first pass to the start of its second."""
SCALING_CYCLES = 4
GROUP_CYCLES = PLACING_CYCLES + ADDING_CYCLES + SCALING_CYCLES + 1
SETTLING_CYCLES = 2
"""For the tracer's last bits to be stored."""
CHOOSING_CYCLES = RAM + 2
"""From reading the last CRC bit to knowing the first plausible candidate."""
GUARD_CYCLES = RAM + 4
PACKING_CYCLES = RAM + 1
"""From reading a payload bit to shifting it into the beat."""


@dataclass(frozen=True)
class NrPlan:
    links: tuple[str, ...]
    architecture: Architecture
    lanes: int
    contexts: int = 8
    """The blocks that the engine holds."""

    def __post_init__(self) -> None:
        if self.architecture.adaptive:
            raise InputError("a 5G core cannot go with --adaptive: it checks the CRCs behind its engine")
        if self.architecture.engines > 1:
            raise InputError("a 5G core cannot go with --engines: its rate recovery feeds one engine")
        if self.architecture.parallelism not in (None, DENSE_PARALLELISM):
            raise InputError(
                f"a 5G core has {DENSE_PARALLELISM} mixed nodes, "
                f"so it cannot go with --parallelism {self.architecture.parallelism}"
            )

    @property
    def uplink(self) -> bool:
        return "uci" in self.links

    @property
    def downlink(self) -> bool:
        return self.links != ("uci",)

    @property
    def longest(self) -> int:
        return LONGEST_UPLINK if self.uplink else LONGEST_DOWNLINK

    @property
    def index_bits(self) -> int:
        """Of an index into a block's payload and CRC."""
        return log2(LONGEST_UPLINK) if self.uplink else len(INPUT_INTERLEAVER).bit_length()

    @property
    def tried(self) -> int:
        return min(MOST_TRIED, self.architecture.list_size)

    @property
    def tracing_pause(self) -> int:
        """With few candidates, a record's mask takes longer to come than its words."""
        return RAM * (self.tried <= RAM)

    @property
    def queue_depth(self) -> int:
        return 1 << (self.contexts - 1).bit_length()

    @property
    def most_packets(self) -> int:
        """One in each context, one in the receiver and one in the sender."""
        return self.contexts + 2

    @cached_property
    def engine(self) -> EnginePlan:
        return EnginePlan.for_any_mask(
            self.longest,
            self.architecture,
            contexts=self.contexts,
            steps=MOST_STEPS[self.longest],
            dynamic=self.uplink,
            surcharged=True,
            halves=self.uplink,
        )


@lru_cache(maxsize=256)
def block_program(block: Block, architecture: Architecture, dtx: bool = False) -> Program:
    """The DTX test needs the whole path metric, so its program skips no frozen bits."""
    return compile_program(
        block.information,
        architecture,
        width=WORD,
        largest_node=LARGEST_NODE,
        dynamic=block.parity,
        skips_prefix=not dtx,
    )


def compile_cycles(program: Program, length: int) -> int:
    """From the compiler's start until it is idle again.

    A node takes three cycles and one for each step, but one at least; two more if it begins a window of
    the masks. The frozen subtrees that are skipped are the binary digits of the first leaf's position.
    """
    leaves = [1 << step.stage - step.fused for step in program.steps if step.leaf]
    first = length - sum(leaves)
    sizes = [1 << bit for bit in reversed(range(log2(length))) if first >> bit & 1] + leaves
    at = windows = 0
    for size in sizes:
        at, windows = at + size, windows + (at % LARGEST_NODE == 0)
    return 3 * len(sizes) + 2 * windows + len(program.steps) + (2 * first >= length) + 2
