"""List decoding of one segment, for a batch of frames.

The dense core has its own list, in `sorted_list`. The tie rule of the others, in all three levels:

- An LLR of zero decides 0, and so does a repetition node whose two words cost the same. Of equally
  reliable bits in a node, the earliest counts as the least reliable.
- Candidates rank by metric; then a better child comes before a worse child; then the lower slot first.
- A surviving better child keeps its parent's slot. The k-th best of the worse children, if it
  survives, takes the slot of the k-th weakest of the better children.
"""

import numpy as np
from numpy.typing import NDArray

from model.architecture import Architecture
from model.codes.code import Code, Segment
from model.codes.encoder import Bits, polar_transform
from model.decoding.arithmetic import Arithmetic, Llrs
from model.decoding.nodes import NodeKind, classify, flips
from model.decoding.sorted_list import Slots, list_decode


def prune(better: Llrs, worse: Llrs) -> tuple[Slots, NDArray[np.bool_], Llrs]:
    """Distributed sorting: keep the L best of each path's `better` and `worse` child, both (frames, L).

    Returns for each slot its parent, whether it holds that parent's worse child, and its metric.
    """
    frame = np.arange(len(better))[:, None]
    weakest = np.argsort(better, axis=1, kind="stable")[:, ::-1]
    challengers = np.argsort(worse, axis=1, kind="stable")
    challenger = np.empty_like(challengers)
    challenger[frame, weakest] = challengers
    taken = worse[frame, challenger] < better
    parents = np.where(taken, challenger, np.arange(better.shape[1]))
    return parents, taken, np.where(taken, worse[frame, challenger], better)


def decode_segment(
    code: Code, segment: Segment, root: Llrs, architecture: Architecture
) -> tuple[Bits, NDArray[np.bool_]]:
    """The best codeword (frames, N/P) that passes the segment's CRC, and whether there is one."""
    information = code.information_mask[segment.start : segment.start + code.segment_length]
    decode = list_decode if architecture.dense else _decode_in_slots
    codewords, metrics, *_ = decode(root, information, architecture, architecture.largest_node_for(code))
    bits = polar_transform(codewords)[..., information]
    data, check = np.split(bits, [segment.data_bits], axis=-1)
    passes = (segment.crc.compute(data) == check).all(axis=-1) & np.isfinite(metrics)
    best = np.where(passes, metrics, np.inf).argmin(axis=1)
    return codewords[np.arange(len(root)), best], passes.any(axis=1)


def _decode_in_slots(
    root: Llrs, information: NDArray[np.bool_], architecture: Architecture, largest_node: int
) -> tuple[Bits, Llrs]:
    """The candidates' codewords and metrics, in the cores that have hardware for each path."""
    paths = _PathList(len(root), information, architecture, largest_node)
    codewords, _ = paths.descend(np.repeat(root[:, None], architecture.list_size, axis=1), 0)
    if paths.last_siblings is None:
        return codewords, paths.metrics
    # The last row of F^⊗n is all ones, so the sibling's codeword is the complement.
    return np.hstack([codewords, codewords ^ 1]), np.hstack([paths.metrics, paths.last_siblings])


class _PathList:
    """The L paths of each frame. A slot that holds no path yet has an infinite metric."""

    def __init__(
        self, frames: int, information: NDArray[np.bool_], architecture: Architecture, largest_node: int
    ) -> None:
        self.information, self.architecture, self.largest_node = information, architecture, largest_node
        self.arithmetic = Arithmetic(architecture)
        self.frame = np.arange(frames)[:, None]
        self.unmoved = np.tile(np.arange(architecture.list_size), (frames, 1))
        self.metrics = np.where(self.unmoved == 0, 0, np.inf)
        self.last_siblings: Llrs | None = None

    def descend(self, llrs: Llrs, start: int) -> tuple[Bits, Slots]:
        """Decode a subtree from `llrs` (frames, L, size): each slot's codeword, and the slot it came from."""
        size = llrs.shape[-1]
        information = self.information[start : start + size]
        # Frozen bits before the first information bit cost every path the same.
        if not self.information[: start + size].any():
            return np.zeros(llrs.shape, dtype=np.uint8), self.unmoved
        if kind := classify(information, self.largest_node):
            if start + size == len(self.information) and information[-1] and not self.architecture.fast:
                return self._last_bit(llrs)
            return self._node(kind, llrs)
        a, b = np.split(llrs, 2, axis=-1)
        left, first = self.descend(self.arithmetic.f(a, b), start)
        right_llrs = self.arithmetic.g(a[self.frame, first], b[self.frame, first], left)
        right, second = self.descend(right_llrs, start + size // 2)
        return np.concatenate([left[self.frame, second] ^ right, right], axis=-1), first[self.frame, second]

    def _last_bit(self, llrs: Llrs) -> tuple[Bits, Slots]:
        """The fork at a segment's last position is not pruned: all 2L candidates go to the CRC."""
        self.metrics = self.metrics + self.arithmetic.penalty(np.abs(llrs[..., 0]))
        self.last_siblings = self.metrics + np.abs(llrs[..., 0])
        return (llrs < 0).astype(np.uint8), self.unmoved

    def _node(self, kind: NodeKind, llrs: Llrs) -> tuple[Bits, Slots]:
        if kind in (NodeKind.RATE_1, NodeKind.PARITY_CHECK):
            return self._flip_least_reliable(kind, llrs)
        zeros = self.metrics + self.arithmetic.penalty(llrs).sum(axis=-1)
        if kind is NodeKind.RATE_0:
            self.metrics = zeros
            return np.zeros(llrs.shape, dtype=np.uint8), self.unmoved
        ones = self.metrics + self.arithmetic.penalty(-llrs).sum(axis=-1)
        parents, taken, self.metrics = prune(np.minimum(zeros, ones), np.maximum(zeros, ones))
        bit = (ones < zeros)[self.frame, parents] ^ taken
        return np.repeat(bit[..., None], llrs.shape[-1], axis=-1).astype(np.uint8), parents

    def _flip_least_reliable(self, kind: NodeKind, llrs: Llrs) -> tuple[Bits, Slots]:
        """Start from the hard decisions, and fork on the least reliable bits one after another."""
        frame, slot, origin = self.frame, self.unmoved, self.unmoved
        order = np.argsort(np.abs(llrs), axis=-1, kind="stable")
        reliability = np.sort(np.abs(llrs), axis=-1)
        bits = (llrs < 0).astype(np.uint8)
        self.metrics = self.metrics + self.arithmetic.penalty(reliability).sum(axis=-1)  # 0 with min-sum
        even = kind is NodeKind.PARITY_CHECK
        gamma = np.bitwise_xor.reduce(bits, axis=-1) * even  # the least reliable bit is flipped for parity
        self.metrics += gamma * reliability[..., 0]
        for rank in range(even, even + flips(kind, llrs.shape[-1], self.architecture.most_forks)):
            cost = reliability[frame, origin, rank]
            if even:
                cost = cost + np.where(gamma, -1, 1) * reliability[frame, origin, 0]
            parents, taken, self.metrics = prune(self.metrics, self.metrics + cost)
            origin, bits = origin[frame, parents], bits[frame, parents]
            gamma = gamma[frame, parents] ^ (taken & even)
            bits[frame, slot, order[frame, origin, rank]] ^= taken
        bits[frame, slot, order[frame, origin, 0]] ^= gamma
        return bits, origin
