"""Calibration tables: which is current for each name, and which an old measurement used."""

import json
from dataclasses import replace

from calibration import Chain, Transducer
from fieldkit.survey import names
from fieldkit.survey.codec import decode_transducer, encode_transducer
from fieldkit.survey.ledger import Entry, Ledger, RecordKind, digest_of, short_id, to_json
from probes.errors import InputError


class Catalogue:
    """The transducers of a survey at one moment."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._entries = ledger.entries(RecordKind.TRANSDUCER)
        self._loaded: dict[str, Transducer] = {}
        replaced = {id_ for entry in self._entries for id_ in entry.body["replaces"]}
        self._heads = [entry for entry in self._entries if entry.id not in replaced]
        current = {_digest(entry): self.load(_digest(entry)) for entry in self._heads}
        shown = names.tell_apart({part.id: part.name for part in current.values()})
        self._loaded |= {key: replace(part, name=shown[part.id]) for key, part in current.items()}
        self._digests = {shown[part.id]: digest for digest, part in current.items()}

    def load(self, digest: str) -> Transducer:
        if digest not in self._loaded:
            body = json.loads(self._ledger.part(digest))
            self._loaded[digest] = decode_transducer(body, short_id(digest))
        return self._loaded[digest]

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
        """Its stored form, in which a name has no mark to tell namesakes apart."""
        digest = self._digests.get(transducer.name)
        if digest and self.load(digest).id == transducer.id:
            transducer = replace(transducer, name=self._stored_name(digest))
        return to_json(encode_transducer(transducer))

    def add(self, transducer: Transducer) -> str:
        """Its digest. A name in use gets a new calibration; the same again changes nothing."""
        names.require_text(transducer.name, "the transducer's name")
        if "," in transducer.name:
            raise InputError(f"--chain would split {transducer.name!r} at its comma; rename it")
        found = names.find(transducer.name, self._digests, "transducer")
        old = self._digests[found] if found else None
        if old:
            transducer = replace(transducer, name=self._stored_name(old))
        content = to_json(encode_transducer(transducer))
        if digest_of(content) != old:
            replaces = [entry.id for entry in self._heads if _digest(entry) == old]
            digest = self._ledger.put_part(content)
            body = {"name": transducer.name, "transducer": digest, "replaces": replaces}
            self._ledger.append(RecordKind.TRANSDUCER, None, body)
        return digest_of(content)

    def _stored_name(self, digest: str) -> str:
        return str(json.loads(self._ledger.part(digest))["name"])


def _digest(entry: Entry) -> str:
    return str(entry.body["transducer"])
