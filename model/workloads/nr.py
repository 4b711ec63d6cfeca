"""A core for 5G's links, in which a descriptor on s_axis_tuser gives each frame's code."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from model.architecture import DENSE_PARALLELISM, Architecture
from model.codes.encoder import Bits
from model.decoding.golden import Retransmit
from model.errors import InputError
from model.nr.code import LINKS, PAYLOAD_BITS, RNTI_BITS, NrCode, sent_bits
from model.nr.decoder import DEFAULT_ARCHITECTURE, decode, nr_architecture
from model.nr.encoder import encode
from model.nr.scaling import INPUT_LIMIT, quantize
from model.nr.words import (
    DESCRIPTOR,
    DESCRIPTOR_BITS,
    INPUT_BITS,
    STATUS,
    STATUS_BITS,
    described,
    descriptor,
    pack,
)
from model.timing.beats import FRAMING_ERROR, NO_SUCH_CODE
from model.workloads.base import Case, Integers, Workload, dense_words

_PORT_FORMAT = Architecture(llr_bits=INPUT_BITS, fraction_bits=3)
_RNTI = 0x4601
_USUAL = (
    NrCode("bch"),
    *(NrCode("dci", 40, 108 << level, _RNTI) for level in range(5)),
    NrCode("uci", 200, 1024),
)
# Padding, any RNTI, parity-check bits, shortening, the DTX test, and two blocks with an odd A and an odd E.
_UNUSUAL = (
    NrCode("dci", 7, 101, 0xFFFF, any_rnti=True),
    NrCode("dci", 140, 220, 1),
    NrCode("uci", 12, 37),
    NrCode("uci", 19, 250),
    NrCode("uci", 16, 64, dtx=True),
    NrCode("uci", 361, 1091),
)


def case_of(code: NrCode) -> Case:
    return Case(descriptor(code), code.a, code.e)


class NrLinks(Workload):
    """Every legal code of some of "bch", "dci" and "uci"."""

    user_bits = DESCRIPTOR_BITS
    status_bits = STATUS_BITS
    datasheet = "nr.md"

    def __init__(
        self, links: Collection[str] = LINKS, architecture: Architecture = DEFAULT_ARCHITECTURE
    ) -> None:
        if not links or any(link not in LINKS for link in links):
            given = ",".join(map(str, links))
            raise InputError(f"a 5G core has all or some of the links {', '.join(LINKS)}, not {given!r}")
        if architecture.arithmetic != "fixed":
            raise InputError(
                f"hardware is fixed point; --arithmetic {architecture.arithmetic} is for the model only"
            )
        lanes = architecture.lanes or DEFAULT_ARCHITECTURE.lanes or 1
        super().__init__(replace(nr_architecture(architecture), lanes=lanes), lanes)
        self.links = tuple(link for link in LINKS if link in links)
        self._list = "all" if self.links == LINKS else ",".join(self.links)

    @property
    def stem(self) -> str:
        return f"nr_{self._list.replace(',', '_')}"

    @property
    def title(self) -> str:
        return f"5G NR ({', '.join(self.links).upper()})"

    def _explicit(self) -> Architecture:
        return replace(self.architecture, parallelism=self.architecture.parallelism or DENSE_PARALLELISM)

    def manifest(self) -> dict[str, Any]:
        settings = {key: value for key, value in asdict(self._explicit()).items() if key != "arithmetic"}
        return {"format": 1, "links": list(self.links)} | settings

    def flags(self, name: str | None, *, explicit: bool = False) -> list[str]:
        return ["--nr", self._list, *dense_words(self._explicit() if explicit else self.architecture, name)]

    def facts(self) -> dict[str, str]:
        return {
            "Code": f"{self.title} of 3GPP TS 38.212; s_axis_tuser gives each frame's link, A, E and RNTI"
        }

    def _own(self, codes: Sequence[NrCode]) -> list[Case]:
        return [case_of(code) for code in codes if code.link in self.links]

    @property
    def cases(self) -> list[Case]:
        return self._own(_USUAL)

    @property
    def bench_cases(self) -> list[Case]:
        return self._own(_USUAL + _UNUSUAL)

    def case(self, user: int) -> Case | None:
        code = described(user, self.links)
        return Case(user, code.a, code.e) if code else None

    def draw(self, rng: np.random.Generator) -> Case:
        """A and E are even in their logarithms, as short frames have as many kinds as long ones."""

        def among(legal: range) -> int:
            return min(int(legal.start * (legal.stop / legal.start) ** rng.random()), legal[-1])

        link = self.links[int(rng.integers(len(self.links)))]
        a = among(PAYLOAD_BITS[link])
        rnti = (int(rng.integers(1 << RNTI_BITS)), rng.random() < 0.25) if link == "dci" else (0, False)
        return case_of(NrCode(link, a, among(sent_bits(link, a)), *rnti, dtx=rng.random() < 0.5))

    @property
    def unknown_users(self) -> Sequence[int]:
        """A link that was not built, A and E just out of range, no such link, and a reserved bit."""
        absent = [descriptor(code) for code in _USUAL if code.link not in self.links][:1]
        wrong = []
        for link in self.links:
            number, sizes = LINKS.index(link), PAYLOAD_BITS[link]
            sent = sent_bits(link, sizes.start)
            pairs = [
                (sizes.start, sent.start - 1),
                (sizes.stop, 864),
                (sizes.start, sent.stop),
                (sizes.start - 1, 864),
            ]
            wrong += [pack(DESCRIPTOR, link=number, a=a, e=e) for a, e in pairs]
        return [
            *absent,
            *wrong,
            pack(DESCRIPTOR, link=3, a=32, e=864),
            self.cases[0].user | 1 << DESCRIPTOR_BITS - 1,
        ]

    def selected(self, user: int) -> NrCode:
        code = described(user, self.links)
        assert code is not None, "the descriptor is illegal"
        return code

    def encode(self, user: int, data: Bits) -> Bits:
        return encode(self.selected(user), data)

    def decode(
        self, user: int, llrs: Integers, retransmit: Retransmit | None = None
    ) -> tuple[Bits, Integers]:
        decoded = decode(self.selected(user), llrs, self.architecture, raw=True)
        fields = zip(decoded.passed, decoded.blocks_passed, decoded.rnti, strict=True)
        statuses = [
            pack(STATUS, passed=passed, blocks_passed=blocks, rnti=rnti) for passed, blocks, rnti in fields
        ]
        return decoded.data, np.array(statuses, np.int64)

    @property
    def port_format(self) -> Architecture:
        """The core takes any scale. This one suits the true LLRs of a board's channel."""
        return _PORT_FORMAT

    def quantize(self, llrs: ArrayLike, raw: bool = False) -> Integers:
        return (np.clip(llrs, -INPUT_LIMIT - 1, INPUT_LIMIT) if raw else quantize(llrs)).astype(np.int64)

    def outcome(self, status: int) -> str:
        if status & NO_SUCH_CODE:
            return "had an illegal descriptor"
        return super().outcome(status) if status & FRAMING_ERROR else "failed"
