"""The arithmetic of the dense engine's cycle model. It copies whole paths where the hardware has pointers."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from model.architecture import Architecture
from model.codes.encoder import Bits, polar_transform
from model.decoding.sorted_list import HALVED_SIZE, PARITY_PERIOD
from model.timing.dense.steps import Leaf, Op, Step

Passes = Callable[[int, Bits], NDArray[np.bool_]]
"""Given a step's segment and each path's u: whose CRC is right."""


class Survivor(NamedTuple):
    metric: int
    parent: int
    flips: int
    """Bit k is set if the path was the worse child of fork k."""


class Decision(NamedTuple):
    """What the leaf unit and the sorter see of a node, slot by slot."""

    llrs: list[list[int]]
    metrics: list[int]
    """With the node's penalty, before any fork."""
    survivors: list[Survivor]


class _Node(NamedTuple):
    """One path's node: its best word, what that costs, and each fork's cost and flipped bits."""

    word: list[int]
    penalty: int
    forks: list[tuple[int, list[int]]]
    least: int = 0
    odd: int = 0


class Paths:
    """One frame. `u` and `metrics` have a row for each path, best first; `subtracted` is the best's own."""

    def __init__(
        self,
        llrs: Sequence[int],
        architecture: Architecture,
        passes: Passes | None = None,
        surcharge: int = 0,
        fine: bool = False,
    ) -> None:
        self._architecture, self._passes, self._surcharge = architecture, passes, surcharge
        self._fine = fine
        self._llrs = {len(llrs).bit_length() - 1: np.array([llrs], np.int32)}
        self._at = 0
        self._dynamic = np.zeros(len(llrs), bool)
        self.u: Bits = np.zeros((1, len(llrs)), np.uint8)
        self.metrics, self.subtracted = [0], 0

    def compute(self, step: Step) -> Decision | None:
        size = 1 << step.stage
        parent = self._llrs[step.stage + 1]
        if step.op is Op.F:
            llrs = _check_node(parent)
        else:
            start = self._at - self._at % (2 * size)
            self._at, limit = start + size, self._architecture.llr_limit
            a, b, left = parent[:, :size], parent[:, size:], polar_transform(self.u[:, start : start + size])
            llrs = np.clip(np.where(left, b - a, b + a), -limit, limit)
        if self._fine and size == HALVED_SIZE:
            llrs = np.sign(llrs) * (np.abs(llrs) >> 1)
        self._llrs = {stage: held for stage, held in self._llrs.items() if stage > step.stage}
        self._llrs[step.stage] = llrs
        return self._decide(step, (_check_node(llrs) if step.fused else llrs).tolist()) if step.leaf else None

    def check(self, step: Step) -> bool:
        """End a segment. With CRCs only the winner stays, or after a failure any path."""
        if self._passes is None:
            return True
        passes = self._passes(step.segment, self.u)
        self._keep([int(passes.argmax())])
        self.metrics = [0]
        return bool(passes.any())

    def _keep(self, parents: list[int]) -> None:
        self.u = self.u[parents]
        self._llrs = {stage: held[parents] for stage, held in self._llrs.items()}

    def _decide(self, step: Step, leaves: list[list[int]]) -> Decision:
        limit = self._architecture.metric_limit
        nodes = [self._node(step, path, llrs) for path, llrs in enumerate(leaves)]
        paid = [min(metric + node.penalty, limit) for metric, node in zip(self.metrics, nodes, strict=True)]
        paths = sorted(Survivor(metric, slot, 0) for slot, metric in enumerate(paid))
        for fork in range(step.forks):
            children = []
            for metric, parent, flips in paths:
                node = nodes[parent]
                cost = node.forks[fork][0] + (
                    -node.least if (node.odd + flips.bit_count()) % 2 else node.least
                )
                worse = Survivor(min(metric + cost, limit), parent, flips | 1 << fork)
                children += [Survivor(metric, parent, flips), worse]
            paths = sorted(children, key=lambda child: child.metric)[: self._architecture.list_size]

        words = [list(nodes[path.parent].word) for path in paths]
        for word, (_, parent, flips) in zip(words, paths, strict=True):
            for fork, (_, bits) in enumerate(nodes[parent].forks):
                for bit in bits if flips >> fork & 1 else ():
                    word[bit] ^= 1
        self._keep([path.parent for path in paths])
        self.u[:, self._at : self._at + len(leaves[0])] = polar_transform(np.array(words, np.uint8))
        self._dynamic[self._at] = step.leaf is Leaf.DYNAMIC
        best = paths[0].metric
        self.metrics, self.subtracted = [path.metric - best for path in paths], self.subtracted + best
        return Decision(leaves, paid, [path._replace(metric=path.metric - best) for path in paths])

    def _flip_cost(self, llr: int) -> int:
        return abs(llr) + self._surcharge * (abs(llr) == self._architecture.llr_limit)

    def _node(self, step: Step, path: int, llrs: list[int]) -> _Node:
        size = len(llrs)
        if step.leaf in (Leaf.RATE_1, Leaf.PARITY_CHECK):
            word, order = [int(llr < 0) for llr in llrs], sorted(range(size), key=lambda bit: abs(llrs[bit]))
            if step.leaf is Leaf.RATE_1:
                return _Node(word, 0, [(self._flip_cost(llrs[bit]), [bit]) for bit in order[: step.forks]])
            odd, least = sum(word) % 2, abs(llrs[order[0]])
            word[order[0]] ^= odd
            forks = [(self._flip_cost(llrs[bit]), [bit, order[0]]) for bit in order[1 : step.forks + 1]]
            return _Node(word, odd * least, forks, least, odd)
        costs = sum(-llr for llr in llrs if llr < 0), sum(llr for llr in llrs if llr > 0)
        bit = int(step.leaf is Leaf.REPETITION and costs[1] < costs[0])
        if step.leaf is Leaf.DYNAMIC:
            bit = int((self.u[path] & ~self._dynamic)[self._at % PARITY_PERIOD :: PARITY_PERIOD].sum() % 2)
        return _Node([bit] * size, costs[bit], [(abs(costs[0] - costs[1]), list(range(size)))][: step.forks])


def _check_node(parent: NDArray[np.int32]) -> NDArray[np.int32]:
    half = parent.shape[1] // 2
    a, b = parent[:, :half], parent[:, half:]
    return np.sign(a) * np.sign(b) * np.minimum(np.abs(a), np.abs(b))
