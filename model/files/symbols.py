"""Complex symbols whose real and imaginary parts a file keeps apart: in columns, rows, fields or arrays."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from model.errors import InputError
from model.files.arrangement import frame_tables
from model.files.tables import Table
from model.notices import warn

_PART_NAMES = (("i", "q"), ("re", "im"), ("re", "imag"), ("real", "imag"), ("real", "imaginary"), ("r", "i"))
_NAME_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+")
# The most columns, such as a row number or a time, that may stand beside I and Q in rows as long as a frame.
# With more, the header is likelier a spreadsheet's A, B, C, ..., which holds an I and a Q by chance.
_MOST_OTHER_COLUMNS = 3


def part_pairs(names: Sequence[str]) -> list[tuple[int, int]]:
    """Where the real and the imaginary part of each complex value stand in `names`, such as rx_I and rx_Q."""
    spelled = [_name_words(name) for name in names]
    places: dict[tuple[str, ...], list[int]] = {}
    for index, words in enumerate(spelled):
        places.setdefault(words, []).append(index)
    pairs = []
    for index, words in enumerate(spelled):
        partners = (
            places.get((*words[:at], imaginary, *words[at + 1 :]))
            for at, word in enumerate(words)
            for real, imaginary in _PART_NAMES
            if word == real
        )
        if free := next(filter(None, partners), None):
            pairs.append((index, free.pop(0)))
    return pairs


def _name_words(name: str) -> tuple[str, ...]:
    name = re.sub("(?i)quadrature", " q ", re.sub("(?i)in[-_ ]?phase", " i ", name[:200]))
    return tuple(word.lower() for word in _NAME_WORD.findall(name))


def complex_array(array: NDArray) -> NDArray:
    """`array` as complex numbers if two fields, or a third dimension of two, hold the parts."""
    if names := array.dtype.names:
        pairs = part_pairs(names)
        return _join(*(array[names[index]] for index in pairs[0])) if len(pairs) == 1 else array
    sides = array.squeeze().shape
    if len(sides) == 3 and sides[-1] == 2 and array.dtype.kind in "iuf":
        return _join(*np.moveaxis(array.squeeze(), -1, 0))
    return array


def join_parts(arrays: dict[str, NDArray]) -> dict[tuple[str, ...], NDArray]:
    """`arrays`, in which two with names such as I and Q have become one complex array under both names."""
    names = [name for name, array in arrays.items() if array.dtype.kind in "iuf"]
    joined: dict[tuple[str, ...], NDArray] = {(name,): array for name, array in arrays.items()}
    for real, imaginary in ((names[first], names[second]) for first, second in part_pairs(names)):
        parts = arrays[real], arrays[imaginary]
        if (
            (real,) in joined
            and (imaginary,) in joined
            and _are_parts(*parts)
            and not _differ_in_kind(*parts)
        ):
            joined[real, imaginary] = _join(joined.pop((real,)), joined.pop((imaginary,)))
    return joined


def _differ_in_kind(first: NDArray, second: NDArray) -> bool:
    """Whether one array has negative values and the other none, as LLRs `r` beside bits or indices `i`."""
    return bool(first.any() and second.any() and (first.min() < 0) != (second.min() < 0))


def symbol_text_tables(text: str, path: Path, length: int, iq: bool) -> list[Table]:
    """The real or complex numbers in `text`. Columns or rows with names such as I and Q are joined."""
    (table,) = frame_tables(text, path, length, fractions=not iq, symbols=True)
    separator, names, cells = _header_of_parts(text, table)
    if table.width == 1 and separator == "," and names == 2:  # under I,Q the row 3,5 is no decimal fraction
        (table,) = frame_tables(text, path, length, symbols=True)
    if table.is_complex or not table.width:
        return [table]
    if max(table.width, cells) < names:
        warn(
            f"the header of {path} names real and imaginary parts, but has {names} names for "
            f"{table.width} column{'s' * (table.width != 1)} of numbers: is a part missing?"
        )
    grid = table.values.reshape(-1, table.width)
    others = _MOST_OTHER_COLUMNS if table.width >= length else table.width
    if parts := _named_parts(grid.T, table.column_names, others):
        return [_with_grid(table, _join(*parts).T).remarking("the header names real and imaginary parts")]
    if parts := _named_parts(grid, table.row_labels, 0):
        return [_with_grid(table, _join(*parts)).remarking("the labels name real and imaginary parts")]
    return [table]


def _header_of_parts(text: str, table: Table) -> tuple[str, int, int]:
    """The separator of a header that names parts, its number of names, and the first row's number of cells.

    Empty names and cells do not count. Without such a header, the result is ("", 0, 0).
    """
    assert table.lines is not None
    *above, first_row = text.split("\n", table.lines[0])[: table.lines[0]]
    for line, separator in product(above[-2:], ",;\t"):
        if part_pairs(names := _filled_cells(line, separator)):
            return separator, len(names), len(_filled_cells(first_row, separator))
    return "", 0, 0


def _filled_cells(line: str, separator: str) -> list[str]:
    return [cell for cell in line.split(separator) if cell.strip('" ')]


def _named_parts(series: NDArray, names: Sequence[str], most_others: int) -> tuple[NDArray, NDArray] | None:
    """The real and the imaginary parts among `series`, if `names` shows them."""
    pairs = part_pairs(names)
    if not pairs or len(series) - 2 * len(pairs) > most_others:
        return None
    real, imaginary = (series[list(places)] for places in zip(*pairs, strict=True))
    return (real, imaginary) if _are_parts(real, imaginary) else None


def _are_parts(real: NDArray, imaginary: NDArray) -> bool:
    """An `i` that counts upwards is an index, even beside a `q` or an `r`."""
    counts = (
        part.size > 2 and np.array_equal(part.ravel(), part.flat[0] + np.arange(part.size))
        for part in (real, imaginary)
    )
    return real.shape == imaginary.shape and not any(counts)


def iq_table(table: Table) -> Table | None:
    """A real table of two columns or two rows as one run of symbols. None for any other table."""
    if table.is_complex or table.is_stream:
        return None
    for part in reversed(list(table.trimmings())):
        if part.width == 2:
            return _with_grid(part, _join(part.values[0::2], part.values[1::2])[:, None])
    if table.width and len(table.lengths) == 2:
        return _with_grid(table, _join(*table.values.reshape(2, -1))[None])
    return None


def as_symbols(tables: list[Table], iq: bool) -> list[Table]:
    """`tables`, each complex one with a remark on how it is read. With `iq`, only those that are symbols."""
    if iq:
        path = tables[0].path
        tables = [paired for table in tables if (paired := table if table.is_complex else iq_table(table))]
        if not tables:
            raise InputError(
                f"--iq is for two columns or two rows, which {path} does not have. "
                "Values that are I and Q in turn need no flag"
            )
    return [_explained(table) if table.is_complex else table for table in tables]


def _explained(table: Table) -> Table:
    if len(table.values) > 1 and table.values.real.any() and not table.values.imag.any():
        real = replace(table, values=table.values.real.copy())
        return real.remarking("every imaginary part is 0, so only the real parts are read")
    return table.remarking("each symbol gives two LLRs: its real part, then its imaginary part")


def _join(real: NDArray, imaginary: NDArray) -> NDArray[np.complex128]:
    """Unlike real + 1j * imaginary, this keeps an infinite part from making the other one NaN."""
    joined = np.empty(real.shape, np.complex128)
    with np.errstate(all="ignore"):
        joined.real, joined.imag = real, imaginary
    return joined


def _with_grid(table: Table, grid: NDArray) -> Table:
    lines = table.lines if len(grid) == len(table.lengths) else None
    return replace(table, values=grid.ravel(), lengths=np.full(len(grid), grid.shape[1]), lines=lines)
