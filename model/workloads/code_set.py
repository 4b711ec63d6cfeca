"""A core for several codes, of which s_axis_tuser selects one for each frame."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from model.architecture import Architecture
from model.codes.code import Code
from model.errors import InputError, require_range
from model.files.designs import design_to_dict
from model.workloads.base import dense_words
from model.workloads.one_code import Designed, code_facts

MAX_CODES = 16


class CodeSet(Designed):
    """Its `architecture` names its lanes, so that they are the same for every code."""

    user_bits = 8
    datasheet = "code_set.md"

    def __init__(self, codes: Sequence[Code], architecture: Architecture) -> None:
        require_range("the number of codes", len(codes), 1, MAX_CODES)
        if not architecture.dense:
            raise InputError("only the dense core takes several codes")
        lanes, least = min(map(architecture.lanes_for, codes)), min(code.n for code in codes)
        if lanes > least:
            raise InputError(f"the lanes must be at most the least N of the codes, {least}, not {lanes}")
        super().__init__(codes, replace(architecture, lanes=lanes))

    @property
    def stem(self) -> str:
        lengths = sorted({code.n for code in self.codes})
        return f"codes{len(self.codes)}_n{lengths[0]}" + f"to{lengths[-1]}" * (len(lengths) > 1)

    @property
    def title(self) -> str:
        return f"{len(self.codes)}-code"

    @property
    def unknown_users(self) -> Sequence[int]:
        """The first that is free, and those that would pass for code 0 if their top bits were lost."""
        count = len(self.codes)
        return [count, *(1 << bit for bit in reversed(range(self.user_bits)) if 1 << bit > count), 255]

    def manifest(self) -> dict[str, Any]:
        designs = [design_to_dict(code) for code in self.codes]
        return {"format": max(design["format"] for design in designs), "codes": designs} | self._settings()

    def flags(self, name: str | None, *, explicit: bool = False) -> list[str]:
        """The codes are taken from the core's own manifest."""
        return ["--code", f"{name or 'NAME'}.json", *dense_words(self._architecture(explicit), name)]

    def facts(self) -> dict[str, str]:
        return {
            f"{label}, tuser {index}": text
            for index, code in enumerate(self.codes)
            for label, text in code_facts(code).items()
        }
