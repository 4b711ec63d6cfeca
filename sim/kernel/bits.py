"""The polar transform and the CRC on words, where one XOR serves 32 frames."""

import numpy as np
from numpy.typing import NDArray

from model.codes.crc import Crc
from sim.kernel.compiler import compiled, inlined
from sim.kernel.lanes import WIDTH, Pointer, convert, numbers, rows, where
from sim.kernel.layout import Rows, Words


def crc_taps(crc: Crc) -> NDArray[np.int64]:
    """How far behind the generator's highest power each of its other terms lies, nearest first."""
    return np.array(
        [lag for lag in range(1, crc.width + 1) if crc.generator >> crc.width - lag & 1], np.int64
    )


@inlined
def transform(bits: Pointer, length: int) -> None:
    """u·F^⊗n in place, for a length of 8 or more."""
    for first in range(0, length, 8):  # fixed bounds, so that the three short stages unroll
        block = bits + first
        for stage in range(3):
            for i in range(8):
                if not i >> stage & 1:
                    block[i] ^= block[i + (1 << stage)]
    half = 8
    while half < length:
        for first in range(0, length, 2 * half):
            for i in range(first, first + half):
                bits[i] ^= bits[i + half]
        half *= 2


@inlined
def divide(bits: Pointer, data_bits: int, taps: Pointer, tap_count: int) -> None:
    """Long division in place. The remainder is left behind the first `data_bits` bits."""
    for i in range(data_bits):
        quotient = bits[i]
        for tap in range(tap_count):
            bits[i + taps[tap]] ^= quotient


@compiled
def transform_words(words: Words) -> None:
    """u·F^⊗n of every frame, in place."""
    for group in range(len(words)):
        transform(numbers(words[group]), words.shape[1])


@compiled
def place_segment(
    data: Words, first: int, taps: NDArray[np.int64], offset: Words, positions: NDArray[np.int64], u: Words
) -> None:
    """Write the data bits from `first` on, and then their CRC plus `offset`, to the `positions` of `u`."""
    dividend, count = np.empty(len(positions), dtype=np.int32), len(positions) - len(offset)
    for group in range(len(data)):
        for i in range(len(positions)):
            dividend[i] = data[group, first + i] if i < count else offset[i - count]
        divide(numbers(dividend), count, numbers(taps), len(taps))
        for i in range(len(positions)):
            u[group, positions[i]] = data[group, first + i] if i < count else dividend[i]


@compiled
def syndromes(bits: Words, taps: NDArray[np.int64], offset: Words, result: Rows) -> None:
    """For each row of data and CRC: the CRC's wrong bits, as a number in each lane."""
    dividend, count = np.empty(bits.shape[1], dtype=np.int32), bits.shape[1] - len(offset)
    for row in range(len(bits)):
        for i in range(len(dividend)):
            dividend[i] = bits[row, i]
        divide(numbers(dividend), count, numbers(taps), len(taps))
        value = convert(0, np.int32)
        for i in range(len(offset)):
            value = where(dividend[count + i] ^ offset[i], value + value + 1, value + value)
        rows(result)[row] = value


@compiled
def count_ones(words: Words) -> NDArray[np.int32]:
    """How many of its bits are set, for each frame."""
    counts = np.zeros(len(words) * WIDTH, dtype=np.int32)
    for group in range(len(words)):
        total = convert(0, np.int32)
        for i in range(words.shape[1]):
            total = where(words[group, i], total + 1, total)
        rows(counts)[group] = total
    return counts
