"""Deciding a node for every path. A path's LLRs for it are at `llrs + slot * stride`."""

import numpy as np

from sim.kernel.compiler import inlined
from sim.kernel.exact import doubt
from sim.kernel.lanes import Lanes, Pointer, convert, maximum, minimum, where
from sim.kernel.paths import Paths, pick, prune


@inlined
def magnitude(llr: Lanes) -> Lanes:
    return maximum(llr, 0 - llr)


@inlined
def charge_exact_rule(paths: Paths, llrs: Pointer) -> None:
    for slot in range(paths.size):
        extra = doubt(convert(llrs[slot], np.float64))
        paths.metrics[slot] = paths.metrics[slot] + convert(extra, paths.metrics)


@inlined
def rate_0(paths: Paths, llrs: Pointer, stride: int, size: int, start: int) -> None:
    for slot in range(paths.size):
        penalty = convert(0, paths.metrics)
        for i in range(size):
            penalty = penalty - convert(minimum(llrs[slot * stride + i], 0), paths.metrics)
            paths.bits[slot * paths.length + start + i] = 0
        paths.metrics[slot] = minimum(paths.metrics[slot] + penalty, paths.no_path[0])


@inlined
def open_bit(paths: Paths, llrs: Pointer) -> None:
    """The two children of every path at one information bit."""
    for slot in range(paths.size):
        paths.worse[slot] = paths.metrics[slot] + convert(magnitude(llrs[slot]), paths.metrics)
        paths.choices[slot] = where(llrs[slot] < 0, 1, convert(0, np.int32))


@inlined
def open_repetition(paths: Paths, llrs: Pointer, stride: int, size: int) -> None:
    """The two children of every path at a repetition node: all zeros and all ones."""
    for slot in range(paths.size):
        zeros = ones = paths.metrics[slot]
        for i in range(size):
            llr = convert(llrs[slot * stride + i], paths.metrics)
            zeros, ones = zeros - minimum(llr, 0), ones + maximum(llr, 0)
        paths.metrics[slot] = minimum(minimum(zeros, ones), paths.no_path[0])
        paths.worse[slot] = maximum(zeros, ones)
        paths.choices[slot] = where(ones < zeros, 1, convert(0, np.int32))


@inlined
def repeat_choice(paths: Paths, size: int, start: int) -> None:
    """Fill the node with the one bit that each path chose."""
    for slot in range(paths.size):
        word = paths.choices[slot] != 0
        for i in range(size):
            paths.bits[slot * paths.length + start + i] = word


@inlined
def flip_least_reliable(
    paths: Paths, llrs: Pointer, stride: int, size: int, start: int, origins: Pointer, even: int, forks: int
) -> None:
    """A rate-1 node, or with `even` = 1 a parity-check node."""
    for slot in range(paths.size):
        penalty = open_flips(paths, slot, llrs + slot * stride, size, even, even + forks)
        paths.metrics[slot] = minimum(paths.metrics[slot] + penalty, paths.no_path[0])
    for rank in range(even, even + forks):
        for slot in range(paths.size):
            paths.worse[slot] = paths.metrics[slot] + flip_cost(paths, slot, origins[slot], rank, even)
        prune(paths, origins, 1 << rank | even)
    write_flips(paths, size, start, origins, even + forks)


@inlined
def open_flips(paths: Paths, slot: int, llrs: Pointer, size: int, even: int, ranks: int) -> Lanes:
    """Note a path's hard decisions and its `ranks` least reliable bits; return what its parity costs.

    Bit r of a path's choices says that its r-th least reliable bit is flipped; with `even`, bit 0 is γ.
    """
    weakest, parity = paths.weakest + slot * paths.size, 0
    _sort_weakest(llrs, size, weakest, paths.weakest_at + slot * paths.size, ranks)
    for i in range(size):
        paths.scratch[slot * size + i] = llrs[i] < 0
        parity ^= llrs[i] < 0
    gamma = parity if even else 0
    paths.choices[slot] = where(gamma, 1, convert(0, np.int32))
    return convert(where(gamma, weakest[0], 0), paths.metrics)


@inlined
def surcharged(paths: Paths, reliability: Lanes) -> Lanes:
    return where(reliability == paths.limit[0], reliability + paths.surcharge[0], reliability)


@inlined
def flip_cost(paths: Paths, slot: int, origin: Lanes, rank: int, even: int) -> Lanes:
    """What it costs a path to flip the bit of that `rank`."""
    cost = surcharged(paths, pick(paths.weakest + rank, paths.size, paths.size, origin))
    if even:
        least = pick(paths.weakest, paths.size, paths.size, origin)
        cost = where(paths.choices[slot] & 1 != 0, cost - least, cost + least)
    return convert(cost, paths.metrics)


@inlined
def write_flips(paths: Paths, size: int, start: int, origins: Pointer, ranks: int) -> None:
    """Fill the node with each path's origin's hard decisions, and flip the bits that it chose."""
    slots = paths.size
    for slot in range(slots):
        bits = paths.bits + (slot * paths.length + start)
        for source in range(slots):
            lanes = origins[slot] == source
            if lanes:
                for i in range(size):
                    bits[i] ^= (bits[i] ^ paths.scratch[source * size + i]) & lanes
        for rank in range(ranks):
            lanes = paths.choices[slot] & 1 << rank != 0
            if lanes:
                position = pick(paths.weakest_at + rank, slots, slots, origins[slot])
                for i in range(size):
                    bits[i] ^= (position == i) & lanes


@inlined
def _sort_weakest(llrs: Pointer, size: int, weakest: Pointer, at: Pointer, ranks: int) -> None:
    """The `ranks` smallest magnitudes and their positions, by an insertion sort that keeps ties in order."""
    for i in range(size):
        arriving = carried = magnitude(llrs[i])
        position = convert(i, np.int16)
        for rank in range(min(i, ranks)):
            held, held_at = weakest[rank], at[rank]
            shifts = arriving < held
            weakest[rank], carried = where(shifts, carried, held), where(shifts, held, carried)
            at[rank], position = where(shifts, position, held_at), where(shifts, held_at, position)
        if i < ranks:
            weakest[i], at[i] = carried, position
