"""Measure error rates of any code and decoder, or of a 5G link, on AWGN or on fading."""

import argparse
import sys
from pathlib import Path

from model.cli.flags import add_architecture_flags, add_code_flags, given_flags, resolve
from model.cli.nr_flags import add_nr_flags, resolve_nr
from model.cli.runner import Parser, report, run
from model.errors import InputError
from model.files.atomic import check_apart, write_files
from model.files.names import check_name
from model.files.reservation import reserve
from model.notices import warn
from model.nr.scaling import INPUT_MEAN
from sim.rates.batches import BaseLink
from sim.rates.flags import add_channel_flags, add_worker_flags, count, parse_ebn0, resolve_channel
from sim.rates.link import Link
from sim.rates.measure import Goal
from sim.rates.nr_link import NrLink
from sim.rates.run import Run, describe, symbol_gain_db
from sim.rates.saved import load_run
from sim.rates.sweep import sweep
from sim.rates.tables import table, to_csv

DEFAULT_EBN0 = "1:3:0.5"


def _parser() -> Parser:
    parser = Parser(prog="python -m sim.fer", description=__doc__)
    points = parser.add_argument_group("points")
    add = points.add_mutually_exclusive_group().add_argument
    add("--ebn0", metavar="DB", help=f"2.5, 1,2,3 or FIRST:LAST:STEP (default {DEFAULT_EBN0})")
    add("--esn0", metavar="DB", help="the same for each symbol of --modulation, or else of QPSK")
    add = points.add_argument
    add(
        "--llr-mean",
        type=int,
        metavar="SIZE",
        help=f"with --nr: a fixed gain that gives the 8-bit LLRs this mean magnitude (default {INPUT_MEAN}; "
        "on QAM or fading, each frame gets its own gain)",
    )
    add("--errors", type=count, default=100, help="frame errors that end a point (default 100)")
    add("--max-frames", type=count, default=10**7, metavar="FRAMES", help="frames that end it (default 1e7)")
    add = parser.add_argument_group("output").add_argument
    add("--json", type=Path, metavar="FILE", help="save the run as it goes; the same command resumes it")
    add("--csv", type=Path, metavar="FILE", help="one line a point")
    add("--plot", type=Path, metavar="FILE", help="the curves, as .png, .svg or .pdf")
    add("--limit", action="store_true", help="also plot the normal approximation: the best any code can do")
    add("--label", metavar="TEXT", help="the run's name in tables and plots")
    add(
        "--load",
        type=Path,
        nargs="+",
        action="extend",
        default=[],
        metavar="FILE",
        help="saved runs to show too; without --ebn0 or --esn0, nothing is simulated",
    )
    add_channel_flags(parser)
    add_worker_flags(parser)
    add_code_flags(parser)
    add_nr_flags(parser, receives=True)
    add_architecture_flags(parser)
    return parser


def _link(args: argparse.Namespace) -> BaseLink:
    nr, channel = resolve_nr(args), resolve_channel(args)
    if args.llr_mean is not None and not (nr and nr[1].arithmetic == "fixed"):
        raise InputError("--llr-mean scales the 5G core's input, so it needs --nr and fixed point")
    if nr is None:
        return Link(*resolve(args), args.seed, channel=channel)
    return NrLink(*nr, args.seed, args.llr_mean, channel=channel)


def _new_run(args: argparse.Namespace) -> Run:
    link = _link(args)
    by_esn0 = args.esn0 is not None or (args.ebn0 is None and isinstance(link, NrLink))
    new, gain_db = Run(link, args.label or describe(link), by_esn0=by_esn0), symbol_gain_db(link)
    if args.esn0 is None and args.ebn0 is None and not link.channel.is_binary_awgn:
        warn("the default points suit AWGN, and QAM or fading needs more: choose yours with --esn0 or --ebn0")
    if args.esn0 is not None:
        points = [esn0_db - gain_db for esn0_db in parse_ebn0(args.esn0, "--esn0")]
    else:
        shift = round(2 * gain_db) / 2 - gain_db if by_esn0 else 0  # to round values of Es/N0
        points = [ebn0_db + shift for ebn0_db in parse_ebn0(DEFAULT_EBN0 if args.ebn0 is None else args.ebn0)]
    for ebn0_db in points:
        new.at(ebn0_db)
    return new


def _new_run_flags(args: argparse.Namespace) -> list[str]:
    own = {"--nr": args.nr, "-A": args.nr_a, "-E": args.nr_e, "--rnti": args.rnti}
    own |= {"--llr-mean": args.llr_mean, "--json": args.json, "--label": args.label}
    own |= {"--modulation": args.modulation, "--fading": args.fading, "--dtx": args.dtx or None}
    return given_flags(args) + [flag for flag, value in own.items() if value is not None]


def _main(argv: list[str] | None) -> None:
    args = _parser().parse_args(argv)
    with reserve(args.json, args.csv, args.plot):
        _measure_and_report(args)


def _measure_and_report(args: argparse.Namespace) -> None:
    check_apart([], [args.json, args.csv])
    check_apart([args.code, args.construction, *args.load], [args.csv, args.plot])
    check_name(args.json, "JSON", ".json")
    check_name(args.csv, "CSV", ".csv")
    if args.plot:
        from model.plots.figures import image_format

        image_format(args.plot)
    elif args.limit:
        raise InputError("--limit is drawn in a plot: add --plot")
    runs = [load_run(path) for path in args.load]
    simulates = args.ebn0 is not None or args.esn0 is not None or not runs
    runs += [_new_run(args)] if simulates else []
    if args.limit and (other := [run for run in runs if not run.link.channel.is_binary_awgn]):
        raise InputError(
            f"--limit holds for BPSK or QPSK over AWGN, not for {other[0].link.simulated_channel}"
        )
    if simulates:
        sweep(
            runs[-1], Goal(errors=args.errors, frames=args.max_frames), args.json, args.jobs, args.scheduler
        )
    elif idle := _new_run_flags(args):
        raise InputError(f"{idle[0]} is for a new run, but --load without --ebn0 simulates nothing")
    files: dict[Path, str | bytes] = {args.csv: to_csv(runs)} if args.csv else {}
    if args.plot:
        from model.plots.figures import render
        from sim.rates.plots import runs_figure

        files[args.plot] = render(runs_figure(runs, args.limit), args.plot)
    write_files(files)
    report("\n\n".join(map(table, runs)), [args.json, args.csv])


def main(argv: list[str] | None = None) -> int:
    return run(_main, argv)


if __name__ == "__main__":
    sys.exit(main())
