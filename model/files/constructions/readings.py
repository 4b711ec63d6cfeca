"""The forms of a construction, and the information set that each makes of a row of numbers."""

import numpy as np
from numpy.typing import NDArray

from model.files.constructions.ordering import DOUBTFUL, SOUND, Mask, disorder
from model.files.tables import Table

_MAX_POSITION = 1 << 24

FORMS = {
    "best-first": "a reliability order, most reliable first",
    "worst-first": "a reliability order, least reliable first",
    "information-from-0": "information positions counted from 0",
    "information-from-1": "information positions counted from 1",
    "frozen-from-0": "frozen positions counted from 0",
    "frozen-from-1": "frozen positions counted from 1",
    "information-mask": "a mask in which 1 marks information",
    "frozen-mask": "a mask in which 1 marks a frozen position",
    "information-mask-reversed": "a reversed mask (position N-1 first) in which 1 marks information",
    "frozen-mask-reversed": "a reversed mask (position N-1 first) in which 1 marks a frozen position",
    "low-score-best": "a score for each position, where low is good",
    "high-score-best": "a score for each position, where high is good",
}

Numbers = NDArray[np.float64]
Readings = dict[str, Mask]


def readings_of(values: Numbers, n: int, count: int, form: str | None) -> Readings:
    """The information mask by each form that gives `count` information positions, or by `form` alone.

    Unless it is asked for, a reversed mask or a list of scores is a reading only if it gives a polar code.
    """
    plain, further = _positions(values, n, count), dict[str, Mask]()
    if len(values) == n and np.isin(values, (0, 1)).all():
        plain = {"information-mask": values == 1, "frozen-mask": values == 0}
        further = {f"{name}-reversed": mask[::-1] for name, mask in plain.items()}
    elif len(values) == n and not np.isnan(values).any():
        # Of equal scores the higher position wins, as in the built-in constructions.
        for name, merit in {"low-score-best": -values, "high-score-best": values}.items():
            further[name] = np.isin(np.arange(n), np.argsort(merit, kind="stable")[-count:])
    plain, further = (
        {name: m for name, m in masks.items() if m.sum() == count} for masks in (plain, further)
    )
    if form:
        return {name: mask for name, mask in (plain | further).items() if name == form}
    if "low-score-best" not in further:
        return plain | {name: mask for name, mask in further.items() if disorder(mask) <= SOUND}
    if plain:  # a permutation may also give each position's rank
        if min(map(disorder, plain.values())) <= SOUND or _only_counts(values):
            return plain
        return plain | {name: mask for name, mask in further.items() if disorder(mask) == 0}
    if not _may_be_scores(values):
        return {}
    # Scores from a simulation are noisy. Which end is good shows in all of them, even if the set is tiny.
    weights = np.array([position.bit_count() for position in range(n)])
    trend = np.corrcoef(weights, np.unique(values, return_inverse=True)[1])[0, 1]
    name = "high-score-best" if trend > 0 else "low-score-best"
    return {name: further[name]} if abs(trend) > 0.5 and disorder(further[name]) < DOUBTFUL else {}


def is_order(values: Numbers) -> bool:
    """Every position of some code once, counted from 0 or from 1."""
    whole = np.arange(len(values)) + (values.min() == 1)
    return (
        len(values).bit_count() == 1 and bool((np.sort(values) == whole).all()) and not _only_counts(values)
    )


def _positions(values: Numbers, n: int, count: int) -> Readings:
    index, masks = np.arange(n), dict[str, Mask]()
    if (values != np.round(values)).any() or len(np.unique(values)) < len(values):
        return masks
    lowest, highest = values.min(), values.max()
    if len(values) >= n and is_order(values):
        order = values[values - lowest < n] - lowest
        masks["best-first"] = np.isin(index, order[:count])
        masks["worst-first"] = np.isin(index, order[-count:])
    for base in (0, 1):
        if base <= lowest and highest < n + base:
            masks[f"information-from-{base}"] = listed = np.isin(index, values - base)
            masks[f"frozen-from-{base}"] = ~listed
    return masks


def _may_be_scores(values: Numbers) -> bool:
    """A mask or an order with a slip in it must be refused, not taken for scores. So must a sorted list."""
    distinct = np.unique(values)
    positions = np.isin(distinct, np.arange(len(values) + 1)).sum()
    is_sorted = (values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all()
    return (
        len(distinct) > 3 and positions < 0.75 * len(values) and not is_sorted and not np.isnan(values).any()
    )


def _only_counts(values: NDArray) -> bool:
    """0, 1, 2, 3, 4, ... is no reliability order, but a table's row numbers without their column."""
    return len(values) > 2 and bool((np.abs(np.diff(values)) == 1).all())


def misfit(table: Table, n: int, k: int, m: int) -> str:
    """Why no form fits. A value that cannot be a position is refused here, with its line."""
    if len(table.values) == n and _may_be_scores(table.values):
        return "as a score for each position, its values give no polar code"
    table.refuse_any(np.isnan(table.values), "is no position and no score")
    fractions = table.values != np.round(table.values)
    if fractions.sum() > 2 and len(table.values) != n:
        odd = np.flatnonzero(table.lengths != np.median(table.lengths))
        uneven = f", and {table.row_name(odd[0])} has another length than most rows" if len(odd) else ""
        return f"it has fractions, like scores, but {len(fractions)} values{uneven}"
    table.refuse_any(fractions, "is not a whole number")
    table.refuse_any((table.values < 0) | (table.values > _MAX_POSITION), "is not a position")
    values, size = table.values.astype(np.int64), len(table.values)
    if values.max() <= 1 and size > 2:
        if size != n:
            return f"it is a mask of {size} positions"
        size = int(values.sum())
        held = f"it is a mask with {size} ones and {n - size} zeros"
    elif len(np.unique(values)) < size:
        first = np.setdiff1d(np.arange(size), np.unique(values, return_index=True)[1])[0]
        return f"{values[first]} comes a second time at {table.place(int(first))}"
    elif size >= n and _only_counts(values):
        return f"it only counts from {values[0]} to {values[-1]}"
    elif size in (k + m, n - k - m) or size >= n:
        return f"its {size} values run from {values.min()} to {values.max()}"
    else:
        held = f"it has {size} values, not {n} (an order), {k + m} (information) or {n - k - m} (frozen)"
    return f"{held}; the set must hold the m={m} CRC bits too" if m and k in (size, n - size) else held
