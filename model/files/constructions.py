"""Construction files: a reliability order, a list of positions or a mask. The content tells which."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from model.codes.code import MIN_LENGTH
from model.errors import InputError
from model.files.numbers import text_table
from model.files.tables import Table, is_npy, npy_table
from model.files.text import MEBIBYTE, decode_text, read_bytes
from model.notices import note, quoted, warn

MAX_CONSTRUCTION_BYTES = 4 * MEBIBYTE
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
}

# Bounds on `disorder`, which is 0 for any real construction, about 1/2 for a random set and 1 for a
# real one turned inside out. Counting from the wrong base gives at least 1/log2(N).
_SOUND, _DOUBTFUL, _RANDOM = 0.05, 0.25, 0.5

# AFF3CT's .pc files begin with N, the channel, and the noise level or a star.
_PC_HEADER = re.compile(r"(?i)(?:\s|#.*+)*+([0-9]{1,9})\s++(?:awgn|bec|bsc)\s++(?:\*|[-+.,0-9e]++)(?=\s)")

Mask = NDArray[np.bool_]
Integers = NDArray[np.int64]


def read_information_set(path: Path, n: int, k: int, m: int, form: str | None = None) -> NDArray[np.intp]:
    """The K+m information positions that the file gives, rising. A note says how it was read."""
    if form is not None and form not in FORMS:
        raise InputError(f"--construction-form is one of {', '.join(FORMS)}, not {quoted(form)}")
    whole, is_pc = _read_table(path)
    whole.refuse_any(whole.values != np.round(whole.values), "is not a whole number")
    whole.refuse_any((whole.values < 0) | (whole.values > _MAX_POSITION), "is not a position")
    form = form or ("best-first" if is_pc else None)
    for table in whole.trimmings():
        readings = _readings(table.values.astype(np.int64), n, k + m)
        if form in readings or (readings and form is None):
            break
    else:
        kind = FORMS[form] if form else "a construction"
        table = whole.without_counting_column() or whole
        raise table.refusal(f"{path} is not {kind} for N={n}, K+m={k + m}: {_misfit(table, n, k, m)}")
    chosen = form or _choose(readings, path)
    remarks = [f"{path} is read as {'an AFF3CT .pc file, ' * is_pc}{FORMS[chosen]}", *table.remarks]
    if rivals := [other for other, mask in readings.items() if not form and (mask != readings[chosen]).any()]:
        remarks.append(f"--construction-form {' or '.join(rivals)} would give no sound polar code")
    if len(table.values) > n:
        remarks.append(f"of its {len(table.values)} positions the lowest {n} are kept")
    note("; ".join(remarks))
    _warn_if_odd(readings[chosen], path)
    return np.flatnonzero(readings[chosen])


def disorder(mask: Mask) -> float:
    """Setting a bit of its index makes a position more reliable. How often does this set disagree?

    Of the pairs one bit apart with one information position, the share where that is the weaker one.
    """
    index = np.arange(len(mask))[:, None]
    return _share_against(mask, index, index | 1 << np.arange(len(mask).bit_length() - 1))


def looks_bit_reversed(mask: Mask) -> bool:
    """Moving a 1 of its index up makes a position more reliable. Bit reversal turns that round."""
    bits = 1 << np.arange(len(mask).bit_length() - 2)
    index = np.arange(len(mask))[:, None]
    moved_up = np.where((index & 3 * bits) == bits, index + bits, index)
    return _share_against(mask, index, moved_up) > _RANDOM


def _share_against(mask: Mask, weaker: NDArray, stronger: NDArray) -> float:
    split = mask[weaker] != mask[stronger]
    return float((split & mask[weaker]).sum() / max(split.sum(), 1))


def _read_table(path: Path) -> tuple[Table, bool]:
    """The file's numbers, and whether it is a .pc file."""
    data = read_bytes(path, MAX_CONSTRUCTION_BYTES)
    if is_npy(data):
        return npy_table(data, path), False
    text = decode_text(data, path)
    if header := _PC_HEADER.match(text):
        text = "\n" * header[0].count("\n") + text[header.end() :]
    table = text_table(text, path, bit_strings=MIN_LENGTH)
    if header and int(header[1]) != len(table.values):
        raise InputError(f"{path} announces N={header[1]}, but lists {len(table.values)} positions")
    return table, header is not None


def _readings(values: Integers, n: int, count: int) -> dict[str, Mask]:
    """The information mask by each form that gives `count` information positions."""
    index, masks = np.arange(n), {}
    lowest, highest = values.min(), values.max()
    if len(values) == n and highest <= 1:
        masks = {"information-mask": values == 1, "frozen-mask": values == 0}
    elif len(np.unique(values)) == len(values):
        if len(values) >= n and lowest <= 1 and highest - lowest + 1 == len(values):
            if len(values).bit_count() == 1 and not _only_counts(values):
                order = values[values - lowest < n] - lowest
                masks["best-first"] = np.isin(index, order[:count])
                masks["worst-first"] = np.isin(index, order[-count:])
        for base in (0, 1):
            if base <= lowest and highest < n + base:
                masks[f"information-from-{base}"] = listed = np.isin(index, values - base)
                masks[f"frozen-from-{base}"] = ~listed
    return {form: mask for form, mask in masks.items() if mask.sum() == count}


def _only_counts(values: Integers) -> bool:
    """0, 1, 2, 3, 4, ... is no reliability order, but a table's row numbers without their column."""
    return len(values) > 2 and bool((np.abs(np.diff(values)) == 1).all())


def _choose(readings: dict[str, Mask], path: Path) -> str:
    """The one reading that gives a polar code, or a refusal that names those in question."""
    distinct = {mask.tobytes(): form for form, mask in reversed(readings.items())}
    scores = {form: disorder(readings[form]) for form in readings if form in distinct.values()}
    best, *others = sorted(scores, key=scores.__getitem__)
    rival = min((scores[form] for form in others), default=np.inf)
    if not others or scores[best] <= _SOUND < rival or (scores[best] < _DOUBTFUL and rival > _RANDOM):
        return best
    choices = " or as ".join(f"{FORMS[form]} (--construction-form {form})" for form in scores)
    raise InputError(f"{path} can be read as {choices}: give the flag that fits")


def _warn_if_odd(mask: Mask, path: Path) -> None:
    if disorder(mask) > _SOUND:
        warn(f"{path} freezes positions that are more reliable than some it uses: is it read as you meant?")
    elif looks_bit_reversed(mask):
        warn(
            f"the set in {path} looks bit-reversed, and will decode badly: polargen counts the positions "
            "of u in natural order, with or without --bit-reversed, so reverse the bits of each index"
        )


def _misfit(table: Table, n: int, k: int, m: int) -> str:
    """Why no form fits."""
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
