"""For each kind of workload: which codes a batch holds, and what the compiled kernel makes of frames."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from model.codes.encoder import Bits
from model.errors import InputError
from model.nr.code import RNTI_BITS, NrCode, sent_bits
from model.nr.encoder import encode as encode_nr
from model.nr.words import DESCRIPTOR, STATUS, descriptor, pack, unpack
from model.timing.beats import PASSED, SEGMENTS_SHIFT
from model.workloads.base import Case, Workload
from model.workloads.nr import NrLinks
from model.workloads.one_code import Designed
from sim.kernel import layout
from sim.kernel.compiler import compiled
from sim.kernel.decoder import Decoder
from sim.kernel.lanes import WIDTH
from sim.kernel.nr import decode_nr_integers
from sim.rates.link import encode
from sim.soaking.descriptors import draw_code, features

Resend = Callable[[NDArray[np.intp], int], NDArray]
"""Given some frames and a segment: the LLRs (frames, N/P) that HARQ brings."""

# Long 5G frames are dear. So a descriptor gets (this size / its own) ** 1.5 frames, within these limits.
_NR_SIZE, _NR_FEWEST, _NR_MOST = 9000, 2, 256


class Verdicts(NamedTuple):
    bits: Bits
    statuses: NDArray[np.int64]
    retried: NDArray[np.bool_]


class Reference(ABC):
    def __init__(self, workload: Any, rng: np.random.Generator) -> None:
        self.workload, self.rng = workload, rng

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
        bit = self.rng.integers(self.workload.user_bits or 1)
        known = self.workload.unknown_users
        return [case.user ^ 1 << int(bit), known[self.rng.integers(len(known))]] if known else []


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
        return _bits(words)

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
        return Verdicts(_bits(outcome.data), statuses, retried)

    def given_up(self, case: Case, segment: int) -> tuple[int, int]:
        return self.workload.codes[case.user].segments[segment].first_data_bit, segment << SEGMENTS_SHIFT


@compiled
def _saturate(values: NDArray, limit: int, rows: layout.Rows) -> None:
    for frame in range(len(values)):
        for i in range(values.shape[1]):
            rows[frame // WIDTH, i, frame % WIDTH] = min(max(values[frame, i], -limit), limit)


def _bits(words: layout.Words) -> Bits:
    """`layout.from_words` for every lane, at a fraction of its cost."""
    octets = np.ascontiguousarray(words.view(np.uint8).reshape(*words.shape, -1).transpose(0, 2, 1))
    bits = octets[:, :, None] >> np.arange(8, dtype=np.uint8)[:, None] & 1
    return bits.reshape(-1, words.shape[1]).astype(np.uint8, copy=False)


class _Nr(Reference):
    workload: NrLinks

    def groups(self, frames: int) -> Iterator[tuple[Case, int]]:
        while frames > 0:
            code = draw_code(self.workload.links, self.rng)
            size = code.e + 4 * code.blocks * code.block.n
            count = min(max(int((_NR_SIZE / size) ** 1.5), _NR_FEWEST), _NR_MOST)
            user, frames = descriptor(code), frames - count
            if code.link != "dci" and self.rng.random() < 0.25:  # these fields must not matter
                user |= pack(DESCRIPTOR, rnti=self._any_rnti(), any_rnti=int(self.rng.integers(2)))
            yield Case(user, code.a, code.e), count

    def drawn(self, cases: int) -> Counter[str]:
        return Counter({"descriptors/drawn": cases})

    def _any_rnti(self) -> int:
        return int(self.rng.integers(1 << RNTI_BITS))

    def features(self, case: Case) -> list[str]:
        return features(self.workload.selected(case.user))

    def encode(self, case: Case, data: Bits) -> Bits:
        """An eighth come from a stranger where there is one: with another RNTI, or with data for padding."""
        own = other = self.workload.selected(case.user)
        if own.padding and self.rng.random() < 0.5:
            other = replace(own, a=own.a + own.padding)
        elif own.link == "dci":
            near = own.rnti ^ 1 << int(self.rng.integers(RNTI_BITS))
            other = replace(own, rnti=near if self.rng.random() < 0.5 else self._any_rnti())
        sent = encode_nr(own, data)
        if other != own and (count := len(data) // 8):
            sent[:count] = encode_nr(other, self.rng.integers(2, size=(count, other.a), dtype=np.uint8))
        return sent

    def decode(self, case: Case, llrs: NDArray, resend: Resend) -> Verdicts:
        code: NrCode = self.workload.selected(case.user)
        decoded = decode_nr_integers(code, self.workload.architecture, llrs)
        fields = ("passed", "blocks_passed", "rnti")
        statuses = np.sum([getattr(decoded, name) * pack(STATUS, **{name: 1}) for name in fields], axis=0)
        return Verdicts(decoded.data, statuses, decoded.retried)

    def strange_users(self, case: Case) -> list[int]:
        """Also an E just outside the range of this A."""
        legal = sent_bits(self.workload.selected(case.user).link, case.k)
        fields = unpack(DESCRIPTOR, case.user) | {
            "e": legal.stop if self.rng.random() < 0.3 else legal[0] - 1
        }
        return [*super().strange_users(case), pack(DESCRIPTOR, **fields)]


def reference_for(workload: Workload, rng: np.random.Generator) -> Reference:
    match workload:
        case Designed():
            return _Designed(workload, rng)
        case NrLinks():
            return _Nr(workload, rng)
    raise InputError(f"the kernel does not decode {workload.title}")
