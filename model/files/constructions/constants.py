"""Constants in Verilog, VHDL or C source, as masks."""

import re
from pathlib import Path

import numpy as np

from model.errors import InputError
from model.files.tables import Table
from model.notices import quoted

_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|(?://|--|#(?![ \t]*+(?:\(|define)))[^\n]*", re.S)
_LITERAL = re.compile(
    r"(?<![\w'])(?:(?P<size>[0-9]{1,6}|[a-z_]\w*+)? ?'s?(?P<base>[bodh])\s*+(?P<digits>[0-9a-z_?]++)"
    r'|(?P<prefix>[box]?)"(?P<string>[0-9a-f_]++)"|0(?P<letter>[bx])(?P<number>[0-9a-f_]++)[ul]*+)',
    re.I,
)
_JOINT = re.compile(r"\s*+[,&]\s*+")
_ENDING = re.compile(r"[ \t]*+(?:[;,)}\]\n]|\Z)")
_NAME = re.compile(r"define\s++(\w++)|constant\s++(\w++)|(\w++)\s*+(?:\[[^\]]*+\]\s*+)*+<?=", re.I)
_RISING = re.compile(r"\[\s*+0\s*+:|\(\s*+0\s++to\b", re.I)
_RADIXES = {"": 2, "b": 2, "o": 8, "d": 10, "h": 16, "x": 16}
_SOURCE = re.compile(r"\b(?:localparam|parameter|constant|define)\b|'s?[bh][0-9a-f]", re.I)
_MOST_CONSTANTS = 256

Literal = re.Match[str]


def is_source(text: str) -> bool:
    return _SOURCE.search(_COMMENT.sub("", text)) is not None


def constant_tables(text: str, path: Path, n: int) -> list[Table]:
    """The bits of each constant that has `n`, bit 0 first, and the values of each other list of literals."""
    text = _COMMENT.sub(lambda match: " " + "\n" * match[0].count("\n"), text)
    runs: list[list[Literal]] = []
    for literal in _LITERAL.finditer(text):
        if runs and _JOINT.fullmatch(text, runs[-1][-1].end(), literal.start()):
            runs[-1].append(literal)
        else:
            runs.append([literal])
    if len(runs) > _MOST_CONSTANTS:
        raise InputError(f"{path} has more than the limit of {_MOST_CONSTANTS} constants")
    tables, end = [], 0
    for run in runs:
        declaration, end = text[end : run[0].start()][-300:].rpartition(";")[2], run[-1].end()
        if _ENDING.match(text, end) and (table := _table(run, declaration, path, n)):
            names = ["".join(groups) for groups in _NAME.findall(declaration)]
            tables.append(table.named(f"the constant {quoted(names[-1])}" if names else "a constant"))
    return tables


def bit_table(words: list[int], widths: list[int], path: Path) -> Table:
    """A row for each word, with its bit 0 first."""
    digits = "".join(f"{word:0{width}b}"[::-1] for word, width in zip(words, widths, strict=True))
    return Table(path, np.array(list(digits), np.float64), np.array(widths))


def _table(run: list[Literal], declaration: str, path: Path, n: int) -> Table | None:
    words, widths = map(list, zip(*(_value(literal, path) for literal in run), strict=True))
    if len(run) == 1 and not (run[0]["size"] or "").isdigit() and not run[0]["string"]:
        widths = [max(n, words[0].bit_length())]
    if sum(widths) != n:
        wide = max(words) >> 32
        return None if len(run) == 1 or wide else Table(path, np.array(words, float), np.array([len(run)]))
    if declaration.rstrip().endswith("'{") or run[0]["letter"]:  # an array, whose first element comes first
        return bit_table(words, widths, path)
    table = bit_table(words[::-1], widths[::-1], path)
    return Table(path, table.values[::-1], table.lengths[::-1]) if _RISING.search(declaration) else table


def _value(literal: Literal, path: Path) -> tuple[int, int]:
    """A literal's value and width."""
    radix = _RADIXES[(literal["base"] or literal["prefix"] or literal["letter"] or "").lower()]
    digits = (literal["digits"] or literal["string"] or literal["number"]).replace("_", "")
    size = literal["size"] or ""
    try:
        value = int(digits, radix)
    except ValueError:
        value = -1
    width = int(size) if size.isdigit() else len(digits) * (radix - 1).bit_length()
    if value >> width or not width:
        line = literal.string.count("\n", 0, literal.start()) + 1
        raise InputError(f"{path}, line {line}: {quoted(literal[0])} is not a number of {width} bits")
    return value, width
