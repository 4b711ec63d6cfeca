"""The delay of each block of the dense engine, and the cycles of an operation that follow from them.

An operation is one step's work on one word of one path. It leaves the scheduler in its cycle 0.
"""

from dataclasses import dataclass

from model.timing.beats import log2

RAM = 2
"""A synchronous read, and the register behind it."""
PATH_STORE = 2 * RAM
NODE_BITS = 2
PARTIAL_SUMS = 2
LLR_READ = 2 + RAM
ROW = 2
LLR_WRITE = 1
SYNDROME = 3
VERDICT = 2
SCHEDULER = 6
"""From waking a frame to its next operation, without the time that the program takes to answer."""
LEAF_SUMS = 4

STATE_KNOWN = PATH_STORE
BITS_KNOWN = STATE_KNOWN + NODE_BITS
ROW_BEGINS = STATE_KNOWN + LLR_READ
ROW_ENDS = ROW_BEGINS + ROW
LOAD_ENTERS = ROW_ENDS - 1
"""A word of a new frame can take the place of an operation that has come this far and will store nothing."""
STATE_STORED = BITS_KNOWN + SYNDROME
CHECK_ENDS = STATE_STORED + VERDICT
LEAF_BEGINS = ROW_ENDS + LLR_WRITE


def merge_delay(length: int) -> int:
    """Of merging two sorted lists of this length."""
    return 1 if length <= 2 else 2


def search_delay(size: int, ranks: int) -> int:
    """Of finding the `ranks` least of `size` magnitudes."""
    return sum(merge_delay(min(1 << level, ranks)) for level in range(log2(size)))


def fork_delay(index: int) -> int:
    """The first fork's cost is known before the sort. A later one depends on the forks before it."""
    return 3 if index else 2


@dataclass(frozen=True)
class Delays:
    """Those that depend on the list, the largest node, the sorter's forks and the program's delay."""

    paths: int
    node_size: int
    forks: int
    fetch: int

    @property
    def ranks(self) -> int:
        """The least reliable bits that a node may flip: one for each fork, and one for its parity."""
        return min(self.forks + 1, self.node_size)

    @property
    def leaf(self) -> int:
        return 1 + max(LEAF_SUMS, search_delay(self.node_size, self.ranks)) + 2

    @property
    def sorter(self) -> int:
        return self.paths + sum(map(fork_delay, range(self.forks))) + 1

    @property
    def leaf_ends(self) -> int:
        return LEAF_BEGINS + self.leaf

    @property
    def sorter_ends(self) -> int:
        return self.leaf_ends + self.sorter

    @property
    def turnaround(self) -> int:
        """From waking a frame to its next operation, if no other frame is in the way."""
        return SCHEDULER + self.fetch

    @property
    def wake_after_list(self) -> int:
        """Counted from a node's first operation, so that the next step just finds the first survivor."""
        return self.sorter_ends + 1 - self.turnaround

    @property
    def wake_after_single(self) -> int:
        """A single path needs no sorter, only its node, which the next step reads after the survivors."""
        return self.leaf_ends + 1 - RAM - self.turnaround

    @property
    def wake_after_check(self) -> int:
        """Counted from the check's last operation."""
        return CHECK_ENDS + 1
