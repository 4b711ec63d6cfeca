"""Progress on stderr: a bar on a terminal, a line now and then in a log, nothing for quick work."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

LOG_INTERVAL_SECONDS = 10.0

Advance = Callable[[int], None]


@contextmanager
def progress(label: str, total: int | None = None) -> Iterator[Advance]:
    """Show `label` while the block runs. It yields `advance(steps)`, which counts towards `total`.

    Without a total only the time is shown, which suits waiting for an outside tool.
    """
    with (_bar if sys.stderr.isatty() else _log)(label, total) as advance:
        yield advance


@contextmanager
def _bar(label: str, total: int | None) -> Iterator[Advance]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    text = TextColumn("{task.description}", markup=False)
    columns = text, BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total)
        yield lambda steps: bar.advance(task, steps)


@contextmanager
def _log(label: str, total: int | None) -> Iterator[Advance]:
    done, start, finished = 0, time.monotonic(), threading.Event()

    def advance(steps: int) -> None:
        nonlocal done
        done += steps

    def report() -> None:
        while not finished.wait(LOG_INTERVAL_SECONDS):
            count = f"{done} of {total}, " if total else ""
            print(f"{label}: {count}{time.monotonic() - start:.0f} s", file=sys.stderr, flush=True)

    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    try:
        yield advance
    finally:
        finished.set()
        reporter.join()
