"""Measure a list of cores, most for the paper's code, and set them beside the paper's figures."""

import re
import sys
from collections.abc import Sequence
from pathlib import Path

from hdl.families import resolve_core
from hdl.flows.comparison import PAPER, bench_page, bench_plot, schemes_page
from hdl.flows.reports import Report, measure
from model.cli.runner import Parser, run, say
from model.errors import InputError, ToolError, require_range
from model.files.atomic import write_files
from model.files.designs import to_json
from model.files.reservation import reserve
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
    "--dense -q 6 -L 2",
    "--dense -q 6 -L 8",
    "--dense -q 6 -L 32",
    "--dense -q 6 -L 2 --engines 4",
    "--dense -q 6 -L 8 --adaptive -P 1 -m 16 --construction nr",
    "--nr all",
    "--nr bch,dci",
)


def _bench(argv: Sequence[str] | None) -> None:
    parser = Parser(prog="python -m hdl.bench", description=__doc__)
    parser.add_argument(
        "--paper", action="store_true", help="measure the paper's five schemes, for area only"
    )
    parser.add_argument(
        "--no-route", action="store_true", help="leave out the clock and Mb/s, which take longest"
    )
    parser.add_argument("--rows", metavar="LIST", help="measure only these, such as 2,11-13 (default: all)")
    parser.add_argument("--list", action="store_true", help="print the rows with their numbers, and stop")
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("build/bench"),
        metavar="DIR",
        help="the output folder (default %(default)s)",
    )
    args = parser.parse_args(argv)
    cores = (
        {name: core.flags for name, core in PAPER.items()} if args.paper else {core: core for core in CORES}
    )
    if args.list:
        print(*(f"{number:2}  {label}" for number, label in enumerate(cores, 1)), sep="\n")
        return
    if args.rows is not None:
        rows = _rows(args.rows, len(cores))
        cores = {label: flags for number, (label, flags) in enumerate(cores.items(), 1) if number in rows}
    stem = "schemes" if args.paper else "bench"
    page_file, json_file = args.out / f"{stem}.md", args.out / f"{stem}.json"
    plot = None if args.paper else args.out / "bench.png"

    with reserve(page_file, json_file, plot):
        reports, failed = _measure_all(cores, routed=not (args.paper or args.no_route))
        if reports:
            page = schemes_page(reports) if args.paper else bench_page(reports)
            files: dict[Path, str | bytes] = {
                page_file: page,
                json_file: to_json({"format": 1, "cores": reports}),
            }
            if plot:
                files[plot] = bench_plot(reports, plot)
            write_files(files)
            print(page, end="")
            say("note", f"wrote {', '.join(map(str, files))}")
    if failed:
        raise ToolError(f"figures are missing for: {', '.join(failed)}")


def _measure_all(cores: dict[str, str], routed: bool) -> tuple[dict[str, Report], list[str]]:
    """The reports by label, and the labels of the cores for which a tool failed."""
    reports, failed = {}, []
    for number, (label, flags) in enumerate(cores.items(), 1):
        say("note", f"core {number} of {len(cores)}: {label}")
        try:
            reports[label] = _measure(flags, routed=False)
            if routed:
                reports[label] = _measure(flags, routed=True)
        except (InputError, ToolError) as error:  # it must not cost the hours spent on the others
            say("warning", error)
            failed.append(label)
    return reports, failed


def _rows(text: str, count: int) -> set[int]:
    rows: set[int] = set()
    for item in text.split(","):
        match = re.fullmatch(r" *([0-9]{1,4})(?:-([0-9]{1,4}))? *", item)
        if not match:
            raise InputError(f"--rows takes numbers and ranges such as 2,11-13, not {text!r}")
        first, last = int(match[1]), int(match[2] or match[1])
        require_range("a row", first, 1, count)
        require_range(f"the end of the rows from {first}", last, first, count)
        rows.update(range(first, last + 1))
    return rows


def _measure(flags: str, routed: bool) -> Report:
    parser = Parser()
    add_core_flags(parser)
    return measure(resolve_core(parser.parse_args(flags.split())), routed=routed)


def main(argv: Sequence[str] | None = None) -> int:
    return run(_bench, argv)


if __name__ == "__main__":
    sys.exit(main())
