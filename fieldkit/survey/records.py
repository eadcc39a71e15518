"""The list of what a survey holds, with no levels loaded, and the voiding of its entries."""

import json
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from fieldkit.model.measurement import Antenna, Context, Source
from fieldkit.survey.file import decoding
from fieldkit.survey.ledger import Ledger, RecordKind, from_microseconds, marks
from fieldkit.survey.measurements import Reader
from fieldkit.survey.mends import Edit
from fieldkit.survey.sites import read_sites
from fieldkit.survey.wording import Wording
from probes.errors import InputError
from probes.trace import Channel
from probes.units import format_frequency, format_frequency_range

# What a run stores at a site, and so takes along when it is amended to another.
OF_A_RUN = (
    RecordKind.MEASUREMENT,
    RecordKind.SKIP,
    RecordKind.ACCEPTANCE,
    RecordKind.CONFIRMATION,
    RecordKind.EVENT,
)
_WITH_A_REASON = (RecordKind.AMENDMENT, RecordKind.CORRECTION, RecordKind.SUBJECT)
_MENDINGS = (*_WITH_A_REASON, RecordKind.DETAILS, RecordKind.SITE)
_FOR_GOOD = (RecordKind.SURVEY, RecordKind.TRANSDUCER, RecordKind.EVENT, RecordKind.VOID)
_SHORTEST_PREFIX = 3


@dataclass(frozen=True, eq=False, slots=True)
class Record:
    id: str
    kind: RecordKind
    site: str | None  # its name
    time: datetime
    body_json: str
    void_reason: str | None = None
    # Of a measurement only:
    points: int = 0
    round: int | None = None
    context: Context | None = None
    channels: tuple[Channel, ...] = ()
    range_hz: tuple[float, float] | None = None  # its first and last frequency
    run: str = ""  # shared by all that one command stored
    amended: bool = False
    mending: str = ""  # what an amendment, a correction or a change of subject did, in words

    @property
    def voided(self) -> bool:
        return self.void_reason is not None

    @property
    def body(self) -> Any:
        with decoding(f"record {self.id}"):
            return json.loads(self.body_json)

    @property
    def source(self) -> Source | None:
        source = self.body.get("source")
        with decoding(f"record {self.id}"):
            return Source(**source) if source else None

    @property
    def description(self) -> str:
        """A few words on what it records."""
        with decoding(f"record {self.id}"):
            return _describe_measurement(self, self.context) if self.context else self._describe()

    def _describe(self) -> str:
        body = self.body
        match self.kind:
            case RecordKind.SURVEY:
                return f"survey of {body['model']}, class {body['class']}"
            case RecordKind.TRANSDUCER:
                return f"{'new calibration of' if body['replaces'] else 'added'} {body['name']}"
            case RecordKind.SITE:
                return "site added" if body["revision"] == 1 else _describe_edit(body)
            case RecordKind.SKIP:
                return f"skipped {body['bearing_deg']:g}°: {body['reason']}"
            case RecordKind.ACCEPTANCE:
                span = format_frequency_range(body["low_hz"], body["high_hz"])
                name = f" ({body['name']})" if body.get("name") else ""
                return f"accepted {span}{name} as ambient: {body['reason']}"
            case RecordKind.CONFIRMATION:
                return f"confirmed that the lamps were on: {body['text']}"
            case RecordKind.VOID:
                return f"voided {body['record']}: {body['reason']}"
            case RecordKind.AMENDMENT:
                count = len({id_ for change in body["changes"] for id_ in change["of"]})
                return (
                    f"amended {count} record{'s' * (count > 1)}, {self.mending}: {body['reason']}"
                )
            case RecordKind.CORRECTION | RecordKind.SUBJECT:
                return f"{self.mending}: {body['reason']}"
            case RecordKind.DETAILS:
                return f"set {', '.join(body['changes'][0]['after'])}"
            case RecordKind.ATTACHMENT:
                return f"attached {body['name']}: {body['caption']}"
            case _:
                return f"{body['kind']}: {body['text']}"


@dataclass(frozen=True)
class Void:
    record: Record  # what was taken out
    reason: str
    time: datetime


def _describe_edit(body: Any) -> str:
    done: dict[str, list[str]] = {}
    for key in body["changed"]:
        verb, item = "set", key.removeprefix("checklist.")
        if item != key:
            verb = "confirmed" if item in body["site"]["checklist"] else "withdrew"
        done.setdefault(verb, []).append(item)
    return "; ".join(f"{verb} {', '.join(keys)}" for verb, keys in done.items())


def _describe_measurement(record: Record, context: Context) -> str:
    detectors = "+".join(channel.detector for channel in record.channels if channel.detector)
    setup = context.setup
    place = context.label
    if isinstance(setup, Antenna):
        place += f" at {setup.distance_m:.4g} m, height {setup.height} m"
    source = record.source
    words = [
        place,
        f"{detectors} {_span(record.range_hz)}".strip(),
        "lamps off" if context.ambient else "",
        f"round {record.round}" if record.round else "",
        source.name if source else "",
    ]
    return ", ".join(filter(None, words))


