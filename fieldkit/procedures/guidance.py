"""From GPS fixes to directions, and to a position that is fit to store."""

import cmath
import math
from contextlib import closing
from dataclasses import dataclass
from statistics import fmean

from fieldkit.geo.geodesy import bearing_and_distance, compass_point, destination
from fieldkit.model.site import Position
from probes.clock import SystemClock
from probes.errors import InstrumentError
from probes.gps import Gps, Report, open_gps
from probes.nmea import ESTIMATED, Fix

FIXES_AVERAGED = 5
POOREST_M = 10.0  # at 30 m, that is 2.5 dB
STALE_S = 5.0

_FEWEST_SATELLITES = 4
_WALKING_M_S = 0.7
_PATIENCE_S = 20  # standing still
_LONGEST_WAIT_S = 120  # still walking
_COLD_START_S = 60
_ARRIVED_M = 1.5


class NoPositionError(InstrumentError):
    """The GPS cannot say where it is; the message says why not."""


@dataclass(frozen=True)
class Averaged:
    position: Position
    uncertainty_m: float
    quality: str


def flaw(fix: Fix | None) -> str | None:
    """Why this fix must not be stored, if there is a reason."""
    if fix is None:
        return "no fix"
    if fix.quality == ESTIMATED:
        return "poor fix (estimated, not measured)"
    if fix.satellites is not None and 0 < fix.satellites < _FEWEST_SATELLITES:
        return f"poor fix ({fix.satellites} satellites)"
    if fix.uncertainty_m is None:
        return "poor fix (no HDOP or GST; turn on the GGA sentence)"
    if fix.uncertainty_m > POOREST_M:
        return f"poor fix (±{fix.uncertainty_m:.0f} m)"
    return None


def trouble(gps: Gps) -> str | None:
    """Why the GPS gives no usable position at this moment."""
    if gps.lost:
        return "no fix (the GPS is unplugged)"
    if not gps.reports:
        return "no fix yet"
    if (age_s := gps.age_s(gps.reports[-1])) > STALE_S:
        return f"stale fix ({age_s:.0f} s old)"
    return flaw(gps.reports[-1].fix)


def fix_status(gps: Gps) -> str:
    """`DGPS ±0.6 m, 11 satellites, 1 s old`, or what is wrong."""
    if problem := trouble(gps):
        return problem
    report = gps.reports[-1]
    assert report.fix
    return f"{_quality(report.fix)}, {gps.age_s(report):.0f} s old"


def directions(gps: Gps, goal: Position) -> str:
    """`12 m north-east`, with the quality and age of the fix. A poor one still shows the way."""
    gps.poll()
    report = gps.reports[-1] if gps.reports else None
    if report is None or report.fix is None or gps.age_s(report) > STALE_S:
        return fix_status(gps)
    return f"{way_to(Position(report.fix.lat, report.fix.lon), goal)} | {fix_status(gps)}"


def way_to(here: Position, goal: Position) -> str:
    bearing_deg, distance_m = bearing_and_distance(here, goal)
    if distance_m < _ARRIVED_M:
        return "on the spot"
    return f"{distance_m:.0f} m {compass_point(bearing_deg)}"


def average_position(gps: Gps, patience_s: float = _PATIENCE_S) -> Averaged:
    """The mean of a few good fixes in a row, taken standing still. The wait is bounded."""
    still_s = 0
    for _ in range(_LONGEST_WAIT_S):
        fixes = _steady_fixes(gps)
        if len(fixes) == FIXES_AVERAGED and (averaged := _mean(fixes)):
            return averaged
        still_s = 0 if _walking(gps) else still_s + 1
        if still_s > patience_s:
            break
        gps.wait()
    raise NoPositionError(trouble(gps) or "the fix does not settle")


def position_from_gps(port: str) -> Position:
    with closing(open_gps(port, SystemClock())) as gps:
        try:
            return average_position(gps, _COLD_START_S).position
        except NoPositionError as error:
            raise InstrumentError(
                f"the GPS on {port} has no position: {error}; stand still under open sky, "
                "or give --at LAT,LON"
            ) from None


def _steady_fixes(gps: Gps) -> list[Fix]:
    """The newest fixes, back to the last step taken. A short dropout is passed over."""
    fixes: list[Fix] = []
    for report in () if trouble(gps) else reversed(gps.reports):
        if len(fixes) == FIXES_AVERAGED or _moving(report) or gps.age_s(report) > _PATIENCE_S:
            break
        if report.fix and not flaw(report.fix):
            fixes.append(report.fix)
    return fixes


def _moving(report: Report) -> bool:
    return report.fix is not None and (report.fix.speed_m_s or 0) > _WALKING_M_S


def _walking(gps: Gps) -> bool:
    return not trouble(gps) and _moving(gps.reports[-1])


def _mean(fixes: list[Fix]) -> Averaged | None:
    """None when they scatter more than they claim to."""
    first = Position(fixes[0].lat, fixes[0].lon)
    ways = [bearing_and_distance(first, Position(fix.lat, fix.lon)) for fix in fixes]
    offsets_m = [cmath.rect(by_m, math.radians(bearing_deg)) for bearing_deg, by_m in ways]
    centre_m = sum(offsets_m) / len(offsets_m)
    scatter_m = math.sqrt(fmean(abs(offset_m - centre_m) ** 2 for offset_m in offsets_m))
    # Errors seconds apart are nearly the same error, so averaging earns no smaller figure.
    poorest = max(fixes, key=lambda fix: fix.uncertainty_m or 0)
    claimed_m = poorest.uncertainty_m or 0
    if scatter_m > min(2 * claimed_m + 0.5, POOREST_M):
        return None
    position = destination(first, math.degrees(cmath.phase(centre_m)), abs(centre_m))
    return Averaged(position, round(max(claimed_m, scatter_m), 2), _quality(poorest))


def _quality(fix: Fix) -> str:
    satellites = f", {fix.satellites} satellites" if fix.satellites else ""
    return f"{fix.quality} ±{fix.uncertainty_m:.1f} m{satellites}"
