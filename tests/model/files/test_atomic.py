"""A write that fails leaves what was there."""

import os
from pathlib import Path

import pytest

from model import InputError
from model.files.atomic import write_file, write_files


def test_folders_are_made_and_links_are_followed(tmp_path):
    target, link = tmp_path / "a" / "b.txt", tmp_path / "link"
    write_file(target, "é\n")
    assert target.read_bytes() == "é\n".encode()
    link.symlink_to(target)
    write_file(link, b"new")
    assert link.is_symlink() and target.read_bytes() == b"new"


@pytest.mark.parametrize(("second", "cause"), [(".", "it is a folder"), ("first/inside", "a file stands")])
def test_no_file_changes_unless_all_can_be_written(tmp_path, second, cause):
    first = tmp_path / "first"
    first.write_text("old")
    with pytest.raises(InputError, match=cause):
        write_files({first: "new", tmp_path / second: "new"})
    assert first.read_text() == "old" and list(tmp_path.iterdir()) == [first]


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(28, "No space left on device"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_full_disk_or_an_interruption_leaves_no_trace(tmp_path, monkeypatch, fault, raised):
    def fail(_):
        raise fault

    path = tmp_path / "file"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_file(path, "new")
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_file(pipe, "through")
        assert reader.read() == b"through" and pipe.is_fifo()


def test_stdout_that_leads_to_a_file_is_added_to(capfd):
    os.write(1, b"before ")
    write_file(Path("/dev/stdout"), "during ")
    os.write(1, b"after")
    assert capfd.readouterr().out == "before during after"
