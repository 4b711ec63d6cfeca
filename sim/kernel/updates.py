"""The steps between a subtree and its children: f, g, and joining the partial sums."""

import numpy as np

from sim.kernel import program as step
from sim.kernel.compiler import compiled, inlined
from sim.kernel.exact import box_plus
from sim.kernel.lanes import Lanes, Pointer, convert, maximum, minimum, rows, where
from sim.kernel.layout import Rows, Words
from sim.kernel.paths import Paths


@inlined
def f(parent: Pointer, child: Pointer, half: int, exact: bool) -> None:
    """The check-node update of one path."""
    if exact:
        for i in range(half):
            a, b = convert(parent[i], np.float64), convert(parent[half + i], np.float64)
            child[i] = convert(box_plus(a, b), child)
        return
    for i in range(half):
        x, y = parent[i], parent[half + i]
        child[i] = maximum(minimum(x, y), 0 - maximum(x, y))  # sign(x)·sign(y)·min(|x|, |y|)


@inlined
def _g(a: Lanes, b: Lanes, partial_sums: int, limit: Lanes) -> Lanes:
    return maximum(minimum(where(partial_sums, b - a, b + a), limit), 0 - limit)


@inlined
def g_of_paths(paths: Paths, parents: Pointer, stride: int, half: int, start: int, origins: Pointer) -> None:
    """The variable-node update of every path, from the LLRs of the slot that it came from."""
    limit = paths.limit[0]
    for slot in range(paths.size):
        child, sums = paths.llrs + (paths.size + slot) * half, paths.bits + (slot * paths.length + start)
        origin, own = origins[slot], parents + slot * stride
        for i in range(half):
            child[i] = _g(own[i], own[half + i], sums[i], limit)
        if stride and origin != slot:
            for source in range(paths.size):
                lanes, other = origin == source, parents + source * stride
                if lanes and source != slot:
                    for i in range(half):
                        child[i] = where(lanes, _g(other[i], other[half + i], sums[i], limit), child[i])


@inlined
def combine(paths: Paths, half: int, start: int, children: Pointer, origins: Pointer) -> None:
    """Join each path's two halves. The left half still lies in the slot that the right half came from."""
    bits, length, moved = paths.bits + start, paths.length, 0
    for slot in range(paths.size):
        second, origin = children[paths.size + slot], children[slot]
        if second != slot:
            moved |= 1 << slot
            left = paths.scratch + slot * half
            for source in range(paths.size):
                lanes = second == source
                origin = where(lanes, children[source], origin)
                if lanes:
                    for i in range(half):
                        left[i] ^= (left[i] ^ bits[source * length + i]) & lanes
        origins[slot] = origin
    for slot in range(paths.size):
        own = bits + slot * length
        left = paths.scratch + slot * half if moved >> slot & 1 else own
        for i in range(half):
            own[i] = left[i] ^ own[half + i]


@inlined
def operands(paths: Paths, entry: Pointer, root: Pointer) -> tuple[int, int, int, Pointer, int, Pointer]:
    """A step's operation, size and start; its LLRs and their stride from slot to slot; and its origins."""
    size = entry[1] + 0
    llrs, stride = (root, 0) if size == paths.length else (paths.llrs + paths.size * size, size)
    return entry[0], size, entry[2] + 0, llrs, stride, paths.origins + entry[3] * paths.size


@inlined
def walk(paths: Paths, entry: Pointer, root: Pointer, exact: bool) -> bool:
    """Take a step that decides nothing, and say whether it was one. For a node, only reset its origins."""
    operation, size, start, llrs, stride, origins = operands(paths, entry, root)
    slots, half = paths.size, size >> 1
    children = paths.origins + ((entry[3] | 1) + 1) * slots
    if operation == step.F:
        for slot in range(slots):
            f(llrs + slot * stride, paths.llrs + (slots + slot) * half, half, exact)
    elif operation == step.G:
        g_of_paths(paths, llrs, stride, half, start, children)
    elif operation == step.COMBINE:
        combine(paths, half, start, children, origins)
    else:
        for slot in range(slots):
            origins[slot] = slot
        if operation != step.PREFIX:
            return False
        for slot in range(slots):
            for i in range(size):
                paths.bits[slot * paths.length + start + i] = 0
    return True


@compiled
def f_above_segments(parent: Rows, child: Rows, exact: bool) -> None:
    for group in range(len(parent)):
        f(rows(parent[group]), rows(child[group]), child.shape[1], exact)


@compiled
def g_above_segments(parent: Rows, sums: Words, limit: Rows, child: Rows) -> None:
    half = child.shape[1]
    for group in range(len(parent)):
        above, below = rows(parent[group]), rows(child[group])
        for i in range(half):
            below[i] = _g(above[i], above[half + i], sums[group, i], rows(limit)[0])
