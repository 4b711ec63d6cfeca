"""Files that hold arrays, as tables: NumPy's, MATLAB's and HDF5."""

from pathlib import Path

from numpy.typing import NDArray

from model.errors import InputError
from model.files.hdf5 import hdf5_arrays, is_hdf5
from model.files.matlab import is_mat, mat_arrays
from model.files.npy import is_npy, is_npz, npy_array, npz_arrays
from model.files.symbols import complex_array, join_parts
from model.files.tables import MAX_VALUES, Table, array_table, check_count
from model.notices import quoted


def array_tables(data: bytes, path: Path, *, symbols: bool = False) -> list[Table]:
    """A table for each real matrix in a file of arrays, and with `symbols` for each complex one too.

    Any other file has none.
    """
    if is_npy(data):
        return [_lone_table(npy_array(data, path), path, symbols)]
    if is_npz(data):
        noun, arrays, unread = "array", npz_arrays(data, path), "text, pickled objects"
    elif is_hdf5(data):
        noun, arrays, unread = "data set", hdf5_arrays(data, path), "text, cells, links to other files"
    elif is_mat(data):
        noun, arrays, unread = "variable", mat_arrays(data, path), "structs, cells, sparse matrices"
    else:
        return []
    named = {f"the {noun} {quoted(name)}": array for name, array in arrays.items()}
    if symbols:
        named = {
            f"the {noun} {' + j·'.join(map(quoted, names))}": complex_array(array)
            for names, array in join_parts(arrays).items()
        }
    kinds = "biufc" if symbols else "biuf"
    named = {name: array for name, array in named.items() if _is_matrix(array) and array.dtype.kind in kinds}
    if not named:
        what = "real matrix and no complex one" if symbols else "real matrix"
        raise InputError(f"{path} holds no {what}; {unread} and arrays of more dimensions are not read")
    real = {name: array for name, array in named.items() if array.dtype.kind != "c"}
    check_count(sum(array.size for array in real.values()), path)
    complex_values = sum(2 * array.size for name, array in named.items() if name not in real)
    if complex_values > MAX_VALUES and real:  # a long waveform must not hide the LLRs beside it
        remark = f"its complex {noun}s are passed over, as they exceed the limit of {MAX_VALUES} values"
        return [array_table(array, path).named(name).remarking(remark) for name, array in real.items()]
    check_count(complex_values, path)
    return [array_table(array, path).named(name) for name, array in named.items()]


def _lone_table(array: NDArray, path: Path, symbols: bool) -> Table:
    array = complex_array(array) if symbols else array
    if array.dtype.names or (array.dtype.kind == "c" and not symbols):
        what = "real or complex numbers" if symbols else "real numbers"
        raise InputError(f"{path} holds values of type {array.dtype}, not {what}")
    if not _is_matrix(array):
        raise InputError(f"{path} has the shape {array.shape}; at most two dimensions are read")
    check_count(array.size * (2 if array.dtype.kind == "c" else 1), path)
    return array_table(array, path)


def _is_matrix(array: NDArray) -> bool:
    return array.size > 0 and array.squeeze().ndim <= 2
