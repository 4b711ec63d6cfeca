"""All that generation, synthesis, the deliverables, the board and co-simulation know of a core."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from amaranth.lib import wiring
from numpy.typing import ArrayLike

from hdl.blocks.mixed_node import MIXED_NODE
from hdl.blocks.ports import decoder_ports
from model.decoding.golden import Retransmit
from model.errors import InputError
from model.timing.beats import DATA_BITS, NO_SUCH_CODE, PASSED, Asking, Clocked, Inputs, Timing, beats_for
from model.workloads.base import NO_BITS, Frame, Reply, Workload, fitted


@dataclass(frozen=True)
class Probe:
    """A signal that co-simulation watches. It is reached by its name, so a core needs no debug ports."""

    name: str
    """For the report of a mismatch."""
    path: str
    """A Verilog expression that begins below the core, such as list_core.metric0."""
    decode: Callable[[int], Any] = int
    """Makes the signal's bits comparable with the model's value: a number, or a list of them."""


class Core(ABC):
    """A decoder or an encoder, planned for its `workload`."""

    def __init__(self, workload: Workload) -> None:
        self.workload = workload

    @property
    @abstractmethod
    def ports(self) -> Mapping[str, wiring.Member]:
        """Every port but `clk` and `rst`, by its name in the Verilog."""

    @abstractmethod
    def component(self) -> wiring.Component:
        """A new instance of the hardware, with those ports."""

    @property
    @abstractmethod
    def patience(self) -> int:
        """At least the cycles that a lone packet takes, whatever it holds."""

    def figures(self) -> dict[str, Any]:
        """Further keys of the manifest."""
        return {}

    @abstractmethod
    def bench_frames(self) -> list[Frame]:
        """What the delivered bench sends and expects."""

    # For co-simulation.

    @property
    @abstractmethod
    def input_lanes(self) -> tuple[int, int]:
        """The values in a beat of s_axis, and the bits of each."""

    @abstractmethod
    def replies(
        self, users: Sequence[int], packets: Sequence[ArrayLike], retransmit: Retransmit | None = None
    ) -> list[Reply]:
        """The golden model's answer to each packet."""

    @abstractmethod
    def tally(self, statuses: Sequence[int]) -> str:
        """What became of the frames with these values of m_axis_tuser."""

    def cycle_model(self) -> Clocked:
        raise InputError("this core has no cycle model; its delivered bench checks it")

    def harq(self, model: Any) -> Asking | None:
        """The HARQ ports of one of its cycle models, if it has them."""
        return None

    @property
    def probes(self) -> Sequence[Probe]:
        return ()

    def step(self, model: Any, inputs: Inputs) -> Sequence[Any]:
        """Tick `model`, and return the `probes`' values in the cycle that ends. None matches anything."""
        model.tick(inputs)
        return ()


class DecoderCore(Core):
    """A family of decoders is a subclass, and a line in hdl.families."""

    board_mhz: float = 25
    """A clock that the self-test meets with a margin."""
    reads_asynchronously = False
    """Whether it needs LUT RAM that gives a word in the cycle of its address."""

    @property
    @abstractmethod
    def suffix(self) -> str:
        """The end of its default name, such as folded_df."""

    @property
    @abstractmethod
    def scheme(self) -> str:
        """The decoder in a few words, such as "folded TCA-SCL DF"."""

    @property
    @abstractmethod
    def timing(self) -> Timing:
        """For the workload's cases in turn."""

    @property
    def patience(self) -> int:
        return self.timing.latency_cycles

    @property
    @abstractmethod
    def memory_bits(self) -> dict[str, int]:
        """What each store holds, in RAM or in registers."""

    @property
    @abstractmethod
    def most_packets(self) -> int:
        """The most that are inside at once."""

    def mixed_nodes(self, instances: Mapping[str, int]) -> int:
        """From the `instances` of each shared module in the elaborated design."""
        return instances[MIXED_NODE]

    def datasheet_rows(self) -> dict[str, str]:
        """Further figures for the datasheet's table of cycles, by label."""
        return {}

    @property
    def ports(self) -> Mapping[str, wiring.Member]:
        return decoder_ports(self.workload)

    @property
    def input_lanes(self) -> tuple[int, int]:
        return self.workload.lanes, self.workload.lane_bits

    def bench_frames(self) -> list[Frame]:
        return self.workload.bench_frames()

    def tally(self, statuses: Sequence[int]) -> str:
        failures = Counter(
            self.workload.outcome(status) for status in sorted(statuses) if not status & PASSED
        )
        passed = f"{len(statuses) - failures.total()} of {len(statuses)} passed their CRCs"
        return ", ".join([passed, *(f"{count} {outcome}" for outcome, count in failures.items())])

    def replies(
        self, users: Sequence[int], packets: Sequence[ArrayLike], retransmit: Retransmit | None = None
    ) -> list[Reply]:
        return self.workload.replies(users, packets, retransmit)


class EncoderCore(Core):
    """The transmitter for a workload: data in beats of 32 bits, code bits out in beats of `lanes`."""

    misframed_status = 1
    """m_axis_tuser for a packet of the wrong length."""

    @property
    @abstractmethod
    def cycles_per_frame(self) -> float:
        """For the workload's cases in turn, with no stalls."""

    @property
    def patience(self) -> int:
        return (
            2
            * max(
                beats_for(case.k) + beats_for(case.n, self.workload.lanes)
                for case in self.workload.bench_cases
            )
            + 16
        )

    @property
    def input_lanes(self) -> tuple[int, int]:
        return DATA_BITS, 1

    def replies(
        self, users: Sequence[int], packets: Sequence[ArrayLike], retransmit: Retransmit | None = None
    ) -> list[Reply]:
        return [self.reply(user, bits) for user, bits in zip(users, packets, strict=True)]

    def tally(self, statuses: Sequence[int]) -> str:
        return f"{statuses.count(0)} of {len(statuses)} encoded, {len(statuses) - statuses.count(0)} flagged"

    def reply(self, user: int, bits: ArrayLike) -> Reply:
        """A packet of the wrong length is filled with zeros or cut, and flagged."""
        if not (case := self.workload.case(user)):
            return Reply(NO_BITS, NO_SUCH_CODE)
        misframed = beats_for(np.size(bits)) != beats_for(case.k)
        return Reply(
            self.workload.encode(user, fitted(bits, case.k)[None])[0], self.misframed_status * misframed
        )

    def bench_frames(self) -> list[Frame]:
        random, cases = np.random.RandomState(0), self.workload.bench_cases
        (first, k, _), last = cases[0], cases[-1]
        packets = [("random data", case.user, case.k) for case in cases]
        packets += [("too short", last.user, beats_for(last.k) // 2 * DATA_BITS), ("random data", first, k)]
        packets += [("s_axis_tuser selects no code", user, k) for user in self.workload.unknown_users[:2]]
        packets += [
            ("too long", first, k + DATA_BITS),
            ("random data", last.user, last.k),
            ("random data", first, k),
        ]
        sent = [
            (purpose, user, random.randint(2, size=size, dtype=np.uint8))
            for purpose, user, size in packets
            if size
        ]
        return [Frame(purpose, bits, *self.reply(user, bits), user) for purpose, user, bits in sent]
