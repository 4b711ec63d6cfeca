"""Design a polar code with segment CRCs, and print its segment table."""

import sys
from collections.abc import Sequence
from pathlib import Path

from model.cli.flags import add_architecture_flags, add_code_flags, resolve
from model.cli.reports import segment_table
from model.cli.runner import Parser, run
from model.codes.construction import DEFAULT_CONSTRUCTION, construct, has_capacities
from model.errors import InputError
from model.files.atomic import write_files
from model.files.designs import design_to_dict, to_json


def main(argv: Sequence[str] | None = None) -> int:
    return run(_design, argv)


def _design(argv: Sequence[str] | None) -> None:
    parser = Parser(prog="python -m model.design", description=__doc__)
    parser.add_argument("--json", type=Path, metavar="FILE", help="save the design, for --code")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the colour strips (.png, .svg, .pdf)")
    add_code_flags(parser)
    add_architecture_flags(parser)
    args = parser.parse_args(argv)
    if args.json and args.plot and args.json.resolve() == args.plot.resolve():
        raise InputError(f"--json and --plot are both {args.json}")
    code, _ = resolve(args)

    files: dict[Path, str | bytes] = {}
    if args.json:
        files[args.json] = to_json(design_to_dict(code))
    if args.plot:
        from model.plots.figures import render
        from model.plots.strips import strips_figure

        construction, log_odds = args.construction or DEFAULT_CONSTRUCTION, None
        if args.code is None and has_capacities(construction):
            log_odds = construct(construction, code.n, code.k, code.m).log_odds
        files[args.plot] = render(strips_figure(code, log_odds), args.plot)
    write_files(files)
    print(segment_table(code))


if __name__ == "__main__":
    sys.exit(main())
