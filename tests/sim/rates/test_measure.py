"""The counts must not depend on who simulates the batches."""

import multiprocessing
from contextlib import closing
from functools import partial

import pytest

import sim.rates.measure
import sim.rates.workers
from model import Architecture, design_code
from model.errors import ToolError
from sim.rates.batches import simulate
from sim.rates.crossing import bracket, interpolate
from sim.rates.link import Link
from sim.rates.measure import Goal, Point, measure
from sim.rates.tally import Tally
from sim.rates.workers import LocalWorkers, task

LINK = Link(design_code(64, 36, crc_bits=8, segments=2), Architecture(harq=1), seed=3)
GOAL = Goal(errors=700, frames=150_001)
POINTS = -1.0, 3.0, 3.5, 6.0


def one_batch_after_another(ebn0_db):
    tally = Tally.empty(2)
    while tally.frame_errors < GOAL.errors and tally.frames < GOAL.frames:
        (more,) = simulate(LINK, ebn0_db, tally.frames, min(tally.frames + LINK.batch_frames, GOAL.frames))
        tally += more
    return tally


@pytest.mark.parametrize(("jobs", "task_seconds"), [(1, 0.5), (1, 0), (3, 0.02)])
def test_any_jobs_and_any_task_size_give_the_same_counts(monkeypatch, jobs, task_seconds):
    monkeypatch.setattr(sim.rates.workers, "POOL_AFTER_SECONDS", 0)
    monkeypatch.setattr(sim.rates.measure, "TASK_SECONDS", task_seconds)
    points = [Point.fresh(LINK, ebn0_db) for ebn0_db in POINTS]
    with closing(LocalWorkers(jobs)) as workers:
        measure(points, GOAL, workers)
        assert workers.capacity() == (1 if jobs == 1 else 2 * jobs)
    assert [point.tally for point in points] == [one_batch_after_another(ebn0_db) for ebn0_db in POINTS]


def test_a_point_that_was_cut_in_mid_batch_goes_on_to_the_same_end():
    point = Point.fresh(LINK, -1.0)
    measure([point], Goal(frames=3000), LocalWorkers())
    assert point.tally.frame_errors > GOAL.errors
    measure([point], GOAL, LocalWorkers())
    assert point.tally == one_batch_after_another(-1.0)


def test_a_dead_process_is_an_error_and_not_a_hang(monkeypatch):
    monkeypatch.setattr(sim.rates.workers, "POOL_AFTER_SECONDS", 0)
    others = set(multiprocessing.active_children())

    def kill_the_pool():
        for child in set(multiprocessing.active_children()) - others:
            child.kill()

    with closing(LocalWorkers(2)) as workers, pytest.raises(ToolError, match="worker process died"):
        measure([Point.fresh(LINK, 9.0)], Goal(frames=10**8), workers, kill_the_pool)


def test_workers_run_where_no_signal_can_be_blocked(monkeypatch):
    monkeypatch.delattr("signal.pthread_sigmask")
    monkeypatch.setattr(sim.rates.workers, "POOL_AFTER_SECONDS", 0)
    point = Point.fresh(LINK, 6.0)
    with closing(LocalWorkers(2)) as workers:
        measure([point], Goal(frames=2 * LINK.batch_frames), workers)
    assert point.tally.frames == 2 * LINK.batch_frames


def test_a_worker_of_another_version_refuses():
    with pytest.raises(ToolError, match="another version"):
        task(LINK, "another fingerprint", 2.0, 0, 1)


def test_crossings_of_plain_bpsk_cover_the_true_one():
    """Q(√(2·Eb/N0)) is 1e-2 at 4.323 dB. Most 95% intervals must hold that, and they must not be wide."""
    code, covered = design_code(8, 1, crc=[0]), 0
    here = partial(measure, workers=LocalWorkers())
    for seed in range(12):
        link = Link(code, Architecture(arithmetic="minsum"), seed)
        ends = bracket(lambda db, link=link: Point.fresh(link, db), 1e-2, 200_000, here, start_db=4)
        estimate = interpolate(*ends, 1e-2)
        covered += abs(estimate.value - 4.323) <= estimate.margin < 0.08
    assert covered >= 10
