"""The results as rows of plain values, for CSV and xlsx."""

from collections.abc import Iterator
from dataclasses import asdict

from fieldkit.advice.missing import missing_steps
from fieldkit.advice.notes import grade_reasons, unjudged
from fieldkit.documents import Json, emission_json, site_json, time_json
from fieldkit.judge import Assessment, Emission, Part
from fieldkit.limits import LimitLine
from fieldkit.model.site import STATEMENTS
from fieldkit.report import wording
from fieldkit.report.documents import attachment_json, provenance_json, standing_json, verdict_json
from fieldkit.report.dossier import Dossier
from fieldkit.report.exclusions import exclusions

# A later version may add columns at the end, and never moves one.
EMISSION_COLUMNS = (
    *("site", "part", "frequency_hz", "state", "level_db", "limit_db", "margin_db", "unit"),
    *("conductor", "bearing_deg", "distance_m", "polarization", "height_m", "condition"),
    *("detector", "rbw_hz", "reading_db", "reading_unit", "factors_db", "distance_db", "factors"),
    *("uncertainty_db", "marginal", "basis", "remarks", "measurement", "time"),
    *("site_verdict", "site_grade", "masked_ranges", "limit_detector", "unjudged"),
)

Sheet = tuple[tuple[str, ...], list[Json]]


def emission_sheet(dossier: Dossier) -> Sheet:
    return EMISSION_COLUMNS, [
        _emission_row(file.assessment, name, line, emission)
        for file in dossier.sites
        for name, part, line in _parts(file.assessment)
        for emission in part.emissions
    ]


def workbook_sheets(dossier: Dossier) -> dict[str, Sheet]:
    """Sheets with nothing in them are left out, apart from the emissions."""
    limits = dossier.limits
    subject = {"model": dossier.model, "class": limits.device_class, "limits": limits.title}
    facts = subject | verdict_json(dossier.summary) | provenance_json(dossier)
    tables = {
        "Summary": [{"item": key, "value": value} for key, value in facts.items()],
        "Sites": list(_site_rows(dossier)),
        "Across sites": list(_match_rows(dossier)),
        "Missing": list(_missing_rows(dossier)),
        "Equipment": [asdict(row) | {"sites": ", ".join(row.sites)} for row in dossier.equipment],
        "Exclusions": [
            {"site": file.assessment.site.name, **asdict(entry)}
            | {"time": entry.time and time_json(entry.time)}
            for file in dossier.sites
            for entry in exclusions(file)
        ],
        "Details": list(_detail_rows(dossier)),
        "Mendings": list(_mending_rows(dossier)),
        "Attachments": [attachment_json(one) for one in dossier.attachments],
    }
    sheets = [(title, (tuple(rows[0]), rows)) for title, rows in tables.items() if rows]
    sheets.insert(2, ("Emissions", emission_sheet(dossier)))
    return dict(sheets)


def _parts(assessment: Assessment) -> Iterator[tuple[str, Part, LimitLine]]:
    yield "conducted", assessment.conducted, assessment.limits.conducted
    yield "radiated", assessment.radiated, assessment.limits.radiated


def _emission_row(assessment: Assessment, part: str, line: LimitLine, emission: Emission) -> Json:
    row = emission_json(emission)
    low_m, high_m = row.get("height_range_m", (None, None))
    sums_db = {
        "factors_db": wording.factors_db(emission),
        "distance_db": wording.distance_db(emission),
    }
    return row | {
        "site": assessment.site.name,
        "part": part,
        "unit": line.unit.replace("µ", "u"),
        # A spreadsheet would read 1-4 as a date.
        "height_m": low_m if low_m == high_m else f"{low_m:g} to {high_m:g}",
        **{key: value_db and round(value_db, 6) for key, value_db in sums_db.items()},
        "factors": wording.arithmetic(emission),
        "remarks": "; ".join(wording.remarks(emission)),
        "site_verdict": str(assessment.verdict),
        "site_grade": str(assessment.grade),
        "masked_ranges": assessment.masked_ranges,
        "unjudged": unjudged(assessment.limits),
    }


def _site_rows(dossier: Dossier) -> Iterator[Json]:
    for file in dossier.sites:
        site = site_json(file.assessment.site)
        yield (
            standing_json(file.standing)
            | {"grade_reasons": "; ".join(grade_reasons(file.assessment))}
            | {key: site[key] for key in ("lat", "lon", "representative")}
            | {key: site["statements"].get(key) for key in STATEMENTS}
        )


def _match_rows(dossier: Dossier) -> Iterator[Json]:
    summary = dossier.summary
    headings = [f"margin_db at {one.assessment.site.name}" for one in summary.sites]
    for part, matches in (("conducted", summary.conducted), ("radiated", summary.radiated)):
        for match in matches:
            margins_db = [one and emission_json(one)["margin_db"] for one in match.emissions]
            yield {
                "part": part,
                "frequency_hz": match.frequency_hz,
                **dict(zip(headings, margins_db, strict=True)),
                "spread_db": match.spread_db,
                "limit_detector": str(match.limit_detector),
            }


def _missing_rows(dossier: Dossier) -> Iterator[Json]:
    for file in dossier.sites:
        for name, part, _ in _parts(file.assessment):
            for step in missing_steps(file.assessment, part):
                yield {"site": file.assessment.site.name, "part": name, **asdict(step)}


def _detail_rows(dossier: Dossier) -> Iterator[Json]:
    by_site = [(file.assessment.site.name, file.details) for file in dossier.sites]
    for site, details in [(None, dossier.details), *by_site]:
        for detail, value in details.stated:
            yield {"site": site, "item": detail.key, "value": value}


def _mending_rows(dossier: Dossier) -> Iterator[Json]:
    for mending in dossier.mendings:
        for change in mending.changes:
            yield {
                "id": mending.id,
                "time": time_json(mending.time),
                "sites": ", ".join(mending.sites),
                **asdict(change),
                "records": len(change.records),
                "reason": mending.reason,
                "void_reason": mending.void_reason,
            }
