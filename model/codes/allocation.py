"""The paper's tailoring: virtual transform, virtual length and `adjust`."""

import math
from collections.abc import Sequence

import numpy as np

from model.codes.capacities import Floats, log_capacity
from model.codes.construction import Construction
from model.codes.crc import MAX_CRC_BITS
from model.errors import InputError


def virtual_transform(log_odds: Floats) -> Floats:
    """J(i) for the information positions with these capacities, times the least capacity.

    Both cases of the paper's definition are J = 1 + (Ī/I − 1) / 2(1 − Ī). With Z = 1 − I that is
    1 + (Z/Z̄ − 1) / 2I, which still holds when Ī rounds to 1. The common factor keeps J finite when
    an I rounds to 0; only ratios of virtual lengths are ever used.
    """
    log_i, log_z = log_capacity(log_odds), log_capacity(-log_odds)
    mean_i = np.exp(log_i).mean()
    log_mean_z = np.log1p(-mean_i) if mean_i < 0.5 else np.logaddexp.reduce(log_z) - np.log(len(log_z))
    return np.exp(log_i.min()) + np.expm1(log_z - log_mean_z) / 2 * np.exp(log_i.min() - log_i)


def virtual_shares(construction: Construction, segments: int, m: int) -> tuple[float, ...]:
    """m·vl/Σvl for each segment, where its virtual length vl is the sum of its J(i)."""
    positions = construction.information_set
    values = virtual_transform(construction.log_odds[positions])
    virtual_lengths = np.bincount(positions * segments // len(construction.log_odds), values, segments)
    return tuple((m * (virtual_lengths / virtual_lengths.sum())).tolist())


def adjust(shares: Sequence[float], m: int) -> list[int]:
    """Round every share but the one furthest from a whole number, which takes what is left of m."""
    widths = [math.floor(share + 0.5) for share in shares]
    last = max(range(len(shares)), key=lambda index: (abs(widths[index] - shares[index]), index))
    widths[last] += m - sum(widths)
    return widths


def repair(widths: Sequence[int], shares: Sequence[float], positions: Sequence[int]) -> list[int]:
    """`widths` with the same sum, but each from 0 to what its segment can hold.

    Clip each width. Then, a bit at a time, give to the segment furthest below its share (the later of
    equals), or take from the one furthest above (the earlier of equals).
    """
    m, room = sum(widths), [min(count, MAX_CRC_BITS) for count in positions]
    if sum(room) < m:
        raise InputError(
            f"m={m} CRC bits do not fit: a CRC has at most {MAX_CRC_BITS} bits, and the segments have "
            f"{', '.join(map(str, positions))} information positions"
        )
    repaired = [min(max(width, 0), most) for width, most in zip(widths, room, strict=True)]
    while sum(repaired) != m:
        wants = [(shares[index] - width, index) for index, width in enumerate(repaired)]
        if sum(repaired) < m:
            repaired[max(want for want in wants if repaired[want[1]] < room[want[1]])[1]] += 1
        else:
            repaired[min(want for want in wants if repaired[want[1]] > 0)[1]] -= 1
    return repaired
