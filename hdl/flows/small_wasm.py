"""Runs a WebAssembly tool in little address space: `python small_wasm.py MODULE[:FUNCTION] ARGUMENTS`.

Wasmtime reserves 4 GB for each of a tool's two memories, which `ulimit -v` may not allow. Here a memory is
only as large as it has to be, at the price of checking each access.
"""

import runpy
import sys
from importlib import import_module

import wasmtime

_GROWTH_BYTES = 256 << 20


class _SmallConfig(wasmtime.Config):
    def __init__(self) -> None:
        super().__init__()
        self.memory_reservation = 0
        self.memory_reservation_for_growth = _GROWTH_BYTES


if __name__ == "__main__":
    wasmtime.Config = _SmallConfig  # type: ignore[misc]
    module, _, function = sys.argv.pop(1).partition(":")
    if function:
        sys.exit(getattr(import_module(module), function)())
    runpy.run_module(module, run_name="__main__")
