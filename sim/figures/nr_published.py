"""Measure 5G's BLER beside published points, the core's loss, and how often another RNTI takes a DCI."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from model.cli.progress import progress
from model.cli.runner import Parser, run
from model.errors import require_range
from model.files.atomic import write_files
from model.files.reservation import reserve
from model.nr.code import LINKS
from model.nr.scaling import INPUT_MEAN
from model.plots.figures import render
from sim.figures.nr_study import BLER, LLR_MEANS, PUBLISHED, Comparison, Curve, NrStudy
from sim.rates.flags import MAX_COUNT, add_worker_flags, count, open_workers
from sim.rates.tables import aligned

FEWEST_FRAMES = 20_000
_GREY: dict[str, Any] = {"color": "grey"}
_STYLES: dict[str, dict[str, Any]] = {
    "floating point": {"linewidth": 1.1},
    "the core": {"linestyle": "none", "marker": "o", "markersize": 4, "fillstyle": "none"},
    "published, corrected": {"linestyle": "none", "marker": "x", "markersize": 7, "color": "black"},
}


def table(comparisons: Sequence[Comparison]) -> str:
    losses = [f"loss at {mean}" for mean in LLR_MEANS]
    rows = [["link", "A", "E", "L", "published", "floating point", "difference", *losses, "other RNTI"]]
    for each in comparisons:
        published, code, ours = each.published, each.published.code, each.floating.esn0_db
        row = [code.link.upper(), str(code.a), str(code.e), str(published.list_size)]
        row += [f"{published.esn0_db:.2f}", f"{ours:.2f}", f"{ours.value - published.esn0_db:+z.2f}"]
        row += [f"{core.esn0_db.value - ours.value:+z.2f}" for core in each.cores.values()] or ["-"] * len(
            losses
        )
        worst = max((point.tally for point in each.guard), key=lambda t: t.other_rnti_frames, default=None)
        rows.append([*row, f"{worst.other_rnti_frames}/{worst.frames}" if worst else "-"])
    return aligned(rows)


def figure(comparisons: Sequence[Comparison]) -> Figure:
    """A panel for each link."""
    links = list(dict.fromkeys(each.published.code.link for each in comparisons))
    result = Figure(figsize=(9, 1 + 2.6 * len(links)), dpi=100, layout="constrained")
    floating, core, published = _STYLES.values()
    for link, (axes,) in zip(links, result.subplots(len(links), squeeze=False), strict=True):
        for index, each in enumerate(each for each in comparisons if each.published.code.link == link):
            code, colour = each.published.code, f"C{index}"
            label = f"L={each.published.list_size}" if link == "bch" else f"A={code.a}, E={code.e}"
            axes.plot(*_points(each.floating), color=colour, label=label, **floating)
            if each.cores:
                axes.plot(*_points(each.cores[INPUT_MEAN]), color=colour, **core)
            axes.plot(each.published.esn0_db, BLER, **published)
        axes.set(yscale="log", xlabel="Es/N0 (dB)", ylabel=f"BLER of {link.upper()}")
        axes.grid(which="both", alpha=0.25)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    keys = [Line2D([], [], label=name, **_GREY | style) for name, style in _STYLES.items()]
    result.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    return result


def _points(curve: Curve) -> tuple[list[float], list[float]]:
    points = curve.run.measured
    return [curve.run.esn0_db(point.ebn0_db) for point in points], [point.tally.fer for point in points]


def _main(argv: list[str] | None) -> None:
    parser = Parser(prog="python -m sim.figures.nr_published", description=__doc__)
    add = parser.add_argument
    add("--out", type=Path, default=Path("build/nr"), metavar="DIR", help="default: build/nr")
    add("--frames", type=count, default=100_000, help="on either side of BLER 1e-3 (default 1e5)")
    add("--link", choices=LINKS, help="only this one")
    add_worker_flags(parser)
    args = parser.parse_args(argv)
    require_range("--frames", args.frames, FEWEST_FRAMES, MAX_COUNT)
    plot, runs = args.out / "nr-bler.png", args.out / "runs"
    chosen = [each for each in PUBLISHED if args.link in (None, each.code.link)]
    comparisons = []
    with reserve(plot, work_folder=runs):
        with open_workers(args.jobs, args.scheduler) as workers, progress("codes", len(chosen)) as advance:
            study = NrStudy(runs, args.frames, args.seed, workers)
            for published in chosen:
                comparisons.append(study.compare(published))
                advance(1)
        write_files({plot: render(figure(comparisons), plot)})
    print(f"Es/N0 in dB for BLER {BLER:g}, with 95% intervals\n{table(comparisons)}")
    print(f"The plot and the runs are in {args.out}")


def main(argv: list[str] | None = None) -> int:
    return run(_main, argv)


if __name__ == "__main__":
    sys.exit(main())
