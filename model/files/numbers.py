"""Numbers as people, MATLAB, NumPy and spreadsheets write them."""

import re
from array import array
from contextlib import suppress
from pathlib import Path

import numpy as np

from model.errors import InputError
from model.files.complex_text import with_plain_complex
from model.files.layout import AS_NPY, Layout, find_rows, is_number
from model.files.tables import Table, check_count
from model.files.text import MEBIBYTE, decode_text
from model.notices import quoted, warn

MAX_TEXT_BYTES = 64 * MEBIBYTE

_FULL_WIDTH = {chr(0xFEE0 + code): chr(code) for code in range(ord("!"), ord("~"))}
_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "∞": "inf", "“": '"', "”": '"', "‘": "'", "’": "'", "\u200b": "", **_FULL_WIDTH}
)
_SEPARATORS = str.maketrans(",;|\"'", "     ")
_TRUTH = {"true": 1.0, "false": 0.0}
_QUOTED_DECIMAL_COMMA = re.compile(r'"( *[-+]?\d++),(\d++(?:[eE][-+]?\d++)? *)"')
_NO_DECIMAL_COMMA = re.compile(r"\.|(?<!\d),|,(?!\d)|,\d++(?:[eE][-+]?\d++)?,")
_SEVERAL_CELLS = re.compile(r"\d[\s;|]++[-+]?\d|,\d++[eE]")
_PADDED_WHOLE_NUMBER = re.compile(r"\s*+\d++,00++\s*+")
_ROW_TWO = re.compile(r"[\s\"']*+2[\s,;|\"']++\w")
_OWN_JSON = re.compile(r'\s*+\{\s*+"format"\s*+:')
_IMAGINARY = re.compile(r"[\d.fn]j\b")
_UNITS = re.compile(r"(?<![^\s,;|\"])[(\[][A-Za-z.]{1,8}[)\]]")
_EMPTY_CELL = re.compile(r"[,;|] *+(?:\"\")?[,;|]")


def frame_text(data: bytes, path: Path) -> str:
    """A file of frames as text, which has a lower limit than an array."""
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(
            f"{path} is larger than the limit of {MAX_TEXT_BYTES // MEBIBYTE} MiB for text; {AS_NPY}"
        )
    return decode_text(data, path)


def text_table(
    text: str, path: Path, *, fractions: bool = False, bit_strings: int = 0, symbols: bool = False
) -> Table:
    """The numbers in `text`.

    With `fractions`, a column of values such as 1,5 has decimal commas, and is not two columns.
    A word of at least `bit_strings` zeros and ones is that many values; 0 turns this off.
    With `symbols`, complex numbers are read too.
    """
    if _OWN_JSON.match(text):
        raise InputError(
            f"{path} is one of polargen's JSON files, not a table; give a saved design to --code"
        )
    text = text if text.isascii() else text.translate(_TYPOGRAPHY)
    text, has_complex = with_plain_complex(text) if symbols else (text, False)
    layout = find_rows(text, path)
    if not layout.rows:
        raise InputError(f"{path} holds no numbers")
    remarks = []
    if skipped := layout.header_lines:
        which = f"line {skipped[0]} is" if len(skipped) == 1 else f"lines {skipped[0]} to {skipped[-1]} are"
        remarks.append(f"{which} taken for a header")
        _warn_of_reordered_columns(text.split("\n", skipped[-1])[skipped[-1] - 1], path)
    rows = [row for _, row in layout.rows]
    if '"' in text:
        rows = [_QUOTED_DECIMAL_COMMA.sub(r'"\1.\2"', row) for row in rows]
    if _has_decimal_commas(rows, layout, fractions):
        rows = [row.replace(",", ".") for row in rows]
        remarks.append("commas are taken for decimal marks")
    has_complex = has_complex and any(map(_IMAGINARY.search, rows))
    if labelled := all(_has_label(row) for row in rows):
        remarks.append("the first column is taken for labels")
    if annotated := bool(layout.header_lines) and all(_has_remark(row) for row in rows):
        remarks.append("the last column is taken for remarks")

    # In a column or a row that numbers the others, 10 and 11 are not bits.
    numbered = int(bool(bit_strings) and any(map(_ROW_TWO.match, rows[:5])))
    values, lengths = array("d"), list[int]()
    for (line, _), row in zip(layout.rows, rows, strict=True):
        if _EMPTY_CELL.search(row.strip(',;|" \t')):
            raise InputError(f"{path}, line {line}: a cell is empty")
        words = row.translate(_SEPARATORS).split()[labelled : -1 if annotated else None]
        if bit_strings and max(map(len, words)) >= bit_strings and (lengths or "2" not in words[1:]):
            words[numbered:] = [bit for word in words[numbered:] for bit in _bits(word, bit_strings)]
        where = f"{path}, line {line}"
        values.extend(_complex_parts(words, where) if has_complex else _numbers(words, "_" in row, where))
        lengths.append(len(words))
        check_count(len(values), path)
    lines = np.array([line for line, _ in layout.rows])
    return Table(
        path,
        np.array(values).view(np.complex128 if has_complex else np.float64),
        np.array(lengths),
        lines,
        bool(skipped),
        layout.one_bracket,
        tuple(remarks),
        column_names=_column_names(text, layout, lengths[0], annotated),
        row_labels=tuple(row[:200].translate(_SEPARATORS).split()[0] for row in rows if labelled),
    )


