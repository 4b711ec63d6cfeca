"""How a command ends, and what it says meanwhile."""

import io
import sys
import threading

import pytest

from model.cli import progress as progress_module
from model.cli.progress import progress
from model.cli.runner import Parser, run
from model.errors import InputError, ToolError
from model.notices import note, warn


@pytest.mark.parametrize(
    ("error", "status", "line"),
    [
        (InputError("bad\nname\x1b[2J"), 2, "error: bad\\nname\\x1b[2J\n"),
        (ToolError("yosys failed"), 1, "error: yosys failed\n"),
        (KeyboardInterrupt(), 130, "error: interrupted\n"),
    ],
)
def test_errors_are_one_line_and_a_status(capsys, error, status, line):
    def body(_):
        raise error

    assert run(body, []) == status
    assert capsys.readouterr() == ("", line)


def test_notes_and_warnings_are_lines_too(capsys):
    assert run(lambda _: note("read so") or warn("doubt") or warn("doubt"), []) == 0
    assert capsys.readouterr() == ("", "note: read so\nwarning: doubt\n")


def test_a_refusal_is_one_line_whatever_was_noted_before(capsys):
    def body(argv):
        note("read as a mask")
        warn("looks bit-reversed")
        raise InputError("q is too large")

    assert run(body) == 2
    assert capsys.readouterr().err == "error: q is too large\n"


def test_text_that_the_locale_cannot_print_is_escaped(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="ascii"))
    assert run(lambda argv: print("2 ± 1")) == 0
    assert sys.stdout.buffer.getvalue() == b"2 \\xb1 1\n"


def test_the_parser_takes_negative_values_and_no_abbreviations(capsys):
    parser = Parser()
    parser.add_argument("--ebn0")
    for value in ("-1:2:1", "-.5,0", "-3"):
        assert parser.parse_args(["--ebn0", value]).ebn0 == value
    assert run(parser.parse_args, ["--ebn", "1"]) == 2
    assert capsys.readouterr().err == "error: unrecognized arguments: --ebn 1 (see --help)\n"


def test_progress_in_a_log_is_silent_for_quick_work_and_counts_for_long(capsys, monkeypatch):
    with progress("quick", 2) as advance:
        advance(2)
    assert capsys.readouterr() == ("", "")
    seen = threading.Event()
    monkeypatch.setattr(progress_module, "LOG_INTERVAL_SECONDS", 0.001)
    monkeypatch.setattr(sys.stderr, "write", lambda text: text.startswith("long: 3 of 8") and seen.set())
    with progress("long", 8) as advance:
        advance(3)
        assert seen.wait(60)


def test_progress_on_a_terminal_shows_its_label_as_text(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with progress("[/core]", 2) as advance:
        advance(1)
    assert "[/core]" in capsys.readouterr().err
