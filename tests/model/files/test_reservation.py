"""Outputs are refused before the work, held against other processes, and leave nothing behind."""

import errno
import fcntl
import os
import subprocess
import sys
from pathlib import Path

import pytest

from model.errors import InputError
from model.files import reservation
from model.files.atomic import write_file
from model.files.reservation import reserve, reserve_checkpoint
from model.notices import InputWarning

ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(__file__).parents[3])}
BUSY = "another polargen command is writing it"
ON_LINUX = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and /sys")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tree():
    return sorted(map(str, Path().rglob("*")))


def refusal(*names, **keywords):
    with pytest.raises(InputError) as caught, reserve(*map(Path, names), **keywords):
        pass
    return str(caught.value)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("folder", "it is a folder"),
        ("file/run.json", "a file stands where a folder is needed"),
        ("file/deeper/run.json", "a file stands where a folder is needed"),
        ("link_into_file", "a file stands where a folder is needed"),
        ("loop", "symbolic links"),
        ("loop/run.json", "symbolic links"),
        pytest.param("new/" + "n" * 256, "too long", id="long name"),
        pytest.param("new/" + "n" * 256 + "/run.json", "too long", id="long folder"),
        pytest.param("/proc/run.json", "no file can be made in /proc", marks=ON_LINUX),
        pytest.param("/proc/new/run.json", "no file can be made in /proc", marks=ON_LINUX),
        pytest.param("/sys/run.json", "", marks=ON_LINUX),
    ],
)
def test_what_cannot_be_written_is_refused_and_leaves_nothing(name, cause):
    Path("folder").mkdir()
    Path("file").touch()
    Path("loop").symlink_to("loop")
    Path("link_into_file").symlink_to("file/run.json")
    before = tree()
    message = refusal("good/first.json", name)
    assert message.startswith(f"cannot write {name}: ") and cause in message
    with pytest.raises(InputError, match="cannot write"):
        write_file(Path(name.removeprefix("new/")), "")
    assert tree() == before


def test_a_full_disk_is_refused(monkeypatch):
    def full(path, data):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    assert "No space left" in refusal("new/run.json") and not tree()


def test_another_users_file_in_a_sticky_folder_is_refused(monkeypatch):
    Path().chmod(0o1777)
    Path("run.json").touch()
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    assert "another user's" in refusal("run.json")


@pytest.mark.parametrize("other", ["out/run.json", "out/../out/run.json", "link", "linked/run.json"])
def test_two_spellings_are_one_output(other):
    Path("link").symlink_to("out/run.json")
    Path("linked").symlink_to("out")
    assert "two outputs" in refusal("out/run.json", other)
    with reserve(Path("out/run.json")):
        assert BUSY in refusal(other)
        assert BUSY in refusal(other), "the first refusal took the lock away"
    assert tree() == ["link", "linked"]


def test_one_output_cannot_be_the_folder_of_another():
    assert "needs it as a folder" in refusal("a", "a/b")
    assert "needs it as a folder" in refusal("a", work_folder=Path("a"))
    assert not tree()


@pytest.mark.parametrize("name", ["a/b/run.json", "n" * 255], ids=["new folders", "longest name"])
def test_the_lock_outlasts_writes_and_only_the_output_stays(name):
    with reserve(Path(name), None, Path("unused/plot.png")):
        write_file(Path(name), "counts")
        assert BUSY in refusal(name)
        with reserve(Path(name).with_name("neighbour")):
            pass
    assert tree() == sorted([name, *map(str, Path(name).parents[:-1])])


def test_a_dangling_link_is_written_through():
    Path("link").symlink_to("new/run.json")
    with reserve(Path("link")):
        write_file(Path("link"), "counts")
    assert Path("link").is_symlink() and Path("new/run.json").read_text() == "counts"


def test_an_interruption_removes_only_the_folders_that_were_made():
    Path("old").mkdir()
    with pytest.raises(KeyboardInterrupt), reserve(work_folder=Path("old/new/runs")):
        assert BUSY in refusal(work_folder=Path("old/new/runs"))
        raise KeyboardInterrupt
    assert tree() == ["old"]


def test_streams_are_neither_opened_nor_locked():
    os.mkfifo("pipe")
    streams = [Path(name) for name in ("-", "/dev/stdout", "/dev/null", "/dev/null", "pipe")]
    with reserve(*streams), reserve(*streams):
        assert tree() == ["pipe"]


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, None])
def test_without_locks_the_run_goes_on(code, monkeypatch):
    def unsupported(*_):
        raise OSError(code, os.strerror(code))

    if code:
        monkeypatch.setattr(fcntl, "flock", unsupported)
    else:
        monkeypatch.setattr(reservation, "fcntl", None)
    with reserve(Path("run.json")), reserve(Path("run.json")):
        write_file(Path("run.json"), "counts")
    assert tree() == ["run.json"]


def test_a_lock_file_that_its_last_holder_has_just_removed_is_made_again(monkeypatch):
    def removed_first(*arguments):
        monkeypatch.setattr(fcntl, "flock", flock)
        Path(".run.json.polargen-lock").unlink()
        flock(*arguments)

    flock = fcntl.flock
    monkeypatch.setattr(fcntl, "flock", removed_first)
    with reserve(Path("run.json")):
        assert BUSY in refusal("run.json")


def test_a_killed_process_frees_its_output_though_its_forked_worker_lives():
    script = (
        "import os, pathlib\n"
        "from model.files.reservation import reserve\n"
        "with reserve(pathlib.Path('run.json')):\n"
        "    if os.fork() == 0:\n"
        "        print('forked', flush=True)\n"
        "    os.read(0, 1)\n"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], env=ENVIRONMENT, **pipes) as holder:
        assert holder.stdout.readline() == b"forked\n"
        assert BUSY in refusal("run.json")
        holder.kill()
        holder.wait()
        with reserve(Path("run.json")):
            holder.stdin.close()
            holder.stdout.read()  # until the worker has ended
            assert BUSY in refusal("run.json")
    assert not tree()


def test_a_checkpoint_in_use_is_given_up_with_a_warning():
    path = Path("build/run.json")
    with reserve_checkpoint(path, "no resuming") as first:
        with pytest.warns(InputWarning, match=f"{BUSY}; no resuming"):
            with reserve_checkpoint(path, "no resuming") as second:
                assert (first, second) == (path, None)
    assert not tree()
