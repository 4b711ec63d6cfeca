"""Turning a figure into a file's bytes."""

import io
import warnings
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, fontManager, get_font
from matplotlib.text import Text

from model.errors import InputError
from model.notices import quoted, warn

# Without a date, the same figure gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def image_format(path: Path) -> str:
    """The format that the file's name asks for."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _METADATA:
        raise InputError(f"a plot's name must end in .png, .svg or .pdf, but it is {path}")
    return kind


def render(figure: Figure, path: Path) -> bytes:
    """`figure` in the format of `path`, for `model.files.atomic` to write."""
    stream, kind = io.BytesIO(), image_format(path)
    if missing := _lend_fonts(figure):
        warn(f"no installed font has {quoted(missing)}, so {path} shows boxes in their place")
    with matplotlib.rc_context({"svg.hashsalt": "polargen"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(stream, format=kind, metadata=_METADATA[kind])
    return stream.getvalue()


def _lend_fonts(figure: Figure) -> str:
    """Give each text the installed fonts that its characters need. Returns those that no font has."""
    missing = ""
    for text in figure.findobj(Text):
        if text.get_text().isascii():
            continue
        wanted = _lacking(text.get_text().replace("\n", ""), findfont(text.get_fontproperties()))
        for font in fontManager.ttflist:
            regular = (font.style, font.weight) == ("normal", 400) and not font.name.startswith("Last Resort")
            if wanted and regular and (rest := _lacking(wanted, font.fname)) != wanted:
                text.set_fontfamily([*text.get_fontfamily(), font.name])
                wanted = rest
        missing += wanted
    return "".join(dict.fromkeys(missing))


def _lacking(characters: str, font_file: str) -> str:
    try:
        font = get_font(font_file)
    except (OSError, RuntimeError):  # removed since Matplotlib listed it
        return characters
    return "".join(char for char in characters if not font.get_char_index(ord(char)))
