"""What benches, boards and co-simulations need to know of the frames that a core takes."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model.architecture import Architecture
from model.codes.channel import sigma_at_rate, transmit
from model.codes.code import Code
from model.codes.encoder import Bits
from model.decoding.arithmetic import quantize
from model.decoding.golden import Retransmit
from model.nr.code import NrCode
from model.timing.beats import FRAMING_ERROR, NO_SUCH_CODE, SEGMENTS_SHIFT, beats_for, lane_bits

Integers = NDArray[np.int64]


class Case(NamedTuple):
    """The frames that one value of s_axis_tuser selects: `k` data bits, sent as `n` code bits."""

    user: int
    k: int
    n: int


class Reply(NamedTuple):
    """An output packet: its bits, without the padding, and m_axis_tuser on its last beat."""

    bits: Bits
    status: int


@dataclass(frozen=True)
class Exchange:
    """One HARQ request for `segment`, and the values that answer it. With none, the sender declines."""

    segment: int
    values: NDArray[Any] | None


@dataclass(frozen=True)
class Frame:
    """For a bench: a packet that is `sent` under `user`, and the `bits` and `status` that must come back."""

    purpose: str
    sent: NDArray[Any]
    bits: Bits
    status: int
    user: int = 0
    exchanges: Sequence[Exchange] = ()


NO_BITS = np.zeros(0, np.uint8)


class Workload(ABC):
    """A set of codes, the `architecture` that decodes them, and the golden model of the two."""

    user_bits = 0
    """The width of s_axis_tuser, which selects a frame's code. With 0 there is no such port."""
    status_bits = 16
    """The width of m_axis_tuser."""
    segment_length = 0
    """The values in a HARQ retransmission."""
    datasheet: str
    """The template that extends datasheet.md.j2 with this workload's codes and ports."""

    def __init__(self, architecture: Architecture, lanes: int) -> None:
        self.architecture, self.lanes = architecture, lanes

    @property
    @abstractmethod
    def stem(self) -> str:
        """Its part of a core's default name, such as n1024_k512_p4."""

    @property
    @abstractmethod
    def title(self) -> str:
        """What stands before "polar decoder", such as (1024, 512)."""

    @property
    def algorithm(self) -> str:
        return "CA-SCL"

    @abstractmethod
    def manifest(self) -> dict[str, Any]:
        """The manifest's keys for the codes and the architecture, from which the workload loads again."""

    @abstractmethod
    def flags(self, name: str | None, *, explicit: bool = False) -> list[str]:
        """The flags that make the core `name` again. `explicit` leaves no default open."""

    def header_flags(self, name: str) -> list[str]:
        """The same for the head of the Verilog, which must not depend on how the codes were given."""
        return self.flags(name, explicit=True)

    def facts(self) -> dict[str, str]:
        """Lines on the codes for the head of the Verilog, by label."""
        return {"Code": self.title}

    @property
    @abstractmethod
    def cases(self) -> Sequence[Case]:
        """A few that stand for all. A board sends them in turn, and figures are means over them."""

    @property
    def bench_cases(self) -> Sequence[Case]:
        """Those, and any that only a bench needs."""
        return self.cases

    def case(self, user: int) -> Case | None:
        """What `user` on s_axis_tuser selects, if anything."""
        return next((case for case in self.cases if case.user == user), None)

    def draw(self, rng: np.random.Generator) -> Case:
        """One of all that the core takes."""
        return self.cases[int(rng.integers(len(self.cases)))]

    @property
    def unknown_users(self) -> Sequence[int]:
        """Values of s_axis_tuser that select nothing."""
        return ()

    @abstractmethod
    def selected(self, user: int) -> Code | NrCode:
        """The code of a `user` that selects one."""

    @abstractmethod
    def encode(self, user: int, data: Bits) -> Bits:
        """The code bits (frames, n) of `data` (frames, k)."""

    def encode_segment(self, data: Bits, segment: int) -> Bits:
        """What HARQ sends again for one frame's `data`."""
        raise NotImplementedError("HARQ takes a single code")

    @abstractmethod
    def decode(
        self, user: int, llrs: Integers, retransmit: Retransmit | None = None
    ) -> tuple[Bits, Integers]:
        """The golden model's data (frames, k) and m_axis_tuser (frames,) for the port's integers."""

    @property
    def port_format(self) -> Architecture:
        """Its `llr_bits` and `fraction_bits` are those of the LLRs on s_axis."""
        return self.architecture

    @property
    def lane_bits(self) -> int:
        return lane_bits(self.port_format)

    def quantize(self, llrs: ArrayLike, raw: bool = False) -> Integers:
        """LLRs (frames, n) as the integers on s_axis. `raw` ones only saturate."""
        return quantize(np.divide(llrs, 1 << self.port_format.fraction_bits * raw), self.port_format).astype(
            np.int64
        )

    @property
    def data_bits(self) -> float:
        """In the mean frame."""
        whole, rest = divmod(total := sum(case.k for case in self.cases), len(self.cases))
        return total / len(self.cases) if rest else whole

    def outcome(self, status: int) -> str:
        """What became of frames with this m_axis_tuser that did not pass, to follow their number."""
        if status & NO_SUCH_CODE:
            return "selected no code"
        return (
            "had the wrong length"
            if status & FRAMING_ERROR
            else f"failed in segment {status >> SEGMENTS_SHIFT & 255}"
        )

    def bench_frames(self) -> list[Frame]:
        """The delivered bench's frames, in order. The same workload always gives the same frames."""
        random, first, last = np.random.RandomState(0), self.cases[0], self.cases[-1]

        def frame(purpose: str, user: int, llrs: Integers) -> Frame:
            return Frame(purpose, llrs, *self.reply(user, llrs), user)

        def noisy(purpose: str, case: Case, ebn0_db: float) -> Frame:
            data = random.randint(2, size=(1, case.k), dtype=np.uint8)
            return frame(
                purpose, case.user, self.receive(case, self.encode(case.user, data), ebn0_db, random)[0]
            )

        frames = [
            noisy(f"{case.k} bits sent as {case.n}, with some noise", case, 6) for case in self.bench_cases
        ]
        whole = frames[0].sent
        frames.append(noisy("too much noise", last, -4))
        frames += [frame("s_axis_tuser selects no code", user, whole) for user in self.unknown_users[:2]]
        if first.n > self.lanes:
            frames.append(frame("a packet that is too short", first.user, whole[: self.lanes]))
        frames += [noisy("heavy noise", first, 2), noisy("heavy noise", last, 2)]
        frames.append(frame("a packet that is too long", first.user, fitted(whole, first.n + self.lanes)))
        return [*frames, noisy("little noise", last, 9)]

    def receive(self, case: Case, codewords: Bits, ebn0_db: float, rng: Any) -> Integers:
        """The integers on s_axis for `codewords` (frames, bits), after BPSK and Gaussian noise."""
        return self.quantize(transmit(codewords, sigma_at_rate(case.k / case.n, ebn0_db), rng))

    def reply(self, user: int, llrs: ArrayLike, retransmit: Retransmit | None = None) -> Reply:
        """What a decoder must answer to any one packet."""
        return self.replies([user], [llrs], retransmit)[0]

    def replies(
        self, users: Sequence[int], packets: Sequence[ArrayLike], retransmit: Retransmit | None = None
    ) -> list[Reply]:
        """The same for many, decoded in batches. `retransmit` is asked with the packet's index."""
        replies, batches = [], dict[Case, list[int]]()
        for index, (user, llrs) in enumerate(zip(users, packets, strict=True)):
            case = self.case(user)
            replies.append(
                Reply(np.zeros(case.k, np.uint8), FRAMING_ERROR) if case else Reply(NO_BITS, NO_SUCH_CODE)
            )
            if case and beats_for(np.size(llrs), self.lanes) == beats_for(case.n, self.lanes):
                batches.setdefault(case, []).append(index)
        for case, indices in batches.items():

            def ask(frame: int, segment: int, indices: list[int] = indices) -> ArrayLike | None:
                return retransmit(indices[frame], segment) if retransmit else None

            frames = np.array([fitted(packets[index], case.n) for index in indices])
            for index, bits, status in zip(indices, *self.decode(case.user, frames, ask), strict=True):
                replies[index] = Reply(bits, int(status))
        return replies


def dense_words(architecture: Architecture, name: str | None) -> list[str]:
    """The flags of a dense core with this `name`."""
    words = ["-L", str(architecture.list_size), "-q", str(architecture.llr_bits)]
    for field in ("fraction_bits", "parallelism", "lanes", "engines"):
        if (value := getattr(architecture, field)) != getattr(Architecture, field):
            words += [f"--{field.replace('_', '-')}", str(value)]
    return words + ["--adaptive"] * architecture.adaptive + (["--name", name] if name else [])


def fitted(values: ArrayLike, count: int) -> NDArray[Any]:
    """`values`, cut or filled with zeros to `count`."""
    kept = np.asarray(values)[:count]
    return np.pad(kept, (0, count - len(kept)))
