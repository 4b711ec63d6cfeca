"""List decoding of one segment: run its program, then let the CRC choose."""

import numpy as np

from sim.kernel import program as step
from sim.kernel.bits import divide, transform
from sim.kernel.compiler import compiled, inlined
from sim.kernel.lanes import Pointer, numbers, rows, where
from sim.kernel.layout import Rows, Words
from sim.kernel.nodes import (
    charge_exact_rule,
    flip_least_reliable,
    open_bit,
    open_repetition,
    rate_0,
    repeat_choice,
)
from sim.kernel.paths import Paths, point_at, prune
from sim.kernel.program import Program
from sim.kernel.updates import operands, walk


@compiled
def decode_segment(
    roots: Rows, program: Program, memory: Paths, exact: bool, alive: Words, codewords: Words
) -> None:
    """Decode the frames that are `alive`, one word a group, and clear the bit of each that fails its CRC.

    `codewords` gets the best codeword that passes. It is meaningless for the other frames.
    """
    paths, steps = point_at(memory), program.steps
    slots = paths.size
    for group in range(len(roots)):
        if not alive[group]:
            continue
        root = rows(roots[group])
        for slot in range(slots):
            paths.metrics[slot] = paths.no_path[0]
        paths.metrics[0] = 0
        siblings = False
        for index in range(len(steps)):
            entry = numbers(steps) + index * steps.shape[1]
            if walk(paths, entry, root, exact):
                continue
            operation, size, start, llrs, stride, origins = operands(paths, entry, root)
            if exact:
                charge_exact_rule(paths, llrs)
            if operation == step.RATE_0:
                rate_0(paths, llrs, stride, size, start)
            elif operation == step.RATE_1 or operation == step.PARITY_CHECK:
                even = 1 if operation == step.PARITY_CHECK else 0
                flip_least_reliable(paths, llrs, stride, size, start, origins, even, entry[4])
            else:
                if operation == step.REPETITION:
                    open_repetition(paths, llrs, stride, size)
                else:
                    open_bit(paths, llrs)
                siblings = operation == step.LAST_BIT
                if not siblings:
                    prune(paths, origins, 1)
                repeat_choice(paths, size, start)
        alive[group] &= _choose(paths, program, siblings, numbers(codewords[group]))


@inlined
def _choose(paths: Paths, program: Program, siblings: bool, codeword: Pointer) -> int:
    """Write the passing candidate with the best metric to `codeword`; return the lanes that have one."""
    length, count, checked = paths.length, len(program.positions), paths.scratch
    for slot in range(paths.size):
        _syndrome(paths.bits + slot * length, length, program, checked)
        wrong = sibling_wrong = 0
        for i in range(program.data_bits, count):  # a sibling differs in the last bit only
            wrong, sibling_wrong = wrong | checked[i], wrong | ~checked[i]
        paths.metrics[slot] = where(wrong, paths.no_path[0], paths.metrics[slot])
        paths.worse[slot] = where(sibling_wrong, paths.no_path[0], paths.worse[slot])
    best = paths.no_path[0]
    for sibling in range(2 if siblings else 1):
        metrics = paths.worse if sibling else paths.metrics
        for slot in range(paths.size):
            lanes = metrics[slot] < best
            best = where(lanes, metrics[slot], best)
            if lanes:
                for i in range(length):  # a sibling's codeword is the complement
                    codeword[i] ^= (codeword[i] ^ paths.bits[slot * length + i] ^ -sibling) & lanes
    return best < paths.no_path[0]


@compiled
def first_passing(candidates: Words, program: Program, alive: Words, codewords: Words) -> None:
    """As `decode_segment`, from `candidates` (groups, paths, length) that stand best first."""
    length = codewords.shape[1]
    checked = np.empty(length, np.int32)
    for group in range(len(candidates)):
        waiting = alive[group]
        for rank in range(candidates.shape[1]):
            if not waiting:
                break
            candidate, wrong = numbers(candidates[group, rank]), 0
            _syndrome(candidate, length, program, numbers(checked))
            for i in range(program.data_bits, len(program.positions)):
                wrong |= checked[i]
            for i in range(length):
                codewords[group, i] |= candidate[i] & waiting & ~wrong
            waiting &= wrong
        alive[group] &= ~waiting


@inlined
def _syndrome(codeword: Pointer, length: int, program: Program, checked: Pointer) -> None:
    """Leave in `checked`, where the CRC stands among the information bits, which of its bits are wrong."""
    positions, offset = numbers(program.positions), numbers(program.offset)
    for i in range(length):
        checked[i] = codeword[i]
    transform(checked, length)
    for i in range(len(program.positions)):
        checked[i] = checked[positions[i]]
    divide(checked, program.data_bits, numbers(program.taps), len(program.taps))
    for i in range(len(program.offset)):
        checked[program.data_bits + i] ^= offset[i]
