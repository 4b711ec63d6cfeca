"""Design a polar code with segment CRCs and print its segment table, or show a 5G code."""

import sys
from collections.abc import Sequence
from pathlib import Path

from model.cli.flags import add_architecture_flags, add_code_flags, resolve
from model.cli.nr_flags import add_nr_flags, resolve_nr
from model.cli.nr_reports import nr_design, nr_table
from model.cli.reports import segment_table
from model.cli.runner import Parser, report, run
from model.codes.construction import DEFAULT_CONSTRUCTION, construct, has_capacities
from model.errors import InputError
from model.files.atomic import check_apart, write_files
from model.files.designs import design_to_dict, to_json
from model.files.names import check_name
from model.nr.code import NrCode


def main(argv: Sequence[str] | None = None) -> int:
    return run(_design, argv)


def _design(argv: Sequence[str] | None) -> None:
    parser = Parser(prog="python -m model.design", description=__doc__)
    parser.add_argument("--json", type=Path, metavar="FILE", help="save the design, for --code")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the colour strips (.png, .svg, .pdf)")
    add_code_flags(parser)
    add_nr_flags(parser)
    add_architecture_flags(parser)
    args = parser.parse_args(argv)
    if args.json and args.plot and args.json.resolve() == args.plot.resolve():
        raise InputError(f"--json and --plot are both {args.json}")
    check_apart([args.construction], [args.json, args.plot])
    check_name(args.json, "JSON", ".json")
    code, _ = resolve_nr(args) or resolve(args)

    files: dict[Path, str | bytes] = {}
    if args.json:
        files[args.json] = to_json(nr_design(code) if isinstance(code, NrCode) else design_to_dict(code))
    if args.plot:
        if isinstance(code, NrCode):
            raise InputError("--plot draws the segments of a plain code, so it cannot go with --nr")
        from model.plots.figures import render
        from model.plots.strips import strips_figure

        construction, log_odds = args.construction or DEFAULT_CONSTRUCTION, None
        if args.code is None and has_capacities(construction):
            log_odds = construct(construction, code.n, code.k, code.m).log_odds
        files[args.plot] = render(strips_figure(code, log_odds), args.plot)
    write_files(files)
    report(nr_table(code) if isinstance(code, NrCode) else segment_table(code), [args.json])


if __name__ == "__main__":
    sys.exit(main())
