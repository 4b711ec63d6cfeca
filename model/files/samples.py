"""Raw binary samples with no header, and the signs that they are of another type than the user said."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from model.errors import InputError
from model.files.tables import Table, check_count
from model.files.text import decode_text, is_binary
from model.notices import warn

SAMPLE_TYPES = {
    "float32": "<f4",
    "float64": "<f8",
    "complex64": "<c8",
    "complex128": "<c16",
    "int16": "<i2",
    "int8": "i1",
    "uint8": "u1",
    "offset": "u1",
}
"""NumPy's type for each --llr-format of raw samples."""

_PROBED_BYTES = 1 << 16
_FEWEST_PROBED = 32
# The last byte of a float32 from 2^-13 to 2^15, without its sign.
_USUAL_EXPONENTS = range(0x39, 0x47)
# As signed bytes, the low halves of large 16-bit samples have a mean magnitude of 64. LLRs have less.
_BELOW_RANDOM_BYTES = 40


def is_numeric_text(data: bytes, path: Path) -> bool:
    """Bytes that happen to be printable are still not numbers parted by separators."""
    if is_binary(data):
        return False
    try:
        text = decode_text(data[:_PROBED_BYTES], path)
    except InputError:
        return False
    numbers = re.findall(r"(?<![\s,;|\"])[\s,;|\"]++[-+]?\.?\d[\d.]*+(?:[eE][-+]?\d++)?", text)
    return 2 * sum(map(len, numbers)) > len(text) and len(numbers) > 2


def sample_table(data: bytes, path: Path, llr_format: str) -> Table:
    """As GNU Radio's file sink, C's fwrite and NumPy's tofile write them: little-endian, with no header."""
    kind = np.dtype(SAMPLE_TYPES[llr_format])
    if not data:
        raise InputError(f"{path} holds no numbers")
    if len(data) % kind.itemsize:
        raise InputError(f"{path} has {len(data)} bytes, which is no run of {llr_format} values")
    parts = np.frombuffer(data, kind)
    parts = parts.view(parts.real.dtype)
    check_count(len(parts), path)
    with np.errstate(invalid="ignore"):
        values = parts.astype(np.float64)
    probe = data[:_PROBED_BYTES]
    if parts.dtype.kind == "f":
        _check_floats(values, probe, path, llr_format, parts.itemsize)
    elif parts.itemsize == 2:
        _check_int16(probe, path)
    else:
        _check_bytes(probe, path, llr_format)
    values = values.view(np.complex128 if kind.kind == "c" else np.float64)
    return Table(path, values, np.array([len(values)]), is_stream=True)


def _words(data: bytes, size: int) -> NDArray[np.int64]:
    """(words, size): the signed bytes of each whole word."""
    return np.frombuffer(data, np.int8, len(data) // size * size).reshape(-1, size).astype(np.int64)


def _like_float32(words: NDArray[np.int64], other_byte: int) -> bool:
    """Whether the fourth byte of each word looks like a float32's exponent, and `other_byte` does not."""
    if len(words) < _FEWEST_PROBED:
        return False
    like_exponents = np.isin(words & 0x7F, _USUAL_EXPONENTS).mean(axis=0)
    return bool(like_exponents[3] > 0.9 and like_exponents[other_byte] < 0.4)


def _check_floats(values: NDArray[np.float64], probe: bytes, path: Path, llr_format: str, size: int) -> None:
    reads = f"--llr-format {llr_format} reads little-endian floats of {size} bytes"
    others = "float64 or complex128" if size == 4 else "float32 or complex64"
    remedy = f"For floats of {12 - size} bytes, give {others}"
    sizes = np.abs(values[:4096])
    if (np.isfinite(sizes) & (sizes > 0) & ((sizes < 1e-12) | (sizes > 1e12))).mean() > 0.1:
        message = f"many values in {path} are absurdly large or small: {reads}. {remedy}"
        if np.isnan(values).any():
            raise InputError(message)
        warn(message)
    elif size == 8 and len(np.unique(sizes)) > 2 and _like_float32(_words(probe, 8), other_byte=1):
        warn(f"{path} seems to hold shorter floats: {reads}. {remedy}")
    elif size == 4 and len(sizes) >= _FEWEST_PROBED and sizes[1::2].any() and not sizes[::2].any():
        warn(f"every other value in {path} is 0, as in longer floats: {reads}. {remedy}")


def _check_int16(probe: bytes, path: Path) -> None:
    """Only distinct values count, as a few repeated ones, such as saturated LLRs, can look like anything."""
    doubt = f"{path} seems not to hold the little-endian 16-bit integers that --llr-format int16 reads, but"
    if _like_float32(_words(probe, 4), other_byte=1):
        raise InputError(f"{doubt} floats: give --llr-format float32")
    distinct = np.unique(np.frombuffer(probe, "<i2"))
    if len(distinct) < _FEWEST_PROBED // 2:
        return
    low, high = np.abs(_words(distinct.tobytes(), 2)).mean(axis=0)
    swapped = distinct.byteswap().astype(int)
    if swapped.min() < 0 and 6 * np.abs(swapped).mean() < np.abs(distinct.astype(int)).mean():
        warn(f"{doubt} big-endian ones: swap the bytes of each")
    elif len(distinct) >= _FEWEST_PROBED and high / 2 < low < min(2 * high, _BELOW_RANDOM_BYTES):
        warn(f"{doubt} single bytes: give --llr-format int8")


def _check_bytes(probe: bytes, path: Path, llr_format: str) -> None:
    """Bytes that are LLRs are all alike. Those of wider samples differ by their place in the sample."""
    words = _words(probe, 4)
    if len(words) < _FEWEST_PROBED:
        return
    refusal = f"{path} does not hold the single bytes that --llr-format {llr_format} reads, but seems to hold"
    if _like_float32(words, other_byte=0):
        raise InputError(f"{refusal} floats: give --llr-format float32")
    low, high = words[:, 0::2], words[:, 1::2]
    if high.min() < 0 <= high.max() and 6 * np.abs(high).mean() < np.abs(low).mean():
        raise InputError(f"{refusal} 16-bit integers: give --llr-format int16")
