"""Writing outputs so that a failure or an interruption leaves the earlier files whole."""

import os
import secrets
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import product
from pathlib import Path

from model.errors import InputError
from model.files.text import STANDARD_STREAM

# Even where one of these leads to a file, that file is the shell's.
_STANDARD_STREAMS = {Path("/dev/stdout"): 1, Path("/dev/stderr"): 2}


def is_standard_stream(path: Path) -> bool:
    return path == STANDARD_STREAM or path in _STANDARD_STREAMS


def is_stream(path: Path) -> bool:
    """A pipe or a device, which is written to and never replaced."""
    return is_standard_stream(path) or (os.path.exists(path) and not os.path.isfile(path))


def real_path(path: Path) -> Path:
    """Where `path` is written: links are followed, even to a file that does not exist yet."""
    return Path(os.path.realpath(path))  # Path.resolve raises RuntimeError on a loop, before Python 3.13


def temporary_in(folder: Path) -> Path:
    """A new name for a hidden file."""
    return folder / f".{secrets.token_hex(8)}.tmp"


def write_error(path: Path, error: OSError) -> InputError:
    """The one-line refusal of the output `path`."""
    blocked = isinstance(error, FileExistsError | NotADirectoryError)
    reason = "a file stands where a folder is needed" if blocked else error.strerror
    return InputError(f"cannot write {path}: {reason}")


def check_apart(inputs: Iterable[Path | str | None], outputs: Iterable[Path | None]) -> None:
    """Refuse to write a result over a file that it is made from. What names no file is passed over."""
    sources, targets = [Path(path) for path in inputs if path], [Path(path) for path in outputs if path]
    for paths, what in (sources, "inputs"), (targets, "outputs"):
        if paths.count(STANDARD_STREAM) > 1:
            raise InputError(f"only one of the {what} can be -")
    for source, target in product(sources, targets):
        if STANDARD_STREAM in (source, target):
            continue
        if os.path.isfile(source) and os.path.isfile(target) and target.samefile(source):
            raise InputError(f"the output {target} would overwrite the input")


def write_files(files: Mapping[Path, str | bytes]) -> None:
    """Write every file beside its place, and only when all are written move them in. Folders are made."""
    staged: dict[Path, Path] = {}
    path = Path()
    try:
        for path, content in files.items():
            data = content.encode() if isinstance(content, str) else content
            if path != STANDARD_STREAM and path.is_dir():
                raise InputError(f"cannot write {path}: it is a folder")
            if is_stream(path):
                _write_stream(path, data)
                continue
            target = real_path(path)
            with suppress(FileNotFoundError):
                target.stat()  # a loop of links, or too long a name, fails here and not in the move
            target.parent.mkdir(parents=True, exist_ok=True)
            temporary = temporary_in(target.parent)
            with temporary.open("xb") as stream:
                staged[temporary] = target
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
        for temporary, path in staged.items():
            temporary.replace(path)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise write_error(path, error) from None
    finally:
        for temporary in staged:
            temporary.unlink(missing_ok=True)


def write_file(path: Path, content: str | bytes) -> None:
    """Write one file atomically."""
    write_files({path: content})


def _write_stream(path: Path, data: bytes) -> None:
    sys.stdout.flush()
    if path == STANDARD_STREAM:
        left = memoryview(data)
        while left:  # unbuffered, as with python -u, one write may take only a part
            left = left[sys.stdout.buffer.write(left) :]
        sys.stdout.flush()
        return
    descriptor = _STANDARD_STREAMS.get(path)
    with open(descriptor or path, "wb", closefd=not descriptor) as stream:
        stream.write(data)