def _span(range_hz: tuple[float, float] | None) -> str:
    if range_hz is None:
        return "scan with no emission"
    low_hz, high_hz = range_hz
    return format_frequency(low_hz) if low_hz == high_hz else format_frequency_range(*range_hz)


def read_records(
    ledger: Ledger,
    site_id: str | None = None,
    kinds: Collection[RecordKind] = tuple(RecordKind),
    ids: Collection[str] | None = None,
) -> Iterator[Record]:
    """In the order that they reached this file."""
    with ledger.file.snapshot():
        reader = Reader(ledger)
        amendments, voids = reader.amendments, reader.amendments.voids(site_id)
        site_names = {site.id: site.name for site in read_sites(ledger)}
        listed = "id IN (SELECT value FROM json_each(?))"
        where, values = f"kind IN ({marks(len(kinds))})", [str(kind) for kind in kinds]
        if ids is not None:
            where, values = listed, [json.dumps(list(ids))]
        elif site_id and (arrivals := amendments.moved_to(site_id)):
            where += f" AND (site = ? OR {listed})"
            values += [site_id, json.dumps(arrivals)]
        elif site_id:
            where, values = f"{where} AND site = ?", [*values, site_id]
        rows = ledger.file.rows(
            "SELECT id, kind, site, time_us, body, points, round, layout, frequencies, run "
            f"FROM records WHERE {where} ORDER BY n",
            values,
        )
    wording = Wording(reader.catalogue, site_names)
    with ledger.file.decoding():
        for id_, kind, stored_site, time_us, body, points, round_, digest, spots, run in rows:
            mended = amendments.mends.of(id_)
            site = mended.values.get("site", stored_site)
            if site_id and site != site_id:
                continue
            reason = voids[id_].body["reason"] if id_ in voids else None
            layout = reader.mended(stored_site, digest, mended) if digest else None
            changes = json.loads(body)["changes"] if kind in _WITH_A_REASON else ()
            yield Record(
                id_,
                RecordKind(kind),
                site_names.get(site),
                from_microseconds(time_us),
                body,
                reason,
                points or 0,
                round_,
                layout.context if layout else None,
                layout.channels if layout else (),
                reader.range_hz(layout, spots) if layout else None,
                run,
                bool(mended.values),
                wording.summary([Edit(**change) for change in changes]) if changes else "",
            )


def find_id(ledger: Ledger, prefix: str) -> str:
    start = prefix.strip().lower()
    if len(start) < _SHORTEST_PREFIX:
        raise InputError(
            f"{prefix!r} is too short for a record id; give {_SHORTEST_PREFIX} characters or more"
        )
    sql = "SELECT id FROM records WHERE id BETWEEN ? AND ? ORDER BY id LIMIT 4"
    found = ledger.file.rows(sql, [start, start + "~"]) if start.isascii() else []
    ids: list[str] = [id_ for (id_,) in found]
    if not ids:
        raise InputError(f"there is no record {prefix!r}; `fieldkit records --all` lists them")
    if len(ids) > 1:
        raise InputError(f"several ids start with {prefix!r} ({', '.join(ids)}); give more of it")
    return ids[0]


def stored_with(ledger: Ledger, record: Record, kinds: Collection[RecordKind]) -> list[Record]:
    """The standing records of its run that are now of its site."""
    rows = ledger.file.rows(
        f"SELECT id FROM records WHERE run = ? AND kind IN ({marks(len(kinds))})",
        [record.run, *kinds],
    )
    found = read_records(ledger, ids=[id_ for (id_,) in rows])
    return [one for one in found if one.site == record.site and not one.voided]


def void_records(ledger: Ledger, ids: Collection[str], reason: str) -> list[Record]:
    site_ids = {site.name: site.id for site in read_sites(ledger)}
    records = list(read_records(ledger, ids=ids))
    for record in records:
        is_new_site = record.kind is RecordKind.SITE and record.body["revision"] == 1
        if record.kind in _FOR_GOOD or is_new_site:
            hint = "; `fieldkit cal correct` mends a table" * (record.kind is RecordKind.TRANSDUCER)
            raise InputError(
                f"{record.id} is of kind {record.kind}; only a measurement, a decision, an "
                f"attachment or a later change can be voided{hint}"
            )
        if record.voided:
            raise InputError(f"{record.id} is already void: {record.void_reason}")
        site_id = None if record.kind in _MENDINGS else site_ids.get(record.site or "")
        ledger.append(RecordKind.VOID, site_id, {"record": record.id, "reason": reason})
    return [replace(record, void_reason=reason) for record in records]
