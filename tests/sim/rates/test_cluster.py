"""A real Dask cluster on loopback, started as the docs start it."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest
from distributed import Client

import sim.rates.cluster
import sim.rates.measure
from model import Architecture, design_code
from model.codes.channel import Channel
from model.errors import ToolError
from sim import fer
from sim.rates.cluster import ClusterWorkers
from sim.rates.link import Link
from sim.rates.measure import Goal, Point, measure
from sim.rates.workers import LocalWorkers

ROOT = Path(fer.__file__).parents[1]
LINK = Link(
    design_code(64, 36, crc_bits=8, segments=2),
    Architecture(),
    seed=9,
    channel=Channel("16qam", "rayleigh:2"),
)


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address and its process, followed by those of two workers."""
    processes, contact = [], tmp_path / "scheduler.json"
    environment = os.environ | {"PYTHONPATH": str(ROOT), "DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(*words):
        with (tmp_path / f"{len(processes)}.log").open("w") as log:
            command = [sys.executable, "-m", "dask", *words, *local, "--scheduler-file", contact]
            processes.append(subprocess.Popen(command, env=environment, stdout=log, stderr=log, cwd=tmp_path))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny")
        deadline = time.monotonic() + 120
        while not (contact.exists() and contact.read_text().endswith("}")):
            assert time.monotonic() < deadline and processes[0].poll() is None
            time.sleep(0.05)
        address = json.loads(contact.read_text())["address"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_counts(cluster, monkeypatch, tmp_path):
    monkeypatch.setattr(sim.rates.measure, "TASK_SECONDS", 0.03)
    monkeypatch.setattr(sim.rates.cluster, "CONNECT_SECONDS", 120)
    address, (scheduler, victim, _) = cluster
    goal, local, remote = Goal(frames=1_500_000), Point.fresh(LINK, 4.0), Point.fresh(LINK, 4.0)
    measure([local], goal, LocalWorkers())
    killed_at = []

    def kill_midway():
        if not killed_at and remote.tally.frames > goal.frames // 3:
            killed_at.append(remote.tally.frames)
            victim.kill()

    with closing(ClusterWorkers(address)) as workers:
        assert workers.threads() == 2
        measure([remote], goal, workers, kill_midway)
    assert killed_at[0] < goal.frames * 0.8
    assert remote.tally == local.tally

    for name, place in ("here", ["--jobs", "1"]), ("there", ["--scheduler", address]):
        assert fer.main(["--ebn0", "1,2", "--json", str(tmp_path / name), *place]) == 0
    assert (tmp_path / "here").read_text() == (tmp_path / "there").read_text()

    with closing(ClusterWorkers(address)) as workers, pytest.raises(ToolError, match=address):
        measure([remote], Goal(frames=10**9), workers, scheduler.kill)


def test_no_scheduler_is_one_line(monkeypatch, capsys):
    monkeypatch.setattr(sim.rates.cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as own:  # bound, so that the port is nobody else's, but not listening
        own.bind(("127.0.0.1", 0))
        assert fer.main(["--scheduler", f"tcp://127.0.0.1:{own.getsockname()[1]}"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "no Dask scheduler answers" in line


@pytest.mark.parametrize("address", ["", "tcp://127.0.0.1:port", "bogus://127.0.0.1:1", "127.0.0.1:99999"])
def test_a_malformed_address_is_refused_before_connecting(address, monkeypatch, capsys):
    monkeypatch.setattr("distributed.Client", None)
    assert fer.main(["--scheduler", address]) == 2
    assert "tcp://HOST:8786" in capsys.readouterr().err


def test_without_dask_the_error_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert fer.main(["--scheduler", "unused"]) == 1
    assert "pip install" in capsys.readouterr().err
