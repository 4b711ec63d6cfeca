"""Finding the rows in text: comments, headers, and the brackets of MATLAB, NumPy, JSON and C."""

import re
from dataclasses import dataclass
from pathlib import Path

from model.errors import InputError

MAX_LINES = 1 << 20
MAX_ROW_CHARACTERS = 1 << 22
MAX_HEADER_LINES = 100
AS_NPY = "save the numbers as .npy, which may hold more"

# A spreadsheet's error values begin with # too, and must not vanish as comments.
_COMMENT = re.compile(r"(?<![^\s;\]])(?:#(?![A-Z/0]+[!?]|N/A|NV\b)|%|//|```).*")
_MATLAB_COLUMNS = re.compile(r" *+Columns? \d++(?: (?:through|and) \d++)?:? *+")
_INDEXED_NAMES = re.compile(r"(?:[\s,;|\"]*+[A-Za-z]\w*+\(\d++\)){2}")
_MATLAB_SCALE = re.compile(r"\s*1\.0e[-+]\d+ \*\s*")
_OPENING = re.compile(r"(?:[^=]{1,80}=)?\s*+(?:[A-Za-z][\w.]*+(?=\())?(?=[\[({])")
_WRAPPING = re.compile(
    r"(?:np|numpy)\.(?:float|u?int)\d++\((?P<scalar>[^()\n]*+)\)"
    r"|,\s*+(?:dtype=[\w.'\"<>|]++|shape=\([\d, ]*+\))"
    r"|\b(?:(?:np\.|numpy\.)?array|tensor|logical|double|single|u?int\d++)(?=\()"
)
_CONTINUATION = re.compile(r"\.\.\.[ \t]*+\n")
_GROUP = re.compile(r"[\[({]([^\[\](){}]*+)[\])}]")
_NOT_PUNCTUATION = re.compile(r"[^\s\[\](){},;'.]")
_WORD = re.compile(r"[^\s,;|\"'\[\](){}]+")
_UNSIGNED = r"(?:\.?\d[\d.]*+(?:e[-+]?\d+)?|inf(?:inity)?|nan)"
_NUMBER = re.compile(rf"[-+]?{_UNSIGNED}(?:[-+]{_UNSIGNED}j)?|true|false", re.I)
_MISSING = re.compile(r"n/?a|null|none|#[a-z/0]+[!?]?", re.I)
_DIGIT_FIRST = re.compile(r"[-+]?\.?\d")


@dataclass(frozen=True)
class Layout:
    """Each row's line number and text, and the lines above them that were taken for a header."""

    rows: list[tuple[int, str]]
    header_lines: list[int]
    bracketed: bool = False
    one_bracket: bool = False


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None


def check_lines(text: str, path: Path) -> None:
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{path} has more than the limit of {MAX_LINES} lines; {AS_NPY}")


def without_comments(text: str) -> str:
    return _COMMENT.sub("", text) if any(mark in text for mark in ("#", "%", "//", "```")) else text


def find_rows(text: str, path: Path) -> Layout:
    """Split `text` into rows, leaving out all that only surrounds the numbers."""
    check_lines(text, path)
    text = without_comments(text)
    lines = text.split("\n")
    if "Column" in text:
        _join_column_blocks(lines, path)
    header_lines: list[int] = []
    for index, line in enumerate(lines):
        if _MATLAB_SCALE.fullmatch(line):
            raise InputError(
                f"{path}, line {index + 1}: MATLAB scaled and rounded this display; use writematrix"
            )
        opening = None if _INDEXED_NAMES.match(line) else _OPENING.match(line)
        if opening and not _is_header(_WRAPPING.sub(_unwrapped, line[opening.end() :][:1000])):
            body = "\n".join([line[opening.end() :], *lines[index + 1 :]])
            return _checked(_bracketed(body, index + 1, header_lines, path), path)
        if _is_header(line):
            header_lines.append(index + 1)
            if len(header_lines) > MAX_HEADER_LINES:
                raise InputError(f"{path} holds no numbers in its first {MAX_HEADER_LINES} lines")
        elif _WORD.search(line):
            rows = [(number, row) for number, row in enumerate(lines[index:], index + 1) if _WORD.search(row)]
            return _checked(Layout(rows, header_lines), path)
    return Layout([], header_lines)


def _join_column_blocks(lines: list[str], path: Path) -> None:
    """MATLAB shows a wide array in blocks of columns. Move each row's pieces up to its first line."""
    blocks: dict[int, list[int]] = {}
    block: list[int] = []
    for index, line in enumerate(lines):
        if _MATLAB_COLUMNS.fullmatch(line):
            lines[index], block = "", blocks.setdefault(index, [])
        elif _WORD.search(line):
            block.append(index)
    rows = next(iter(blocks.values()), [])
    for heading, block in blocks.items():
        if len(block) != len(rows):
            raise InputError(f"{path}, line {heading + 1}: this block of columns has another number of rows")
    for first, *others in zip(*blocks.values(), strict=True):
        lines[first] = " ".join(lines[index] for index in (first, *others))
        for index in others:
            lines[index] = ""


def _is_header(line: str) -> bool:
    """A header is at least half words. A row of data with a slip or a gap in it must not pass for one."""
    words = [word for word in _WORD.findall(line[:1000]) if word != "..."]
    if not words or (len(words) == 1 and _DIGIT_FIRST.match(words[0])):
        return False
    values = [is_number(word) or _MISSING.fullmatch(word) is not None for word in words]
    return 2 * sum(values) <= len(values) and not (values[0] and len(values) == 2)


def _unwrapped(match: re.Match[str]) -> str:
    return match["scalar"] or "\n" * match[0].count("\n")


def _bracketed(body: str, line: int, header_lines: list[int], path: Path) -> Layout:
    """Each innermost pair of brackets is a row. In a lone pair, semicolons and line ends part the rows."""
    body = _WRAPPING.sub(_unwrapped, body)
    if sum(map(body.count, "[({")) + body.count(";") > 2 * MAX_LINES:
        raise InputError(f"{path} has more than the limit of {MAX_LINES} rows; {AS_NPY}")
    if sum(map(body.count, "[({")) != sum(map(body.count, "])}")):
        raise InputError(f"{path}: the brackets that open on line {line} do not match; is it cut short?")
    groups, end = [], 0
    for group in [*_GROUP.finditer(body), None]:
        start = group.start() if group else len(body)
        if stray := _NOT_PUNCTUATION.search(body, end, start):
            line += body.count("\n", end, stray.start())
            raise InputError(f"{path}, line {line}: there is more here than one array in brackets")
        if "..." in body[end:start]:
            raise InputError(f"{path}, line {line}: rows were left out at '...'; use numpy.savetxt")
        if group:
            line += body.count("\n", end, start)
            groups.append((line, group[1]))
            line, end = line + group[1].count("\n"), group.end()
    if len(groups) != 1:
        return Layout([group for group in groups if _WORD.search(group[1])], header_lines, bracketed=True)
    (line, inside), rows = groups[0], []
    for text in _CONTINUATION.sub("\v", inside).split("\n"):  # \v: a line end that is only white space
        for row in text.split(";"):
            rows += [(line, row)] if _WORD.search(row) else []
            line += row.count("\v")
        line += 1
    return Layout(rows, header_lines, bracketed=True, one_bracket=";" not in inside)


def _checked(layout: Layout, path: Path) -> Layout:
    for line, row in layout.rows:
        if len(row) > MAX_ROW_CHARACTERS:
            raise InputError(
                f"{path}, line {line}: a row has at most {MAX_ROW_CHARACTERS} characters; {AS_NPY}"
            )
    return layout
