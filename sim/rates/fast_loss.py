"""Measure what --fast loses against bit-by-bit decoding, on the same noise."""

import sys
from dataclasses import replace
from functools import cache, partial

from model.cli.flags import add_architecture_flags, add_code_flags, resolve
from model.cli.progress import progress
from model.cli.runner import Parser, run
from sim.rates.crossing import Estimate, bracket, interpolate
from sim.rates.flags import add_worker_flags, count
from sim.rates.link import Link
from sim.rates.measure import Point
from sim.rates.tables import aligned
from sim.rates.workers import Workers, open_workers

FER = 1e-2
LIST_SIZES = 2, 8


def both_crossings(fast: Link, frames: int, workers: Workers) -> tuple[Estimate, Estimate]:
    """Where FER is 1e-2 for the bit-by-bit twin of the link `fast`, and for itself."""
    plain = replace(fast, architecture=replace(fast.architecture, fast=False, parallelism=None))
    before, after = (
        bracket(cache(partial(Point.fresh, link)), FER, frames, workers) for link in (plain, fast)
    )
    return interpolate(*before, FER), interpolate(*after, FER)


def _main(argv: list[str] | None) -> None:
    parser = Parser(prog="python -m sim.rates.fast_loss", description=f"{__doc__} Without -L: for 2 and 8.")
    add_code_flags(parser)
    add_architecture_flags(parser)
    add_worker_flags(parser)
    parser.add_argument("--frames", type=count, default=1_000_000, help="at each point (default 1e6)")
    args = parser.parse_args(argv)
    args.fast = True
    code, architecture = resolve(args)
    rows = [["L", "largest node", "bit by bit (dB)", "fast (dB)", "loss (dB)"]]
    with open_workers(args.jobs, args.scheduler) as workers:
        for list_size in [args.list_size] if args.list_size else LIST_SIZES:
            link = Link(code, replace(architecture, list_size=list_size), args.seed)
            with progress(f"L={list_size}"):
                plain, fast = both_crossings(link, args.frames, workers)
            node = link.architecture.largest_node_for(code)
            rows.append([str(list_size), str(node), f"{plain:.3f}", f"{fast:.3f}", f"{fast - plain:+z.3f}"])
    print(f"Eb/N0 for FER {FER:g}, with 95% intervals\n{aligned(rows)}")


def main(argv: list[str] | None = None) -> int:
    return run(_main, argv)


if __name__ == "__main__":
    sys.exit(main())
