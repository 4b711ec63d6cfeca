"""Redraw the paper's figures from our own runs, and set its claims beside our values."""

import sys
from pathlib import Path

from model.cli.progress import progress
from model.cli.runner import Parser, run
from model.errors import require_range
from model.files.atomic import write_files
from model.plots.figures import render
from sim.figures.claims import claims_page
from sim.figures.drawings import all_figures
from sim.figures.study import Study
from sim.rates.flags import MAX_COUNT, add_worker_flags, check_outputs, count, open_workers

FEWEST_FRAMES = 10_000


def _main(argv: list[str] | None) -> None:
    parser = Parser(prog="python -m sim.paper", description=__doc__)
    add = parser.add_argument
    add("--out", type=Path, default=Path("build/figures"), metavar="DIR", help="default: build/figures")
    add("--frames", type=count, default=500_000, help="at each point that a claim rests on (default 5e5)")
    add_worker_flags(parser)
    args = parser.parse_args(argv)
    require_range("--frames", args.frames, FEWEST_FRAMES, MAX_COUNT)
    check_outputs(args.out / "claims.md")
    with open_workers(args.jobs, args.scheduler) as workers, progress("curves", Study.CURVES) as advance:
        results = Study(args.out / "runs", args.frames, args.seed, workers, advance).results()
    page, figures = claims_page(results), all_figures(results)
    paths = {args.out / f"{name}.png": figure for name, figure in figures.items()}
    write_files(
        {args.out / "claims.md": page, **{path: render(figure, path) for path, figure in paths.items()}}
    )
    print(f"{page}\nThe figures, these tables and the runs are in {args.out}")


def main(argv: list[str] | None = None) -> int:
    return run(_main, argv)


if __name__ == "__main__":
    sys.exit(main())
