"""Measure a list of cores for the paper's code, and set them beside the paper's figures."""

import sys
from collections.abc import Sequence
from pathlib import Path

from hdl.families import resolve_core
from hdl.flows.comparison import PAPER, bench_page, bench_plot, schemes_page
from hdl.flows.reports import Report, measure
from hdl.flows.tools import make_folder
from model.cli.runner import Parser, run, say
from model.errors import ToolError
from model.files.atomic import write_files
from model.files.designs import to_json
from model.workloads.flags import add_core_flags

# The rows of `make bench`. Each takes minutes to route.
CORES = (
    "--folded",
    "--folded --df",
    "--fast",
    "--fast --df --parallelism 16",
    "--fast --df --parallelism 32",
    "--fast --df --parallelism 64",
    "--fast --df -L 1",
    "--fast --df -L 4",
    "--fast --df -L 4 --parallelism 32",
    "--fast --df -L 8",
)


def _bench(argv: Sequence[str] | None) -> None:
    parser = Parser(prog="python -m hdl.bench", description=__doc__)
    parser.add_argument(
        "--paper", action="store_true", help="measure the paper's five schemes, for area only"
    )
    parser.add_argument(
        "--no-route", action="store_true", help="leave out the clock and Mb/s, which take longest"
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("build/bench"),
        metavar="DIR",
        help="the output folder (default %(default)s)",
    )
    args = parser.parse_args(argv)
    folder = make_folder(args.out)
    cores = (
        {name: core.flags for name, core in PAPER.items()} if args.paper else {core: core for core in CORES}
    )

    reports, failed = {}, []
    for number, (label, flags) in enumerate(cores.items(), 1):
        say("note", f"core {number} of {len(cores)}: {label}")
        try:
            reports[label] = _measure(flags, routed=False)
            if not (args.paper or args.no_route):
                reports[label] = _measure(flags, routed=True)
        except ToolError as error:  # one failure must not cost the hours spent on the others
            say("warning", error)
            failed.append(label)
    if reports:
        stem, page = ("schemes", schemes_page(reports)) if args.paper else ("bench", bench_page(reports))
        files: dict[Path, str | bytes] = {
            folder / f"{stem}.md": page,
            folder / f"{stem}.json": to_json({"format": 1, "cores": reports}),
        }
        if not args.paper:
            plot = folder / "bench.png"
            files[plot] = bench_plot(reports, plot)
        write_files(files)
        print(page, end="")
        say("note", f"wrote {', '.join(map(str, files))}")
    if failed:
        raise ToolError(f"figures are missing for: {', '.join(failed)}")


def _measure(flags: str, routed: bool) -> Report:
    parser = Parser()
    add_core_flags(parser)
    return measure(resolve_core(parser.parse_args(flags.split())), routed=routed)


def main(argv: Sequence[str] | None = None) -> int:
    return run(_bench, argv)


if __name__ == "__main__":
    sys.exit(main())
