"""Files of LLRs: real values, a core's integers in each way of writing them, and raw binary samples."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from model.errors import InputError
from model.files.frames import MAX_FRAME_FILE_BYTES, choose_frames, frame_tables
from model.files.memories import Words, read_memory, read_words
from model.files.numbers import array_tables, frame_text
from model.files.tables import Table, check_count
from model.files.text import decode_text, is_binary, read_bytes, refuse_foreign
from model.notices import quoted, warn

LLR_FORMATS = ("float32", "int8", "uint8", "offset", "hex", "binary")

_SAMPLES = {"float32": "<f4", "int8": "i1", "uint8": "u1", "offset": "u1"}
_RADIXES = {"hex": 16, "binary": 2}
_WIDEST_LLR = 16
_PROBED_BYTES = 1 << 16
_FEWEST_PROBED = 32
# The last byte of a float32 from 2^-13 to 2^15, without its sign.
_USUAL_EXPONENTS = range(0x39, 0x47)
_HEX_TEXT = re.compile(r"(?i)(?:(?:0x|@|\d+'h)?[0-9a-f_]++[\s,;]++){8}")

Llrs = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class LlrFile:
    """`llrs` (frames, length), which may be infinite. With `raw` they are a core's integers."""

    path: Path
    llrs: Llrs
    raw: bool
    llr_format: str | None = None


def read_llr_file(
    path: str | os.PathLike[str],
    length: int,
    *,
    symbol: str = "N",
    raw: bool = False,
    llr_format: str | None = None,
    word_bits: int = 8,
) -> LlrFile:
    """Frames of `length` LLRs. Hex and binary words have `word_bits` bits, unless they show another width."""
    path = Path(path)
    if llr_format not in (None, *LLR_FORMATS):
        raise InputError(f"--llr-format is one of {', '.join(LLR_FORMATS)}, not {quoted(llr_format)}")
    data = read_bytes(path, MAX_FRAME_FILE_BYTES, way_out="split it")
    content = _content(data, path, length, llr_format)
    raw = raw or llr_format not in (None, "float32")
    if isinstance(content, Words):
        raw = raw or content.bits > 0
        content = [_word_table(content, llr_format, word_bits)]
    # A workspace often holds the codewords beside their LLRs.
    tables = [table for table in content if len(content) == 1 or table.values.min() < 0] or content
    table, llrs = choose_frames(tables, length, symbol)
    table.refuse_any(np.isnan(table.values), "is not an LLR")
    if raw:
        flag = f"--llr-format {llr_format}" if llr_format not in (None, "float32") else "--raw"
        table.refuse_any(table.values != np.round(table.values), f"is not a whole number, as {flag} needs")
    if llr_format == "int8":
        wrong = (table.values < -128) | (table.values > 127)
        table.refuse_any(wrong, "is not from -128 to 127; for 0 to 255, give --llr-format uint8 or offset")
    elif llr_format in ("uint8", "offset"):
        wrong = (table.values < 0) | (table.values > 255)
        table.refuse_any(wrong, f"is not from 0 to 255, as --llr-format {llr_format} needs")
        llrs = llrs - 128 if llr_format == "offset" else twos_complement(llrs, 8)
    return LlrFile(path, llrs, raw, llr_format)


def twos_complement(words: Llrs, bits: int) -> Llrs:
    """What unsigned words of this width stand for."""
    return np.where(words >= 2.0 ** (bits - 1), words - 2.0**bits, words)


def _content(data: bytes, path: Path, length: int, llr_format: str | None) -> list[Table] | Words:
    if arrays := array_tables(data, path):
        if llr_format in _RADIXES:
            raise InputError(f"{path} holds an array, but --llr-format {llr_format} is for words in text")
        return arrays
    if llr_format in _SAMPLES and not _is_numeric_text(data, path):
        return [_samples(data, path, llr_format)]
    refuse_foreign(data, path)
    if is_binary(data):
        raise InputError(
            f"{path} is binary data or damaged text; for raw samples, give --llr-format float32 or int8"
        )
    text = frame_text(data, path)
    if words := read_memory(text, path):
        return words
    if llr_format in _RADIXES:
        return read_words(text, path, _RADIXES[llr_format])
    try:
        return frame_tables(text, path, length, fractions=True)
    except InputError as error:
        hexes = _HEX_TEXT.finditer(text[:4096] + "\n")
        if any(re.search("(?i)[0-9][a-f]|[a-f][0-9a-f]|0x", match[0]) for match in hexes):
            raise InputError(f"{error}; if these are hex words, give --llr-format hex") from None
        if not _is_numeric_text(data, path) and len(data) % length == 0 and data.count(b" ") * 10 < len(data):
            raise InputError(f"{error}; if these are raw bytes, give --llr-format int8") from None
        raise


