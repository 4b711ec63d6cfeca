"""Reserving a command's outputs before its work, so that a long run cannot lose its results at the end.

A reservation proves that the output can be written, and keeps other commands from it with `flock` on a hidden
file beside it. The output itself cannot carry the lock, because each atomic write replaces it.

`filelock` does not serve here. Depending on its version, it takes a file system without locks for a busy one,
or falls back to a marker that outlives a killed run, and its lock file cannot be removed safely.
"""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from hashlib import sha256
from pathlib import Path

from model.errors import InputError
from model.files.atomic import is_standard_stream, is_stream, real_path, temporary_in, write_error
from model.notices import warn

try:
    import fcntl
except ImportError:  # Windows, where outputs are checked but not locked
    fcntl = None  # type: ignore[assignment]

_LOCK_SUFFIX = ".polargen-lock"
# A longer name, in bytes, is hashed, so that its lock file's name is not too long.
_LONGEST_PLAIN_NAME = 100
# Another command may remove an empty folder just as this one begins to use it.
_FOLDER_ATTEMPTS = 3
_LOCK_DESCRIPTORS: set[int] = set()


@contextmanager
def reserve(*files: Path | None, work_folder: Path | None = None) -> Iterator[None]:
    """Keep `files` for this command during the block, or raise InputError before it.

    `work_folder` is for files whose names are not known yet. None is passed over, and pipes and devices are
    not locked. Missing folders are made, and removed at the end if they are still empty.
    """
    targets: dict[Path, Path] = {}
    for path in filter(None, files):
        if _is_writable_stream(path):
            continue
        if real_path(path) in targets.values():
            raise InputError(f"{path} is named for two outputs")
        targets[path] = real_path(path)
    locks = {path: _lock_file(target) for path, target in targets.items()}
    work_locks = {work_folder: real_path(work_folder) / _LOCK_SUFFIX} if work_folder else {}
    folders = {folder for lock in (*locks.values(), *work_locks.values()) for folder in lock.parents}
    for path, target in targets.items():
        if target in folders:
            raise InputError(f"cannot write {path}: another output needs it as a folder")

    with ExitStack() as cleanup:
        for path, lock in (locks | work_locks).items():
            try:
                _prepare_folder(lock.parent, cleanup)
                if path in targets:
                    _check_replaceable(targets[path])
            except OSError as error:
                raise write_error(path, error) from None
            if not _try_lock(lock, cleanup):
                raise InputError(f"cannot write {path}: another polargen command is writing it")
        yield


@contextmanager
def reserve_checkpoint(path: Path, consequence: str) -> Iterator[Path | None]:
    """Reserve a file that the user did not ask for, and whose loss must not stop the run.

    Yields `path`, or else None after a warning that ends with `consequence`.
    """
    with ExitStack() as stack:
        reserved: Path | None = path
        try:
            stack.enter_context(reserve(path))
        except InputError as error:
            warn(f"{error}; {consequence}")
            reserved = None
        yield reserved


def _is_writable_stream(path: Path) -> bool:
    """Whether `path` is a pipe or a device. It is not opened, as that would end a pipe for its reader."""
    if is_standard_stream(path):
        return True
    if os.path.isdir(path):
        raise InputError(f"cannot write {path}: it is a folder")
    if not is_stream(path):
        return False
    if path.is_socket():
        raise InputError(f"cannot write {path}: it is a socket")
    if not os.access(path, os.W_OK):
        raise InputError(f"cannot write {path}: {os.strerror(errno.EACCES)}")
    return True


def _lock_file(target: Path) -> Path:
    name = os.fsencode(target.name)
    stem = target.name if len(name) <= _LONGEST_PLAIN_NAME else sha256(name).hexdigest()
    return target.with_name(f".{stem}{_LOCK_SUFFIX}")


def _prepare_folder(folder: Path, cleanup: ExitStack) -> None:
    """Make `folder`, and write a trial file in it: permissions say nothing of root, /proc or a full disk."""
    for _ in range(_FOLDER_ATTEMPTS):
        with suppress(FileNotFoundError):
            for each in (*reversed(folder.parents), folder):
                if not os.path.lexists(each):
                    cleanup.callback(_remove_if_empty, each)
                    each.mkdir(exist_ok=True)
            trial = temporary_in(folder)
            try:
                trial.write_bytes(b"\0")
            finally:
                with suppress(OSError):
                    trial.unlink()
            return
    raise OSError(errno.ENOENT, f"no file can be made in {folder}")


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _check_replaceable(target: Path) -> None:
    """Raise OSError for a name that is too long, a loop of links, or another user's file in /tmp."""
    try:
        owner = target.stat().st_uid
    except FileNotFoundError:
        return
    folder = target.parent.stat()
    if folder.st_mode & stat.S_ISVTX and os.geteuid() not in (0, owner, folder.st_uid):
        raise OSError(errno.EPERM, "it is another user's, in a folder where only its owner may replace it")


def _try_lock(lock: Path, cleanup: ExitStack) -> bool:
    """Hold `lock` until `cleanup`. False only if another holds it: where locks fail, the run goes on."""
    while fcntl:
        try:
            # NFS locks only what is open for writing, but another user's lock file may be read-only.
            mode = os.O_RDONLY if lock.exists() and not os.access(lock, os.W_OK) else os.O_RDWR
            lock.parent.mkdir(parents=True, exist_ok=True)  # another command may have removed it, as empty
            descriptor = os.open(lock, mode | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        except OSError:
            break
        _LOCK_DESCRIPTORS.add(descriptor)
        cleanup.callback(_close, descriptor)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        except OSError:  # this file system has no locks
            cleanup.callback(_remove_lock_file, lock, descriptor)
            break
        # The last holder may have removed the file since it was opened here. Then a new one is needed.
        if _is_open_as(lock, descriptor):
            cleanup.callback(_remove_lock_file, lock, descriptor)
            break
    return True


def _is_open_as(lock: Path, descriptor: int) -> bool:
    try:
        return os.path.samestat(lock.stat(), os.fstat(descriptor))
    except OSError:
        return False


def _remove_lock_file(lock: Path, descriptor: int) -> None:
    """Called while the lock is still held, so that no other command's lock file is removed."""
    if descriptor in _LOCK_DESCRIPTORS and _is_open_as(lock, descriptor):
        with suppress(OSError):
            lock.unlink()


def _close(descriptor: int) -> None:
    if descriptor in _LOCK_DESCRIPTORS:
        _LOCK_DESCRIPTORS.remove(descriptor)
        os.close(descriptor)


def _close_inherited_locks() -> None:
    """A forked worker shares its parent's locks, and would keep them after the parent is killed."""
    for descriptor in list(_LOCK_DESCRIPTORS):
        _close(descriptor)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_close_inherited_locks)
