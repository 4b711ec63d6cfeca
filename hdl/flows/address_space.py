"""Living under `ulimit -v`, which Wasmtime's usual reservations exceed."""

import re
import sys
from pathlib import Path

# Two memories of 4 GB, and the interpreter.
_USUAL_NEED = 10 << 30
_OUT_OF_MEMORY = re.compile(
    r"mmap failed|annot allocate|bad_alloc|memory allocation|out of memory|MemoryError"
)


def address_limit() -> int | None:
    """The bytes that a process may map, if they are limited."""
    try:
        import resource
    except ImportError:
        return None
    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return None if limit == resource.RLIM_INFINITY else limit


def is_tight() -> bool:
    return (address_limit() or _USUAL_NEED) < _USUAL_NEED


def small_command(entry: str) -> list[str]:
    """What runs the WebAssembly tool `entry`, a module or `module:function`, in little address space."""
    return [sys.executable, "-P", str(Path(__file__).with_name("small_wasm.py")), entry]


def memory_cause(output: str) -> str | None:
    """Why a tool that printed `output` has failed, if the limit is to blame."""
    if (limit := address_limit()) and _OUT_OF_MEMORY.search(output):
        return f"out of memory: `ulimit -v` allows only {limit / (1 << 30):.1f} GB"
    return None
