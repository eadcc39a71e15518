"""The JSON shapes that scripts rely on. A key is never renamed or removed (docs/scripting.md)."""

from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fieldkit.model.laboratory import Ellipse, checklist
from fieldkit.model.measurement import Conductor, Setup
from fieldkit.model.site import Site
from fieldkit.shell import with_survey

if TYPE_CHECKING:
    from fieldkit.advice.commands import Step
    from fieldkit.judge import Assessment, Emission, Hidden, Part, Transmitter
    from fieldkit.limits import LimitLine, Limits
    from fieldkit.survey import Record

Json = dict[str, Any]


def assessment_json(assessment: "Assessment", survey_path: Path | None = None) -> Json:
    """With `survey_path`, each command names that file where it needs to."""
    from fieldkit.advice import notes
    from fieldkit.advice.doubts import settling_step
    from fieldkit.advice.missing import next_step
    from fieldkit.advice.suggestions import suggestions

    limits, reasons, step = (
        assessment.limits,
        notes.grade_reasons(assessment),
        next_step(assessment),
    )
    return {
        "site": assessment.site.name,
        "verdict": str(assessment.verdict),
        "grade": str(assessment.grade),
        "grade_reasons": reasons,
        "notes": [*notes.reservations(assessment), *notes.notes(assessment), *reasons],
        "limits": limits.name,
        "class": limits.device_class,
        "fully_tested": assessment.fully_tested,
        "masked_ranges": assessment.masked_ranges,
        "masked_hz": assessment.masked_hz,
        "conducted": _part_json(assessment, assessment.conducted, limits.conducted, survey_path)
        | {"logged_s": dict(assessment.conducted.logged_s)},
        "radiated": _part_json(assessment, assessment.radiated, limits.radiated, survey_path)
        | {"distance_m": limits.radiated.distance_m},
        "skips": [asdict(skip) for skip in assessment.skips],
        "accepted": [
            asdict(accepted.acceptance) | {"bases": list(map(str, accepted.bases))}
            for accepted in assessment.accepted
        ],
        "suggestions": [_step_json(step, survey_path) for step in suggestions(assessment)],
        "doubts": [
            _step_json(one, survey_path) for one in map(settling_step, assessment.doubts) if one
        ],
        "laboratory": laboratory_json(assessment.site, limits),
        "next": step and _step_json(step, survey_path),
    }


def emission_json(emission: "Emission") -> Json:
    from fieldkit.advice.notes import microvolt_note

    channel = emission.channel
    return {
        "frequency_hz": float(emission.frequency_hz),
        "level_db": _decibels(emission.level_db),
        "limit_db": _decibels(emission.limit_db),
        "margin_db": _decibels(emission.margin_db),
        "detector": channel.detector and str(channel.detector),
        "limit_detector": str(emission.limit_detector),
        "state": str(emission.state),
        **setup_json(emission.setup),
        "reading_db": _decibels(emission.reading_db),
        "reading_unit": channel.unit and str(channel.unit),
        "terms": [{"name": t.name, "value_db": _decibels(t.value_db)} for t in emission.terms],
        "rbw_hz": channel.rbw_hz,
        "overloaded": channel.overloaded,
        "peak_db": _decibels(emission.peak_db),
        "basis": emission.basis and str(emission.basis),
        "ambient_db": _decibels(emission.ambient_db),
        "device_db": _decibels(emission.device_db),
        "uncertainty_db": _decibels(emission.uncertainty_db),
        "floor": emission.floor,
        "marginal": bool(emission.marginal),
        "note": microvolt_note(emission),
        "close_in": emission.context.close_in,
        "measurement": emission.measurement_id,
        "time": time_json(emission.time),
    }


def setup_json(setup: Setup) -> Json:
    if isinstance(setup, Conductor):
        return {"conductor": setup.name, "condition": setup.condition}
    low_m, high_m = setup.height
    return {
        "bearing_deg": setup.bearing_deg,
        "distance_m": setup.distance_m,
        "polarization": setup.polarization,
        "height_m": low_m if low_m == high_m else None,  # a held maximum has no one height
        "height_range_m": [low_m, high_m],
        "condition": setup.condition,
    }


