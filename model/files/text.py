"""The one place that opens a user's file: size limits, encodings, and formats that are not text."""

import codecs
import re
import sys
from contextlib import nullcontext
from pathlib import Path

from model.errors import InputError

MEBIBYTE = 1 << 20
STANDARD_STREAM = Path("-")
"""As an input it is standard input, and as an output standard output."""

_SAVE_AS = "save the numbers as text, CSV, .npy or .mat"
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x1f\x7f]")
# A log that was captured from a terminal keeps these around its coloured words.
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*+[mK]")
_FOREIGN = {
    b"PK\x03\x04": f"a zip archive (.xlsx, .ods or a damaged .npz); {_SAVE_AS}",
    b"\xd0\xcf\x11\xe0": f"an Excel workbook; {_SAVE_AS}",
    **dict.fromkeys(
        (b"MATLAB 5.0", b"MATLAB 7.3"), "a MAT-file, but not one of arrays that can be read here"
    ),
    b"\x89HDF": f"an HDF5 file; {_SAVE_AS}",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    **{bytes([0x80, protocol]): f"a pickle, which is never loaded; {_SAVE_AS}" for protocol in (2, 3, 4, 5)},
}
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path, limit: int, way_out: str = "") -> bytes:
    """All of a file, a pipe or standard input, if it holds at most `limit` bytes."""
    try:
        if path == STANDARD_STREAM and (sys.stdin is None or sys.stdin.closed):
            raise InputError("cannot read -: standard input is closed")
        if path == STANDARD_STREAM or path.stat().st_size <= limit:
            with nullcontext(sys.stdin.buffer) if path == STANDARD_STREAM else path.open("rb") as stream:
                data = stream.read(limit + 1)
            if len(data) <= limit:
                return data
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    raise InputError(f"{path} is larger than the limit of {limit // MEBIBYTE} MiB{way_out and '; '}{way_out}")


def refuse_foreign(data: bytes, path: Path) -> None:
    """Refuse a known format that is not read, by its name."""
    for magic, what in _FOREIGN.items():
        if data.startswith(magic):
            raise InputError(f"{path} is {what}")
    if path.suffix.lower() == ".mat" and b"\0\0\0" in data[:20]:
        raise InputError(f"{path} seems to be a MAT-file of version 4; save it with the option '-v7'")


def is_binary(data: bytes) -> bool:
    """Whether the start of `data` is no text in any encoding that `decode_text` knows."""
    encoding, head = _wide_encoding(data), data[:65536]
    text = _COLOUR_CODE.sub("", head.decode(encoding or "utf-8", errors="replace")).removesuffix("\x1a")
    foreign = sum(not char.isascii() for char in text) if encoding else text.count("\ufffd")
    return "\0" in text or 100 * len(_CONTROL.findall(text)) > len(text) or 3 * foreign > len(text)


def _wide_encoding(data: bytes) -> str | None:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return encoding


def decode_text(data: bytes, path: Path) -> str:
    """`data` as text whose lines end in \\n, from UTF-8, UTF-16, UTF-32 or a legacy code page."""
    refuse_foreign(data, path)
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Numbers are the same in every legacy code page; only headers and comments can differ.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is binary data or damaged text; {_SAVE_AS}")
    # Files that were joined have a byte-order mark in the middle, and DOS ends a file with Ctrl-Z.
    text = _COLOUR_CODE.sub("", text).replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
