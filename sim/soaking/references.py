"""For each kind of workload: which codes a batch holds, and what the compiled kernel makes of frames."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, lru_cache, reduce
from random import Random
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from model.codes.encoder import Bits
from model.errors import InputError
from model.nr.code import RNTI_BITS, NrCode, sent_bits
from model.nr.words import DESCRIPTOR, STATUS, descriptor, pack, unpack
from model.timing.beats import PASSED, SEGMENTS_SHIFT
from model.workloads.base import Case, Workload
from model.workloads.nr import NrLinks
from model.workloads.one_code import Designed
from sim.kernel import layout
from sim.kernel.compiler import compiled
from sim.kernel.decoder import Decoder
from sim.kernel.lanes import WIDTH
from sim.kernel.nr import NrChain
from sim.kernel.sorted_list import SortedList
from sim.rates.link import encode
from sim.soaking.descriptors import draw_code, features

Resend = Callable[[NDArray[np.intp], int], NDArray]
"""Given some frames and a segment: the LLRs (frames, N/P) that HARQ brings."""

# Long 5G frames are dear. So a descriptor gets (this size / its own) ** 1.5 frames, within these limits.
_NR_SIZE, _NR_FEWEST, _NR_MOST = 9000, 2, 256
_STATUS_UNITS = {name: pack(STATUS, **{name: 1}) for name in ("passed", "blocks_passed", "rnti")}


class Verdicts(NamedTuple):
    bits: Bits
    statuses: NDArray[np.int64]
    retried: NDArray[np.bool_]


class Reference(ABC):
    def __init__(self, workload: Any, dice: Random) -> None:
        self.workload, self.dice = workload, dice
        self._unknown_users = workload.unknown_users

    @abstractmethod
    def groups(self, frames: int) -> Iterator[tuple[Case, int]]:
        """Cases, each with a number of frames. Together those are at least `frames`."""

    @abstractmethod
    def features(self, case: Case) -> list[str]:
        """What its frames are counted under, as HEADING/NAME."""

    @abstractmethod
    def encode(self, case: Case, data: Bits) -> Bits:
        """The code bits that arrive for `data` (frames, k)."""

    @abstractmethod
    def decode(self, case: Case, llrs: NDArray, resend: Resend) -> Verdicts: ...

    def given_up(self, case: Case, segment: int) -> tuple[int, int]:
        """The data bits that stand, and the status, if HARQ is declined at `segment`."""
        raise NotImplementedError("HARQ takes a single code")

    def drawn(self, cases: int) -> Counter[str]:
        """The count of a batch's cases, if they are drawn at random."""
        return Counter()

    def strange_users(self, case: Case) -> list[int]:
        """Values of s_axis_tuser that are likely to select nothing."""
        if not self._unknown_users:
            return []
        flipped = case.user ^ 1 << self.dice.randrange(self.workload.user_bits)
        return [flipped, self.dice.choice(self._unknown_users)]


