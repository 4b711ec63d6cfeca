"""Writing outputs so that a failure or an interruption leaves the earlier files whole."""

import os
import secrets
from collections.abc import Mapping
from pathlib import Path

from model.errors import InputError


def write_files(files: Mapping[Path, str | bytes]) -> None:
    """Write every file beside its place, and only when all are written move them in. Folders are made."""
    staged: dict[Path, Path] = {}
    path = Path()
    try:
        for path, content in files.items():
            data = content.encode() if isinstance(content, str) else content
            if path.is_dir():
                raise InputError(f"cannot write {path}: it is a folder")
            if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
                path.write_bytes(data)
                continue
            target = path.resolve()
            target.parent.mkdir(parents=True, exist_ok=True)
            temporary = target.with_name(f".{secrets.token_hex(8)}.tmp")
            with temporary.open("xb") as stream:
                staged[temporary] = target
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
        for temporary, path in staged.items():
            temporary.replace(path)
    except OSError as error:
        reason = (
            "a file stands where a folder is needed" if isinstance(error, FileExistsError) else error.strerror
        )
        raise InputError(f"cannot write {path}: {reason}") from None
    finally:
        for temporary in staged:
            temporary.unlink(missing_ok=True)


def write_file(path: Path, content: str | bytes) -> None:
    """Write one file atomically."""
    write_files({path: content})
