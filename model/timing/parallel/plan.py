"""The dimensions of a core. They follow from N, P and the architecture, never from the information set."""

from dataclasses import dataclass

from model.architecture import Architecture, check_hardware_range
from model.codes.code import Code
from model.timing.beats import log2
from model.timing.parallel.checks import Check, RunningCheck, SerialCheck
from model.timing.parallel.pipelines import OneCycle, SortingApart, TwoCycles
from model.timing.parallel.turns import Alone, ByCycles, BySegments, Overlapping

# By list size. Lending widens every path's partial sums, which the longest list has no room for.
_MOST_LENT = {1: 1, 2: 2, 4: 2, 8: 1}


def _variants(architecture: Architecture) -> tuple[Check, OneCycle, type[Alone]]:
    if not architecture.fast:
        # HARQ might send a frame back to the datapath from its last check, so the next cannot begin then.
        single = Alone if architecture.harq else Overlapping
        return SerialCheck(), OneCycle(), BySegments if architecture.double_frame else single
    if architecture.double_frame:
        return RunningCheck(), SortingApart() if architecture.list_size > 2 else TwoCycles(), ByCycles
    return RunningCheck(), OneCycle(), Alone


@dataclass(frozen=True)
class Plan:
    """Stage t of the decoding tree holds 2^t LLRs: stage `stages` is the channel, stage 0 a single bit."""

    architecture: Architecture
    stages: int
    root: int
    """The stage of a segment's root. From here up there is one path; below, there are `paths`."""
    lanes: int
    width: int
    """The most LLRs that one step computes for one path."""
    lent: int
    """How many paths' mixed nodes work side by side on a single-path stage."""
    node_size: int
    """The most bits that are decided at once."""
    check: Check
    pipeline: OneCycle
    turns: type[Alone]

    @classmethod
    def of(cls, code: Code, architecture: Architecture) -> "Plan":
        check_hardware_range(code, architecture)
        stages, half_segment = log2(code.n), code.segment_length // 2
        width, lent = code.n // 2, 1
        if architecture.folded:
            width = min(1 << (stages - 1) // 2, half_segment)
        if architecture.fast:
            width = architecture.parallelism_for(code)
            if code.p > 1:
                lent = min(half_segment // width, _MOST_LENT[architecture.list_size])
        lanes, node_size = architecture.lanes_for(code), architecture.largest_node_for(code)
        return cls(
            architecture,
            stages,
            log2(code.segment_length),
            lanes,
            width,
            lent,
            node_size,
            *_variants(architecture),
        )

    @property
    def paths(self) -> int:
        return self.architecture.list_size

    @property
    def llr_bits(self) -> int:
        return self.architecture.llr_bits

    @property
    def metric_bits(self) -> int:
        """Room for a whole segment of saturated LLRs, under a top bit that marks a slot with no path."""
        return self.llr_bits + self.root

    @property
    def full_module(self) -> bool:
        return not (self.architecture.folded or self.architecture.fast)

    @property
    def frames(self) -> int:
        return self.turns.frames

    @property
    def contexts(self) -> int:
        return self.turns.contexts

    @property
    def slots(self) -> int:
        """Frames from their first beat in until their last beat enters the two output registers."""
        return 2 * self.frames

    @property
    def most_packets(self) -> int:
        """The most packets inside at once: one in each slot, and one in each output register."""
        return self.slots + 2

    @property
    def banks(self) -> int:
        """Frames in the channel store. A fast core is too quick to wait for a frame's last use of it."""
        return 2 if self.architecture.fast else self.frames

    @property
    def span(self) -> int:
        """The most LLRs that one step computes on a single-path stage."""
        return self.width * self.lent
