import re
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import pytest

import polargen
from polargen.command import VERBS, main

ROOT = Path(__file__).parents[2]


def test_the_version_is_the_projects(capsys):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"polargen {version}\n" and polargen.__version__ == version


def test_help_lists_the_verbs_and_the_flags_that_generate(capsys):
    assert main(["--help"]) == 0
    text = capsys.readouterr().out
    assert all(re.search(rf"(?m)^  {verb} +\w", text) for verb in VERBS) and "--folded" in text


@pytest.mark.parametrize("verb", VERBS)
def test_usage_names_the_form_that_was_used(verb, capsys):
    assert main([verb, "--help"]) == 0
    assert re.match(rf"usage: polargen {verb}\s", capsys.readouterr().out)
    module = VERBS[verb][0]
    assert import_module(module).main(["--help"]) == 0
    assert re.match(rf"usage: python -m {module}\s", capsys.readouterr().out)


def test_flags_alone_generate(tmp_path):
    flags = "-N 16 -K 6 -m 2 -P 1 -L 1 -q 4 --name tiny --out".split()
    assert main([*flags, str(tmp_path / "bare")]) == main(["generate", *flags, str(tmp_path / "verb")]) == 0
    assert (tmp_path / "bare/tiny.v").read_text() == (tmp_path / "verb/tiny.v").read_text()


def test_a_wrong_verb_or_flag_gets_one_line(capsys):
    assert main(["decod", "a", "b"]) == main(["design", "-N", "7"]) == 2
    first, _ = capsys.readouterr().err.splitlines()
    assert "'decod' is not a verb" in first and "Did you mean decode?" in first


def test_every_help_works_without_what_windows_lacks():
    script = (
        "import signal, sys; sys.modules.update(fcntl=None, resource=None); del signal.pthread_sigmask\n"
        "from polargen.command import VERBS, main\n"
        "sys.exit(any([main([verb, '--help']) for verb in VERBS]))"
    )
    result = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0 and result.stdout.count("usage:") == len(VERBS), result.stderr
