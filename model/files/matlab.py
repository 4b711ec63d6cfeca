"""MAT-files up to version 7, through SciPy. Only numeric variables are loaded, once their size is known."""

import io
import math
import struct
import warnings
import zlib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from model.errors import InputError
from model.files.tables import MAX_ARRAY_BYTES, MAX_VALUES, check_count

_HEADER_BYTES = 128
_TITLE = b"MATLAB 5.0 MAT-file, written by polargen".ljust(116)
_MATRIX, _COMPRESSED = 14, 15
_NUMERIC_CLASSES = range(6, 16)
_NUMERIC_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_COMPLEX = 0x800


def is_mat(data: bytes) -> bool:
    return data.startswith(b"MATLAB ") and data[126:_HEADER_BYTES] in (b"IM", b"MI")


def mat_arrays(data: bytes, path: Path) -> dict[str, NDArray]:
    """The dense, numeric variables by their names."""
    from scipy.io import loadmat

    order = "<" if data[126:_HEADER_BYTES] == b"IM" else ">"
    if struct.unpack_from(f"{order}H", data, 124)[0] != 0x100:
        raise InputError(f"{path} is a damaged MAT-file of version 7.3; save it again, or with '-v7'")
    try:
        with warnings.catch_warnings(action="ignore"):
            kept = b"".join(_numeric_elements(data, order, path))
            variables = loadmat(io.BytesIO(data[:_HEADER_BYTES] + kept))
    except (InputError, MemoryError):
        raise
    except Exception:  # SciPy raises many kinds
        raise InputError(f"{path} is a damaged MAT-file; is it cut short?") from None
    return {name: array for name, array in variables.items() if isinstance(array, np.ndarray)}


def mat_bytes(name: str, array: NDArray) -> bytes:
    """A MAT-file of one variable. It holds no date, so that the same array gives the same bytes."""
    from scipy.io import savemat

    savemat(stream := io.BytesIO(), {name: array})
    return _TITLE + stream.getvalue()[len(_TITLE) :]


def _numeric_elements(data: bytes, order: str, path: Path) -> list[bytes]:
    """The plain matrices, unpacked. SciPy's reader trusts type codes, and can crash on a wrong one."""
    elements, start, room = [], _HEADER_BYTES, MAX_ARRAY_BYTES
    while start < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, start)
        element, start = data[start : start + 8 + size], start + 8 + size
        if kind == _COMPRESSED:
            unpacker = zlib.decompressobj()
            element = unpacker.decompress(element[8:], room + 1)
            if (room := room - len(element)) < 0:
                check_count(MAX_VALUES + 1, path)
            if not unpacker.eof:
                raise ValueError
        kind, size, _, _, flags = struct.unpack_from(f"{order}5I", element)
        if kind != _MATRIX or size != len(element) - 8:
            raise ValueError
        if flags & 0xFF in _NUMERIC_CLASSES:
            _, shape, at = _part(element, 24, order)
            check_count(math.prod(np.frombuffer(shape, f"{order}u4").tolist()), path)
            _, name, at = _part(element, at, order)
            for _half in range(2 if flags & _COMPLEX else 1):  # the real parts, then the imaginary ones
                kind, _, at = _part(element, at, order)
                if kind not in _NUMERIC_TYPES:
                    raise ValueError
            elements += [element] if name else []  # the one without a name holds MATLAB's own objects
    return elements


def _part(element: bytes, at: int, order: str) -> tuple[int, memoryview, int]:
    """The type and the bytes of the part at `at`, and where the next begins. A short one lies in its tag."""
    kind, size = struct.unpack_from(f"{order}II", element, at)
    if kind >> 16:
        return kind & 0xFFFF, memoryview(element)[at + 4 : at + 4 + (kind >> 16)], at + 8
    return kind, memoryview(element)[at + 8 : at + 8 + size], at + 8 + -(-size // 8) * 8
