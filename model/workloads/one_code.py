"""A core for a single code."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from model.architecture import Architecture, check_hardware_range
from model.cli.flags import flags_for
from model.codes.code import Code
from model.codes.encoder import Bits, encode_frames, encode_segment
from model.decoding.golden import Retransmit, decode_frames
from model.files.designs import architecture_to_dict, design_to_dict
from model.workloads.base import Case, Frame, Integers, Workload
from model.workloads.vectors import decoder_frames, statuses

_MASK_DIGITS_A_LINE = 64


def code_facts(code: Code) -> dict[str, str]:
    """All that defines `code`."""
    mask = f"{sum(1 << position for position in code.information_set):0{code.n // 4}x}"
    crcs = [
        f"{crc.width} bits ({crc})" + f", from {crc.init:#x}" * bool(crc.init) if crc.width else "none"
        for crc in code.crcs
    ]
    return {
        "Code": f"N={code.n}, K={code.k}, m={code.m}, P={code.p}; x = u F^(x)n, not systematic",
        "CRCs": "\n".join(f"segment {index}: {crc}" for index, crc in enumerate(crcs)),
        "Information set": "\n".join(
            ["in hex; bit i is set if u[i] carries data or CRC", *textwrap.wrap(mask, _MASK_DIGITS_A_LINE)]
        ),
    }


class Designed(Workload):
    """Codes of polargen's own design. s_axis_tuser, if there is one, is an index into `codes`."""

    def __init__(self, codes: Sequence[Code], architecture: Architecture) -> None:
        for code in codes:
            check_hardware_range(code, architecture)
        super().__init__(architecture, min(map(architecture.lanes_for, codes)))
        self.codes = tuple(codes)

    @property
    def cases(self) -> list[Case]:
        return [Case(index, code.k, code.n) for index, code in enumerate(self.codes)]

    @property
    def algorithm(self) -> str:
        if segmented := [code for code in self.codes if code.p > 1 and code.m]:
            return "PSCL" if all(len(set(code.crcs)) == 1 for code in segmented) else "TCA-SCL"
        return (
            "CA-SCL"
            if any(code.m for code in self.codes)
            else "SCL"
            if self.architecture.list_size > 1
            else "SC"
        )

    def selected(self, user: int) -> Code:
        return self.codes[user]

    def encode(self, user: int, data: Bits) -> Bits:
        return encode_frames(self.codes[user], data)

    def decode(
        self, user: int, llrs: Integers, retransmit: Retransmit | None = None
    ) -> tuple[Bits, Integers]:
        decoded = decode_frames(self.codes[user], llrs, self.architecture, raw=True, retransmit=retransmit)
        return decoded.data, statuses(decoded)

    def _settings(self) -> dict[str, Any]:
        """The manifest's keys for the architecture. The code with the longest segments caps it least."""
        longest = max(self.codes, key=lambda code: code.segment_length)
        return architecture_to_dict(longest, self.architecture) | {"lanes": self.lanes}

    def _architecture(self, explicit: bool) -> Architecture:
        if explicit:
            return replace(self.architecture, lanes=self.lanes, parallelism=self._settings()["parallelism"])
        return self.architecture


class OneCode(Designed):
    """`construction` is the --construction that gave the code, if that is known."""

    datasheet = "one_code.md"

    def __init__(self, code: Code, architecture: Architecture, construction: str | None = None) -> None:
        super().__init__([code], architecture)
        self.code, self._construction = code, construction
        self.segment_length = code.segment_length

    @property
    def stem(self) -> str:
        return f"n{self.code.n}_k{self.code.k}_p{self.code.p}"

    @property
    def title(self) -> str:
        return f"({self.code.n}, {self.code.k})"

    def manifest(self) -> dict[str, Any]:
        return design_to_dict(self.code) | self._settings()

    def flags(self, name: str | None, *, explicit: bool = False) -> list[str]:
        return flags_for(self.code, self._architecture(explicit), name, construction=self._construction)

    def header_flags(self, name: str) -> list[str]:
        guess = "nr" if self.code.n <= 1024 else None
        return flags_for(self.code, self._architecture(explicit=True), name, construction=guess)

    def facts(self) -> dict[str, str]:
        return code_facts(self.code)

    def encode_segment(self, data: Bits, segment: int) -> Bits:
        return encode_segment(self.code, data, segment)

    def bench_frames(self) -> list[Frame]:
        return decoder_frames(self.code, self.architecture)
