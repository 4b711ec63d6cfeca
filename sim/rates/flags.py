"""The flags that the measuring commands share, and the values that they take."""

import argparse
import os
from contextlib import closing
from decimal import Decimal, InvalidOperation

from model.codes.channel import MAX_EBN0_DB, MODULATIONS, Channel
from model.errors import InputError
from model.notices import quoted, warn
from sim.rates.cluster import ClusterWorkers
from sim.rates.workers import LocalWorkers, Task, Workers, task

MAX_POINTS, MAX_COUNT, MAX_JOBS = 500, 10**15, 1024


def add_worker_flags(parser: argparse.ArgumentParser) -> None:
    """--seed, --jobs and --scheduler."""
    group = parser.add_argument_group("simulation")
    group.add_argument("--seed", type=int, default=0, help="of the data and the noise (default 0)")
    place = group.add_mutually_exclusive_group()
    place.add_argument("--jobs", type=_jobs, help="processes on this machine (default: one a core)")
    place.add_argument("--scheduler", metavar="ADDRESS", help="simulate on this Dask cluster instead")


def add_channel_flags(parser: argparse.ArgumentParser, default: str = "BPSK or QPSK over AWGN") -> None:
    """--modulation and --fading, which `resolve_channel` reads."""
    add = parser.add_argument_group("channel", f"The default is {default}.").add_argument
    add("--modulation", type=str.lower, metavar="NAME", help=f"{', '.join(MODULATIONS)}; with max-log LLRs")
    add("--fading", type=str.lower, metavar="rayleigh:S", help="a new gain for every S symbols of a frame")


def resolve_channel(args: argparse.Namespace) -> Channel:
    return Channel(args.modulation, args.fading)


def open_workers(jobs: int | None = None, scheduler: str | None = None, run: Task = task) -> closing[Workers]:
    """The cluster behind `scheduler`, or else `jobs` local processes: by default one for each core."""
    if scheduler is not None:
        return closing(ClusterWorkers(scheduler, run))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return closing(LocalWorkers(jobs or cores or 1, run))


def count(text: str) -> int:
    """A flag's value such as 500 or 1e6."""
    value = _number(text)
    if value is None or not 1 <= value <= MAX_COUNT or value != int(value):
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 to 1e15, not {quoted(text)}")
    return int(value)


def parse_ebn0(text: str, flag: str = "--ebn0") -> list[float]:
    """The rising values of `2.5`, `1,2,3` or `FIRST:LAST:STEP`, or of several of these between commas."""
    values: set[float] = set()
    for item in text.split(","):
        parts = [_number(part) for part in item.split(":")]
        numbers = [part for part in parts if part is not None]
        if len(numbers) != len(parts) or len(parts) not in (1, 3):
            raise InputError(
                f"{flag} takes 2.5, 1,2,3 or FIRST:LAST:STEP such as 1:3:0.25, not {quoted(text)}"
            )
        first, last, step = numbers if len(numbers) == 3 else (numbers[0], numbers[0], Decimal(1))
        if max(first.copy_abs(), last.copy_abs()) > MAX_EBN0_DB:
            name = f"E{flag[3]}/N0"
            raise InputError(f"{name} must be from -{MAX_EBN0_DB} to {MAX_EBN0_DB} dB, not {quoted(item)}")
        steps, matlab = _steps(first, last, step), _steps(first, step, last) if len(numbers) == 3 else None
        hint = f"; for MATLAB's {first}:{last}:{step}, write {first}:{step}:{last}" if matlab else ""
        if steps is None:
            raise InputError(
                f"in {flag} FIRST:LAST:STEP, the step of {quoted(item)} does not lead to LAST{hint}"
            )
        if matlab and int(matlab) > int(steps) and (matlab == int(matlab) or steps < 1):
            given = f"{int(steps) + 1} points" if steps >= 1 else "one point"
            warn(f"{flag} takes FIRST:LAST:STEP, so {quoted(item)} gives {given}{hint}")
        values |= {round(float(first + i * step), 6) + 0.0 for i in range(min(int(steps), MAX_POINTS) + 1)}
        if len(values) > MAX_POINTS:
            raise InputError(f"{flag} gives more than {MAX_POINTS} points")
    return sorted(values)


def _steps(first: Decimal, last: Decimal, step: Decimal) -> Decimal | None:
    """How many steps lead from `first` to `last`, or None if none do."""
    if last.copy_abs() > MAX_EBN0_DB or not Decimal("1e-6") <= step.copy_abs() <= 2 * MAX_EBN0_DB:
        return None
    return (last - first) / step if (last - first) * step >= 0 else None


def _jobs(text: str) -> int:
    if (value := _number(text)) not in range(1, MAX_JOBS + 1):
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 to {MAX_JOBS}, not {quoted(text)}")
    return int(value or 1)


def _number(text: str) -> Decimal | None:
    """Decimal, so that steps of 0.1 land on the last value."""
    try:
        value = Decimal(text)
    except InvalidOperation:
        return None
    return value if value.is_finite() else None
