"""How the kernel's functions are compiled, and kept on disk between runs."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit
from numba.extending import register_jitable

SOURCE_DIGEST = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:12]


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function that Python calls. It compiles on first use, once for each type of LLR."""
    # Numba notices a change only in the function's own file. The digest covers the files it calls into.
    function.__qualname__ += f"_{SOURCE_DIGEST}"
    try:
        return njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # no folder can be written, so every process compiles for itself
        return njit(nogil=True, error_model="numpy")(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function that only compiled code calls."""
    return register_jitable(forceinline=True, error_model="numpy")(function)
