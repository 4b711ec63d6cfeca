"""Memory images: $readmemh and $readmemb files, AMD's .coe, Intel's .mif, and Intel HEX."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from model.codes.code import MAX_LENGTH
from model.errors import InputError, require_range
from model.files.layout import check_lines
from model.files.tables import Table, check_count
from model.notices import quoted

WIDEST_NUMBER = 32

_DIGIT_BITS = {2: 1, 8: 3, 10: 0, 16: 4}
_WORDS = {
    2: ("a binary word", re.compile(r"(?:0b|\d*'s?b)?([01][01_]*)", re.I)),
    8: ("an octal word", re.compile(r"([0-7]+)")),
    10: ("a whole number", re.compile(r"([-+]?[0-9]{1,4000})")),
    16: ("a hex word", re.compile(r"(?:0x|\d*'s?h)?([0-9a-f][0-9a-f_]*)", re.I)),
}
_CELL = re.compile(r'[^\s,;|"\[\]{}]+')
_UNDEFINED = re.compile(r"[0-9a-fxz_]+", re.I)
_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|(?://|#(?![A-Z/0]+[!?]|N/A)|%)[^\n]*", re.S)
_COE_COMMENT = re.compile(r"^[ \t]*;.*[A-Za-z].*|#.*", re.M)
_COE_RADIX = re.compile(r"\b(?:memory_initialization_)?radix\s*=\s*(\w{1,9})", re.I)
_COE_VECTOR = re.compile(r"\b(?:memory_initialization_vector|coefdata)\s*=([^;]*)", re.I)
_MIF_COMMENT = re.compile(r"--[^\n]*|%[^%]*%|^[ \t]*(?:#|//)[^\n]*", re.M)
_MIF_BEGIN = re.compile(r"\bCONTENT\s+BEGIN\b", re.I)
_MIF_ENTRY = re.compile(r"\s*+(?:(\w++)|\[\s*+(\w++)\s*+\.\.\s*+(\w++)\s*+\])\s*+:([^:]*+)")
_MIF_RADIXES = {"BIN": 2, "OCT": 8, "DEC": 10, "UNS": 10, "HEX": 16}
_INTEL_RECORD = re.compile(r"^[ \t]*:[0-9a-f]{10}", re.I | re.M)


@dataclass(frozen=True)
class Words:
    """A memory's words in the order of their addresses, each with its line."""

    path: Path
    kind: str
    values: list[int]
    lines: list[int]
    bits: int
    """The width that is declared, or that the digits have. 0 for decimals, which carry their own sign."""
    padded: bool = True
    """The file was written for that width. Words without leading zeros may belong to a wider memory."""

    def __post_init__(self) -> None:
        if not self.values:
            raise InputError(f"{self.path} holds no numbers")

    def table(self) -> Table:
        """A number for each word."""
        for value, line in zip(self.values, self.lines, strict=True):
            if abs(value) >> WIDEST_NUMBER:
                raise InputError(
                    f"{self.path}, line {line}: a word of {value.bit_length()} bits; write one value a word"
                )
        lines = np.array(self.lines)
        starts = np.flatnonzero(np.diff(lines, prepend=0))
        lengths = np.diff(starts, append=len(lines))
        return Table(self.path, np.array(self.values, float), lengths, lines[starts], is_stream=True)


def read_memory(text: str, path: Path) -> Words | None:
    """The words of a .coe, .mif or Intel HEX file, which say what they are. None for other text."""
    head = text[:65536]
    if _COE_VECTOR.search(_COE_COMMENT.sub("", head)):
        return _coe(_COE_COMMENT.sub("", text), path)
    if _MIF_BEGIN.search(_without(_MIF_COMMENT, head)):
        return _mif(_without(_MIF_COMMENT, text), path)
    return _intel_hex(text, path) if _INTEL_RECORD.search(head) else None


def read_words(text: str, path: Path, radix: int, kind: str | None = None) -> Words:
    """Words as $readmemh (radix 16) or $readmemb (2) reads them. A title, commas and 0x are allowed too."""
    check_lines(text, path)
    values, lines, addresses, sizes = list[int](), list[int](), list[int](), set[int]()
    address, leading_zero = 0, False
    for line, row in enumerate(_without(_COMMENT, text).split("\n"), 1):
        cells = _CELL.findall(row)
        if not values and not kind and _is_title(cells):
            continue
        for cell in cells:
            if cell[0] == "@":
                address = int(_digits(cell[1:], 16, path, line)[:16], 16)
                continue
            digits = _digits(cell, radix, path, line)
            values.append(int(digits, radix))
            lines.append(line)
            addresses.append(address)
            sizes.add(len(digits))
            address, leading_zero = address + 1, leading_zero or (digits[0] == "0" and len(digits) > 1)
        check_count(len(values), path)
    bits, padded = max(sizes, default=0) * _DIGIT_BITS[radix], len(sizes) == 1 and leading_zero
    kind = kind or ("hex words" if radix == 16 else "binary words")
    return _by_address(Words(path, kind, values, lines, bits, padded), addresses)


def _without(comment: re.Pattern[str], text: str) -> str:
    return comment.sub(lambda match: " " + "\n" * match[0].count("\n"), text)


def _is_title(cells: list[str]) -> bool:
    words = [cell for cell in cells if cell[0].isalpha() and not _UNDEFINED.fullmatch(cell)]
    return 2 * sum(len(word) > 2 for word in words) >= len(cells)


