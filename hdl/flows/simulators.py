"""Building a plain Verilog bench, `#` delays and all, in Verilator or Icarus.

Each builder returns the command that runs the bench, from any folder; append plusargs to it.
"""

import os
import re
import shutil
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from hdl.flows.tools import cache_folder, find_tool, locked, make_folder, run_tool
from hdl.flows.verilator import find_compiler, find_verilator, run_verilator
from model.errors import InputError, ToolError

_CXX_FLAGS = ("-std=c++20", "-w", "-pthread", "-DVERILATOR=1", "-DVL_TIME_CONTEXT")
_RUNTIME_HEADERS = ("verilated.h", "verilated_timing.h", "verilated_vcd_c.h")
_RUNTIME_SOURCES = ("verilated.cpp", "verilated_timing.cpp", "verilated_threads.cpp", "verilated_vcd_c.cpp")
_FOR_SPEED = ("-O3", "--x-assign", "fast", "--x-initial", "fast")
# One translation unit is cheapest, until the compiler needs gigabytes for it.
_UNIT_BYTES = 6_000_000


def build_icarus(sources: Sequence[Path], top: str, folder: Path) -> list[str]:
    """Compile `sources` as Verilog-2005 for a four-state run."""
    work = _fresh(folder, "icarus")
    run_tool(["iverilog", "-g2005", "-s", top, "-o", "bench.vvp", *_copy(sources, work)], work, "build.log")
    return [find_tool("vvp"), "-n", str(work / "bench.vvp")]


def build_verilator(
    sources: Sequence[Path], top: str, folder: Path, *, trace: bool = False, optimize: bool = False
) -> list[str]:
    """Compile `sources` for a two-state run. Warnings do not stop the build; they are in its log.

    `trace` makes the bench's $dumpvars write a VCD file. `optimize` buys a faster run with a slower build.
    """
    work = _fresh(folder, "verilator")
    options = ["--cc", "--exe", "--main", "--timing", "--prefix", "Vbench", "--Mdir", "model", "-Wno-fatal"]
    options += ["--timescale", "1ns/1ps", "--top-module", top, *(["--trace"] if trace else [])]
    run_verilator([*options, *_copy(sources, work)], work, "build.log")

    _compile(work, "-O1" if optimize else "-O0")
    quiet = "+verilator+quiet"  # older versions print no summary, and refuse this
    known = quiet.encode() in (find_verilator().root / "include" / "verilated.cpp").read_bytes()
    return [str(work / "bench"), *[quiet] * known]


def build_driven(verilog: str, top: str, driver: str, *, optimize: bool) -> str:
    """From the cache: the program in which the C++ `driver` clocks `top`, as the class Vbench."""
    level = "-O2" if optimize else "-O0"
    folder = cache_folder("driven", find_verilator().version, *find_compiler(), level, top, verilog, driver)
    with locked(folder):
        if not (folder / "bench").exists():
            work = _fresh(folder, "verilator")
            (work / "core.v").write_text(verilog)
            options = ["--cc", "--prefix", "Vbench", "--Mdir", "model", "-Wno-fatal", "--top-module", top]
            run_verilator([*options, *_FOR_SPEED, "core.v"], work, "build.log")
            (work / "model" / "driver.cpp").write_text(driver)
            _compile(work, level)
            (work / "bench").replace(folder / "bench")
            shutil.rmtree(work)
    return str(folder / "bench")


def _compile(work: Path, level: str) -> None:
    """The compiler is called directly: Verilator's makefiles rebuild its runtime, and refuse spaces."""
    header, runtime = _runtime(work, level)
    compiler = [*_compiler(), level, "-include", str(header)]
    units = _write_units(work)
    with ThreadPoolExecutor(min(4, os.cpu_count() or 1)) as pool:
        list(pool.map(lambda unit: run_tool([*compiler, "-c", f"{unit}.cpp"], work, f"{unit}.log"), units))
    _link([*(f"{unit}.o" for unit in units), str(runtime)], work)


def _link(objects: Sequence[str], work: Path) -> None:
    """Clang on Linux needs libatomic, and macOS has none. So it is linked only where it is missed."""
    command = [*find_compiler(), *_CXX_FLAGS, *objects, "-o", "bench"]
    try:
        run_tool(command, work, "link.log")
    except ToolError:
        if b"__atomic_" not in (work / "link.log").read_bytes():
            raise
        run_tool([*command, "-latomic"], work, "link.log")


def _compiler() -> list[str]:
    include = find_verilator().root / "include"
    return [*find_compiler(), *_CXX_FLAGS, "-I", str(include), "-I", str(include / "vltstd")]


def _runtime(work: Path, level: str) -> tuple[Path, Path]:
    """From the cache: Verilator's headers, precompiled, and its runtime, compiled.

    Clang refuses a header that was precompiled at another `level` of optimization than its user.
    """
    compiler = _compiler()
    versions = [find_verilator().version, run_tool([*find_compiler(), "--version"], work, "compiler.log")]
    folder = cache_folder("verilator", *versions, *compiler, *_RUNTIME_SOURCES)
    steps = [
        (f"runtime{level}.h", _RUNTIME_HEADERS, [level, "-x", "c++-header"], f"runtime{level}.h.gch"),
        ("runtime.cpp", _RUNTIME_SOURCES, ["-O1", "-c"], "runtime.o"),
    ]
    with locked(folder):
        for source, parts, options, result in steps:
            if not (folder / result).exists():
                (folder / source).write_text(_includes(parts))
                run_tool([*compiler, *options, source, "-o", "partial"], folder, f"{source}.log")
                (folder / "partial").replace(folder / result)
    return folder / f"runtime{level}.h", folder / "runtime.o"


def _write_units(work: Path) -> list[str]:
    """Gather the model's C++ files into as few translation units as is wise, and return their stems."""
    groups: dict[str, list[str]] = {}
    size = 0
    for source in sorted((work / "model").glob("*.cpp")):
        groups.setdefault(f"unit{size // _UNIT_BYTES}", []).append(f"model/{source.name}")
        size += source.stat().st_size
    for unit, names in groups.items():
        (work / f"{unit}.cpp").write_text(_includes(names))
    return list(groups)


def _includes(names: Iterable[str]) -> str:
    return "".join(f'#include "{name}"\n' for name in names)


def _fresh(folder: Path, simulator: str) -> Path:
    """An empty build folder inside `folder`."""
    work = Path(folder).absolute() / f"{simulator}_build"
    shutil.rmtree(work, ignore_errors=True)
    return make_folder(work)


def _copy(sources: Sequence[Path], work: Path) -> list[str]:
    """Copy `sources` under plain names: both simulators read meaning into spaces, quotes and $ in a path."""
    names: list[str] = []
    for source in map(Path, sources):
        name = re.sub(r"^\W|[^\w.]", "_", source.name, flags=re.ASCII)
        names.append(f"{len(names)}_{name}" if name in names else name)
        try:
            shutil.copyfile(source, work / names[-1])
        except OSError as error:
            raise InputError(f"cannot read {source}: {error.strerror}") from None
    return names
