"""A site's verdict: `fail` if anything fails, else `incomplete` if anything is missing."""

from collections.abc import Sequence
from dataclasses import replace

from fieldkit.judge import missing, notes, wording
from fieldkit.judge.ambients import MASKED_WITHIN_DB
from fieldkit.judge.commands import Habit
from fieldkit.judge.conducted import mains_coverage
from fieldkit.judge.findings import Findings, find
from fieldkit.judge.grade import grade_of
from fieldkit.judge.joining import worst_first
from fieldkit.judge.radiated import boundary_coverage
from fieldkit.judge.results import (
    AcceptedRange,
    Assessment,
    Basis,
    Emission,
    Missing,
    Part,
    State,
    Verdict,
)
from fieldkit.judge.searches import owed_searches
from fieldkit.judge.suggestions import ambient_suggestions, site_suggestions
from fieldkit.model.evidence import Evidence
from fieldkit.model.site import Acceptance
from probes.errors import InputError
from probes.units import format_frequency


def assess(evidence: Evidence) -> Assessment:
    site, limits = evidence.site, evidence.limits
    mains, field = find(evidence, limits.conducted), find(evidence, limits.radiated)
    mains_habit = Habit.of(site, mains.device_on or mains.device_off, radiated=False)
    field_habit = Habit.of(site, field.device_on or field.device_off, radiated=True)

    logged = mains_coverage(site, mains)
    conducted = replace(
        _part(mains, mains_habit, missing.missing_on_mains(mains_habit, logged)),
        uncovered=logged.uncovered,
        logged_s=tuple(logged.logged_s.items()),
    )
    boundary = boundary_coverage(site, evidence.skips, field)
    searches = owed_searches(site, field)
    # The radial of maximum is not known until every radial is in.
    search_steps = [] if boundary.uncovered else missing.missing_searches(field_habit, searches)
    radiated = replace(
        _part(
            field, field_habit, missing.missing_on_boundary(field_habit, boundary) + search_steps
        ),
        uncovered=boundary.uncovered,
        owed_searches=searches,
    )

    used = mains.used | field.used
    accepted = tuple(
        AcceptedRange(acceptance, tuple(basis for basis in Basis if (acceptance, basis) in used))
        for acceptance in evidence.acceptances
    )
    grade, grade_reasons = grade_of(site, (mains, field), boundary)
    all_notes = (
        *_masked_notes(accepted),
        *notes.reading_notes(mains),
        *notes.mains_notes(logged),
        *notes.reading_notes(field),
        *notes.boundary_notes(site, evidence.skips, field),
    )
    return Assessment(
        site,
        limits,
        Verdict.worst((conducted.verdict, radiated.verdict)),
        grade,
        grade_reasons,
        tuple(dict.fromkeys(all_notes)),
        conducted,
        radiated,
        evidence.skips,
        accepted,
        (
            *ambient_suggestions(mains_habit, mains),
            *ambient_suggestions(field_habit, field),
            *site_suggestions(site),
        ),
    )


def review_acceptance(evidence: Evidence, acceptance: Acceptance) -> tuple[Emission, ...]:
    """The rows that an acceptance would set aside. One that sets nothing aside is refused."""
    trial = replace(evidence, acceptances=(acceptance,))
    parts = [find(trial, line) for line in (evidence.limits.conducted, evidence.limits.radiated)]
    rows = sorted(
        (
            row
            for part in parts
            for row in part.emissions
            if acceptance.low_hz <= row.frequency_hz <= acceptance.high_hz
        ),
        key=worst_first,
    )
    if any(part.used for part in parts):
        return tuple(row for row in rows if row.state is State.AMBIENT)
    span = wording.ranges([(acceptance.low_hz, acceptance.high_hz)])
    excess = next((row for row in rows if row.state in (State.FAIL, State.NEEDS_FINAL)), None)
    if excess is None:
        raise InputError(f"nothing is over the limit from {span}, so there is nothing to accept")
    raise InputError(f"this would set nothing aside: {_why_not_ambient(excess, acceptance)}")


def _part(findings: Findings, habit: Habit, steps: Sequence[Missing]) -> Part:
    steps = [*missing.missing_finals(habit, findings.owed_finals), *steps]
    verdict = Verdict.INCOMPLETE if steps else Verdict.PASS
    if any(row.state is State.FAIL for row in findings.emissions):
        verdict = Verdict.FAIL
    return Part(
        verdict, findings.emissions, tuple(steps), findings.owed_finals, spectra=findings.spectra
    )


def _masked_notes(accepted: Sequence[AcceptedRange]) -> list[str]:
    masked = [one.acceptance for one in accepted if Basis.MASKED in one.bases]
    if not masked:
        return []
    spans = wording.ranges((one.low_hz, one.high_hz) for one in masked)
    count = wording.counted(len(masked), "masked range")
    return [f"{count} ({spans}): the RFLD's level there rests on the operator's word (4.1.2)"]


def _why_not_ambient(row: Emission, acceptance: Acceptance) -> str:
    reads = f"{format_frequency(row.frequency_hz)} on {row.setup} reads {row.level_db:.2f}"
    if row.ambient_db is not None and row.device_db is not None and row.limit_db is not None:
        return (
            f"{reads} with the RFLD on and {row.ambient_db:.2f} with it off, "
            f"{MASKED_WITHIN_DB:g} dB or more apart, which puts the RFLD at {row.device_db:.2f} "
            f"against a limit of {row.limit_db:.2f}; that excess is the RFLD's (4.1.2)"
        )
    if acceptance.intermittent:
        return (
            f"{reads}, and no other reading there is within the limit; measure again with the "
            "RFLD on while the transmitter is silent"
        )
    return (
        f"{reads}, and there is no device-off reading there in the same detector "
        f"({row.channel.detector}) and bandwidth; take one with --ambient"
    )
