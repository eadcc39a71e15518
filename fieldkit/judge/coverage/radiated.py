"""Whether every radial was covered in both polarizations (4.4.4.1; rules 19 to 21)."""

from collections.abc import Sequence
from dataclasses import dataclass

from fieldkit.geo.stations import planned_bearings, station_at
from fieldkit.judge.coverage.ranges import Cover, uncovered
from fieldkit.judge.results import Range, Uncovered
from fieldkit.judge.setups import bearing_key, radial_of, widest_gap_deg
from fieldkit.judge.thresholds import NEAREST_M
from fieldkit.limits import LimitLine
from fieldkit.model.measurement import FULL_SEARCH, POLARIZATIONS, Antenna
from fieldkit.model.site import Site, Skip


@dataclass(frozen=True)
class BoundaryCoverage:
    uncovered: tuple[Uncovered, ...]
    gap_deg: float  # the widest between radials, once those still owed are measured
    skipped_deg: tuple[float, ...]  # skipped and not measured


def boundary_coverage(
    site: Site, skips: tuple[Skip, ...], line: LimitLine, covers: Sequence[Cover]
) -> BoundaryCoverage:
    ranges_hz: dict[tuple[float, str], dict[str | None, list[Range]]] = {}
    for cover in covers:
        setup = cover.context.setup
        if isinstance(setup, Antenna) and setup.distance_m >= NEAREST_M:
            place = ranges_hz.setdefault(
                (bearing_key(site, setup.bearing_deg), setup.polarization), {}
            )
            condition = setup.condition.casefold() if setup.condition else None
            place.setdefault(condition, []).extend(cover.ranges_hz)

    def left(bearing_deg: float, polarization: str) -> list[tuple[str | None, tuple[Range, ...]]]:
        """What each owed condition lacks. With none listed, any one will do."""
        found = ranges_hz.get((bearing_deg, polarization), {None: []})
        gaps: list[tuple[str | None, tuple[Range, ...]]] = [
            (name, uncovered(line, found.get(name.casefold(), ())))
            for name in site.boundary_conditions
        ] or [min(((name, uncovered(line, one)) for name, one in found.items()), key=_width_hz)]
        return [gap for gap in gaps if gap[1]]

    planned_deg = planned_bearings(site)
    measured_deg = {
        bearing_deg
        for bearing_deg, _ in ranges_hz
        if not any(left(bearing_deg, polarization) for polarization in POLARIZATIONS)
    }
    if site.is_laboratory:  # no angle of a turntable is out of reach (4.3.7)
        skips = ()
    skipped_deg = {radial_of(site, skip.bearing_deg) for skip in skips} - measured_deg
    owed_deg = [one for one in planned_deg if one not in measured_deg and one not in skipped_deg]
    gaps = []
    for bearing_deg in owed_deg:
        distance_m = station_at(site, bearing_deg).distance_m
        for polarization in POLARIZATIONS:
            for condition, gaps_hz in left(bearing_deg, polarization):
                setup = Antenna(bearing_deg, distance_m, polarization, FULL_SEARCH, condition)
                gaps.append(Uncovered(setup, gaps_hz))
    return BoundaryCoverage(
        tuple(gaps),
        widest_gap_deg({*measured_deg, *owed_deg}),
        tuple(one for one in planned_deg if one in skipped_deg),
    )


def _width_hz(gap: tuple[str | None, tuple[Range, ...]]) -> tuple[float, str]:
    condition, ranges_hz = gap
    return sum(high_hz - low_hz for low_hz, high_hz in ranges_hz), condition or ""
