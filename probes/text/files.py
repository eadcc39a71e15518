"""A user's file, read once within the size limit."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from probes.errors import InputError
from probes.text.encoding import decode
from probes.text.grid import Grid
from probes.text.workbook import read_worksheet

MAX_FILE_BYTES = 100_000_000

_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an xls or protected workbook; save it as plain xlsx or CSV",
    b"%PDF": "a PDF; copy its table into a CSV file",
    b"\x89PNG": "a picture; save the trace as CSV",
    b"\xff\xd8\xff": "a picture; save the trace as CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"SQLite format 3": "a database; `fieldkit merge` joins surveys",
}


@dataclass(frozen=True)
class UserFile:
    name: str
    data: bytes

    @classmethod
    def read(cls, path: Path) -> "UserFile":
        try:
            size = path.stat().st_size
            with path.open("rb") as stream:
                # A pipe states no size, so the read is bounded too.
                data = b"" if size > MAX_FILE_BYTES else stream.read((size or MAX_FILE_BYTES) + 1)
        except OSError as error:
            cause = "it is a folder" if path.is_dir() else error.strerror
            raise InputError(f"cannot read {path}: {cause}; check the path") from None
        if max(size, len(data)) > MAX_FILE_BYTES:
            raise InputError(f"{path} is over the limit of {MAX_FILE_BYTES // 10**6} MB; split it")
        if not data:
            raise InputError(f"{path} is empty; save it again")
        return cls(path.name.encode("utf-8", "replace").decode(), data)

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    def grid(self, worksheet: str | None = None) -> Grid:
        if self.data.startswith(b"PK\x03\x04"):
            return Grid(read_worksheet(self.data, worksheet), "\t")
        if worksheet is not None:
            raise InputError("it is not a workbook; drop --worksheet")
        for signature, kind in _NOT_TEXT.items():
            if self.data.startswith(signature):
                raise InputError(f"it is {kind}")
        return Grid(decode(self.data))

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from error
