"""Runs as text: a table to read, the same table live, and CSV."""

import csv
import io
import re
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from model.cli.progress import LOG_INTERVAL_SECONDS
from sim.rates.measure import Goal, Point
from sim.rates.nr_link import NrLink
from sim.rates.run import Run

# Each column's heading, and its cell as a format of a point's figures.
_RATES = {
    "frames": "{frames}",
    "errors": "{frame_errors}",
    "FER": "{fer:.2e}",
    "95% interval": "{fer_low:.2e}..{fer_high:.2e}",
    "BER": "{ber:.2e}",
    "undetected": "{undetected_errors}",
}
_WORK = {"list": "{average_list_size:.3f}", "cycles": "{cycles}"}
_HARQ = {
    "resent": "{retransmissions_per_frame:.3f}",
    "bit/symbol": "{throughput:.3f}",
    "effective": "{effective_ebn0_db:.3f}",
}
_NOISE = {"false alarms: noise": "{false_alarm_noise:.2e} ({noise_passes}/{noise_frames})"}
_DTX = {"missed": "{missed_rate:.2e}", "by the DTX test": "{dtx_rejections}"}
_OTHER_RNTI = {"another user": "{false_alarm_other_user:.2e}", "any other RNTI": "{false_alarm_any_rnti:.2e}"}

# What a spreadsheet would take for a formula, a number, a date or a truth value.
_NOT_TEXT = re.compile(r"\s*[-=+@]|[\t\r]|[-+\d\s.,:/%$()e]*\d[\s%)]*$|\s*(true|false)\s*$", re.IGNORECASE)


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Rows of cells as right-aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)


def table(run: Run) -> str:
    columns = _columns(run)
    return f"{run.label}\n" + aligned(
        [[*columns], *(_row(run.figures(point), columns) for point in run.measured)]
    )


def _columns(run: Run) -> dict[str, str]:
    link = run.link
    place = {"Es/N0": "{esn0_db:g}", "Eb/N0": "{ebn0_db:.2f}"} if run.by_esn0 else {"Eb/N0": "{ebn0_db:g}"}
    retried = {"retried": "{retried_share:.2%}"} if link.adaptive else {}
    if isinstance(link, NrLink):
        rates = {name.replace("FER", "BLER"): cell for name, cell in _RATES.items()}
        return (
            place
            | rates
            | retried
            | _NOISE
            | (_DTX if "dtx_rejections" in link.optional_counts else {})
            | (_OTHER_RNTI if "other_rnti_frames" in link.optional_counts else {})
        )
    harq = _HARQ if link.architecture.harq else {}
    return place | _RATES | _WORK | harq | retried | {"stopped in segment": "{stopped}"}


def _row(point: dict[str, Any], columns: dict[str, str]) -> list[str]:
    cycles = "-" if point["mean_cycles"] is None else f"{point['mean_cycles']:.1f}"
    stopped = "/".join(map(str, point["frames_by_segments_passed"][:-1]))
    return [cell.format(**point, cycles=cycles, stopped=stopped) for cell in columns.values()]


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
            lines.append(line | {"label": "'" * bool(_NOT_TEXT.match(run.label)) + run.label})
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
        place = run.esn0_db(point.ebn0_db) if run.by_esn0 else point.ebn0_db
        return f"{place:g} dB: {goal.progress(point):.0%}, {counts}, {speed:,.0f} frames/s"

    def log() -> None:
        nonlocal logged
        unfinished = not all(map(goal.reached, run.points.values()))
        if unfinished and time.monotonic() - logged >= LOG_INTERVAL_SECONDS:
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
