"""Rows of numbers from a file, each with the line it came from."""

import io
import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from model.errors import InputError

MAX_VALUES = 1 << 25


@dataclass(frozen=True, eq=False)
class Table:
    """`values` row after row. Rows may differ in length; `lines` is None for an array."""

    path: Path
    values: NDArray[np.float64]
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

    def without_counting_column(self) -> "Table | None":
        """The rest, if the first column only numbers the rows."""
        if (self.width or 0) < 2 or (len(self.lengths) < 3 and not self.has_header):
            return None
        grid = self.values.reshape(len(self.lengths), -1)
        if not _counts(grid[:, 0]):
            return None
        remarks = (*self.remarks, "the first column is taken for row numbers")
        return replace(self, values=grid[:, 1:].ravel(), lengths=self.lengths - 1, remarks=remarks)

    def trimmings(self) -> Iterator["Table"]:
        """This table, then what is left of it without row numbers, column numbers, or both."""
        for table in filter(None, (self, self.without_counting_row())):
            yield from filter(None, (table, table.without_counting_column()))


def _counts(values: NDArray[np.float64]) -> bool:
    return values[0] in (0, 1) and bool((values == values[0] + np.arange(len(values))).all())


def is_npy(data: bytes) -> bool:
    return data.startswith(npy.MAGIC_PREFIX)


def npy_table(data: bytes, path: Path) -> Table:
    """The array in a .npy file. Its header is checked before anything is allocated; nothing is unpickled."""
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            major, _ = npy.read_magic(stream)
            read_header = {1: npy.read_array_header_1_0}.get(major, npy.read_array_header_2_0)
            shape, fortran_order, dtype = read_header(stream)
    except Exception:  # NumPy lets the errors of Python's own tokenizer and parser through
        raise InputError(f"{path} is a .npy file with a damaged header") from None
    if dtype.hasobject:
        raise InputError(f"{path} holds pickled objects, which are never loaded; save a plain numeric array")
    if dtype.kind not in "biuf":
        raise InputError(f"{path} holds values of type {dtype}, not real numbers")
    count, sides = math.prod(shape), [side for side in shape if side != 1]
    if count == 0 or min(shape, default=1) < 0:
        raise InputError(f"{path} holds no numbers")
    check_count(count, path)
    if len(sides) > 2:
        raise InputError(f"{path} has the shape {shape}; at most two dimensions are read")
    if (extra := len(data) - stream.tell() - count * dtype.itemsize) != 0:
        fault = "is cut short" if extra < 0 else "has more after its first array"
        raise InputError(f"{path} {fault}: its header announces the shape {shape}")
    array = np.frombuffer(data, dtype, count, stream.tell())
    rows, columns = shape if len(shape) == 2 else [1, 1, *sides][-2:]
    return array_table(array.reshape(int(rows), int(columns), order="F" if fortran_order else "C"), path)


def array_table(array: NDArray, path: Path) -> Table:
    """An array in which at most two sides are longer than 1."""
    grid = array if array.ndim == 2 else np.atleast_2d(array.squeeze())
    with np.errstate(all="ignore"):  # long doubles may overflow to infinity
        return Table(path, grid.astype(np.float64).ravel(), np.broadcast_to(grid.shape[1], len(grid)))


def check_count(count: int, path: Path) -> None:
    if count > MAX_VALUES:
        raise InputError(f"{path} holds more than the limit of {MAX_VALUES} values; split it")
