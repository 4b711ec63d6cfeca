"""Measure what --fast (the default) or --dense loses against bit-by-bit decoding, on the same noise."""

import sys
from dataclasses import replace
from functools import cache, partial

from model.cli.flags import add_architecture_flags, add_code_flags, resolve
from model.cli.progress import progress
from model.cli.runner import Parser, run
from sim.rates.crossing import Estimate, bracket, interpolate
from sim.rates.flags import add_worker_flags, count, open_workers
from sim.rates.link import Link
from sim.rates.measure import Measure, Point, measure
from sim.rates.tables import aligned

FER = 1e-2
LIST_SIZES = {"fast": (2, 8), "dense": (2, 8, 32)}


def both_crossings(link: Link, frames: int, measure: Measure) -> tuple[Estimate, Estimate]:
    """Where FER is 1e-2 for the bit-by-bit twin of `link`, and for itself."""
    twin = replace(link.architecture, fast=False, dense=False, adaptive=False, parallelism=None, engines=1)
    before = bracket(cache(partial(Point.fresh, replace(link, architecture=twin))), FER, frames, measure)
    after = bracket(cache(partial(Point.fresh, link)), FER, frames, measure, start_db=before[0].ebn0_db)
    return interpolate(*before, FER), interpolate(*after, FER)


def _main(argv: list[str] | None) -> None:
    about = f"{__doc__} Without -L: for 2 and 8, and with --dense for 32 too."
    parser = Parser(prog="python -m sim.rates.fast_loss", description=about)
    add_code_flags(parser)
    add_architecture_flags(parser)
    add_worker_flags(parser)
    parser.add_argument("--frames", type=count, default=1_000_000, help="at each point (default 1e6)")
    args = parser.parse_args(argv)
    args.fast = args.fast or not args.dense
    code, architecture = resolve(args)
    datapath = "dense" if architecture.dense else "fast"
    rows = [["L", "largest node", "bit by bit (dB)", f"{datapath} (dB)", "loss (dB)"]]
    with open_workers(args.jobs, args.scheduler) as workers:
        for list_size in [args.list_size] if args.list_size else LIST_SIZES[datapath]:
            link = Link(code, replace(architecture, list_size=list_size), args.seed)
            with progress(f"L={list_size}"):
                plain, fast = both_crossings(link, args.frames, partial(measure, workers=workers))
            node = link.architecture.largest_node_for(code)
            rows.append([str(list_size), str(node), f"{plain:.3f}", f"{fast:.3f}", f"{fast - plain:+z.3f}"])
    print(f"Eb/N0 for FER {FER:g}, with 95% intervals\n{aligned(rows)}")


def main(argv: list[str] | None = None) -> int:
    return run(_main, argv)


if __name__ == "__main__":
    sys.exit(main())
