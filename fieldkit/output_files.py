"""Output files: whole or absent, and never in place of a survey."""

import os
import secrets
from pathlib import Path

from fieldkit.errors import StorageError
from probes.errors import InputError

_SQLITE_HEADER = b"SQLite format 3\0"
_SQLITE_COMPANIONS = ("-wal", "-shm", "-journal")


def check_target(path: Path) -> None:
    if not path.parent.is_dir():
        raise InputError(f"there is no folder {path.parent}; create it, or name another file")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a plain file; name another file")
    owners = [path.with_name(path.name.removesuffix(end)) for end in _SQLITE_COMPANIONS]
    if any(_is_database(owner) for owner in {path, *owners}):
        raise InputError(f"{path} holds a survey, which is never overwritten; name another file")


def write_file(path: Path, content: bytes) -> None:
    """Stage beside the target, sync, then replace, so that a fault leaves the old file."""
    check_target(path)
    target = path.resolve()
    staged = target.with_name(f".fieldkit-{secrets.token_hex(4)}.part")
    try:
        with staged.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        staged.replace(target)
    except OSError as error:
        raise StorageError(
            f"cannot write {path}: {error.strerror or error}; close it if it is open, or name "
            "another file"
        ) from None
    finally:
        if staged.exists():
            staged.unlink()


def _is_database(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER
