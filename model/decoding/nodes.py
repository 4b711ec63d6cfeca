"""The kinds of node that are decided whole. A single bit is a rate-0 or a rate-1 node of size 1."""

from enum import Enum

import numpy as np
from numpy.typing import NDArray


class NodeKind(Enum):
    RATE_0 = "rate-0"
    REPETITION = "repetition"
    RATE_1 = "rate-1"
    PARITY_CHECK = "single parity check"


def classify(information: NDArray[np.bool_], largest_node: int) -> NodeKind | None:
    """The kind of the subtree with this information mask, or None if it has to be split."""
    size, count = len(information), int(information.sum())
    if size > largest_node:
        return None
    if count == 0:
        return NodeKind.RATE_0
    if count == size:
        return NodeKind.RATE_1
    if count == 1 and information[-1]:
        return NodeKind.REPETITION
    if count == size - 1 and not information[0]:
        return NodeKind.PARITY_CHECK
    return None


def flips(kind: NodeKind, size: int, most_forks: int) -> int:
    """On how many of its least reliable bits a rate-1 or parity-check node forks."""
    return min(most_forks, size if kind is NodeKind.RATE_1 else size - 1)
