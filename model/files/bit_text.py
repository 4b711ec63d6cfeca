"""Messages in text: single bits, strings of bits, bits printed as 00 and 01, and hex numbers."""

import re
from contextlib import suppress
from pathlib import Path

from model.errors import InputError
from model.files.arrangement import arrange, frame_tables, hold_frames
from model.files.layout import find_rows, without_comments
from model.files.memories import read_memory
from model.files.packed_bits import check_width
from model.files.tables import Table, check_count
from model.notices import warn

_PADDED_BIT = re.compile(r"(?<![\w.+-])0+[01](?![\w.])")
# As C, Python and Verilog write them.
_PREFIXED_HEX = re.compile(r"(?<![\w.+-])(?:0x|\d*'h)([0-9a-f][0-9a-f_]*+)u?l{0,2}(?![\w.])", re.I)
_HEX_BYTES = re.compile(r"(?:(?<![\w.])[0-9a-f]{2}[\s,]++){2}", re.I)
_HEX_BYTES_HINT = "if these are hex bytes, give --bit-format hex-left"
# So many words of random bits do not all begin with 0 by chance.
_TELLING_WORDS = 12
# In fewer digits, a word without a prefix is as likely a slip of the pen as a hex number.
_FEWEST_BARE_DIGITS = 3


def bit_tables(text: str, path: Path, k: int, symbol: str) -> list[Table]:
    """The bits in `text`, which has messages of k bits in any of these spellings."""
    if words := read_memory(text, path):
        return [words.table()]
    try:
        (table,) = frame_tables(text, path, k, bit_strings=2)
    except InputError as error:
        if hexes := _hex_numbers(text, path, k, symbol):
            return [hexes]
        if _looks_like_hex_bytes(text):
            raise InputError(f"{error}; {_HEX_BYTES_HINT}") from None
        raise
    if _PADDED_BIT.search(text):
        table = _padded_bits(text, table, k)
    if table.holds_bits or ((found := arrange(table, k)) and found[0].holds_bits):
        return [table]
    if hexes := _hex_numbers(text, path, k, symbol):
        return [hexes]
    return [table.remarking(_HEX_BYTES_HINT) if _looks_like_hex_bytes(text) else table]


def _looks_like_hex_bytes(text: str) -> bool:
    return any(re.search("(?i)[2-9a-f]", match[0]) for match in _HEX_BYTES.finditer(text[:4096] + "\n"))


def _padded_bits(text: str, strings: Table, k: int) -> Table:
    """Choose between two readings of a word such as 01: two bits, or one bit that was printed by %02x.

    `strings` is the table with each digit as a bit. It is kept if any word has a value other than 0 or 1.
    """
    try:
        (words,) = frame_tables(text, strings.path, k)
    except InputError:
        return strings
    data = next((part for part in words.trimmings() if part.holds_bits), None)
    if data is None or len(strings.values) - len(words.values) < len(data.values):
        return strings
    digits = 1 + (len(strings.values) - len(words.values)) // len(data.values)
    if digits >= k:  # whole messages, which happen to be small numbers
        return strings
    padded = words.remarking("a word such as 01 is taken for one bit")
    if not (as_strings := arrange(strings, k)):
        return padded
    # The digits make whole frames. They give way only to many words that do too, and never if each row of
    # digits is a frame.
    fits, telling = hold_frames([words], k), len(data.values) >= _TELLING_WORDS
    in_rows = as_strings[0].width == k
    if fits and telling and not in_rows and (digits == 2 or data.values.any()):
        return padded
    if (fits and not in_rows) or (telling and data.values.any()):
        warn(
            f"every word in {strings.path} is 0 or 1 with leading zeros, and each digit is read as a bit; "
            "if each word is one bit, write them as 0 and 1"
        )
    return strings


def _hex_numbers(text: str, path: Path, k: int, symbol: str) -> Table | None:
    """The bits of messages that are each one hex number, or None if `text` has no such numbers."""
    text, digits = without_comments(text), -(-k // 4)
    bare = re.compile(rf"(?<![\w.+-])([0-9a-f]{{{digits},{-(-k // 8) * 2}}})(?![\w.])", re.I)
    spellings = [_PREFIXED_HEX, bare] if digits >= _FEWEST_BARE_DIGITS else [_PREFIXED_HEX]
    for number in spellings:
        header, body = _split_header(text, number, path)
        words = [word.replace("_", "") for word in number.findall(body)]
        if words:
            break
    else:
        return None
    if number is bare and 2 * sum(not word.strip("01") for word in words) >= len(words):
        return None  # strings of bits, with a slip among them
    if number is bare and all(word.isdecimal() for word in words):
        raise InputError(f"{path} holds numbers that are not bits; if they are hex, give --bit-format hex")
    check_count(len(words) * k, path)
    values, widest = [int(word, 16) for word in words], max(map(len, words))
    single_bits = max(values) <= 1 and widest < digits and len(words) > 1
    # A number may lack a leading zero or two, but one as wide as a machine's word is part of a message.
    if not single_bits and widest < digits and (widest.bit_count() == 1 or widest < digits - 2):
        raise InputError(
            f"the hex numbers in {path} have at most {4 * widest} bits, but a frame has {symbol}={k}; give "
            "--bit-format hex if each is a message, or hex-left if they are its bytes or words"
        )
    for match, value in zip(number.finditer(body), values, strict=True):
        if value >> k:
            check_width(value, path, (header + body[: match.start()]).count("\n") + 1, k, symbol)
    # Each number is replaced by its bits, so that headers, brackets and row numbers are read as usual.
    spelled = (f"{value:0{1 if single_bits else k}b}" for value in values)
    (table,) = frame_tables(header + number.sub(lambda _: next(spelled), body), path, k, bit_strings=2)
    if single_bits:
        return table
    spare = 4 * widest - k
    if spare > 0 and any(values) and not any(value % (1 << spare) for value in values):
        warn(
            f"the hex numbers in {path} are read with the message in their low {k} bits, but would also fit "
            "with it in their top bits: give --bit-format hex or hex-left to say which"
        )
    return table.remarking(f"each hex number is taken for a message whose first bit is bit {k - 1}")


def _split_header(text: str, number: re.Pattern[str], path: Path) -> tuple[str, str]:
    """The lines above the data, in which a hex number such as an RNTI is no message, and the rest."""
    with suppress(InputError):
        if number.search(text) and (rows := find_rows(number.sub("0", text), path).rows):
            body = text.split("\n", rows[0][0] - 1)[-1]
            return text.removesuffix(body), body
    return text, ""
