"""The ways in which ABC settles whether a design's outputs can ever be set."""

import re
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache
from hashlib import sha256
from pathlib import Path

from hdl.flows.tools import cache_folder, locked, run_tool
from model.errors import ToolError
from model.files.atomic import write_files

ABC = "berkeley-abc"
TIME_LIMIT = 900
"""Seconds for one run. No result depends on it: a run that meets it is an error."""

_READ = "read_blif cone.blif; undc; strash; zero"
# Outputs with the same logic behind them, such as those for the bits of a tag, are proved once.
_ONE_OF_EACH_KIND = "&get; &iso; &put"
# Each RAM bit's start is an input, which a simulation would draw in every cycle even if nothing reads it.
_WITHOUT_UNUSED = "scleanup; &get; &trim; &put"
_TRACE = re.compile(r"was asserted in frame +(\d+)")
_ALL_SWEPT = "Era(): The network is combinational"
"""No register is left, and the search of all states refuses that."""
_ERROR = re.compile(r"(?m)^(Error|\*\* cmd error|Reading network from file has failed).*")


class Answer(Enum):
    HOLDS = "holds"
    BROKEN = "has a counterexample"
    OPEN = "does not close"


@dataclass(frozen=True)
class Method:
    """ABC's `script`, and what it prints on `success`."""

    name: str
    script: str
    success: str
    depth: int | None = None
    """With this, it is no proof."""
    cycles: int = 0
    """Of an induction, whose base is the `script`."""


def to_depth(depth: int) -> Method:
    success = f"No output asserted in {depth} frames|Explored all reachable states"
    return Method(f"to depth {depth}", f"bmc3 -g -F {depth}", success, depth)


def induction(cycles: int = 1) -> Method:
    """It holds in the first `cycles`, and in any state after so many in which it held."""
    return replace(to_depth(cycles), name="induction", depth=None, cycles=cycles)


PDR = Method("pdr", "scleanup; {reduce}; scorr; dc2; pdr -F 100", "Property proved")
ALL_STATES = Method("all states", "scleanup; {reduce}; scorr; dc2; &get; &era -m", "Completed after finding")


def solve(cone: str, method: Method) -> Answer:
    several = len(cone.split("\n")[2].split()) > 2
    output = _abc(cone, method.script.format(reduce=_ONE_OF_EACH_KIND if several else "strash"))
    if _ALL_SWEPT in output:
        return solve(cone, PDR)
    if _TRACE.search(output):
        return Answer.BROKEN
    holds = re.search(method.success, output)
    if holds and method.cycles:
        from_any_state = re.sub(r"(?m)^(\.latch .*) [01]$", r"\1 2", cone)
        output = _abc(from_any_state, f"bmc3 -g -v -S {method.cycles} -F {method.cycles + 1}")
        holds = re.search(rf"(?ms)^ *{method.cycles} \+ :.*^No output asserted", output)
    return Answer.HOLDS if holds else Answer.OPEN


def find_trace(cone: str, depth: int, cycles: int = 0) -> int | None:
    """A cycle in which an output can be set: by seeded random inputs, or else by a search to `depth`.

    If that may take many `cycles`, a longer run comes between the two. Random stalls can double its length.
    """
    longer = [f"{_WITHOUT_UNUSED}; sim3 -F 1000 -W 1 -R {3 * cycles // 1000 + 10} -S 0"] if cycles else []
    for script in ("sim3 -F 50 -W 4 -R 100 -S 0", *longer, to_depth(depth).script):
        if found := _TRACE.search(_abc(cone, script)):
            return int(found[1])
    return None


@cache
def abc_version() -> str:
    with locked(folder := cache_folder(ABC)):
        return run_tool([ABC, "-s", "-q", "version"], folder, "version.log").strip().split(", ")[-1]


def files_of(cone: str) -> Path:
    """The cache folder with a design, and a log for each script that has run on it."""
    return cache_folder(ABC, abc_version(), cone)


def _abc(cone: str, script: str) -> str:
    folder, script = files_of(cone), f"{_READ}; {script}"
    log = folder / f"{sha256(script.encode()).hexdigest()[:8]}.log"
    with locked(folder):
        if not log.exists():
            write_files({folder / "cone.blif": cone})
            output = run_tool([ABC, "-s", "-q", script], folder, "running.txt", timeout=TIME_LIMIT)
            if (error := _ERROR.search(output)) and _ALL_SWEPT not in output:
                raise ToolError(f"{ABC} failed ({error[0]}); see {folder / 'running.txt'}")
            write_files({log: f"{script}\n{output}"})
        return log.read_text()
