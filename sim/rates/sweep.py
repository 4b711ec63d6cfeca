"""One curve from start to finish: resume it, measure it, show it grow and keep it safe."""

from contextlib import suppress
from pathlib import Path

from model.errors import InputError
from model.notices import note, warn
from sim.rates.flags import open_workers
from sim.rates.measure import Goal, measure
from sim.rates.run import Run
from sim.rates.saved import Checkpoint
from sim.rates.tables import live_table

UNFINISHED_FOLDER = Path("build", "fer")


def sweep(run: Run, goal: Goal, path: Path | None, jobs: int | None, scheduler: str | None) -> None:
    """Measure every point of `run` up to `goal`, and save it to `path`.

    Without a path, the run is kept under build/fer for as long as it is unfinished.
    """
    checkpoint = Checkpoint(run, path or UNFINISHED_FOLDER / f"{run.link.fingerprint}.json")
    if checkpoint.resumed_frames:
        note(f"resuming with the {checkpoint.resumed_frames} frames in {checkpoint.path}")
    unsaved = False
    with open_workers(jobs, scheduler) as workers, live_table(run, goal) as show:

        def changed() -> None:
            nonlocal unsaved
            unsaved = True
            show()
            try:
                checkpoint.save_now_and_then()
            except InputError as error:
                if path:
                    raise
                warn(f"{error}; without --json this run cannot be resumed")

        try:
            measure(run.points.values(), goal, workers, changed)
        except BaseException:
            if unsaved:
                with suppress(InputError):
                    checkpoint.save()
                    note(f"the finished batches are in {checkpoint.path}; the same command resumes")
            raise
    if path or checkpoint.has_other_points:
        checkpoint.save()
    else:
        with suppress(OSError):
            checkpoint.path.unlink()
