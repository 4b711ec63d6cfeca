"""Polar codes, their bit-exact decoder, and cores for it in Amaranth.

docs/python-api.md describes the model's names, and docs/amaranth.md the cores.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from polargen.neighbours import own_packages as _own_packages

with _own_packages():
    from model import *  # noqa: F403
    from model import __all__ as _MODEL_NAMES

if TYPE_CHECKING:
    from polargen.cores import decoder_core, encoder_core

_CORES = ("decoder_core", "encoder_core")
__all__ = ["decoder_core", "encoder_core"]
__all__ += _MODEL_NAMES


def __getattr__(name: str) -> Any:
    """Amaranth is imported only for those who ask for a core."""
    if name in _CORES:
        with _own_packages():
            return getattr(import_module("polargen.cores"), name)
    if name == "__version__":
        with _own_packages():
            return import_module("hdl.flows.tools").polargen_version()
    raise AttributeError(f"module 'polargen' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
