"""Checks that every record is still there, and as it was stored."""

import json
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from fieldkit.errors import StorageError
from fieldkit.survey.file import SurveyFile
from fieldkit.survey.ledger import Ledger, RecordKind, Row, digest_of, short_id
from fieldkit.survey.schema import format_version
from fieldkit.survey.stations import misplaced

# The migration table is sqlite-utils' own, and its spelling may change with that library.
_DEFINITIONS = "SELECT name, sql FROM sqlite_master WHERE tbl_name != '_sqlite_migrations'"


@dataclass(frozen=True)
class Problem:
    what: str
    record: str | None = None  # the id of the record that was altered or removed


@dataclass(frozen=True)
class Verification:
    records: int
    record_hash: str | None  # None unless the file is intact
    problems: tuple[Problem, ...]  # in the order that the records were stored


def verify(ledger: Ledger) -> Verification:
    file, audit = ledger.file, _Audit(ledger)
    problems: list[Problem] = []
    # An altered byte may leave text that is not UTF-8, and its record must still be named.
    file.connection.text_factory = lambda data: data.decode("utf-8", "surrogateescape")
    try:
        with file.snapshot():
            for check in (audit.records, audit.ends, audit.spare_parts, audit.structure):
                try:
                    problems.extend(check())
                except StorageError as error:
                    problems.append(Problem(f"the file cannot be read: {error.__cause__ or error}"))
                    break
            if not problems:
                problems += [
                    Problem(f"the row of {id_} in moved_stations was altered", str(id_))
                    for id_ in misplaced(ledger)
                ]
            record_hash = None if problems else ledger.record_hash()
    finally:
        file.connection.text_factory = str
    return Verification(audit.count, record_hash, tuple(problems))


@cache
def _definitions(_version: int) -> list[tuple[str, str]]:
    with closing(SurveyFile.temporary(Path("a temporary survey"))) as fresh:
        return fresh.rows(_DEFINITIONS)


class _Audit:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._file = ledger.file
        self.count = 0
        self._hashes: set[str | None] = {None}  # of records seen, or already reported gone
        self._alterations = 0
        self._ends: dict[str, tuple[int, str]] = {}
        self._parts: set[str] = set()
        self._removals = 0

    def records(self) -> Iterator[Problem]:
        """A record is always stored after the one that it follows."""
        for row in self._ledger.all_rows():
            self.count += 1
            digest = row.content_hash()
            self._hashes |= {digest, row.hash}
            if (digest, short_id(digest)) != (row.hash, row.id):
                name = short_id(digest) if digest == row.hash else row.id
                self._alterations += 1
                yield Problem(f"record {name} ({row.kind}) was altered", str(name))
                continue
            yield from self._require(row.previous, f"stored before {row.id}")
            self._ends[row.run] = (row.position, row.hash)
            if not self._parts_intact(row):
                self._alterations += 1
                attached = row.kind == RecordKind.ATTACHMENT
                what = "the file" if attached else "a table, set-up or frequency axis"
                yield Problem(
                    f"{what} of record {row.id} ({row.kind}) was altered or removed", row.id
                )

    def ends(self) -> Iterator[Problem]:
        """Nothing follows the last record of a run, so its head and the tally vouch for it."""
        runs = {id_: (n, head) for id_, n, head in self._file.rows("SELECT * FROM runs")}
        for run in sorted(runs.keys() | self._ends.keys(), key=str):
            if run in runs and runs[run][1] not in self._hashes:
                yield from self._require(runs[run][1], f"the last of run {run}")
            elif runs.get(run) != self._ends.get(run) and not self._alterations:
                yield Problem(f"the end of run {run} was altered or removed")
        tally = self._file.rows("SELECT records, latest FROM tally")
        if len(tally) != 1 or tally[0][1] is None:
            yield Problem("the file's tally of records was altered or removed")
            return
        count, latest = tally[0]
        yield from self._require(latest, "the latest in the file")
        if count not in (self.count, self.count + self._removals):
            yield Problem(f"{count} records were stored, but the file holds {self.count}")

    def spare_parts(self) -> Iterator[Problem]:
        for (digest,) in self._file.rows("SELECT digest FROM parts"):
            if digest not in self._parts and not (self._removals or self._alterations):
                yield Problem(f"no record uses the part {str(digest)[:12]}")

    def structure(self) -> Iterator[Problem]:
        finding = self._file.value("PRAGMA integrity_check(1)")
        if finding != "ok":
            yield Problem(f"SQLite finds the file damaged: {' '.join(str(finding).split())}")
        found = dict(self._file.rows(_DEFINITIONS))
        for name, definition in _definitions(format_version()):
            if found.get(name) != definition:
                yield Problem(f"the definition of {name} was altered or removed")

    def _require(self, digest: Any, which: str) -> Iterator[Problem]:
        if digest not in self._hashes:
            self._hashes.add(digest)
            self._removals += 1
            name = "?"
            with suppress(ValueError, TypeError):
                name = short_id(digest)
            yield Problem(f"record {name}, {which}, was removed", name)

    def _parts_intact(self, row: Row) -> bool:
        """False only for the first record that uses a bad part."""
        if row.kind == RecordKind.TRANSDUCER:
            return self._intact(json.loads(row.body)["transducer"])
        if row.kind == RecordKind.ATTACHMENT:
            return self._intact(json.loads(row.body)["sha256"])
        return row.layout is None or self._intact(row.layout)

    def _intact(self, digest: str) -> bool:
        if digest in self._parts:
            return True
        content = self._file.value("SELECT content FROM parts WHERE digest = ?", [digest])
        self._parts.add(digest)
        intact = content is not None and digest_of(content) == digest
        if not intact or not isinstance(content, str):
            return intact
        body = json.loads(content)
        uses = [body.get("context"), body.get("axis"), *body.get("chain", ())]
        return all(self._intact(used) for used in uses if used)
