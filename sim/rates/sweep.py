"""One curve from start to finish: resume it, measure it, show it grow and keep it safe."""

from contextlib import suppress
from pathlib import Path

from model.errors import InputError
from model.files.reservation import reserve_checkpoint
from model.notices import note, warn
from sim.rates.flags import open_workers
from sim.rates.measure import Goal, measure
from sim.rates.run import Run
from sim.rates.saved import Checkpoint
from sim.rates.tables import live_table

UNFINISHED_FOLDER = Path("build", "fer")
_NOT_RESUMABLE = "without --json this run cannot be resumed"


def sweep(run: Run, goal: Goal, path: Path | None, jobs: int | None, scheduler: str | None) -> None:
    """Measure every point of `run` up to `goal`, and save it to `path`, which the caller has reserved.

    Without a path, the run is kept under build/fer for as long as it is unfinished. If another run is using
    that file, or it cannot be written, this run goes on without one.
    """
    if path:
        checkpoint = Checkpoint(run, path)
        _measure(run, goal, checkpoint, jobs, scheduler, must_save=True)
        checkpoint.save()
        return
    with reserve_checkpoint(UNFINISHED_FOLDER / f"{run.link.fingerprint}.json", _NOT_RESUMABLE) as unnamed:
        if unnamed is None:
            _measure(run, goal, None, jobs, scheduler)
            return
        checkpoint = Checkpoint(run, unnamed)
        _measure(run, goal, checkpoint, jobs, scheduler)
        if checkpoint.has_other_points:
            checkpoint.save()
        else:
            with suppress(OSError):
                unnamed.unlink()


def _measure(
    run: Run,
    goal: Goal,
    checkpoint: Checkpoint | None,
    jobs: int | None,
    scheduler: str | None,
    *,
    must_save: bool = False,
) -> None:
    """Save now and then, and on an interruption. A failed save ends the run only with `must_save`."""
    if checkpoint and checkpoint.resumed_frames:
        note(f"resuming with the {checkpoint.resumed_frames} frames in {checkpoint.path}")
    unsaved = False
    with open_workers(jobs, scheduler) as workers, live_table(run, goal) as show:

        def changed() -> None:
            nonlocal unsaved
            unsaved = True
            show()
            try:
                if checkpoint:
                    checkpoint.save_now_and_then()
            except InputError as error:
                if must_save:
                    raise
                warn(f"{error}; {_NOT_RESUMABLE}")

        try:
            measure(run.points.values(), goal, workers, changed)
        except BaseException:
            if checkpoint and unsaved:
                with suppress(InputError):
                    checkpoint.save()
                    note(f"the finished batches are in {checkpoint.path}; the same command resumes")
            raise
