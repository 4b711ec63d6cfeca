"""Construction files: a reliability order, a list of positions, a mask or scores. The content tells which."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from model.codes.nr_sequence import NR_SEQUENCE
from model.errors import InputError
from model.files.arrays import array_tables
from model.files.constructions.ordering import DOUBTFUL, RANDOM, SOUND, Mask, disorder, looks_bit_reversed
from model.files.constructions.readings import FORMS, Readings, misfit, readings_of
from model.files.constructions.sources import PC_FILE, guessed_tables, in_bit_order, plain_tables
from model.files.tables import Table
from model.files.text import MEBIBYTE, decode_text, read_bytes
from model.notices import note, quoted, warn

__all__ = ["FORMS", "read_information_set"]

MAX_CONSTRUCTION_BYTES = 4 * MEBIBYTE

_Fit = tuple[Table, Readings]


def read_information_set(path: Path, n: int, k: int, m: int, form: str | None = None) -> NDArray[np.intp]:
    """The K+m information positions that the file gives, rising. A note says how it was read."""
    if form is not None and form not in FORMS:
        raise InputError(f"--construction-form is one of {', '.join(FORMS)}, not {quoted(form)}")
    fits = _fits(path, n, k, m, form)
    choices = [_choose(readings, path) for _, readings in fits]
    if len({readings[choice].tobytes() for (_, readings), choice in zip(fits, choices, strict=True)}) > 1:
        names = " and ".join(table.name for table, _ in fits[:4])
        raise InputError(f"in {path}, {names} give different codes: save one alone")
    (table, readings), chosen = fits[0], choices[0]
    mask = readings[chosen]

    remarks = [f"{path} is read as {f'{PC_FILE}, ' * (table.name == PC_FILE)}{FORMS[chosen]}", *table.remarks]
    rivals = [other for other in readings if (readings[other] != mask).any()]
    twin = next((other for other in rivals if other.endswith("-reversed")), None)
    if twin:
        # At a rate of one half, the reversed complement of a polar code is another: its dual.
        doubt = f"as {FORMS[twin]} it gives another sound code"
        if _is_5g(mask):
            remarks.append(f"this is the 5G sequence's set, though {doubt} (--construction-form {twin})")
        else:
            warn(
                f"{path} has two readings: {doubt}{', that of the 5G sequence' * _is_5g(readings[twin])}. If "
                f"it is written most significant bit first, give --construction-form {twin}; if not, {chosen}"
            )
    elif rivals and chosen.endswith(("-reversed", "-best")):
        warn(f"{path} gives a sound polar code only as {FORMS[chosen]} (--construction-form {chosen})")
    elif rivals:
        remarks.append(f"--construction-form {' or '.join(rivals)} would give no sound polar code")
    if len(table.values) > n:
        remarks.append(f"of its {len(table.values)} positions the lowest {n} are kept")
    note("; ".join(remarks))
    _warn_if_odd(table, mask, chosen)
    return np.flatnonzero(mask)


def _fits(path: Path, n: int, k: int, m: int, form: str | None) -> list[_Fit]:
    """Each of the file's tables that some form fits, or a refusal that says why none does."""
    data = read_bytes(path, MAX_CONSTRUCTION_BYTES)
    arrays = array_tables(data, path)
    text = "" if arrays else decode_text(data, path)
    try:
        tables = arrays or plain_tables(text, path, n)
        if fits := [fit for table in tables if (fit := _fit(table, n, k + m, form))]:
            return [fit for fit in fits if _is_sound(fit)] or fits
        table = max(tables, key=lambda table: len(table.values))
        table, kind = table.without_counting_column() or table, FORMS[form] if form else "a construction"
        raise table.refusal(f"{path} is not {kind} for N={n}, K+m={k + m}: {misfit(table, n, k, m)}")
    except InputError:
        for table in guessed_tables(text, path, n):
            if (fit := _fit(table, n, k + m, form)) and _is_sound(fit):
                return [fit]
        raise


def _fit(whole: Table, n: int, count: int, form: str | None) -> _Fit | None:
    form = form or ("best-first" if whole.name == PC_FILE else None)
    for table in whole.trimmings():
        table = in_bit_order(table, n)
        if readings := readings_of(table.values, n, count, form):
            return table, readings
    return None


def _is_sound(fit: _Fit) -> bool:
    return min(map(disorder, fit[1].values())) <= SOUND


def _is_5g(mask: Mask) -> bool:
    best = [position for position in NR_SEQUENCE if position < len(mask)][-int(mask.sum()) :]
    return len(mask) <= len(NR_SEQUENCE) and bool(mask[best].all())


def _choose(readings: Readings, path: Path) -> str:
    """The one reading that gives a polar code, or a refusal that names those in question."""
    if any(disorder(mask) <= SOUND for form, mask in readings.items() if not form.endswith("-reversed")):
        readings = {form: mask for form, mask in readings.items() if not form.endswith("-reversed")}
    distinct = {mask.tobytes(): form for form, mask in reversed(readings.items())}
    scores = {form: disorder(readings[form]) for form in readings if form in distinct.values()}
    best, *others = sorted(scores, key=scores.__getitem__)
    rival = min((scores[form] for form in others), default=np.inf)
    if not others or scores[best] <= SOUND < rival or (scores[best] < DOUBTFUL and rival > RANDOM):
        return best
    choices = " or as ".join(f"{FORMS[form]} (--construction-form {form})" for form in scores)
    raise InputError(f"{path} can be read as {choices}: give the flag that fits")


def _warn_if_odd(table: Table, mask: Mask, form: str) -> None:
    path = table.path
    if form.endswith("-best") and (tied := np.intersect1d(table.values[mask], table.values[~mask])).size:
        warn(
            f"{(table.values == tied[0]).sum()} positions in {path} share the score {tied[0]:g}, and only "
            "some are needed: the highest are taken, which may not be your encoder's choice"
        )
    if disorder(mask) > SOUND:
        doubt = "is it read as you meant?"
        if "mask" in form and disorder(mask[::-1]) <= SOUND:
            other = form.removesuffix("-reversed") if form.endswith("-reversed") else f"{form}-reversed"
            doubt = f"reversed it is sound, so try --construction-form {other}"
        warn(f"{path} freezes positions that are more reliable than some it uses: {doubt}")
    elif looks_bit_reversed(mask):
        warn(
            f"the set in {path} looks bit-reversed, and will decode badly: polargen counts the positions "
            "of u in natural order, with or without --bit-reversed, so reverse the bits of each index"
        )
