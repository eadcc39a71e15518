"""A copy of the survey on a second disk, read back and verified."""

import os
import secrets
import sqlite3
import string
import sys
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

from fieldkit.errors import StorageError
from fieldkit.survey import Survey, verify_file
from probes.errors import InputError

_HASH_DIGITS = 12


def other_disks(survey_path: Path) -> list[Path]:
    """Those that the system has mounted by itself, and that can be written to."""
    if sys.platform == "win32":
        mounts = [Path(f"{letter}:\\") for letter in string.ascii_uppercase[2:]]
    else:
        places = ("media/*", "media/*/*", "run/media/*/*", "Volumes/*")
        mounts = [one for place in places for one in sorted(Path("/").glob(place))]
    return [
        one
        for one in mounts
        if os.path.ismount(one) and os.access(one, os.W_OK) and not same_disk(survey_path, one)
    ]


def same_disk(one: Path, other: Path) -> bool:
    """By file system, so two partitions of one disk pass for two."""
    return one.stat().st_dev == other.stat().st_dev


def copy_path(survey: Survey, folder: Path) -> Path:
    """Named by its records. An earlier copy of that name may have been worked in since."""
    record_hash = survey.record_hash()
    stem = f"{survey.path.stem}-{record_hash[:_HASH_DIGITS]}"
    paths = (folder / f"{stem}{f'-{number}' * (number > 1)}.db" for number in count(1))
    return next(path for path in paths if _is_free(path) or _holds(path, record_hash))


def _is_free(path: Path) -> bool:
    """A log that was left beside the name would be played into the new file."""
    return not any(os.path.lexists(f"{path}{end}") for end in ("", "-wal", "-journal"))


def _holds(path: Path, record_hash: str) -> bool:
    try:
        return verify_file(path).record_hash == record_hash
    except (InputError, StorageError):
        return False


def verified_copy(survey: Survey, folder: Path) -> Path:
    """Whole, with the survey's own record hash, or not there at all."""
    staged = folder / f".fieldkit-{secrets.token_hex(4)}.part"
    try:
        if (target := copy_path(survey, folder)).exists():  # it has just been verified
            return target
        # Unlike a copy of the file, this takes in the write-ahead log.
        with closing(sqlite3.connect(survey.path)) as live, closing(sqlite3.connect(staged)) as to:
            live.backup(to)
        _flush(staged)
        found = verify_file(staged)
        if found.record_hash != survey.record_hash():
            why = found.problems[0].what if found.problems else "the survey changed meanwhile"
            raise StorageError(f"the copy in {folder} does not verify: {why}")
        staged.replace(target)
        with suppress(OSError):  # Windows cannot open a folder
            _flush(folder)
    except (OSError, sqlite3.Error) as error:
        raise StorageError(
            f"cannot copy to {folder} ({error}); check that it is attached, writable and not full"
        ) from None
    finally:
        with suppress(OSError):
            staged.unlink()
    return target


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
        if sys.platform == "linux":  # so that the check reads the disk, and not the memory
            os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)
    finally:
        os.close(descriptor)
