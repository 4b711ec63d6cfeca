"""Constructions: which positions of u carry information, and how good each position is."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model.codes.capacities import Floats, bec_log_odds, gaussian_log_odds
from model.codes.channel import sigma_at_rate
from model.codes.nr_sequence import NR_SEQUENCE
from model.errors import InputError
from model.files.constructions import read_information_set
from model.files.text import STANDARD_STREAM
from model.notices import quoted

DEFAULT_CONSTRUCTION = "bec:0.5"
MIN_DESIGN_EBN0_DB, MAX_DESIGN_EBN0_DB = -20, 30


@dataclass(frozen=True, eq=False)
class Construction:
    """An information set (rising), and the log odds (N,) of every position's capacity."""

    information_set: NDArray[np.intp]
    log_odds: Floats


def is_built_in(description: str | os.PathLike[str]) -> bool:
    """Whether `description` names a method, and not a file."""
    return isinstance(description, str) and description.partition(":")[0].lower() in ("bec", "ga", "nr")


def has_capacities(description: str) -> bool:
    """Whether the construction computes capacities. The others only rank, and get the stand-in's."""
    return description.partition(":")[0].lower() in ("bec", "ga")


def construct(
    description: str | os.PathLike[str], n: int, k: int, m: int, form: str | None = None
) -> Construction:
    """The K+m best positions by `bec:ERASURE`, `ga:EBN0_DB`, `nr`, or a file in the given `form`."""
    if not is_built_in(description):
        if Path(description) != STANDARD_STREAM and not os.path.exists(description):
            raise InputError(
                f"the construction {os.fspath(description)!r} is not bec:ERASURE, ga:EBN0_DB, nr, "
                "or a file that exists"
            )
        return with_stand_in(read_information_set(Path(description), n, k, m, form), n, k)
    if form is not None:
        raise InputError(f"--construction-form describes a file, but the construction is {description}")
    method, _, parameter = str(description).lower().partition(":")
    if method == "nr":
        if parameter:
            raise InputError(f"the construction nr takes no parameter, not {quoted(parameter)}")
        if n > len(NR_SEQUENCE):
            raise InputError(f"the 5G sequence reaches N={len(NR_SEQUENCE)}, not {n}: use ga:EBN0_DB")
        return with_stand_in([index for index in NR_SEQUENCE if index < n][-(k + m) :], n, k)
    log_odds = _bec(n, parameter) if method == "bec" else _gaussian(n, k, parameter)
    return Construction(np.sort(np.argsort(log_odds, kind="stable")[-(k + m) :]), log_odds)


def with_stand_in(information_set: ArrayLike, n: int, k: int) -> Construction:
    """Give capacities to a set that came without: those of a BEC whose capacity is the rate K/N.

    The set's positions share out the best capacities, in the order in which that BEC ranks them. So the
    result depends on the set alone, and no position that the BEC happens to dislike takes all CRC bits.
    """
    positions = np.sort(np.asarray(information_set, dtype=np.intp))
    bec = bec_log_odds(n, max(n - k, 1) / n)
    log_odds = np.empty(n)
    log_odds[np.lexsort((bec, np.isin(np.arange(n), positions)))] = np.sort(bec)
    return Construction(positions, log_odds)


def _bec(n: int, parameter: str) -> Floats:
    erasure = _number(parameter)
    if not 0 < erasure < 1:
        raise InputError(
            f"bec needs an erasure probability above 0 and below 1, as in bec:0.5, not {quoted(parameter)}"
        )
    return bec_log_odds(n, erasure)


def _gaussian(n: int, k: int, parameter: str) -> Floats:
    ebn0_db = _number(parameter.removesuffix("db"))
    if not MIN_DESIGN_EBN0_DB <= ebn0_db <= MAX_DESIGN_EBN0_DB:
        raise InputError(
            f"ga needs a design Eb/N0 from {MIN_DESIGN_EBN0_DB} to {MAX_DESIGN_EBN0_DB} dB, "
            f"as in ga:2.5, not {quoted(parameter)}"
        )
    return gaussian_log_odds(n, sigma_at_rate(k / n, ebn0_db))


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan
