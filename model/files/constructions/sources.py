"""The numbers in a construction file: as they stand, and in the other ways in which they may be meant."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from model.codes.code import MIN_LENGTH
from model.errors import InputError
from model.files.constructions.constants import bit_table, constant_tables, is_source
from model.files.constructions.ordering import SOUND, disorder
from model.files.constructions.readings import is_order
from model.files.memories import WIDEST_NUMBER, Words, read_memory, read_words
from model.files.numbers import text_table
from model.files.tables import Table

PC_FILE = "an AFF3CT .pc file"

# These begin with N, the channel, and the noise level or a star.
_PC_HEADER = re.compile(r"(?i)(?:\s|#.*+)*+([0-9]{1,9})\s++(?:awgn|bec|bsc)\s++(?:\*|[-+.,0-9e]++)(?=\s)")
_LINE = re.compile(r"(?:[^\S\n]*+(?:(?:#|%|//).*+)?\n)*+(.{1,200})\n")
_HEADER_LINES = 8


def plain_tables(text: str, path: Path, n: int) -> list[Table]:
    """What the text holds by its own account: one table, or one for each constant."""
    if words := read_memory(text, path):
        return [_memory_table(words, n)]
    if header := _PC_HEADER.match(text):
        table = _numbers(text, header.end(), path)
        if int(header[1]) != len(table.values):
            raise InputError(f"{path} announces N={header[1]}, but lists {len(table.values)} positions")
        return [replace(table, name=PC_FILE)]
    if is_source(text) and (tables := constant_tables(text, path, n)):
        return tables
    try:
        return [_numbers(text, 0, path)]
    except InputError:
        if is_source(text):
            raise InputError(f"{path} holds no constant of N={n} bits that is written out in full") from None
        raise


def guessed_tables(text: str, path: Path, n: int) -> Iterator[Table]:
    """Other ways to read the text. One counts only if it gives a sound code, and the plain one none."""
    yield from _below_a_header(text, path)
    with suppress(InputError):
        yield from _by_position(text_table(text, path))
    with suppress(InputError):
        yield text_table(text, path, fractions=True)
    with suppress(InputError):
        yield from constant_tables(text, path, n)
    for radix in (2, 16):
        with suppress(InputError):
            yield _memory_table(read_words(text, path, radix), n)


def in_bit_order(table: Table, n: int) -> Table:
    """A mask in words has each word's first position at either end. Only one gives a polar code."""
    if len(table.values) != n or table.width in (None, 1, n) or not table.holds_bits:
        return table
    turned = table.values.reshape(len(table.lengths), -1)[:, ::-1].ravel()
    as_it_is, other = (min(disorder(values == 0), disorder(values == 1)) for values in (table.values, turned))
    if other <= SOUND and other < as_it_is:
        return replace(table, values=turned).remarking("the bits of each word are taken from its other end")
    return table


def _numbers(text: str, start: int, path: Path) -> Table:
    return text_table("\n" * text.count("\n", 0, start) + text[start:], path, bit_strings=MIN_LENGTH)


def _below_a_header(text: str, path: Path) -> Iterator[Table]:
    """Any few short lines may stand above an order. Above anything else they must give its length."""
    start, announced = 0, set[str]()
    for _ in range(_HEADER_LINES):
        if not (line := _LINE.match(text, start)) or len(re.findall(r"[\d.]+", line[1])) > _HEADER_LINES:
            return
        start, announced = line.end(), announced | set(re.findall(r"[\d.]+", line[1]))
        with suppress(InputError):
            table = _numbers(text, start, path)
            if is_order(table.values) or str(len(table.values)) in announced:
                above = f"all above {table.row_name(0)} is taken for a header"
                yield replace(table, remarks=(above, *table.remarks[table.has_header :]))


def _by_position(table: Table) -> Iterator[Table]:
    """Of two columns, one may hold the positions in any order, and the other a value for each."""
    if table.width == 2:
        grid = table.values.reshape(-1, 2)
        for column, name in enumerate(("first", "second")):
            order = np.argsort(grid[:, column])
            if (grid[order, column] == np.arange(len(grid)) + (grid[order[0], column] == 1)).all():
                values = Table(table.path, grid[order, 1 - column], table.lengths - 1, remarks=table.remarks)
                yield values.remarking(f"the {name} column is taken for the index")


def _memory_table(words: Words, n: int) -> Table:
    """A value in each word, or a mask's bits packed into words."""
    width, rest = divmod(n, len(words.values))
    fits = not rest and width > 1 and not any(word >> width for word in words.values)
    if fits and (words.bits == width or (not words.padded and words.bits < width) or width < words.bits <= 4):
        table = bit_table(words.values, [width] * len(words.values), words.path)
        return table.remarking(f"it is {words.kind}, with {width} positions a word")
    if words.bits > WIDEST_NUMBER:
        bits = words.bits * len(words.values)
        raise InputError(f"{words.path} holds {bits} bits in words of {words.bits}, but N={n}")
    table = words.table()
    return replace(table, lengths=np.ones(len(words.lines), int), lines=np.array(words.lines)).remarking(
        f"it is {words.kind}"
    )
