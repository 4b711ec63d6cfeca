"""The list: what it stores for one group of frames, and how it is pruned."""

from typing import NamedTuple

import numpy as np

from model.architecture import Architecture
from model.decoding.arithmetic import FLOAT_LIMIT
from sim.kernel.compiler import inlined
from sim.kernel.lanes import WIDTH, Lanes, Pointer, convert, maximum, minimum, numbers, rows, where
from sim.kernel.layout import new_rows

# Above any sum of N fixed-point magnitudes, with room for one more such sum before int32 wraps.
_NO_PATH = 1 << 30


class Paths(NamedTuple):
    """The list's memory: arrays in Python, and pointers to them in compiled code."""

    size: int
    """L."""
    length: int
    """N/P."""
    limit: Pointer
    """One row: where LLRs saturate."""
    surcharge: Pointer
    """One row: what it costs extra to flip a bit whose LLR is saturated."""
    no_path: Pointer
    """One row: the metric of a slot that holds no path yet."""
    llrs: Pointer
    """Rows. A subtree of s bits has those of slot i at (L + i)·s."""
    metrics: Pointer
    """A row a slot."""
    worse: Pointer
    """A row a slot: the metric of the path's worse child."""
    choices: Pointer
    """A row a slot: what the path has decided in the node at hand, one bit for each fork."""
    origins: Pointer
    """L rows for each of a program's origins."""
    weakest: Pointer
    """L rows a slot: the smallest magnitudes in the node at hand, in rising order."""
    weakest_at: Pointer
    """L rows a slot: their positions."""
    bits: Pointer
    """N/P words a slot: the partial sums."""
    scratch: Pointer
    """As many words again."""


def llr_type(architecture: Architecture) -> type:
    return np.int16 if architecture.arithmetic == "fixed" else np.float64


def llr_limit(architecture: Architecture) -> float:
    return architecture.llr_limit if architecture.arithmetic == "fixed" else FLOAT_LIMIT


def allocate(architecture: Architecture, length: int, surcharge: int = 0) -> Paths:
    """The memory for segments of `length` bits."""
    size, llr = architecture.list_size, llr_type(architecture)
    metric, no_path = (np.int32, _NO_PATH) if llr is np.int16 else (np.float64, np.inf)
    return Paths(
        size,
        length,
        limit=np.full(WIDTH, llr_limit(architecture), llr),
        surcharge=np.full(WIDTH, surcharge, llr),
        no_path=np.full(WIDTH, no_path, metric),
        llrs=new_rows(size * length, dtype=llr),
        metrics=new_rows(size, dtype=metric),
        worse=new_rows(size, dtype=metric),
        choices=new_rows(size, dtype=np.int32),
        origins=new_rows(2 * length.bit_length() * size, dtype=np.int16),
        weakest=new_rows(size * size, dtype=llr),
        weakest_at=new_rows(size * size, dtype=np.int16),
        bits=np.zeros(size * length, np.int32),
        scratch=np.zeros(size * length, np.int32),
    )


@inlined
def point_at(memory: Paths) -> Paths:
    return Paths(
        memory.size,
        memory.length,
        rows(memory.limit),
        rows(memory.surcharge),
        rows(memory.no_path),
        rows(memory.llrs),
        rows(memory.metrics),
        rows(memory.worse),
        rows(memory.choices),
        rows(memory.origins),
        rows(memory.weakest),
        rows(memory.weakest_at),
        numbers(memory.bits),
        numbers(memory.scratch),
    )


@inlined
def pick(values: Pointer, stride: int, slots: int, origin: Lanes) -> Lanes:
    """In each lane, the row of the slot that `origin` names."""
    result = values[0]
    for slot in range(1, slots):
        result = where(origin == slot, values[slot * stride], result)
    return result


@inlined
def prune(paths: Paths, origins: Pointer, toggle: int) -> None:
    """Keep the L best children, by the golden decoder's tie rule.

    `paths.metrics` holds the better children and `paths.worse` the others. The best of the worse children
    replaces the weakest path, again and again, until in no lane it wins; that is seldom more than twice.
    A winner inherits its parent's origin, and its choices with the bits of `toggle` inverted.
    """
    metrics, worse, choices = paths.metrics, paths.worse, paths.choices
    for _ in range(paths.size - 1):
        best, weakest, origin, chosen = worse[0], metrics[0], origins[0], choices[0]
        parent = loser = convert(0, np.int16)
        for slot in range(1, paths.size):
            ahead = worse[slot] < best
            best, parent = minimum(worse[slot], best), where(ahead, slot, parent)
            origin, chosen = where(ahead, origins[slot], origin), where(ahead, choices[slot], chosen)
            loser = where(metrics[slot] >= weakest, slot, loser)
            weakest = maximum(metrics[slot], weakest)
        wins = best < weakest
        if not wins:
            break
        for slot in range(paths.size):
            replaced = wins & (loser == slot)
            metrics[slot] = where(replaced, best, metrics[slot])
            origins[slot] = where(replaced, origin, origins[slot])
            choices[slot] = where(replaced, chosen ^ toggle, choices[slot])
            worse[slot] = where(parent == slot, paths.no_path[0], worse[slot])