def _is_numeric_text(data: bytes, path: Path) -> bool:
    """Bytes that happen to be printable are still not numbers parted by separators."""
    if is_binary(data):
        return False
    try:
        text = decode_text(data[:_PROBED_BYTES], path)
    except InputError:
        return False
    numbers = re.findall(r"(?<![\s,;|\"])[\s,;|\"]++[-+]?\.?\d[\d.]*+(?:[eE][-+]?\d++)?", text)
    return 2 * sum(map(len, numbers)) > len(text) and len(numbers) > 2


def _samples(data: bytes, path: Path, llr_format: str) -> Table:
    """As GNU Radio's file sink, C's fwrite and NumPy's tofile write them: little-endian, with no header."""
    kind = np.dtype(_SAMPLES[llr_format])
    if not data:
        raise InputError(f"{path} holds no numbers")
    if len(data) % kind.itemsize:
        raise InputError(f"{path} has {len(data)} bytes, which is no run of {llr_format} values")
    check_count(len(data) // kind.itemsize, path)
    with np.errstate(invalid="ignore"):
        values = np.frombuffer(data, kind).astype(np.float64)
    if llr_format == "float32":
        _check_floats(values, path)
    else:
        _refuse_wider_samples(data[:_PROBED_BYTES], path, llr_format)
    return Table(path, values, np.array([len(values)]), is_stream=True)


def _check_floats(values: Llrs, path: Path) -> None:
    size = np.abs(values[:4096])
    if (np.isfinite(size) & (size > 0) & ((size < 1e-12) | (size > 1e12))).mean() > 0.1:
        message = (
            f"many values in {path} are absurdly large or small: --llr-format float32 reads little-endian "
            "floats of 4 bytes. Save any other kind as .npy"
        )
        if np.isnan(values).any():
            raise InputError(message)
        warn(message)


def _refuse_wider_samples(data: bytes, path: Path, llr_format: str) -> None:
    """Bytes that are LLRs are all alike. Those of wider samples differ by their place in the sample."""
    places = np.frombuffer(data, np.int8, len(data) // 4 * 4).reshape(-1, 4).astype(int)
    if len(places) < _FEWEST_PROBED:
        return
    refusal = f"{path} does not hold the single bytes that --llr-format {llr_format} reads, but seems to hold"
    like_exponents = np.isin(places & 0x7F, _USUAL_EXPONENTS).mean(axis=0)
    if like_exponents[3] > 0.9 and like_exponents[0] < 0.4:
        raise InputError(f"{refusal} floats: give --llr-format float32")
    low, high = places[:, 0::2], places[:, 1::2]
    if high.min() < 0 <= high.max() and 6 * np.abs(high).mean() < np.abs(low).mean():
        raise InputError(f"{refusal} 16-bit integers: read them with numpy.fromfile, and save them as .npy")


def _word_table(words: Words, llr_format: str | None, word_bits: int) -> Table:
    table = words.table()
    if not words.bits or llr_format in ("uint8", "offset"):
        return replace(table, remarks=(f"read as {words.kind}",))
    # As $readmemh does, take the words for the core's width, if they fit it and show no narrower one.
    fits = table.values.max() < 1 << word_bits and not (words.padded and words.bits < word_bits)
    bits = word_bits if fits else words.bits
    values = twos_complement(table.values, min(bits, 64))
    table.refuse_any(np.abs(values) > 1 << _WIDEST_LLR - 1, "is too wide for an LLR; write one LLR a word")
    if llr_format in _RADIXES and bits == word_bits and words.kind.startswith(llr_format):
        return replace(table, values=values)
    remark = f"read as {words.kind}, with a core's integers in two's complement of {bits} bits"
    return replace(table, values=values, remarks=(remark,))
