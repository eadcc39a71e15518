"""All that a report or an export says, read from one state of a survey."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime

from fieldkit.geo.stations import Station, place_station, plan_stations
from fieldkit.judge import Assessment, Range, Standing, Summary, assess, radial_of, summarise
from fieldkit.limits import Limits
from fieldkit.model.details import Attachment, Details
from fieldkit.model.evidence import Evidence
from fieldkit.model.measurement import Antenna, Conductor, Context, Source
from fieldkit.model.mending import Mending
from fieldkit.model.site import Event, Noted
from fieldkit.report.equipment import Equipment, equipment_used
from fieldkit.survey import Record, Survey, Void

RETAIN_YEARS = 5  # 6.1


@dataclass(frozen=True)
class SiteFile:
    standing: Standing
    evidence: Evidence
    measurements: int  # that are not void
    period: tuple[datetime, datetime] | None  # from the first of them to the last
    stations: tuple[Station, ...]  # where the device was measured from
    supply_v: tuple[float, float] | None  # lowest and highest
    sources: tuple[Source, ...]
    attested: dict[Range, list[str]]  # the set-ups that each range was said to be scanned on
    voids: tuple[Void, ...]
    events: tuple[Event, ...]
    details: Details

    @property
    def assessment(self) -> Assessment:
        return self.standing.assessment

    @property
    def unvisited(self) -> list[Station]:
        """Planned stations that were neither measured nor skipped."""
        site = self.assessment.site
        places: Iterable[float] = (
            *(station.bearing_deg for station in self.stations),
            *(skip.bearing_deg for skip in self.assessment.skips),
        )
        done_deg = {radial_of(site, bearing_deg) for bearing_deg in places}
        return [one for one in plan_stations(site) if one.bearing_deg not in done_deg]


@dataclass(frozen=True)
class Dossier:
    model: str
    limits: Limits
    summary: Summary
    sites: tuple[SiteFile, ...]  # in the summary's order
    equipment: tuple[Equipment, ...]
    record_hash: str | None  # None if the file does not verify
    damage: tuple[str, ...]
    written: datetime
    details: Details
    mendings: tuple[Mending, ...]
    attachments: tuple[Attachment, ...]
    void_attachments: tuple[Attachment, ...]
    attached_bytes: Callable[[Attachment], bytes]

    @property
    def identifier(self) -> str:
        """On every page. The record and the time tell apart two issues under one number."""
        number = self.details.values.get("report_number")
        record = f"record {self.record_hash[:16]}" if self.record_hash else "unverified record"
        issued = f"issued {self.written:%Y-%m-%d %H:%M:%S} UTC"
        return (
            f"{'Unnumbered report' if number is None else f'Report {number}'}, {record}, {issued}"
        )

    @property
    def period(self) -> tuple[datetime, datetime] | None:
        times = [time for file in self.sites for time in file.period or ()]
        return (min(times), max(times)) if times else None

    @property
    def retain_until(self) -> date:
        """Five years from the last measurement (6.1)."""
        day = (self.period[1] if self.period else self.written).astimezone(UTC).date()
        if (day.month, day.day) == (2, 29):
            return date(day.year + RETAIN_YEARS, 3, 1)
        return day.replace(year=day.year + RETAIN_YEARS)


def gather(survey: Survey) -> Dossier:
    """Keep the survey open while the dossier is in use, as its evidence is read on demand."""
    with survey.snapshot():
        verification = survey.verify()
        evidence = {site.id: survey.evidence(site) for site in survey.sites()}
        details = survey.details()
        summary = summarise(map(assess, evidence.values()), survey.limits)
        mendings, attachments = survey.mendings(), survey.attachments()
        void = [one for one in survey.attachments(void_too=True) if one not in attachments]
        files, used = [], []
        for standing in summary.sites:
            site = standing.assessment.site
            records = [record for record in survey.records(site) if not record.voided]
            files.append(_site_file(survey, standing, evidence[site.id], records))
            used += records
    return Dossier(
        survey.model,
        survey.limits,
        summary,
        tuple(files),
        equipment_used(used),
        verification.record_hash,
        tuple(problem.what for problem in verification.problems),
        datetime.now(UTC),
        details,
        tuple(mendings),
        tuple(attachments),
        tuple(void),
        survey.attached_bytes,
    )


def _attested(contexts: Iterable[Context]) -> dict[Range, list[str]]:
    setups: dict[Range, list[str]] = {}
    for context in dict.fromkeys(contexts):
        for range_hz in context.scanned_hz:
            if str(context.setup) not in setups.setdefault(range_hz, []):
                setups[range_hz].append(str(context.setup))
    return setups


def _site_file(
    survey: Survey, standing: Standing, evidence: Evidence, records: Sequence[Record]
) -> SiteFile:
    site = evidence.site
    device_on = [
        one for one in records if one.context and not (one.context.ambient or one.context.close_in)
    ]
    setups = [(one.context.setup, one) for one in device_on if one.context]
    places = {(at.bearing_deg, at.distance_m) for at, _ in setups if isinstance(at, Antenna)}
    supplies_v = [one.body["supply_v"] for at, one in setups if isinstance(at, Conductor)]
    supplies_v = [volts for volts in supplies_v if volts is not None]
    return SiteFile(
        standing,
        evidence,
        len(records),
        (records[0].time, records[-1].time) if records else None,
        tuple(place_station(site, *place) for place in sorted(places)),
        (min(supplies_v), max(supplies_v)) if supplies_v else None,
        tuple(dict.fromkeys(filter(None, (record.source for record in records)))),
        _attested(one.context for one in device_on if one.context),
        survey.voids(site),
        tuple(event for event in survey.events(site) if event.kind not in set(Noted)),
        survey.details(site),
    )
