"""Append-only records, each chained by hash to the one before, and the parts that they share."""

import json
import os
from base64 import b32encode
from collections.abc import Iterator
from copy import copy
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from hashlib import sha256
from typing import Any, NamedTuple

from fieldkit import __version__
from fieldkit.survey.file import SurveyFile
from probes.clock import Clock

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_ROWS_A_READ = 64
_TAGS = {type(None): b"n", int: b"i", str: b"t", bytes: b"b"}


class RecordKind(StrEnum):
    SURVEY = "survey"
    TRANSDUCER = "transducer"
    SITE = "site"
    MEASUREMENT = "measurement"
    SKIP = "skip"
    ACCEPTANCE = "acceptance"
    CONFIRMATION = "confirmation"
    EVENT = "event"
    VOID = "void"
    AMENDMENT = "amendment"
    CORRECTION = "correction"
    SUBJECT = "subject"
    DETAILS = "details"
    ATTACHMENT = "attachment"


class Row(NamedTuple):
    """The columns of `records`. The hash is of all that follow it, in this order."""

    id: str
    hash: str
    previous: str | None
    run: str
    position: int
    software: str
    stored_us: int
    kind: str
    site: str | None
    time_us: int
    round_time_us: int | None = None
    round: int | None = None
    layout: str | None = None
    points: int | None = None
    body: str = "{}"
    frequencies: bytes | None = None
    levels: bytes | None = None

    def content_hash(self) -> str:
        running = sha256()
        for value in self[2:]:
            tag = _TAGS.get(type(value), b"?")
            data = b"" if value is None else as_bytes(value)
            running.update(b"%s%d:" % (tag, len(data)))
            running.update(data)
        return running.hexdigest()


class Entry(NamedTuple):
    """A record with no arrays, decoded."""

    id: str
    site: str
    time: datetime
    body: Any


class Draft(NamedTuple):
    """A mending that is not yet stored."""

    kind: RecordKind
    site: str | None
    body: Any


COLUMNS = ", ".join(Row._fields)


class Ledger:
    def __init__(self, file: SurveyFile, clock: Clock) -> None:
        self.file = file
        self._clock = clock
        self._run = random_id()
        self.supposed: Draft | None = None  # read as though it were stored
        self._until: datetime | None = None

    def begin_run(self) -> None:
        self._run = random_id()

    def as_of(self, time: datetime) -> "Ledger":
        """A view for reading, in which the tables and the subject are as they stood then."""
        then = copy(self)
        then.supposed, then._until = None, time
        return then

    def append(
        self,
        kind: RecordKind,
        site: str | None,
        body: Any,
        time: datetime | None = None,
        **columns: Any,
    ) -> str:
        """Add a record to this run, inside `file.atomic()`, and return its id."""
        run = self.file.rows("SELECT records, head FROM runs WHERE id = ?", [self._run])
        # A run starts from the file's latest record, so that a run removed whole leaves a hole.
        count, previous = run[0] if run else (0, self.file.value("SELECT latest FROM tally"))
        now = self._clock.now()
        stamp = (previous, self._run, count + 1, __version__, to_microseconds(now))
        time_us = to_microseconds(time or now)
        row = Row("", "", *stamp, kind.value, site, time_us, body=to_json(body), **columns)
        digest = row.content_hash()
        self.insert(row._replace(id=short_id(digest), hash=digest))
        return short_id(digest)

    def insert(self, row: Row) -> None:
        """Store a finished record, and count it in its run and in the file."""
        self.file.rows(
            "INSERT INTO runs VALUES (?, ?, ?) "
            "ON CONFLICT (id) DO UPDATE SET records = excluded.records, head = excluded.head",
            [row.run, row.position, row.hash],
        )
        self.file.rows(f"INSERT INTO records ({COLUMNS}) VALUES ({marks(len(row))})", row)
        self.file.rows("UPDATE tally SET records = records + 1, latest = ?", [row.hash])

    def put_part(self, content: str | bytes) -> str:
        """Store content once, however many records use it, and return its digest."""
        digest = digest_of(content)
        self.file.rows("INSERT OR IGNORE INTO parts VALUES (?, ?)", [digest, content])
        return digest

    def part(self, digest: str) -> Any:
        content = self.file.value("SELECT content FROM parts WHERE digest = ?", [digest])
        if content is None or digest_of(content) != digest:
            raise self.file.damaged("a table or set-up that a record uses is gone or altered")
        return content

    def entries(
        self, kind: RecordKind, site: str | None = None, *, siteless: bool = False
    ) -> list[Entry]:
        """Oldest first, in an order that no merge changes. They are few, so each is checked."""
        narrowed = site or siteless
        found = self.file.rows(
            f"SELECT {COLUMNS} FROM records WHERE kind = ? {'AND site IS ?' if narrowed else ''} "
            "ORDER BY time_us, run, position",
            [kind, site] if narrowed else [kind],
        )
        rows = list(map(Row._make, found))
        if altered := next((row for row in rows if row.content_hash() != row.hash), None):
            raise self.file.damaged(f"record {altered.id} was altered")
        entries = [
            Entry(row.id, row.site or "", from_microseconds(row.time_us), json.loads(row.body))
            for row in rows
        ]
        if self._until and kind in (RecordKind.CORRECTION, RecordKind.SUBJECT, RecordKind.VOID):
            return [entry for entry in entries if entry.time <= self._until]
        if (draft := self.supposed) and draft.kind is kind:
            entries.append(Entry("supposed", draft.site or "", self._clock.now(), draft.body))
        return entries

    def all_rows(self) -> Iterator[Row]:
        """Every record as stored, a few in memory at a time."""
        numbers = [n for (n,) in self.file.rows("SELECT n FROM records ORDER BY n")]
        return self.rows_numbered(numbers)

    def rows_numbered(self, numbers: list[int]) -> Iterator[Row]:
        for start in range(0, len(numbers), _ROWS_A_READ):
            some = numbers[start : start + _ROWS_A_READ]
            sql = f"SELECT n, {COLUMNS} FROM records WHERE n IN ({marks(len(some))})"
            found = {n: Row(*values) for n, *values in self.file.rows(sql, some)}
            if found.keys() != set(some):
                raise self.file.damaged("its index lists a record that is gone")
            yield from (found[n] for n in some)

    def record_hash(self) -> str:
        heads = self.file.rows("SELECT head FROM runs ORDER BY head")
        return sha256(b"".join(as_bytes(head) for (head,) in heads)).hexdigest()


def marks(count: int) -> str:
    return ",".join("?" * count)


def as_bytes(value: object) -> bytes:
    return value if isinstance(value, bytes) else str(value).encode("utf-8", "surrogateescape")


def digest_of(content: str | bytes) -> str:
    return sha256(as_bytes(content)).hexdigest()


def short_id(digest: str) -> str:
    """The first 60 bits, in an alphabet with no 0 or 1 to mistake for a letter."""
    return b32encode(bytes.fromhex(digest[:20])).decode()[:12].lower()


def random_id() -> str:
    return short_id(os.urandom(10).hex())


def to_json(document: Any) -> str:
    """One spelling for one value. numpy's scalars and arrays become plain numbers and lists."""
    return json.dumps(
        document,
        sort_keys=True,
        separators=(",", ":"),
        allow_nan=False,
        default=lambda value: value.tolist(),
    )


def to_microseconds(time: datetime) -> int:
    return (time - _EPOCH) // _MICROSECOND


def from_microseconds(time_us: int) -> datetime:
    return _EPOCH + time_us * _MICROSECOND
