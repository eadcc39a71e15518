"""One SQLite connection: opening it safely, its transactions, and its faults in plain words."""

import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fieldkit.errors import StorageError
from fieldkit.stopping import uninterrupted
from fieldkit.survey.schema import APPLICATION_ID, format_version, migrate
from probes.errors import InputError

if TYPE_CHECKING:
    from sqlite_utils import Database

BUSY_TIMEOUT_S = 60.0

_DAMAGED = "is damaged ({}); run `fieldkit verify`, and go back to a copy of it"
_FAULTS = {
    sqlite3.SQLITE_FULL: "cannot grow: the disk is full; free some space. Earlier records are safe",
    sqlite3.SQLITE_READONLY: "is read-only; copy it to a folder that you can write to",
    sqlite3.SQLITE_BUSY: "is locked by another program; close that and try again",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened; check the permissions of the file and its folder",
    sqlite3.SQLITE_IOERR: (
        "could not be read or written ({}); check that the disk is attached and not full"
    ),
}


class SurveyFile:
    def __init__(self, path: Path, address: str) -> None:
        self.path = path
        with self._explained():
            self.connection = sqlite3.connect(
                address, BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False, uri=True
            )

    @classmethod
    def create(cls, path: Path) -> "SurveyFile":
        _claim(path)
        with ExitStack() as on_failure:
            on_failure.callback(path.unlink)
            file = cls(path, _address(path, "mode=rw"))
            on_failure.callback(file.close)
            file.rows("PRAGMA journal_mode = WAL")
            file._prepare()
            on_failure.pop_all()
        return file

    @classmethod
    def temporary(cls, shown_as: Path) -> "SurveyFile":
        """An empty survey file that vanishes when it is closed."""
        file = cls(shown_as, "")
        file._prepare()
        return file

    @classmethod
    def open(cls, path: Path, *, read_only: bool = False) -> "SurveyFile":
        if not path.exists():
            raise InputError(
                f"there is no survey at {path}; start one with `fieldkit init`, or give --survey"
            )
        if not path.is_file():
            raise _not_a_survey(path)
        writable = os.access(path, os.W_OK) and os.access(path.resolve().parent, os.W_OK)
        # On a read-only medium SQLite could not make its two side files, or not remove them.
        sealed = not writable and not _log_path(path.resolve()).exists()
        file = cls(path, _address(path, "immutable=1" if sealed else "mode=rw"))
        with ExitStack() as on_failure:
            on_failure.callback(file.close)
            if file._version() < format_version() and (read_only or not writable):
                file._move_to_temporary_copy()
            file._prepare()
            file.rows(f"PRAGMA query_only = {read_only or not writable}")
            on_failure.pop_all()
        return file

    def close(self) -> None:
        """The last connection to close folds the write-ahead log in, leaving one file."""
        self.connection.close()

    def rows(self, sql: str, values: Sequence[Any] = ()) -> list[Any]:
        """Run a statement to its end: an open cursor would pin the write-ahead log."""
        try:
            return self.connection.execute(sql, values).fetchall()
        except sqlite3.Error as error:
            raise self._fault(error) from error
        except UnicodeDecodeError as error:  # SQLite's own message, quoting damaged text
            raise self.damaged("a table's definition cannot be read") from error

    def value(self, sql: str, values: Sequence[Any] = ()) -> Any:
        found = self.rows(sql, values)
        return found[0][0] if found else None

    def blobs(self, table: str, column: str, numbers: Sequence[int]) -> Iterator[bytes]:
        """Large values by row number, with one copy fewer than a query makes."""
        with self._explained():
            for number in numbers:
                with self.connection.blobopen(table, column, number, readonly=True) as blob:
                    content = blob.read()
                yield content

    @contextmanager
    def atomic(self) -> Iterator[None]:
        """All or nothing, and on the disk when the outermost block ends."""
        database = self._database
        with uninterrupted(), self._explained(), database.atomic():
            # Take the write lock before any read, so that a second writer waits its turn.
            self.rows("DELETE FROM tally WHERE 0")
            yield

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Reads that see one state of the file, whatever a logger adds meanwhile."""
        if self.connection.in_transaction:
            yield
            return
        self.rows("BEGIN")
        try:
            yield
        finally:
            self.connection.rollback()

    def decoding(self) -> AbstractContextManager[None]:
        return decoding(self.path)

    def damaged(self, cause: str) -> StorageError:
        return StorageError(f"{self.path} {_DAMAGED.format(cause)}")

    @cached_property
    def _database(self) -> "Database":
        # Only writers pay for this import, which loads pandas wherever that is installed.
        from sqlite_utils import Database

        return Database(self.connection, execute_plugins=False)

    def _version(self) -> int:
        if self.value("PRAGMA application_id") != APPLICATION_ID:
            raise _not_a_survey(self.path)
        version: int = self.value("PRAGMA user_version")
        if version > format_version():
            raise InputError(
                f"{self.path} is of format {version}, newer than this fieldkit's "
                f"{format_version()}; upgrade fieldkit to open it"
            )
        return version

    def _prepare(self) -> None:
        # fullfsync matters on macOS, whose plain fsync leaves data in the drive's cache.
        for setting in ("synchronous = FULL", "fullfsync = ON", "foreign_keys = ON"):
            self.rows(f"PRAGMA {setting}")
        if self.value("PRAGMA user_version") < format_version():
            with self._explained():
                migrate(self.connection)

    def _move_to_temporary_copy(self) -> None:
        copy = SurveyFile(self.path, "").connection
        with self._explained():
            self.connection.backup(copy)
        self.connection.close()
        self.connection = copy

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise self._fault(error) from error

    def _fault(self, error: sqlite3.Error) -> Exception:
        code = (getattr(error, "sqlite_errorcode", None) or 0) & 0xFF
        if code == sqlite3.SQLITE_NOTADB:
            return _not_a_survey(self.path)
        if isinstance(error, sqlite3.ProgrammingError):
            return RuntimeError(str(error))  # our misuse, not the file's fault
        return StorageError(f"{self.path} {_FAULTS.get(code, _DAMAGED).format(error)}")


@contextmanager
def decoding(what: object) -> Iterator[None]:
    """Stored content that does not decode is damage, not an internal fault."""
    try:
        yield
    except (ValueError, LookupError, TypeError, OverflowError, InputError) as error:
        raise StorageError(f"{what} {_DAMAGED.format(f'cannot decode: {error}')}") from error


def _address(path: Path, query: str) -> str:
    # SQLite takes no host in a URI, so a Windows share goes in the path.
    uri = path.resolve().as_uri()
    return f"{uri if uri.startswith('file:///') else uri.replace('//', '////', 1)}?{query}"


def _log_path(path: Path) -> Path:
    return path.with_name(path.name + "-wal")


def _not_a_survey(path: Path) -> InputError:
    return InputError(f"{path} is not a fieldkit survey; give a file made by `fieldkit init`")


def _claim(path: Path) -> None:
    """Make an empty file, or refuse: two commands at once cannot both succeed."""
    try:
        if not path.exists() and _log_path(path).exists():
            raise InputError(
                f"{_log_path(path)} holds the last records of an earlier survey; put it back "
                "beside that file, or give another name with --survey"
            )
        os.close(os.open(path, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o666))
    except FileExistsError:
        raise InputError(f"{path} already exists; give another name with --survey") from None
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"there is no folder {path.parent}; make it, or change --survey") from None
    except OSError as error:
        raise StorageError(
            f"{path} cannot be created ({error.strerror}); give another place with --survey"
        ) from None
