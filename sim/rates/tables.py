"""Runs as text: a table to read, the same table live, and CSV."""

import csv
import io
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from model.cli.progress import LOG_INTERVAL_SECONDS
from sim.rates.measure import Goal, Point
from sim.rates.run import Run

_HEADER = ["Eb/N0", "frames", "errors", "FER", "95% interval", "BER", "undetected", "list", "cycles"]
_HARQ_HEADER = ["resent", "bit/symbol", "effective"]


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Rows of cells as right-aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)


def table(run: Run) -> str:
    harq = bool(run.link.architecture.harq)
    adaptive = run.link.architecture.first_try != run.link.architecture
    header = [*_HEADER, *_HARQ_HEADER * harq, *["retried"] * adaptive, "stopped in segment"]
    return f"{run.label}\n" + aligned([header, *(_row(run.figures(point), harq) for point in run.measured)])


def _row(point: dict[str, Any], harq: bool) -> list[str]:
    cells = [
        f"{point['ebn0_db']:g}",
        str(point["frames"]),
        str(point["frame_errors"]),
        f"{point['fer']:.2e}",
        f"{point['fer_low']:.2e}..{point['fer_high']:.2e}",
        f"{point['ber']:.2e}",
        str(point["undetected_errors"]),
        f"{point['average_list_size']:.3f}",
        "-" if point["mean_cycles"] is None else f"{point['mean_cycles']:.1f}",
    ]
    if harq:
        cells += [
            f"{point[key]:.3f}" for key in ("retransmissions_per_frame", "throughput", "effective_ebn0_db")
        ]
    if "retried_share" in point:
        cells += [f"{point['retried_share']:.2%}"]
    return [*cells, "/".join(map(str, point["frames_by_segments_passed"][:-1]))]


def to_csv(runs: Sequence[Run]) -> str:
    """One line a point. A list of counts takes one column for each entry."""
    lines = []
    for run in runs:
        for point in run.measured:
            line: dict[str, Any] = {}
            for key, value in run.figures(point).items():
                spread = isinstance(value, tuple)
                line |= (
                    {f"{key}_{index}": count for index, count in enumerate(value)} if spread else {key: value}
                )
            lines.append(line | {"label": run.label})
    stream = io.StringIO()
    writer = csv.DictWriter(stream, list({key: None for line in lines for key in line}), lineterminator="\n")
    writer.writeheader()
    writer.writerows(lines)
    return stream.getvalue()


@contextmanager
def live_table(run: Run, goal: Goal) -> Iterator[Callable[[], None]]:
    """Yield what to call when `run` has grown. A terminal shows the table; a log gets a line now and then."""
    start, before = time.monotonic(), _frames(run)
    logged = start

    def status() -> str:
        point: Point | None = next((p for p in run.points.values() if not goal.reached(p)), None)
        speed = (_frames(run) - before) / max(time.monotonic() - start, 1e-9)
        if point is None:
            return "done"
        counts = f"{point.tally.frame_errors} errors in {point.tally.frames} frames"
        return f"{point.ebn0_db:g} dB: {goal.progress(point):.0%}, {counts}, {speed:,.0f} frames/s"

    def log() -> None:
        nonlocal logged
        if time.monotonic() - logged >= LOG_INTERVAL_SECONDS:
            logged = time.monotonic()
            print(status(), file=sys.stderr, flush=True)

    if not sys.stderr.isatty():
        yield log
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    def screen() -> Text:
        return Text(f"{table(run)}\n{status()}", no_wrap=True, overflow="crop")

    with Live(screen(), console=Console(stderr=True), transient=True, redirect_stdout=False) as live:
        yield lambda: live.update(screen())


def _frames(run: Run) -> int:
    return sum(point.tally.frames for point in run.points.values())
