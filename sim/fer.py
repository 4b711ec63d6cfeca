"""Measure error rates over BPSK and AWGN, for any code and decoder."""

import argparse
import sys
from pathlib import Path

from model.cli.flags import add_architecture_flags, add_code_flags, given_flags, resolve
from model.cli.runner import Parser, run
from model.errors import InputError
from model.files.atomic import check_apart, write_files
from sim.rates.flags import add_worker_flags, check_outputs, count, parse_ebn0
from sim.rates.link import Link
from sim.rates.measure import Goal
from sim.rates.run import Run, describe
from sim.rates.saved import load_run
from sim.rates.sweep import sweep
from sim.rates.tables import table, to_csv

DEFAULT_EBN0 = "1:3:0.5"


def _parser() -> Parser:
    parser = Parser(prog="python -m sim.fer", description=__doc__)
    add = parser.add_argument_group("points").add_argument
    add("--ebn0", metavar="DB", help=f"2.5, 1,2,3 or FIRST:LAST:STEP (default {DEFAULT_EBN0})")
    add("--errors", type=count, default=100, help="frame errors that end a point (default 100)")
    add("--max-frames", type=count, default=10**7, metavar="FRAMES", help="frames that end it (default 1e7)")
    add = parser.add_argument_group("output").add_argument
    add("--json", type=Path, metavar="FILE", help="save the run as it goes; the same command resumes it")
    add("--csv", type=Path, metavar="FILE", help="one line a point")
    add("--plot", type=Path, metavar="FILE", help="the curves, as .png, .svg or .pdf")
    add("--label", metavar="TEXT", help="the run's name in tables and plots")
    add(
        "--load",
        type=Path,
        nargs="+",
        action="extend",
        default=[],
        metavar="FILE",
        help="saved runs to show too; without --ebn0, nothing is simulated",
    )
    add_worker_flags(parser)
    add_code_flags(parser)
    add_architecture_flags(parser)
    return parser


def _new_run(args: argparse.Namespace) -> Run:
    link = Link(*resolve(args), args.seed)
    new = Run(link, args.label or describe(link))
    for ebn0_db in parse_ebn0(DEFAULT_EBN0 if args.ebn0 is None else args.ebn0):
        new.at(ebn0_db)
    return new


def _main(argv: list[str] | None) -> None:
    args = _parser().parse_args(argv)
    check_outputs(args.json, args.csv, args.plot)
    check_apart([args.code, args.construction, *args.load], [args.csv, args.plot])
    if args.plot:
        from model.plots.figures import image_format

        image_format(args.plot)
    runs = [load_run(path) for path in args.load]
    if args.ebn0 is not None or not runs:
        runs.append(_new_run(args))
        sweep(
            runs[-1], Goal(errors=args.errors, frames=args.max_frames), args.json, args.jobs, args.scheduler
        )
    elif idle := given_flags(args) + [f"--{name}" for name in ("json", "label") if getattr(args, name)]:
        raise InputError(f"{idle[0]} is for a new run, but --load without --ebn0 simulates nothing")
    files: dict[Path, str | bytes] = {args.csv: to_csv(runs)} if args.csv else {}
    if args.plot:
        from model.plots.figures import render
        from sim.rates.plots import runs_figure

        files[args.plot] = render(runs_figure(runs), args.plot)
    write_files(files)
    print("\n\n".join(map(table, runs)))


def main(argv: list[str] | None = None) -> int:
    return run(_main, argv)


if __name__ == "__main__":
    sys.exit(main())
