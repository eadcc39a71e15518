"""Records that give new values to what is already stored, and the values that then hold.

Amendments, corrections, changes of subject and details all have this one shape. Each sets only
the fields that it names, so two crews' mendings of different fields both survive a merge.
"""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from fieldkit.survey.codec import Json
from fieldkit.survey.ledger import Draft, Entry, Ledger, RecordKind, to_json


class Edit(NamedTuple):
    of: Sequence[str]  # its targets: the ids of records or a site, or a calibration's digest
    before: Json
    after: Json


@dataclass(frozen=True, eq=False)
class Mended:
    """The new values of a target. Targets that were mended alike share one."""

    values: Json = field(default_factory=dict)
    # By field, each record's id and value that no later record knew of. The last one holds.
    claims: Mapping[str, tuple[tuple[str, Any], ...]] = field(default_factory=dict)

    def then(self, entry: Entry, after: Json) -> "Mended":
        known = entry.body["known"]
        claims = {
            key: (*(c for c in self.claims.get(key, ()) if c[0] not in known), (entry.id, value))
            for key, value in after.items()
        }
        return Mended(self.values | after, {**self.claims, **claims})

    def disputes(self) -> Iterator[tuple[str, str, str]]:
        """A field, the record that holds, and one that gave another value without knowing it."""
        for key, (*others, (holding, value)) in self.claims.items():
            yield from ((key, holding, id_) for id_, other in others if other != value)


UNMENDED = Mended()


class Mends:
    """The records of one such kind."""

    def __init__(self, kind: RecordKind, entries: Iterable[Entry], void: Collection[str]) -> None:
        self.kind = kind
        # A record outranks all that it knew of, whatever the two clocks said.
        self.entries = sorted(entries, key=lambda one: (one.body["revision"], one.time, one.id))
        self.standing = [entry for entry in self.entries if entry.id not in void]
        self.targets: dict[str, Mended] = {}
        for entry in self.standing:
            for edit in edits_of(entry):
                befores = [self.of(target) for target in edit.of]
                afters = {one: one.then(entry, edit.after) for one in set(befores)}
                self.targets.update(zip(edit.of, map(afters.__getitem__, befores), strict=True))

    @classmethod
    def read(cls, kind: RecordKind, *ledgers: Ledger) -> Self:
        """Of several files, as they would be once merged."""
        entries = {entry.id: entry for ledger in ledgers for entry in ledger.entries(kind)}
        void = {id_ for ledger in ledgers for id_ in void_mendings(ledger)} if entries else ()
        return cls(kind, entries.values(), void)

    def of(self, target: str) -> Mended:
        return self.targets.get(target, UNMENDED)

    def draft(
        self,
        edits: Iterable[Edit],
        reason: str,
        site_id: str | None = None,
        also_known: Iterable[str] = (),
    ) -> Draft:
        body = {
            "changes": [edit._asdict() for edit in edits],
            "reason": reason,
            "revision": max((entry.body["revision"] for entry in self.entries), default=0) + 1,
            "known": sorted({*also_known, *(entry.id for entry in self.standing)}),
        }
        return Draft(self.kind, site_id, json.loads(to_json(body)))


def edits_of(entry: Entry) -> list[Edit]:
    return [Edit(**change) for change in entry.body["changes"]]


def void_mendings(ledger: Ledger) -> dict[str, Entry]:
    """A mending's void has no site, so it is found without reading those of a whole log."""
    entries = ledger.entries(RecordKind.VOID, siteless=True)
    return {entry.body["record"]: entry for entry in reversed(entries)}
