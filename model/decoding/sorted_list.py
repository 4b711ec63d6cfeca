"""The dense core's list decoding, for a batch of frames: the paths are kept in order of their metrics.

At each node the paths pay its penalty and are sorted. Then they fork, at most `most_forks` times, and the
best metric is subtracted from all. The tie rule, which the cycle model and the hardware share:

- An LLR of zero decides 0, and so does a repetition node whose two words cost the same. Of equally
  reliable bits in a node, the earliest counts as the least reliable.
- Every sort is stable. A fork lists the children as better 0, worse 0, better 1, worse 1, ...

In fixed point a metric saturates at `metric_limit`, after the penalty and at each fork.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from model.architecture import Architecture
from model.codes.encoder import Bits, polar_transform
from model.decoding.arithmetic import Arithmetic, Llrs
from model.decoding.nodes import NodeKind, classify, flips

Mask = NDArray[np.bool_]
Slots = NDArray[np.intp]

PARITY_PERIOD = 5
"""A dynamic frozen bit is the XOR of the information bits that lie a multiple of this before it."""
HALVED_SIZE = 128
"""Fine LLRs have one more fraction bit. They drop it, towards zero, on reaching a subtree of this size."""


class Candidates(NamedTuple):
    """The paths that are left at the end, the best first. There are fewer than L if there were few forks."""

    codewords: Bits
    """(frames, paths, length)."""
    metrics: Llrs
    """(frames, paths); how far each lies behind the best."""
    best_metric: Llrs
    """(frames,); all that was subtracted."""


def list_decode(
    root: Llrs,
    information: Mask,
    architecture: Architecture,
    largest_node: int,
    dynamic: Mask | None = None,
    *,
    surcharge: int = 0,
    skips_prefix: bool = True,
    fine: bool = False,
) -> Candidates:
    """Decode `root` (frames, length). `dynamic` marks 5G's parity-check bits, which are not `information`.

    A fork that flips a bit with a saturated LLR costs the `surcharge` more. The frozen bits before the first
    information bit cost every path the same; if it `skips_prefix`, they add nothing to the best metric.
    If the LLRs are `fine`, they are halved at `HALVED_SIZE`.
    """
    paths = _SortedList(
        len(root), information, dynamic, architecture, largest_node, surcharge, skips_prefix, fine
    )
    codewords, _ = paths.descend(root[:, None], 0)
    return Candidates(codewords, paths.metrics, paths.subtracted)


class _SortedList:
    def __init__(
        self,
        frames: int,
        information: Mask,
        dynamic: Mask | None,
        architecture: Architecture,
        largest_node: int,
        surcharge: int,
        skips_prefix: bool,
        fine: bool,
    ) -> None:
        self.surcharge, self.skips_prefix, self.fine = surcharge, skips_prefix, fine
        self.information, self.architecture, self.largest_node = information, architecture, largest_node
        self.dynamic = np.zeros_like(information) if dynamic is None else dynamic
        self.arithmetic = Arithmetic(architecture)
        self.limit = architecture.metric_limit if architecture.arithmetic == "fixed" else np.inf
        self.frame = np.arange(frames)[:, None]
        self.metrics, self.subtracted = np.zeros((frames, 1)), np.zeros(frames)
        self.parities = np.zeros((frames, 1, PARITY_PERIOD), np.uint8)

    def descend(self, llrs: Llrs, start: int) -> tuple[Bits, Slots]:
        """Decode a subtree from `llrs` (frames, paths, size): each path's codeword and origin."""
        size, frame = llrs.shape[-1], self.frame
        own = slice(start, start + size)
        if self.skips_prefix and not self.information[: own.stop].any():
            return np.zeros(llrs.shape, np.uint8), np.zeros_like(frame)
        if self.fine and size == HALVED_SIZE:
            llrs = np.trunc(llrs / 2)
        if self.dynamic[own].any():
            if size == 1:
                known = self.parities[..., start % PARITY_PERIOD, None]
                bits, origin = self._node(NodeKind.RATE_0, np.where(known, -llrs, llrs))
                self.parities = self.parities[frame, origin]
                return bits ^ known[frame, origin], origin
        elif kind := classify(self.information[own], self.largest_node):
            bits, origin = self._node(kind, llrs)
            self.parities = self.parities[frame, origin]
            if self.dynamic[own.stop :].any():
                for position, bit in enumerate(np.moveaxis(polar_transform(bits), -1, 0), start):
                    self.parities[..., position % PARITY_PERIOD] ^= bit
            return bits, origin
        a, b = np.split(llrs, 2, axis=-1)
        left, first = self.descend(self.arithmetic.f(a, b), start)
        right_llrs = self.arithmetic.g(a[frame, first], b[frame, first], left)
        right, second = self.descend(right_llrs, start + size // 2)
        return np.concatenate([left[frame, second] ^ right, right], axis=-1), first[frame, second]

    def _node(self, kind: NodeKind, llrs: Llrs) -> tuple[Bits, Slots]:
        whole = kind in (NodeKind.RATE_0, NodeKind.REPETITION)
        bits, origin = self._repeat(kind, llrs) if whole else self._flip_least_reliable(kind, llrs)
        self.subtracted = self.subtracted + self.metrics[:, 0]
        self.metrics = self.metrics - self.metrics[:, :1]
        return bits, origin

    def _repeat(self, kind: NodeKind, llrs: Llrs) -> tuple[Bits, Slots]:
        zeros, ones = (self.arithmetic.penalty(signed).sum(axis=-1) for signed in (llrs, -llrs))
        if kind is NodeKind.RATE_0:
            origin = self._pay(zeros)
            return np.zeros(llrs.shape, np.uint8), origin
        origin = self._pay(np.minimum(zeros, ones))
        parents, taken = self._fork(np.abs(zeros - ones)[self.frame, origin])
        origin = origin[self.frame, parents]
        bit = (ones < zeros)[self.frame, origin] ^ taken
        return np.repeat(bit[..., None], llrs.shape[-1], axis=-1).astype(np.uint8), origin

    def _flip_least_reliable(self, kind: NodeKind, llrs: Llrs) -> tuple[Bits, Slots]:
        """Start from the hard decisions, and fork on the least reliable bits one after another."""
        frame, even = self.frame, kind is NodeKind.PARITY_CHECK
        order, reliability = np.argsort(np.abs(llrs), axis=-1, kind="stable"), np.sort(np.abs(llrs), axis=-1)
        bits = (llrs < 0).astype(np.uint8)
        gamma = np.bitwise_xor.reduce(bits, axis=-1) * even  # the least reliable bit is flipped for parity
        doubt = self.arithmetic.penalty(reliability).sum(axis=-1)  # 0 with min-sum
        origin = self._pay(doubt + gamma * reliability[..., 0])
        bits, gamma = bits[frame, origin], gamma[frame, origin]
        for rank in range(even, even + flips(kind, llrs.shape[-1], self.architecture.most_forks)):
            cost = reliability[frame, origin, rank]
            cost = cost + self.surcharge * (cost == self.architecture.llr_limit)
            if even:
                cost = cost + np.where(gamma, -1, 1) * reliability[frame, origin, 0]
            parents, taken = self._fork(cost)
            origin, bits = origin[frame, parents], bits[frame, parents]
            gamma = gamma[frame, parents] ^ (taken & even)
            bits[frame, np.arange(bits.shape[1]), order[frame, origin, rank]] ^= taken
        bits[frame, np.arange(bits.shape[1]), order[frame, origin, 0]] ^= gamma
        return bits, origin

    def _pay(self, penalty: Llrs) -> Slots:
        return self._keep_best(self.metrics + penalty)

    def _fork(self, cost: Llrs) -> tuple[Slots, Mask]:
        """Each survivor's parent, and whether it is that parent's worse child."""
        children = np.stack([self.metrics, self.metrics + cost], axis=-1).reshape(len(cost), -1)
        kept = self._keep_best(children)
        return kept >> 1, kept & 1 == 1

    def _keep_best(self, metrics: Llrs) -> Slots:
        metrics = np.minimum(metrics, self.limit)
        kept = np.argsort(metrics, axis=1, kind="stable")[:, : self.architecture.list_size]
        self.metrics = metrics[self.frame, kept]
        return kept
