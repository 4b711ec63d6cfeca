"""Resuming a search. Its every choice follows from counts, so it is run again on those that are known."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from model.errors import InputError
from model.files.atomic import write_file
from model.files.designs import read_json, to_json
from model.files.reservation import reserve_checkpoint
from model.notices import note, warn
from sim.rates.measure import Goal, Measure, Point, measure
from sim.rates.saved import SAVE_SECONDS, tally_from
from sim.rates.workers import Workers

UNFINISHED_FOLDER = Path("build", "tune")
_NOT_RESUMABLE = "this search cannot be resumed"


@contextmanager
def journal(name: str, workers: Workers) -> Iterator[Measure]:
    """Yield a `measure` whose counts are kept under build/tune for as long as the block is unfinished.

    If another search is using that file, or it cannot be written, the counts are not kept.
    """
    with reserve_checkpoint(UNFINISHED_FOLDER / f"{name}.json", _NOT_RESUMABLE) as path:
        if path is None:
            yield partial(measure, workers=workers)
            return
        kept = _Journal(path, workers)
        try:
            yield kept.measure
        except InputError:  # a target out of reach stays so
            kept.remove()
            raise
        except BaseException:
            if kept.save():
                note(f"the finished batches are in {kept.path}; the same command resumes")
            raise
        kept.remove()


class _Journal:
    def __init__(self, path: Path, workers: Workers) -> None:
        self.path, self._workers, self._saved_at = path, workers, time.monotonic()
        self._counts: dict[str, Any] = {}
        if path.is_file():
            with suppress(InputError, KeyError, TypeError, ValueError):
                self._counts = dict(read_json(path, "a search")["counts"])
            note(f"resuming the search in {path}" if self._counts else f"{path} is damaged; starting afresh")

    def measure(self, points: Sequence[Point], goal: Goal) -> None:
        """A point's counts depend on its goal, so that is part of the key."""
        keyed = {
            f"{point.link.fingerprint} {point.ebn0_db} {goal.errors} {goal.frames}": point
            for point in points
            if not goal.reached(point)
        }
        for key, point in keyed.items():
            with suppress(KeyError, TypeError, ValueError):  # unknown or damaged, and so measured
                point.tally = tally_from(self._counts[key], point.link)

        def record() -> None:
            self._counts |= {key: asdict(point.tally) for key, point in keyed.items() if point.tally.frames}

        def changed() -> None:
            if time.monotonic() - self._saved_at >= SAVE_SECONDS:
                record()
                self.save()

        try:
            measure(points, goal, self._workers, changed)
        finally:
            record()

    def save(self) -> bool:
        try:
            write_file(self.path, to_json({"format": 1, "counts": self._counts}))
        except InputError as error:
            warn(f"{error}; {_NOT_RESUMABLE}")
            return False
        finally:
            self._saved_at = time.monotonic()
        return True

    def remove(self) -> None:
        with suppress(OSError):
            self.path.unlink()
