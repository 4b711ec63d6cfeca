"""Random bits in the lanes: 32 independent xoshiro128++ generators (Blackman and Vigna, arXiv:1805.01407).

NumPy's generators give one word a call, which would take a quarter of the simulation's time.
"""

import numpy as np

from sim.kernel.compiler import compiled, inlined
from sim.kernel.lanes import WIDTH, Lanes, Pointer, rows
from sim.kernel.layout import Rows, Words, new_rows


def seeded(seed: int, *key: int) -> Rows:
    """The state of a generator. Each `key` gives an independent one for the same seed."""
    state = new_rows(4, dtype=np.int32)
    state.reshape(-1)[:] = (
        np.random.SeedSequence(seed, spawn_key=key).generate_state(state.size).view(np.int32)
    )
    return state


def random_words(state: Rows, groups: int, length: int) -> Words:
    """`length` random bits for each frame."""
    drawn = new_rows(-(-groups * length // WIDTH), dtype=np.int32)
    _fill(state, drawn)
    return drawn.reshape(-1)[: groups * length].reshape(groups, length)


@inlined
def _rotated(value: Lanes, bits: int) -> Lanes:
    return (value << bits) ^ (value >> 32 - bits & (1 << bits) - 1)


@inlined
def draw(state: Pointer) -> Lanes:
    """The next int32 of each lane's generator."""
    a, b, c, d = state[0], state[1], state[2], state[3]
    state[0], state[1], state[2], state[3] = a ^ b ^ d, a ^ b ^ c, a ^ c ^ (b << 9), _rotated(b ^ d, 11)
    return _rotated(a + d, 7) + a


@compiled
def _fill(state: Rows, drawn: Rows) -> None:
    for i in range(len(drawn)):
        rows(drawn)[i] = draw(rows(state))
