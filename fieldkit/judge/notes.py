"""What a reader of the verdict should know, though it does not change it."""

from collections.abc import Iterator

import numpy as np

from fieldkit.geo.stations import station_at
from fieldkit.judge import wording
from fieldkit.judge.axis import Axis
from fieldkit.judge.conducted import MainsCoverage
from fieldkit.judge.examined import Examined
from fieldkit.judge.findings import Findings
from fieldkit.judge.levels import Role
from fieldkit.judge.radials import SAME_DISTANCE
from fieldkit.judge.radiated import NEAREST_M
from fieldkit.judge.results import State
from fieldkit.model.measurement import FULL_SEARCH, Antenna
from fieldkit.model.site import Site, Skip
from probes.trace import Detector, Spacing, TraceMode
from probes.units import format_frequency


def reading_notes(findings: Findings) -> Iterator[str]:
    noted: dict[str, list[float]] = {}
    for row in findings.emissions:
        if row.note:
            noted.setdefault(row.note, []).append(row.frequency_hz)
    for note, frequencies_hz in noted.items():
        yield f"the level at {wording.frequencies(frequencies_hz)} {note}"
    if found := [row.frequency_hz for row in findings.emissions if row.state is State.TRANSIENT]:
        yield f"transient at {wording.frequencies(found)}: seen once, then absent, so no bar"
    if found := [row.frequency_hz for row in findings.emissions if row.marginal]:
        yield f"marginal at {wording.frequencies(found)}: closer to the limit than the uncertainty"
    if found := sorted({hz for one in findings.examined for hz in _hidden_by_skirts_hz(one)}):
        yield (
            f"the skirt of an exempt emission is over the limit at {wording.frequencies(found)}; "
            "a weaker emission there could not be seen"
        )
    useless: dict[str, set[str]] = {}
    for one in findings.examined:
        if not one.companion and len(one.judged) and (why := why_no_cover(one.shown.axis)):
            useless.setdefault(why, set()).add(str(one.shown.axis.context.setup))
    for why, setups in sorted(useless.items()):
        yield f"readings on {wording.listed(sorted(setups))} cover nothing: {why}"
    yield from sorted(findings.cautions)


def mains_notes(coverage: MainsCoverage) -> Iterator[str]:
    if coverage.single_round:
        names = wording.listed(coverage.single_round)
        yield f"a single round on {names}: variation over time was not assessed (4.4.3.1)"


def boundary_notes(site: Site, skips: tuple[Skip, ...], findings: Findings) -> Iterator[str]:
    setups = {one.axis.context.setup for one in findings.device_on}
    antennas = [setup for setup in setups if isinstance(setup, Antenna)]
    moved = [
        (bearing_deg, distance_m)
        for bearing_deg, distance_m in {(one.bearing_deg, one.distance_m) for one in antennas}
        if abs(distance_m / station_at(site, bearing_deg).distance_m - 1) > SAME_DISTANCE
    ]
    if moved:
        distances = wording.listed([f"{one:g} m" for one in sorted({round(d) for _, d in moved})])
        yield (
            f"readings at {wording.bearings(bearing_deg for bearing_deg, _ in moved)} are "
            f"extrapolated from {distances}, not the planned distance (4.4.4.1)"
        )
    measured = {(one.condition or "").casefold() for one in antennas}
    if antennas and (absent := [one for one in site.conditions if one.casefold() not in measured]):
        yield f"radiated emissions were not measured under {wording.listed(absent)}"
    heights = {one.height for one in antennas}
    if len(heights) == 1 and not findings.emissions and heights != {FULL_SEARCH}:
        yield "no radiated emission was recorded, so the height was not searched (4.4.4.1)"
    reasons: dict[str, list[float]] = {}
    for skip in skips:
        reasons.setdefault(skip.reason, []).append(skip.bearing_deg)
    for reason, bearings_deg in reasons.items():
        yield f"skipped {wording.bearings(bearings_deg, most=site.radials)}: {reason}"


def why_no_cover(axis: Axis) -> str | None:
    """Why these readings cannot pass, and what would let them."""
    channel, setup = axis.channel, axis.context.setup
    if isinstance(setup, Antenna) and setup.distance_m < NEAREST_M:
        return f"they are from closer than {NEAREST_M:g} m"
    if channel.overloaded:
        return "the receiver was overloaded; add attenuation"
    if channel.mode in (TraceMode.AVERAGED, TraceMode.MIN_HOLD):
        return f"the trace is {channel.mode}, which can under-read"
    if channel.detector is None:
        return "the detector is not known; void them and add them with --detector"
    if axis.role is Role.WEAK and channel.detector is Detector.PEAK:
        return "the bandwidth is not known; void them and add them with --rbw"
    if axis.role is Role.WEAK and channel.detector is Detector.QUASI_PEAK:
        return f"a quasi-peak needs the {format_frequency(axis.line.bandwidth_hz)} bandwidth"
    if not axis.role.can_pass:
        return f"the {channel.detector} detector can read lower than quasi-peak"
    if channel.spacing is Spacing.STEPPED and axis.steps_hz.min() > axis.bandwidth_hz + 1:
        return "the points are further apart than the bandwidth; a swept analyser's need --swept"
    return None


def _hidden_by_skirts_hz(examined: Examined) -> list[float]:
    shown = examined.shown
    if not shown.axis.is_sweep or not shown.axis.role.can_pass or examined.judged is shown:
        return []
    hidden = np.isnan(examined.judged.readings_db) & (shown.levels_db > shown.limits_db)
    # Peaks that came with their quasi-peak are absent from the judged readings everywhere.
    if np.isnan(examined.judged.readings_db).all():
        return []
    found_hz: list[float] = shown.frequencies_hz[hidden].tolist()
    return found_hz
