"""Every command that runs long reserves its outputs before its work."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

import pytest

from hdl import generate, prove
from model import Architecture, design_code
from model.files.reservation import reserve
from sim import fer
from sim.rates.link import Link
from sim.rates.measure import Goal, Point
from sim.rates.workers import LocalWorkers
from sim.tuning.journal import journal

ROOT = Path(__file__).parents[2]
CODE = "-N 64 -K 36 -m 8 -P 2"
CORE = f"{CODE} --name core --out out"
BUSY = "another polargen command is writing it"
# A module, its flags, the function that begins its work, and an output. A work folder ends with a slash.
COMMANDS = [
    ("model.decode", f"llrs.txt out/bits.txt {CODE}", "receive", "out/bits.txt"),
    ("sim.fer", f"{CODE} --json out/a.json", "sweep", "out/a.json"),
    ("sim.fer", f"{CODE} --csv out/a.csv", "sweep", "out/a.csv"),
    ("sim.fer", f"{CODE} --plot out/a.png", "sweep", "out/a.png"),
    ("sim.tune", f"{CODE} --json out/a.json", "open_workers", "out/a.json"),
    ("sim.soak", CORE, "open_workers", "out/soak/seed0.json"),
    ("sim.cosim", f"{CODE} --waveform out/a.vcd", "emit_decoder", "out/a.vcd"),
    ("sim.cosim", CORE, "emit_decoder", "out/cosim/"),
    ("sim.paper", "--out out", "open_workers", "out/fer.png"),
    ("sim.paper", "--out out", "open_workers", "out/runs/"),
    ("sim.figures.nr_published", "--out out", "open_workers", "out/nr-bler.png"),
    ("sim.figures.nr_published", "--out out", "open_workers", "out/runs/"),
    ("hdl.generate", CORE, "make_bundle", "out/core.v"),
    ("hdl.synth", CORE, "measure", "out/core_synth_intel.json"),
    ("hdl.bench", "--out out", "measure", "out/bench.png"),
    ("hdl.bench", "--paper --out out", "measure", "out/schemes.md"),
    ("hdl.board", CORE, "emit_decoder", "out/core_ulx3s-85f.bit"),
    ("hdl.board", f"{CORE} --simulate 10", "emit_decoder", "out/selftest/"),
]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def no_work(*_, **__):
    pytest.fail("the work began")


@pytest.mark.parametrize(("module", "flags", "work", "output"), COMMANDS)
def test_a_busy_or_unwritable_output_is_refused_before_the_work(
    module, flags, work, output, monkeypatch, capsys
):
    command, path = import_module(module), Path(output)
    monkeypatch.setattr(command, work, no_work)
    with reserve(work_folder=path) if output.endswith("/") else reserve(path):
        assert command.main(flags.split()) == 2
    assert capsys.readouterr().err == f"error: cannot write {path}: {BUSY}\n"
    assert not os.listdir()

    Path("out").touch()
    assert command.main(flags.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "a file stands where a folder is needed" in line and os.listdir() == ["out"]


def test_a_busy_page_is_refused_before_the_proofs(monkeypatch, capsys):
    page = Path("proofs.md")
    page.write_bytes((ROOT / "docs/proofs.md").read_bytes())
    monkeypatch.setattr(prove, "abc_version", no_work)
    with reserve(page):
        assert prove.main(["--page", str(page)]) == 2
    assert BUSY in capsys.readouterr().err


@pytest.mark.parametrize("flags", ["", "--encoder"])
def test_generate_reserves_just_the_files_that_it_writes(flags, monkeypatch):
    reserved = []
    monkeypatch.setattr(generate, "reserve", lambda *files: reserved.extend(files) or reserve(*files))
    assert generate.main(f"-N 16 -K 8 -m 2 -P 1 -L 1 --name core --out out {flags}".split()) == 0
    assert sorted(reserved) == sorted(Path("out").iterdir())


@contextmanager
def endless_fer(flags, checkpoints):
    """A `fer` process that has saved a file that matches `checkpoints`. It is killed at the end."""
    words = f"{CODE} --ebn0 9 --errors 1e9 --max-frames 1e12 --jobs 1 {flags}".split()
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    with subprocess.Popen([sys.executable, "-m", "sim.fer", *words], env=environment) as process:
        try:
            deadline = time.monotonic() + 300
            while not list(Path().glob(checkpoints)):
                assert process.poll() is None and time.monotonic() < deadline
                time.sleep(0.05)
            yield
            assert process.poll() is None
        finally:
            process.kill()


SHORT_FER = f"{CODE} --ebn0 9 --max-frames 100 --jobs 1".split()


def test_a_second_fer_is_refused_until_the_first_is_killed(capsys):
    with endless_fer("--json run.json", "run.json"):
        assert fer.main([*SHORT_FER, "--json", str(Path("run.json").absolute())]) == 2
        assert BUSY in capsys.readouterr().err
    assert fer.main([*SHORT_FER, "--json", "run.json"]) == 0
    assert "resuming" in capsys.readouterr().err
    assert not list(Path().glob("*lock"))


def test_a_second_fer_leaves_the_unnamed_checkpoint_to_the_first(capsys):
    with endless_fer("", "build/fer/*.json"):
        assert fer.main(SHORT_FER) == 0
        said = capsys.readouterr().err
        assert "cannot be resumed" in said and "resuming" not in said
    (checkpoint,) = Path("build/fer").glob("*.json")
    assert json.loads(checkpoint.read_text())["points"][0]["frames"] > 100


def test_a_finished_fer_leaves_no_folder():
    assert fer.main(SHORT_FER) == 0
    assert not os.listdir()


def test_a_second_search_leaves_the_journal_to_the_first():
    path = Path("build/tune/search.json")
    point = Point.fresh(Link(design_code(64, 36, crc_bits=8, segments=2), Architecture(), 0), 2.0)
    with reserve(path), pytest.warns(UserWarning, match="cannot be resumed"):
        path.write_text("the first search's counts")
        with journal("search", LocalWorkers()) as measure:
            measure([point], Goal(frames=100))
    assert point.tally.frames >= 100 and path.read_text() == "the first search's counts"