def site_json(site: Site) -> Json:
    return {
        "site": site.name,
        "id": site.id,
        "lat": site.position and site.position.lat,
        "lon": site.position and site.position.lon,
        "conductors": list(site.conductors),
        "radials": site.radials,
        "period_s": site.period_s,
        "conditions": list(site.conditions),
        "representative": site.representative,
        "statements": dict(site.statements),
        "boundary": [[corner._asdict() for corner in ring] for ring in site.boundary],
        "outline": [corner._asdict() for corner in site.outline],
        "worst_condition": site.worst_condition,
        "worst_condition_reason": site.worst_condition_reason,
        "laboratory": site.is_laboratory,
        "distance_m": site.laboratory_m,
    }


def laboratory_json(site: Site, limits: "Limits") -> Json | None:
    """None for an installation."""
    if site.laboratory_m is None:
        return None
    ellipse = Ellipse(site.laboratory_m)
    return {
        "distance_m": site.laboratory_m,
        "ellipse": {
            name: round(getattr(ellipse, name), 3)
            for name in ("major_m", "minor_m", "behind_m", "beside_m")
        },
        "checklist": [
            {
                "item": item.key,
                "part": "radiated" if item.radiated else "conducted",
                "clause": item.clause,
                "text": item.text,
                "state": item.state,
            }
            for item in checklist(site, limits)
        ],
    }


def record_json(record: "Record") -> Json:
    document = {
        "id": record.id,
        "site": record.site,
        "time": time_json(record.time),
        "points": record.points,
        "voided": record.voided,
        "void_reason": record.void_reason,
        "kind": str(record.kind),
        "description": record.description,
    }
    context, body = record.context, record.body
    if context is None:
        return document | {"details": body}
    return document | {
        **setup_json(context.setup),
        "round": record.round,
        "first_hz": record.range_hz and record.range_hz[0],
        "last_hz": record.range_hz and record.range_hz[1],
        "detectors": [channel.detector and str(channel.detector) for channel in record.channels],
        "chain": list(context.chain.names),
        "ambient": context.ambient,
        "close_in": context.close_in,
        "instrument": context.instrument and asdict(context.instrument),
        "location": context.location and _location_json(asdict(context.location)),
        "settings": body.get("settings"),
        "supply_v": body.get("supply_v"),
        "source": body.get("source"),
    }


def time_json(time: datetime) -> str:
    return time.astimezone(UTC).isoformat()


def _location_json(location: Json) -> Json:
    lat, lon = location.pop("position") or (None, None)
    return {"lat": lat, "lon": lon} | location


def _part_json(
    assessment: "Assessment", part: "Part", line: "LimitLine", survey_path: Path | None
) -> Json:
    from fieldkit.advice.missing import missing_steps

    return {
        "verdict": str(part.verdict),
        "unit": line.unit.replace("µ", "u"),
        "limit_detectors": [str(each.detector) for each in line.by_detector],
        "unjudged": [{"low_hz": low, "high_hz": high} for low, high in line.unjudged_hz],
        "emissions": [emission_json(emission) for emission in part.emissions],
        "missing": [_step_json(step, survey_path) for step in missing_steps(assessment, part)],
        "distinct": [emission_json(emission) for emission in part.distinct],
        "noise_floor": part.noise_floor and emission_json(part.noise_floor),
        "hidden": [_hidden_json(hidden) for hidden in part.hidden],
        "masked_hz": part.masked_hz,
        "masked_share": round(part.masked_share, 6),
    }


def _hidden_json(hidden: "Hidden") -> Json:
    return {
        "low_hz": hidden.low_hz,
        "high_hz": hidden.high_hz,
        "by": hidden.name,
        "kind": str(hidden.by),
        "state": str(hidden.state),
        "estimate_db": _decibels(hidden.estimate_db),
    }


def transmitter_json(transmitter: "Transmitter") -> Json:
    return {
        "low_hz": transmitter.low_hz,
        "high_hz": transmitter.high_hz,
        "name": transmitter.name,
        "accepted": transmitter.accepted,
        "top_hz": transmitter.top_hz,
        "level_db": _decibels(transmitter.level_db),
        "seen_off": transmitter.seen_off,
    }


def _step_json(step: "Step", survey_path: Path | None) -> Json:
    return {"what": step.what, "command": with_survey(step.command, survey_path)}


def _decibels(value_db: float | None) -> float | None:
    """Rounded far below any instrument's resolution, to drop the noise of binary fractions."""
    return None if value_db is None else round(float(value_db), 6) + 0.0
