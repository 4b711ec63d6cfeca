"""Rows of numbers from a file, each with the line it came from."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from model.errors import InputError

MAX_VALUES = 1 << 25
MAX_ARRAY_BYTES = 8 * MAX_VALUES + (1 << 20)
"""Room for the most values as float64, and a header."""


@dataclass(frozen=True, eq=False)
class Table:
    """`values` row after row. Rows may differ in length; `lines` is None for an array."""

    path: Path
    values: NDArray
    """float64, or complex128 if the file holds symbols."""
    lengths: NDArray[np.intp]
    lines: NDArray[np.intp] | None = None
    has_header: bool = False
    one_bracket: bool = False
    """The rows stand in one pair of brackets, so they may be a single row that was wrapped."""
    remarks: tuple[str, ...] = ()
    """What was skipped or assumed, for the user."""
    is_stream: bool = False
    """The rows mean nothing: the values simply follow one another, as in a memory."""
    name: str = ""
    """Which of a file's several tables this is."""
    column_names: tuple[str, ...] = ()
    """What the line above the numbers calls each column, if it names them all."""
    row_labels: tuple[str, ...] = ()
    """The word before each row, if every row has one."""

    @property
    def is_complex(self) -> bool:
        return self.values.dtype.kind == "c"

    @property
    def holds_bits(self) -> bool:
        return bool(((self.values == 0) | (self.values == 1)).all())

    def remarking(self, remark: str) -> "Table":
        return replace(self, remarks=(*self.remarks, remark))

    def named(self, name: str) -> "Table":
        return replace(self, name=name).remarking(f"{name} is read")

    @property
    def width(self) -> int | None:
        """The length of every row, or None if they differ."""
        return int(self.lengths[0]) if (self.lengths == self.lengths[0]).all() else None

    def row_name(self, row: int) -> str:
        return f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"

    def place(self, index: int) -> str:
        """Where `values[index]` stands, counted from 1 as editors do."""
        row = int(np.searchsorted(np.cumsum(self.lengths), index, side="right"))
        column = index - self.lengths[:row].sum()
        return self.row_name(row) + (f", value {column + 1}" if self.lengths[row] > 1 else "")

    def refusal(self, message: str) -> InputError:
        """`message` with the remarks, as what was skipped may be the cause."""
        return InputError(message + "".join(f" ({remark})" for remark in self.remarks))

    def refuse_any(self, wrong: NDArray[np.bool_], reason: str) -> None:
        """Name the first of `values` that is `wrong`."""
        if wrong.any():
            index = int(wrong.argmax())
            value = f"{self.values[index]:.12g}".replace("nan", "NaN")
            raise InputError(f"{self.path}, {self.place(index)}: {value} {reason}")

    def without_counting_row(self) -> "Table | None":
        """The rest, if the first row only numbers the columns, as a data frame's header does."""
        count = self.lengths[0]
        if self.lines is None or len(self.lengths) < 2 or self.lengths[1] - count not in (0, 1):
            return None
        # A lone 0 above bits is more likely one bit too many.
        if not _counts(self.values[:count]) or (count < 3 and np.isin(self.values, (0, 1)).all()):
            return None
        if count == 1 and self.values[0] != 0:
            return None
        return replace(
            self,
            values=self.values[count:],
            lengths=self.lengths[1:],
            lines=self.lines[1:],
            has_header=True,
            remarks=(*self.remarks, f"{self.row_name(0)} is taken for column numbers"),
        )

    def without_counting_column(self, *, last: bool = False) -> "Table | None":
        """The rest, if the first column, or the `last`, only numbers the rows."""
        if (self.width or 0) < 2 or (len(self.lengths) < 3 and not self.has_header):
            return None
        grid = self.values.reshape(len(self.lengths), -1)
        numbers, rest = (grid[:, -1], grid[:, :-1]) if last else (grid[:, 0], grid[:, 1:])
        if not _counts(numbers):
            return None
        remarks = (*self.remarks, f"the {'last' if last else 'first'} column is taken for row numbers")
        return replace(self, values=rest.ravel(), lengths=self.lengths - 1, remarks=remarks)

    def trimmings(self) -> Iterator["Table"]:
        """This table, then what is left of it without row numbers, column numbers, or both."""
        for table in filter(None, (self, self.without_counting_row())):
            yield from filter(None, (table, table.without_counting_column()))


def _counts(values: NDArray[np.float64]) -> bool:
    return values[0] in (0, 1) and bool((values == values[0] + np.arange(len(values))).all())


def array_table(array: NDArray, path: Path) -> Table:
    """An array in which at most two sides are longer than 1."""
    grid = array if array.ndim == 2 else np.atleast_2d(array.squeeze())
    with np.errstate(all="ignore"):  # long doubles may overflow to infinity
        values = grid.astype(np.complex128 if grid.dtype.kind == "c" else np.float64).ravel()
    return Table(path, values, np.broadcast_to(grid.shape[1], len(grid)))


def check_count(count: int, path: Path) -> None:
    if count > MAX_VALUES:
        raise InputError(f"{path} holds more than the limit of {MAX_VALUES} values; split it")
