"""The JSON shapes of the summary and of the whole survey's results."""

from dataclasses import asdict
from typing import TYPE_CHECKING

from fieldkit import __version__
from fieldkit.advice.claims import claim, why
from fieldkit.documents import Json, assessment_json, emission_json, site_json, time_json
from fieldkit.judge import Match, Standing, Summary
from fieldkit.limits import Limits
from fieldkit.model.details import Attachment

if TYPE_CHECKING:
    from fieldkit.report.dossier import Dossier, SiteFile


def summary_json(summary: Summary, model: str, limits: Limits) -> Json:
    names = [standing.assessment.site.name for standing in summary.sites]
    return {
        **verdict_json(summary),
        "model": model,
        "class": limits.device_class,
        "limits": limits.name,
        "sites": [standing_json(standing) for standing in summary.sites],
        "laboratories": [one.assessment.site.name for one in summary.sites if one.stands_for_model],
        "conducted": [_match_json(match, names) for match in summary.conducted],
        "radiated": [_match_json(match, names) for match in summary.radiated],
    }


def verdict_json(summary: Summary) -> Json:
    return {
        "verdict": str(summary.verdict),
        "grade": str(summary.grade),
        "masked_ranges": summary.masked_ranges,
        "representative": summary.representative,
        "counted_sites": summary.counted_sites,
        "stands_for_model": summary.stands_for_model,
        "claim": claim(summary),
    }


def standing_json(standing: Standing) -> Json:
    assessment = standing.assessment
    worst = {"conducted": assessment.conducted.worst, "radiated": assessment.radiated.worst}
    return {
        "site": assessment.site.name,
        "verdict": str(assessment.verdict),
        "grade": str(assessment.grade),
        "masked_ranges": assessment.masked_ranges,
        "masked_hz": assessment.masked_hz,
        "counted": standing.counted,
        "why": why(standing),
    } | {
        f"{part}_margin_db": emission and emission_json(emission)["margin_db"]
        for part, emission in worst.items()
    }


def provenance_json(dossier: "Dossier") -> Json:
    return {
        "record_hash": dossier.record_hash,
        "verified": not dossier.damage,
        "retain_until": dossier.retain_until.isoformat(),
        "written": time_json(dossier.written),
        "fieldkit_version": __version__,
    }


def absent_json(dossier: "Dossier") -> list[Json]:
    from fieldkit.report.absent import absences

    return [asdict(one) for one in absences(dossier)]


def attachment_json(attachment: Attachment) -> Json:
    return asdict(attachment) | {"time": time_json(attachment.time)}


def dossier_json(dossier: "Dossier") -> Json:
    return {
        **provenance_json(dossier),
        "summary": summary_json(dossier.summary, dossier.model, dossier.limits),
        "sites": [_site_file_json(file) for file in dossier.sites],
        "equipment": [
            asdict(row) | {"due": row.due and row.due.isoformat()} for row in dossier.equipment
        ],
        "details": dossier.details.as_dict(),
        "absent": absent_json(dossier),
        "attachments": [attachment_json(one) for one in dossier.attachments],
        "mendings": [
            asdict(one) | {"time": time_json(one.time), "voided": one.voided}
            for one in dossier.mendings
        ],
    }


def _site_file_json(file: "SiteFile") -> Json:
    return assessment_json(file.assessment) | {
        "installation": site_json(file.assessment.site),
        "details": file.details.as_dict(),
        "voids": [
            {
                "id": void.record.id,
                "description": void.record.description,
                "reason": void.reason,
                "time": time_json(void.time),
            }
            for void in file.voids
        ],
        "events": [asdict(event) | {"time": time_json(event.time)} for event in file.events],
        "sources": [asdict(source) for source in file.sources],
    }


def _match_json(match: Match, names: list[str]) -> Json:
    return {
        "frequency_hz": match.frequency_hz,
        "limit_detector": str(match.limit_detector),
        "spread_db": match.spread_db and round(match.spread_db, 6),
        "sites": [
            {"site": name} | emission_json(emission)
            for name, emission in zip(names, match.emissions, strict=True)
            if emission
        ],
    }
