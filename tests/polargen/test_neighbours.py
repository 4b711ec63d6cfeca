"""Commands and imports in a folder where the user has modules with the names of polargen's packages."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CODE = "-N 32 -K 12 -m 4 -P 1".split()


@pytest.fixture
def python(tmp_path):
    for name in "model.py", "sim.py", "hdl/__init__.py", "hdl/flows.py":
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("GAIN = 2\n")

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        command = [sys.executable, *arguments]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)

    return python


def test_a_verb_works(python):
    result = python("-m", "polargen", *CODE, "-L", "1")
    assert result.returncode == 0 and "(32, 12)" in result.stdout, result.stderr


@pytest.mark.parametrize("first", ["import model, hdl.flows", ""])
def test_a_script_has_both_polargen_and_its_own_modules(python, first):
    script = f"""{first}
import pickle, polargen
code = polargen.design_code(32, 12, crc_bits=4, segments=1)
from amaranth.hdl import Fragment
Fragment.get(polargen.decoder_core(code), None)
import model, sim, hdl.flows
print(pickle.loads(pickle.dumps(code)) == code, model.GAIN, sim.GAIN, hdl.flows.GAIN)
"""
    result = python("-c", script)
    assert result.stdout == "True 2 2 2\n", result.stderr


def test_worker_processes_get_polargens_packages(python, tmp_path):
    (tmp_path / "job.py").write_text("""
import multiprocessing
from polargen.neighbours import own_packages
if __name__ == "__main__":
    with own_packages(), multiprocessing.get_context("spawn").Pool(1) as pool:
        from hdl.flows.names import identifier
        print(pool.apply_async(identifier, ["fork"]).get(60))
""")
    assert python("job.py").stdout == "fork_\n"


def test_an_old_form_works_beside_a_model_and_an_import_names_the_clash(python, tmp_path):
    for name in "sim.py", "hdl/__init__.py":
        (tmp_path / name).unlink()
    assert python("-m", "sim.tune", "--help").stdout.startswith("usage: python -m sim.tune")
    assert "model.py hides polargen's package" in python("-c", "import hdl.generate").stderr.splitlines()[-1]
