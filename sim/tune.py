"""Search the construction and the CRC widths for the lowest Eb/N0 that meets an error-rate target."""

import sys
from pathlib import Path

from model.cli.flags import add_architecture_flags, add_code_flags, resolve
from model.cli.progress import progress
from model.cli.runner import Parser, report, run
from model.codes.polynomials import init_words
from model.errors import InputError
from model.files.atomic import write_file
from model.files.designs import to_json
from model.files.names import check_name
from model.files.reservation import reserve
from model.notices import note
from sim.rates.flags import add_channel_flags, add_worker_flags, count, open_workers, resolve_channel
from sim.rates.link import Link
from sim.tuning.journal import journal
from sim.tuning.report import summary, tuning_to_dict
from sim.tuning.search import expected_seconds, tune
from sim.tuning.target import Target


def _parser() -> Parser:
    parser = Parser(prog="python -m sim.tune", description=f"{__doc__} N, K, P and the decoder are kept.")
    add = parser.add_argument
    add("--target-fer", type=float, default=1e-2, metavar="RATE", help="the FER to reach (default 1e-2)")
    add("--max-undetected", type=float, default=1e-4, metavar="RATE", help="of all frames (default 1e-4)")
    add("--max-minutes", type=count, default=60, metavar="M", help="refuse a longer search (default 60)")
    add("--json", type=Path, metavar="FILE", help="save the winner, as a design for --code")
    add_channel_flags(parser)
    add_worker_flags(parser)
    add_code_flags(parser)
    add_architecture_flags(parser)
    return parser


def _main(argv: list[str] | None) -> None:
    args = _parser().parse_args(argv)
    target = Target(args.target_fer, args.max_undetected)
    start = Link(*resolve(args), args.seed, channel=resolve_channel(args))
    if init_words(start.code.crcs) not in ("zeros", "ones"):
        raise InputError("tuning changes the CRCs' widths, so --crc-init can only be zeros or ones here")
    check_name(args.json, "JSON", ".json")
    with reserve(args.json), open_workers(args.jobs, args.scheduler) as workers:
        minutes = expected_seconds(start, target, workers) / 60
        if minutes > args.max_minutes:
            raise InputError(
                f"this target cannot be measured in reasonable time: it needs about {minutes:,.0f} minutes. "
                f"Relax it, add workers, or raise --max-minutes from {args.max_minutes}"
            )
        note(f"this takes roughly {minutes:.1f} minutes")
        name = f"{start.fingerprint}-{target.fer:g}-{target.undetected:g}"
        with progress("tuning"), journal(name, workers) as measure:
            tuning = tune(start, target, measure, note)
        if args.json:
            write_file(args.json, to_json(tuning_to_dict(tuning, target)))
    own = args.code or args.construction or args.polynomials or args.crc not in (None, "tailored")
    report(summary(tuning, "the given code" if own else "the paper's rule"), [args.json])


def main(argv: list[str] | None = None) -> int:
    return run(_main, argv)


if __name__ == "__main__":
    sys.exit(main())
