"""Redraw the paper's figures from our own runs, and set its claims beside our values."""

import sys
from pathlib import Path

from model.cli.progress import progress
from model.cli.runner import Parser, run
from model.errors import require_range
from model.files.atomic import write_files
from model.files.reservation import reserve
from model.plots.figures import render
from sim.figures.claims import claims_page
from sim.figures.drawings import FIGURE_STEMS, all_figures
from sim.figures.study import Study
from sim.rates.flags import MAX_COUNT, add_worker_flags, count, open_workers

FEWEST_FRAMES = 10_000


def _main(argv: list[str] | None) -> None:
    parser = Parser(prog="python -m sim.paper", description=__doc__)
    add = parser.add_argument
    add("--out", type=Path, default=Path("build/figures"), metavar="DIR", help="default: build/figures")
    add("--frames", type=count, default=500_000, help="at each point that a claim rests on (default 5e5)")
    add_worker_flags(parser)
    args = parser.parse_args(argv)
    require_range("--frames", args.frames, FEWEST_FRAMES, MAX_COUNT)
    claims, runs = args.out / "claims.md", args.out / "runs"
    plots = {stem: args.out / f"{stem}.png" for stem in FIGURE_STEMS}
    with reserve(claims, *plots.values(), work_folder=runs):
        with open_workers(args.jobs, args.scheduler) as workers, progress("curves", Study.CURVES) as advance:
            results = Study(runs, args.frames, args.seed, workers, advance).results()
        page = claims_page(results)
        images = {plots[stem]: render(figure, plots[stem]) for stem, figure in all_figures(results).items()}
        write_files({claims: page, **images})
    print(f"{page}\nThe figures, these tables and the runs are in {args.out}")


def main(argv: list[str] | None = None) -> int:
    return run(_main, argv)


if __name__ == "__main__":
    sys.exit(main())