def _digits(word: str, radix: int, path: Path, line: int) -> str:
    what, pattern = _WORDS[radix]
    if not (match := pattern.fullmatch(word)):
        raise InputError(f"{path}, line {line}: {quoted(word)} is not {what}")
    return match[1].replace("_", "")


def _by_address(words: Words, addresses: list[int]) -> Words:
    order = sorted(range(len(addresses)), key=addresses.__getitem__)
    for place, index in enumerate(order):
        if (expected := addresses[order[0]] + place) != addresses[index]:
            fault = f"{expected:#x} has no word"
            if addresses[index] < expected:
                fault = f"{addresses[index]:#x} has two words"
            raise InputError(f"{words.path}, line {words.lines[index]}: the address {fault}")
    words.values[:], words.lines[:] = [words.values[i] for i in order], [words.lines[i] for i in order]
    return words


def _coe(text: str, path: Path) -> Words | None:
    written, vector = _COE_RADIX.search(text), _COE_VECTOR.search(text)
    if not written or not vector or written[1] not in ("2", "10", "16"):
        raise InputError(f"{path} is a .coe file, and needs a memory_initialization_radix of 2, 10 or 16")
    if written[1] == "10" and "." in vector[1]:
        return None  # real numbers under a header, as in any other text
    if re.search(r"^[ \t]*[-+]?\w+[ \t]*[,;]", text[vector.end() :], re.M):
        line = text.count("\n", 0, vector.end()) + 1
        raise InputError(f"{path}, line {line}: a semicolon ends the vector, but more words follow")
    body = "\n" * text.count("\n", 0, vector.start(1)) + vector[1]
    return read_words(body, path, int(written[1]), f"a .coe file of radix {written[1]}")


def _mif(text: str, path: Path) -> Words:
    check_lines(text, path)
    head, body = _MIF_BEGIN.split(text, maxsplit=1)
    said = dict(re.findall(r"\b(\w++)\s*+=\s*+(\w++)", head.upper()))
    if not all(re.fullmatch("[1-9][0-9]{0,8}", said.get(key, "")) for key in ("WIDTH", "DEPTH")):
        raise InputError(f"{path} is a .mif file, and needs a WIDTH and a DEPTH")
    width, depth = int(said["WIDTH"]), int(said["DEPTH"])
    require_range(f"{path}: WIDTH", width, 1, MAX_LENGTH)
    check_count(width * depth // 8 + depth, path)
    radixes = [_MIF_RADIXES.get(said.get(key, "HEX"), 0) for key in ("ADDRESS_RADIX", "DATA_RADIX")]
    if not all(radixes):
        raise InputError(f"{path}: the radix of a .mif file is one of {', '.join(_MIF_RADIXES)}")
    if not (end := re.search(r"\bEND\b", body, re.I)):
        raise InputError(f"{path} is a .mif file without END; is it cut short?")
    line = text.count("\n", 0, len(text) - len(body)) + 1
    values, lines, written = [0] * depth, [line] * depth, 0  # as in Quartus, a word left out is 0
    for entry in body[: end.start()].split(";"):
        here, line = line + entry.count("\n", 0, len(entry) - len(entry.lstrip())), line + entry.count("\n")
        if not entry.strip():
            continue
        if not (match := _MIF_ENTRY.fullmatch(entry)) or not match[4].strip():
            raise InputError(f"{path}, line {here}: {quoted(entry.strip())} is not ADDRESS : WORD;")
        ends = [int(_digits(word, radixes[0], path, here), radixes[0]) for word in match.groups()[:3] if word]
        data = [int(_digits(word, radixes[1], path, here), radixes[1]) for word in match[4].split()]
        first, last = ends[0], ends[1] if len(ends) == 2 else ends[0] + len(data) - 1
        if not first <= last < depth or not all(-(1 << width - 1) <= word < 1 << width for word in data):
            raise InputError(f"{path}, line {here}: this does not fit DEPTH={depth} and WIDTH={width}")
        check_count(written := written + last - first + 1, path)
        for place, address in enumerate(range(first, last + 1)):
            values[address], lines[address] = data[place % len(data)] % (1 << width), here
    return Words(path, "a .mif file", values, lines, width)


def _intel_hex(text: str, path: Path) -> Words:
    """Most tools count bytes. Quartus counts words, and gives each a record with its highest byte first."""
    check_lines(text, path)
    records, base = list[tuple[int, bytes, int]](), 0
    for line, row in enumerate(text.split("\n"), 1):
        if ":" not in row.lstrip()[:1]:
            continue
        record = bytes.fromhex(row.strip()[1:]) if re.fullmatch(r"(?i):([0-9a-f]{2})+", row.strip()) else b""
        if len(record) < 5 or len(record) != record[0] + 5 or sum(record) & 0xFF:
            raise InputError(f"{path}, line {line}: an Intel HEX record with a wrong length or checksum")
        kind, data = record[3], record[4:-1]
        if kind == 1:
            break
        if kind == 0 and data:
            records.append((base + int.from_bytes(record[1:3]), data, line))
        elif kind in (2, 4):
            base = int.from_bytes(data) << (4 if kind == 2 else 16)
    else:
        raise InputError(f"{path} is Intel HEX without its last record, :00000001FF; is it cut short?")
    size = len(records[0][1]) if len(records) > 1 and abs(records[1][0] - records[0][0]) == 1 else 1
    starts = [(record, at) for record in records for at in range(0, len(record[1]), size)]
    values = [int.from_bytes(data[at : at + size]) for (_, data, _), at in starts]
    words = Words(path, "Intel HEX", values, [line for (_, _, line), _ in starts], 8 * size)
    return _by_address(words, [address + at // size for (address, _, _), at in starts])
