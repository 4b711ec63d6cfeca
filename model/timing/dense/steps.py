"""A frame's program: the steps that the dense engine takes for an information mask.

Stage t of the decoding tree holds 2^t LLRs. A word is as many LLRs, or positions of u, as the row has
mixed nodes. A step takes one cycle for each path and word.
"""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from model.architecture import Architecture
from model.decoding.nodes import NodeKind, classify, flips
from model.timing.beats import log2

Mask = NDArray[np.bool_]


class Op(IntEnum):
    F = 0
    G = 1
    CHECK = 2
    """Ends a segment: the best path that passes the CRC wins."""


class Leaf(IntEnum):
    NONE = 0
    RATE_0 = 1
    REPETITION = 2
    DYNAMIC = 3
    """One dynamic frozen bit."""
    RATE_1 = 4
    PARITY_CHECK = 5


@dataclass(frozen=True, kw_only=True)
class Step:
    """Computes a stage from the one above it, and may decide a node.

    The sorter only says which paths survive a node. The step after it adds the node's bits to their
    partial sums and CRCs, so each step also describes the `earlier` node.
    """

    op: Op
    stage: int = 0
    paths: int = 0
    """log2 of the paths that exist."""
    spread: int = 0
    """log2 of those that exist after the step. It takes a cycle for each of them."""
    leaf: Leaf = Leaf.NONE
    fused: bool = False
    """The node is not `stage` itself but its left child, which a row of f nodes computes on the way."""
    forks: int = 0
    earlier: Leaf = Leaf.NONE
    """The node that the step before decided."""
    earlier_stage: int = 0
    """Its stage; or, with no such node, that of the frozen subtree which was just skipped."""
    earlier_at: int = 0
    """The first position of either within its word. A step that `resumes` repeats the check's."""
    clears: bool = False
    """Either begins a word."""
    records: bool = False
    """The earlier node ends a word that holds information bits, or a segment: keep each path's word."""
    record: int = 0
    """The records before this step."""
    segment: int = 0
    resumes: bool = False
    """The step follows a check, and goes on with its winner."""
    final: bool = False

    @property
    def stores(self) -> bool:
        """Whether it writes LLRs."""
        return self.op is not Op.CHECK and (self.fused or not self.leaf)

    def cycles(self, width: int) -> int:
        return max(1, (1 << self.stage) // width) << self.spread


@dataclass(frozen=True)
class Record:
    """What is kept of one word of u. A word that holds several segments is kept once for each."""

    word: int
    segment: int


@dataclass(frozen=True)
class Program:
    steps: tuple[Step, ...]
    records: tuple[Record, ...]


def compile_program(
    information: Mask,
    architecture: Architecture,
    *,
    width: int,
    largest_node: int,
    segments: int = 1,
    dynamic: Mask | None = None,
    skips_prefix: bool = True,
) -> Program:
    """The steps for a row of `width` mixed nodes. `dynamic` and `skips_prefix` are as for `list_decode`."""
    dynamic = np.zeros_like(information) if dynamic is None else dynamic
    compiler = _Compiler(information, dynamic, architecture, width, largest_node, segments, skips_prefix)
    compiler.visit(0, len(information))
    last = max(index for index, step in enumerate(compiler.steps) if step.op is Op.CHECK)
    steps = (*compiler.steps[:last], replace(compiler.steps[last], final=True))
    return Program(steps, tuple(compiler.records))


class _Compiler:
    def __init__(
        self,
        information: Mask,
        dynamic: Mask,
        architecture: Architecture,
        width: int,
        largest_node: int,
        segments: int,
        skips_prefix: bool,
    ) -> None:
        self.skips_prefix = skips_prefix
        self.information, self.dynamic, self.architecture = information, dynamic, architecture
        self.width, self.largest_node = width, largest_node
        self.segment_length = len(information) // segments
        self.steps: list[Step] = []
        self.records: list[Record] = []
        self.paths = 0
        self.coming = Step(op=Op.F)
        """What the next step has to know of the last one."""
        self.word = Record(0, 0)

    def visit(self, start: int, size: int) -> None:
        """Add the steps of a subtree whose LLRs the last step has computed."""
        if self._skipped(start, size):
            self._leave(Leaf.NONE, start, size)
            return
        if leaf := self._classify(start, size):
            self._decide(leaf, start, size)
        else:
            half = size // 2
            fuses = size <= self.width and size < len(self.information) and self._classify(start, half)
            if not (self._skipped(start, half) or fuses):
                self._add(Op.F, log2(half))
            self.visit(start, half)
            self._add(Op.G, log2(half))
            self.visit(start + half, half)
        if size == self.segment_length:
            self.coming = replace(self.coming, records=True)
            self._add(Op.CHECK, 0)
            self.coming = Step(op=Op.F, earlier_at=self.steps[-1].earlier_at, resumes=True)
            self.paths = 0

    def _skipped(self, start: int, size: int) -> bool:
        """Frozen bits before a segment's first information bit cost every path the same."""
        first = start - start % self.segment_length
        return self.skips_prefix and not self.information[first : start + size].any()

    def _classify(self, start: int, size: int) -> Leaf:
        if self.dynamic[start : start + size].any():
            return Leaf.DYNAMIC if size == 1 else Leaf.NONE
        kind = classify(self.information[start : start + size], self.largest_node)
        return Leaf[kind.name] if kind else Leaf.NONE

    def _add(self, op: Op, stage: int) -> None:
        step = replace(self.coming, op=op, stage=stage, paths=self.paths, spread=self.paths)
        self.steps.append(replace(step, record=len(self.records), segment=self.word.segment))
        if self.coming.records:
            self.records.append(self.word)
        self.coming = Step(op=Op.F)

    def _decide(self, leaf: Leaf, start: int, size: int) -> None:
        forks = min(int(leaf is Leaf.REPETITION), self.architecture.most_forks)
        if leaf in (Leaf.RATE_1, Leaf.PARITY_CHECK):
            forks = flips(NodeKind[leaf.name], size, self.architecture.most_forks)
        self.paths = min(self.paths + forks, log2(self.architecture.list_size))
        step = self.steps.pop()
        fused = step.stage != log2(size)
        self.steps.append(replace(step, leaf=leaf, fused=fused, forks=forks, spread=self.paths))
        self._leave(leaf, start, size)

    def _leave(self, leaf: Leaf, start: int, size: int) -> None:
        end, at = start + size, start % self.width
        self.word = Record(start // self.width, start // self.segment_length)
        first = max(start - at, start - start % self.segment_length)
        records = end % self.width == 0 and bool(self.information[first:end].any())
        self.coming = Step(
            op=Op.F, earlier=leaf, earlier_stage=log2(size), earlier_at=at, clears=not at, records=records
        )
