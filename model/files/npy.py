"""NumPy's .npy and .npz files. Sizes are checked before anything is allocated, and nothing is unpickled."""

import io
import math
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from model.errors import InputError
from model.files.tables import MAX_ARRAY_BYTES, MAX_VALUES, check_count


class _NoNumbers(InputError):
    """A sound array of something else. An archive may hold such arrays beside the numbers."""


def is_npy(data: bytes) -> bool:
    return data.startswith(npy.MAGIC_PREFIX)


def is_npz(data: bytes) -> bool:
    """Whether `data` is a zip archive whose first member is a .npy file."""
    name_length = int.from_bytes(data[26:28], "little")
    return data.startswith(b"PK\x03\x04") and data[30 : 30 + name_length].endswith(b".npy")


def npy_array(data: bytes, path: Path) -> NDArray:
    """The array in a .npy file: numbers, or records of numbers."""
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            major, _ = npy.read_magic(stream)
            read_header = {1: npy.read_array_header_1_0}.get(major, npy.read_array_header_2_0)
            shape, fortran_order, dtype = read_header(stream)
    except Exception:  # NumPy lets the errors of Python's own tokenizer and parser through
        raise InputError(f"{path} is a .npy file with a damaged header") from None
    if dtype.hasobject:
        raise _NoNumbers(f"{path} holds pickled objects, which are never loaded; save a plain numeric array")
    if not _is_numeric(dtype):
        raise _NoNumbers(f"{path} holds values of type {dtype}, not numbers")
    count = math.prod(shape)
    if count == 0 or min(shape, default=1) < 0:
        raise _NoNumbers(f"{path} holds no numbers")
    check_count(count, path)
    if (extra := len(data) - stream.tell() - count * dtype.itemsize) != 0:
        fault = "is cut short" if extra < 0 else "has more after its first array"
        raise InputError(f"{path} {fault}: its header announces the shape {shape}")
    sides = [int(side) for side in shape if side != 1 or len(shape) == 2]
    return np.frombuffer(data, dtype, count, stream.tell()).reshape(
        sides, order="F" if fortran_order else "C"
    )


def npz_arrays(data: bytes, path: Path) -> dict[str, NDArray]:
    """The numeric arrays in a .npz file, by their names."""
    arrays = {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
            if sum(member.file_size for member in members) > MAX_ARRAY_BYTES:
                check_count(MAX_VALUES + 1, path)
            for member in members:
                with archive.open(member) as stream, suppress(_NoNumbers):
                    arrays[member.filename.removesuffix(".npy")] = npy_array(
                        stream.read(member.file_size), path
                    )
    except (InputError, MemoryError):
        raise
    except Exception:  # zipfile and its decompressors raise many kinds
        raise InputError(f"{path} is a damaged .npz file; is it cut short?") from None
    return arrays


def _is_numeric(dtype: np.dtype) -> bool:
    """Whether `dtype` is a number, or a record of real numbers."""
    if dtype.names:
        return all(dtype[name].kind in "iuf" for name in dtype.names)
    return dtype.kind in "biufc"