class _Designed(Reference):
    workload: Designed

    def groups(self, frames: int) -> Iterator[tuple[Case, int]]:
        """Whole groups of the kernel's lanes, as a spare lane might ask for a retransmission."""
        cases = self.workload.cases
        return ((case, WIDTH * layout.groups_for(-(-frames // len(cases)))) for case in cases)

    def features(self, case: Case) -> list[str]:
        return [f"codes/of code {case.user}"] * bool(self.workload.user_bits)

    def encode(self, case: Case, data: Bits) -> Bits:
        _, words = encode(self.workload.codes[case.user], self.workload.architecture, layout.to_words(data))
        return layout.from_words(words, np.arange(len(data)))

    def decode(self, case: Case, llrs: NDArray, resend: Resend) -> Verdicts:
        code, architecture = self.workload.codes[case.user], self.workload.architecture

        def rows(values: NDArray) -> layout.Rows:
            result = layout.new_rows(layout.groups_for(len(values)), values.shape[1], dtype=np.int16)
            _saturate(values, architecture.llr_limit, result)
            return result

        decoder = Decoder(code, architecture, layout.groups_for(len(llrs)))
        outcome = decoder.decode(rows(llrs), lambda lanes, segment: rows(resend(lanes, segment)))
        passed = outcome.segments_passed
        statuses = (passed == code.p) * PASSED | passed << SEGMENTS_SHIFT
        retried = outcome.first_try_passed < code.p
        return Verdicts(layout.from_words(outcome.data, np.arange(len(llrs))), statuses, retried)

    def given_up(self, case: Case, segment: int) -> tuple[int, int]:
        return self.workload.codes[case.user].segments[segment].first_data_bit, segment << SEGMENTS_SHIFT


@compiled
def _saturate(values: NDArray, limit: int, rows: layout.Rows) -> None:
    for frame in range(len(values)):
        for i in range(values.shape[1]):
            rows[frame // WIDTH, i, frame % WIDTH] = min(max(values[frame, i], -limit), limit)


class _Nr(Reference):
    workload: NrLinks

    def __init__(self, workload: NrLinks, dice: Random) -> None:
        super().__init__(workload, dice)
        self._selected = lru_cache(maxsize=1)(workload.selected)
        lists = cache(SortedList)
        self._chain = lru_cache(maxsize=2)(lambda code: NrChain(code, workload.architecture, lists))

    def groups(self, frames: int) -> Iterator[tuple[Case, int]]:
        while frames > 0:
            code = draw_code(self.workload.links, self.dice)
            size = code.e + 4 * code.blocks * code.block.n
            count = min(max(int((_NR_SIZE / size) ** 1.5), _NR_FEWEST), _NR_MOST)
            user, frames = descriptor(code), frames - count
            if code.link != "dci" and self.dice.random() < 0.25:  # these fields must not matter
                user |= pack(DESCRIPTOR, rnti=self._any_rnti(), any_rnti=self.dice.getrandbits(1))
            if not code.block.parity_bits and self.dice.random() < 0.25:
                user |= pack(DESCRIPTOR, dtx=1)
            yield Case(user, code.a, code.e), count

    def drawn(self, cases: int) -> Counter[str]:
        return Counter({"descriptors/drawn": cases})

    def _any_rnti(self) -> int:
        return self.dice.getrandbits(RNTI_BITS)

    def features(self, case: Case) -> list[str]:
        return features(self._selected(case.user))

    def encode(self, case: Case, data: Bits) -> Bits:
        """An eighth come from a stranger where there is one: with another RNTI, or with data for padding."""
        own = other = self._selected(case.user)
        if own.padding and self.dice.random() < 0.5:
            other = replace(own, a=own.a + own.padding)
        elif own.link == "dci":
            near = own.rnti ^ 1 << self.dice.randrange(RNTI_BITS)
            other = replace(own, rnti=near if self.dice.random() < 0.5 else self._any_rnti())
        sent = self._encoded(own, data)
        if other != own and (count := len(data) // 8):
            octets = np.frombuffer(self.dice.randbytes(count * other.a), np.uint8)
            sent[:count] = self._encoded(other, octets.reshape(count, -1) & np.uint8(1))
        return sent

    def _encoded(self, code: NrCode, data: Bits) -> Bits:
        words = self._chain(code).encode(layout.to_words(data))
        return layout.from_words(words, np.arange(len(data)))

    def decode(self, case: Case, llrs: NDArray, resend: Resend) -> Verdicts:
        decoded = self._chain(self._selected(case.user)).decode_integers(llrs)
        statuses = reduce(np.add, [getattr(decoded, name) * unit for name, unit in _STATUS_UNITS.items()])
        return Verdicts(decoded.data, statuses, decoded.retried)

    def strange_users(self, case: Case) -> list[int]:
        """Also an E just outside the range of this A."""
        legal = sent_bits(self._selected(case.user).link, case.k)
        fields = unpack(DESCRIPTOR, case.user) | {
            "e": legal.stop if self.dice.random() < 0.3 else legal[0] - 1
        }
        return [*super().strange_users(case), pack(DESCRIPTOR, **fields)]


def reference_for(workload: Workload, dice: Random) -> Reference:
    match workload:
        case Designed():
            return _Designed(workload, dice)
        case NrLinks():
            return _Nr(workload, dice)
    raise InputError(f"the kernel does not decode {workload.title}")
