"""Turning a figure into a file's bytes."""

import io
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from model.errors import InputError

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
    with matplotlib.rc_context({"svg.hashsalt": "polargen"}):
        figure.savefig(stream, format=kind, metadata=_METADATA[kind])
    return stream.getvalue()
