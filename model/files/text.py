"""The one place that opens a user's file: size limits, encodings, and formats that are not text."""

import codecs
from pathlib import Path

from model.errors import InputError

MEBIBYTE = 1 << 20

_SAVE_AS = "save the numbers as text, CSV or .npy"
_FOREIGN = {
    b"PK\x03\x04": f"a zip archive (.xlsx, .ods or .npz); {_SAVE_AS}",
    b"\xd0\xcf\x11\xe0": f"an Excel workbook; {_SAVE_AS}",
    b"MATLAB 5.0": f"a MAT-file; {_SAVE_AS}",
    b"MATLAB 7.3": f"a MAT-file; {_SAVE_AS}",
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


def read_bytes(path: Path, limit: int) -> bytes:
    """All of a file or a pipe, if it holds at most `limit` bytes."""
    try:
        if path.stat().st_size <= limit:
            with path.open("rb") as stream:
                data = stream.read(limit + 1)
            if len(data) <= limit:
                return data
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    raise InputError(f"{path} is larger than the limit of {limit // MEBIBYTE} MiB")


def decode_text(data: bytes, path: Path) -> str:
    """`data` as text whose lines end in \\n, from UTF-8, UTF-16, UTF-32 or a legacy code page."""
    for magic, what in _FOREIGN.items():
        if data.startswith(magic):
            raise InputError(f"{path} is {what}")
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Numbers are the same in every legacy code page; only headers and comments can differ.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is binary data or damaged text; {_SAVE_AS}")
    # Files that were joined have a byte-order mark in the middle, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
