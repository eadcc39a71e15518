"""Every mending, with the value before and after, as a report lists them."""

from collections.abc import Iterator, Sequence

from fieldkit.model.mending import Change, Mending
from fieldkit.survey import sites
from fieldkit.survey.ledger import Entry, Ledger, RecordKind, short_id
from fieldkit.survey.measurements import Reader
from fieldkit.survey.mends import Edit, Mends, edits_of, void_mendings
from fieldkit.survey.records import read_records
from fieldkit.survey.stations import moved_stations
from fieldkit.survey.wording import Wording


def read_mendings(ledger: Ledger) -> list[Mending]:
    """Oldest first, void ones too."""
    reader = Reader(ledger)
    found = [
        (mends.kind, entry, edits_of(entry))
        for mends in (
            Mends.read(RecordKind.SUBJECT, ledger),
            reader.catalogue.corrections,
            reader.amendments.mends,
        )
        for entry in mends.entries
    ]
    found += [(RecordKind.SITE, entry, [edit]) for entry, edit in sites.moves(ledger)]
    if not found:
        return []
    history = _History(reader)
    found.sort(key=lambda one: (one[1].time, one[1].id))
    return [mending for one in found if (mending := history.mending(*one))]


class _History:
    def __init__(self, reader: Reader) -> None:
        ledger = reader.ledger
        self._site_names = {site.id: site.name for site in sites.read_sites(ledger)}
        self._wording = Wording(reader.catalogue, self._site_names)
        self._void = void_mendings(ledger)
        self._records = list(read_records(ledger))
        self._moved = moved_stations(ledger)

    def mending(self, kind: RecordKind, entry: Entry, edits: Sequence[Edit]) -> Mending | None:
        changes = tuple(change for edit in edits for change in self._changes(kind, edit))
        reached = {id_ for change in changes for id_ in change.records}
        names = {one.site for one in self._records if one.id in reached}
        names |= {self._site_names.get(edit.before.get("site", entry.site)) for edit in edits}
        if kind is RecordKind.SUBJECT:
            names = set(self._site_names.values())
        if kind is RecordKind.SITE and not self._follows_a_station(entry):
            return None
        void = self._void.get(entry.id)
        return Mending(
            entry.id,
            str(kind),
            entry.time,
            entry.body.get("reason", ""),
            changes,
            tuple(sorted(filter(None, names))),
            void.body["reason"] if void else None,
        )

    def _follows_a_station(self, entry: Entry) -> bool:
        """Until the antenna has been out, an edit of a site is only setting it up."""
        return "reason" in entry.body or any(
            one.context and hasattr(one.context.setup, "bearing_deg") and one.time <= entry.time
            for one in self._records
            if one.site == self._site_names[entry.site]
        )

    def _changes(self, kind: RecordKind, edit: Edit) -> Iterator[Change]:
        reached: Sequence[str] = ()
        if kind is RecordKind.AMENDMENT:
            reached = edit.of
        elif kind is RecordKind.CORRECTION:
            wanted = short_id(edit.of[0])
            reached = [
                one.id
                for one in self._records
                if one.context and any(part.id == wanted for part in one.context.chain.transducers)
            ]
        elif kind is RecordKind.SITE and edit.after.keys() != {"boundary"}:
            name = self._site_names[edit.of[0]]
            reached = [
                one.id
                for one in self._records
                if one.site == name and one.id in self._moved
                if one.context and one.context.location and one.context.location.position
            ]
        return (Change(*said, tuple(reached)) for said in self._wording.changes(edit))
