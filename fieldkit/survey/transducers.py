"""Calibration tables: which is current for each name, and which an old measurement used."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count

from calibration import Chain, Transducer
from fieldkit.survey import names
from fieldkit.survey.codec import Json, decode_transducer, encode_transducer
from fieldkit.survey.ledger import Draft, Entry, Ledger, RecordKind, digest_of, short_id, to_json
from fieldkit.survey.mends import Edit, Mends
from probes.errors import InputError

# A table means nothing without these, so a correction sets them all or none.
TABLE_FIELDS = ("kind", "table", "s21", "theoretical", "source_name", "source_sha256")


class Catalogue:
    """The transducers of a survey at one moment.

    A calibration is known for good by the digest of what was first entered. Measurements name
    that, so a correction reaches those before it and after it, and voiding it reaches them too.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._entries = ledger.entries(RecordKind.TRANSDUCER)
        self.corrections = Mends.read(RecordKind.CORRECTION, ledger)
        self._by_id = {short_id(_digest(entry)): _digest(entry) for entry in self._entries}
        self._loaded: dict[str, Transducer] = {}
        replaced = {id_ for entry in self._entries for id_ in entry.body["replaces"]}
        self._heads = [entry for entry in self._entries if entry.id not in replaced]
        current = {_digest(entry): self.load(_digest(entry)) for entry in self._heads}
        shown = names.tell_apart({part.id: part.name for part in current.values()})
        self._loaded |= {key: replace(part, name=shown[part.id]) for key, part in current.items()}
        self._digests = {shown[part.id]: digest for digest, part in current.items()}

    def load(self, digest: str) -> Transducer:
        if digest not in self._loaded:
            self._loaded[digest] = decode_transducer(self._body(digest), short_id(digest))
        return self._loaded[digest]

    def digest(self, transducer: Transducer) -> str:
        return self._by_id[transducer.id]

    def name_of(self, target: str) -> str | None:
        """None unless that is a calibration's digest."""
        return self.load(target).name if target in self._by_id.values() else None

    def records_of(self, digest: str) -> list[str]:
        """The ids of the records that entered it."""
        return [entry.id for entry in self._entries if _digest(entry) == digest]

    def successions(self) -> Iterator[tuple[str, str]]:
        """The digest of each earlier calibration, with that of the one now in its place."""
        entries = {entry.id: entry for entry in self._entries}
        for head in self._heads:
            earlier = list(head.body["replaces"])
            for id_ in earlier:
                earlier += [one for one in entries[id_].body["replaces"] if one not in earlier]
                yield _digest(entries[id_]), _digest(head)

    def listed(self, *, superseded: bool) -> list[Transducer]:
        entries = self._entries if superseded else self._heads
        return [self.load(digest) for digest in dict.fromkeys(map(_digest, entries))]

    def named(self, name: str) -> Transducer:
        found = names.find(name, self._digests, "transducer")
        if found is None:
            known = f", or give one of {', '.join(self._digests)}" if self._digests else ""
            raise InputError(
                f"there is no transducer called {name!r}; add it with `fieldkit cal add`{known}"
            )
        return self.load(self._digests[found])

    def chain(self, wanted: list[str]) -> Chain:
        parts = tuple(self.named(name) for name in wanted)
        for part in parts:
            if parts.count(part) > 1:
                raise InputError(f"{part.name} is in --chain twice; name each part once")
        return Chain(parts)

    def content(self, transducer: Transducer) -> str:
        """Its stored form: as first entered, with no mark to tell namesakes apart."""
        if transducer.id in self._by_id:
            return str(self._ledger.part(self.digest(transducer)))
        return to_json(encode_transducer(transducer))

    def add(self, transducer: Transducer) -> str:
        """Its digest. A name in use gets a new calibration; the same again changes nothing."""
        names.require_text(transducer.name, "the transducer's name")
        if "," in transducer.name:
            raise InputError(f"--chain would split {transducer.name!r} at its comma; rename it")
        found = names.find(transducer.name, self._digests, "transducer")
        old = self._digests[found] if found else None
        body = _encoded(transducer)
        if old:
            body["name"] = self._body(old)["name"]
            if body == _encoded(self.load(old)) | {"name": body["name"]}:
                return old
        # What was corrected once may be the truth now, and the correction must not reach it.
        contents = (to_json(body | ({"again": n} if n else {})) for n in count())
        content = next(one for one in contents if digest_of(one) not in self.corrections.targets)
        replaces = [entry.id for entry in self._heads if _digest(entry) == old]
        digest = self._ledger.put_part(content)
        record = {"name": body["name"], "transducer": digest, "replaces": replaces}
        self._ledger.append(RecordKind.TRANSDUCER, None, record)
        return digest

    def draft_correction(self, meant: Mapping[Transducer, Transducer], reason: str) -> Draft:
        """From each calibration to what should have been entered. Its name stays."""
        edits = []
        for wrong, right in meant.items():
            before, after = _encoded(wrong), _encoded(right)
            changed = {key for key in after if after[key] != before[key]} - {"name"}
            if changed & set(TABLE_FIELDS):
                changed |= set(TABLE_FIELDS)
            if changed:
                values = ({key: body[key] for key in changed} for body in (before, after))
                edits.append(Edit([self.digest(wrong)], *values))
        return self._draft(edits, reason)

    def draft_keeping(self, beside: Mapping[Transducer, Transducer], reason: str) -> Draft:
        """The operator's word that each table is right, though another now has its name."""
        edits = [
            Edit(
                [self.digest(kept)],
                {key: _encoded(kept)[key] for key in TABLE_FIELDS},
                {"kept_beside": self.digest(current)},
            )
            for kept, current in beside.items()
        ]
        return self._draft(edits, reason)

    def _draft(self, edits: list[Edit], reason: str) -> Draft:
        if not edits:
            raise InputError("that is what the survey already has; give the value that was meant")
        entered = [id_ for edit in edits for id_ in self.records_of(edit.of[0])]
        return self.corrections.draft(edits, reason, also_known=entered)

    def _body(self, digest: str) -> Json:
        entered: Json = json.loads(self._ledger.part(digest))
        return entered | self.corrections.of(digest).values


def _encoded(transducer: Transducer) -> Json:
    return dict(json.loads(to_json(encode_transducer(transducer))))


def _digest(entry: Entry) -> str:
    return str(entry.body["transducer"])
