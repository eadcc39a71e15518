"""The weakest evidence that a verdict rests on."""

from collections.abc import Sequence
from datetime import UTC, datetime

from fieldkit.judge import wording
from fieldkit.judge.findings import Findings
from fieldkit.judge.radiated import BoundaryCoverage
from fieldkit.judge.readings import Readings
from fieldkit.judge.results import Grade
from fieldkit.judge.suggestions import absent_statements
from fieldkit.model.measurement import Antenna
from fieldkit.model.site import Site

COMPLIANCE_GAP_DEG = 45.0  # rule 20
COMPLIANCE_NEAREST_M = 10.0  # rule 21


def grade_of(
    site: Site, parts: Sequence[Findings], boundary: BoundaryCoverage
) -> tuple[Grade, tuple[str, ...]]:
    """The grade, and each reason that it is not `compliance`."""
    device_on = [one for part in parts for one in part.device_on]
    device_off = [one for part in parts for one in part.device_off]
    relied_on = device_on + [one for part in parts if part.used for one in part.device_off]
    reasons = _instrument_reasons(relied_on) if device_on else ["nothing has been measured"]
    close_deg = [
        setup.bearing_deg
        for one in device_on
        if isinstance(setup := one.axis.context.setup, Antenna)
        and setup.distance_m < COMPLIANCE_NEAREST_M
    ]
    if close_deg:
        where = wording.bearings(close_deg)
        reasons.append(f"readings at {where} are from closer than {COMPLIANCE_NEAREST_M:g} m")
    if boundary.gap_deg > COMPLIANCE_GAP_DEG:
        gap = f"{round(boundary.gap_deg, 1):g}°"
        reasons.append(f"a gap of {gap} between radials is over {COMPLIANCE_GAP_DEG:g}°")
    if absent := absent_statements(site):
        reasons.append(f"no statement of {wording.listed(absent)}")
    instruments = (one.axis.context.instrument for one in (*device_on, *device_off))
    if any(instrument and instrument.simulated for instrument in instruments):
        return Grade.SIMULATED, ("measured with a simulated instrument", *reasons)
    return Grade.INDICATIVE if reasons else Grade.COMPLIANCE, tuple(reasons)


def _instrument_reasons(readings: Sequence[Readings]) -> list[str]:
    reasons = set()
    for one in readings:
        context = one.axis.context
        if not context.cispr and context.port and context.instrument:
            reasons.add(f"the {context.instrument.model} is not a CISPR-type receiver (3.1.1)")
        elif not context.cispr:
            reasons.add(
                "some readings are not declared, with --cispr, as a CISPR-type receiver's (3.1.1)"
            )
        last_day = datetime.fromtimestamp(one.rows.times_s.max(), UTC).date()
        for part in context.chain.transducers:
            if part.due and last_day > part.due:
                reasons.add(f"{part.name} was used after its calibration was due, on {part.due}")
            if part.theoretical:
                reasons.add(f"the factors of {part.name} are theoretical, not calibrated (3.3.1)")
    return sorted(reasons)