def _column_names(text: str, layout: Layout, width: int, annotated: bool) -> tuple[str, ...]:
    """The names in the nearest line above the rows. It may be a comment, as numpy.savetxt writes a header."""
    first = layout.rows[0][0]
    above = [line for line in text.split("\n", first - 1)[:-1] if re.search(r"\w", line)]
    for line in reversed(above[-2:]):  # a row of units may stand between the names and the numbers
        line = _UNITS.sub("", line).strip("#%/,;| \t")
        names = re.split(r"[,;|\t]" if re.search(r"[,;|\t]", line) else " +", line)[
            : -1 if annotated else None
        ]
        if len(names) >= width - 1 and len(set(names)) > 1:
            return ("", *names)[-width:]  # a column of row numbers often has no name
    return ()


def _warn_of_reordered_columns(header: str, path: Path) -> None:
    numbered = re.findall(r"(?<![A-Za-z])([A-Za-z]++)[_ \[(]?(\d{1,5})\b", header[:1000])[:16]
    numbers = [int(number) for _, number in numbered]
    if len(numbers) > 2 and len({name for name, _ in numbered}) == 1 and numbers != sorted(numbers):
        warn(f"the header of {path} does not count upwards, but its columns are read from left to right")


def _has_decimal_commas(rows: list[str], layout: Layout, fractions: bool) -> bool:
    """Every comma stands inside a number, no number has two, and something else parts the cells."""
    if layout.bracketed or not any("," in row for row in rows) or any(map(_NO_DECIMAL_COMMA.search, rows)):
        return False
    return (
        fractions or any(map(_SEVERAL_CELLS.search, rows)) or all(map(_PADDED_WHOLE_NUMBER.fullmatch, rows))
    )


def _has_label(row: str) -> bool:
    words = row[:200].translate(_SEPARATORS).split(maxsplit=1)
    return len(words) == 2 and words[0][0].isalpha() and not is_number(words[0])


def _has_remark(row: str) -> bool:
    words = row[-200:].translate(_SEPARATORS).split()
    return len(words) > 2 and words[-1].isalpha() and not is_number(words[-1])


def _bits(word: str, shortest: int) -> list[str]:
    return list(word) if len(word) >= shortest and not word.strip("01") else [word]


def _numbers(words: list[str], has_underscore: bool, where: str) -> list[float]:
    try:
        if not has_underscore:  # float() would read 1_0 as 10
            return list(map(float, words))
    except ValueError:
        pass
    return [_number(word, where) for word in words]


def _complex_parts(words: list[str], where: str) -> list[float]:
    """The real and the imaginary part of each word."""
    numbers = [_complex(word, where) for word in words]
    return [part for number in numbers for part in (number.real, number.imag)]


def _complex(word: str, where: str) -> complex:
    with suppress(ValueError):
        if is_number(word):  # complex() would also read 1_0 and a lone j
            return complex(word)
    return _number(word, where)


def _number(word: str, where: str) -> float:
    if word.lower() in _TRUTH:
        return _TRUTH[word.lower()]
    if word == "...":
        raise InputError(f"{where}: values were left out at '...'; use numpy.savetxt")
    try:
        return float(word.replace("_", "?"))
    except ValueError:
        raise InputError(f"{where}: {quoted(word)} is not a number") from None
