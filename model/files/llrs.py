"""Files of LLRs: real values, a core's integers in each way of writing them, and raw binary samples."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from model.errors import InputError
from model.files.arrangement import Misfit, choose_frames, hold_frames
from model.files.arrays import array_tables
from model.files.memories import Words, read_memory, read_words
from model.files.numbers import frame_text
from model.files.samples import SAMPLE_TYPES, is_numeric_text, sample_table
from model.files.symbols import as_symbols, iq_table, symbol_text_tables
from model.files.tables import MAX_ARRAY_BYTES, Table
from model.files.text import is_binary, read_bytes, refuse_foreign
from model.notices import quoted

_RADIXES = {"hex": 16, "binary": 2}

LLR_FORMATS = (*SAMPLE_TYPES, *_RADIXES)
REAL_FORMATS = (None, "float32", "float64", "complex64", "complex128")
"""Those that hold real LLRs. The others hold a core's integers."""

_WIDEST_LLR = 16
_HEX_TEXT = re.compile(r"(?i)(?:(?:0x|@|\d+'h)?[0-9a-f_]++[\s,;]++){8}")

Llrs = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class LlrFile:
    """`llrs` (frames, length), which may be infinite. With `raw` they are a core's integers."""

    path: Path
    llrs: Llrs
    raw: bool
    llr_format: str | None = None
    from_symbols: bool = False
    """The LLRs are the real and imaginary parts of complex symbols, in turn."""


def read_llr_file(
    path: str | os.PathLike[str],
    length: int,
    *,
    symbol: str = "N",
    raw: bool = False,
    llr_format: str | None = None,
    word_bits: int = 8,
    iq: bool = False,
    blocks: int = 1,
) -> LlrFile:
    """Frames of `length` LLRs. Hex and binary words have `word_bits` bits, unless they show another width.

    With `iq`, two columns or two rows are the parts of complex symbols. A frame may be written as `blocks`
    equal pieces, each in a row or a column of its own.
    """
    path = Path(path)
    if llr_format not in (None, *LLR_FORMATS):
        raise InputError(f"--llr-format is one of {', '.join(LLR_FORMATS)}, not {quoted(llr_format)}")
    data = read_bytes(path, MAX_ARRAY_BYTES, way_out="split it")
    content = _content(data, path, length, llr_format, iq)
    raw = raw or llr_format not in REAL_FORMATS
    if isinstance(content, Words):
        raw = raw or content.bits > 0
        content = [_word_table(content, llr_format, word_bits)]
    table, llrs = _frames(as_symbols(content, iq), length, symbol, blocks)
    from_symbols = table.is_complex
    if from_symbols:
        table = replace(table, values=table.values.view(np.float64), lengths=2 * table.lengths)
    _check_values(table, raw, llr_format)
    if llr_format in ("uint8", "offset"):
        llrs = llrs - 128 if llr_format == "offset" else twos_complement(llrs, 8)
    return LlrFile(path, llrs, raw, llr_format, from_symbols)


def _frames(tables: list[Table], length: int, symbol: str, blocks: int) -> tuple[Table, Llrs]:
    block = length // blocks
    if blocks > 1 and not hold_frames(tables, length) and hold_frames(tables, block):
        table, llrs = choose_frames(_likeliest(tables, block), block, symbol.removeprefix(str(blocks)))
        if len(llrs) % blocks:
            raise InputError(f"a frame has {blocks} code blocks, but {table.path} holds {len(llrs)}")
        return table, llrs.reshape(-1, length)
    try:
        return choose_frames(_likeliest(tables, length), length, symbol)
    except Misfit as misfit:
        if hold_frames([paired for table in misfit.tables if (paired := iq_table(table))], length):
            raise misfit.hinting("if its two columns or rows are I and Q, give --iq") from None
        raise


def _likeliest(tables: list[Table], length: int) -> list[Table]:
    """A workspace often holds the codewords and the received symbols beside the LLRs, which go first."""
    if len(tables) == 1:
        return tables
    symbols = [table for table in tables if table.is_complex]
    real = [table for table in tables if not table.is_complex]
    real = [table for table in real if table.values.min() < 0] or real
    if hold_frames([table for table in real if not (symbols and table.holds_bits)], length):
        return real
    return symbols if hold_frames(symbols, length) else real + symbols


def _check_values(table: Table, raw: bool, llr_format: str | None) -> None:
    table.refuse_any(np.isnan(table.values), "is not an LLR")
    if raw:
        flag = "--raw" if llr_format in REAL_FORMATS else f"--llr-format {llr_format}"
        table.refuse_any(table.values != np.round(table.values), f"is not a whole number, as {flag} needs")
    if llr_format in SAMPLE_TYPES and llr_format not in REAL_FORMATS:
        limits = np.iinfo(SAMPLE_TYPES[llr_format])
        way_out = "; for 0 to 255, give --llr-format uint8 or offset"
        table.refuse_any(
            (table.values < limits.min) | (table.values > limits.max),
            f"is not from {limits.min} to {limits.max}"
            + (way_out if llr_format == "int8" else f", as --llr-format {llr_format} needs"),
        )


def twos_complement(words: Llrs, bits: int) -> Llrs:
    """What unsigned words of this width stand for."""
    return np.where(words >= 2.0 ** (bits - 1), words - 2.0**bits, words)


def _content(data: bytes, path: Path, length: int, llr_format: str | None, iq: bool) -> list[Table] | Words:
    if arrays := array_tables(data, path, symbols=True):
        if llr_format in _RADIXES:
            raise InputError(f"{path} holds an array, but --llr-format {llr_format} is for words in text")
        return arrays
    if llr_format in SAMPLE_TYPES and not is_numeric_text(data, path):
        return [sample_table(data, path, llr_format)]
    refuse_foreign(data, path)
    if is_binary(data):
        raise InputError(
            f"{path} is binary data or damaged text; for raw samples, give --llr-format float32, "
            "float64, complex64, complex128, int16 or int8"
        )
    text = frame_text(data, path)
    if words := read_memory(text, path):
        return words
    if llr_format in _RADIXES:
        return read_words(text, path, _RADIXES[llr_format])
    try:
        return symbol_text_tables(text, path, length, iq)
    except InputError as error:
        hexes = _HEX_TEXT.finditer(text[:4096] + "\n")
        if any(re.search("(?i)[0-9][a-f]|[a-f][0-9a-f]|0x", match[0]) for match in hexes):
            raise InputError(f"{error}; if these are hex words, give --llr-format hex") from None
        if not is_numeric_text(data, path) and len(data) % length == 0 and data.count(b" ") * 10 < len(data):
            raise InputError(f"{error}; if these are raw bytes, give --llr-format int8") from None
        raise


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
