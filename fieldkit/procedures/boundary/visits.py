"""Stops on a walk, and those that the judge is owed."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum

from fieldkit.geo.stations import Station, place_station, station_at
from fieldkit.judge.radials import SAME_DISTANCE, radial_of
from fieldkit.judge.results import Emission, Range
from fieldkit.model.measurement import POLARIZATIONS, Antenna
from fieldkit.model.site import Site
from fieldkit.procedures.boundary.notebook import Notebook, antenna_of, any_height
from fieldkit.procedures.boundary.plan import Band
from fieldkit.procedures.boundary.targets import Target, joined

_ISM_GAP_HZ = 30e6  # scan across an exempt band, to show what lies in it


class Purpose(Enum):
    SWEEP = "sweep"  # a radial that is not covered
    RETURN = "return"  # finals or a height search, on the very spot measured before
    BETWEEN = "between"  # an intermediate radial
    WATCH = "watch"  # see whether an emission near the limit is steady
    AGAIN = "again"  # an emission may have been off when this radial was scanned


@dataclass(frozen=True)
class Task:
    """The work on one polarization. Finals and searches that it turns up go with it."""

    polarization: str
    condition: str | None = None
    ranges_hz: tuple[Range, ...] = ()
    targets: tuple[Target, ...] = ()


@dataclass(frozen=True)
class Visit:
    purpose: Purpose
    station: Station
    tasks: tuple[Task, ...]
    marked: Antenna | None = None  # a set-up stored at this station, whose figures are kept
    redo_reason: str | None = None


def whole_visit(station: Station, band: Band, redo_reason: str | None = None) -> Visit:
    tasks = tuple(Task(pol, ranges_hz=((band.low_hz, band.high_hz),)) for pol in POLARIZATIONS)
    return Visit(Purpose.SWEEP, station, tasks, redo_reason=redo_reason)


def owed_visits(notebook: Notebook, band: Band, *, finals: bool) -> list[Visit]:
    """All that this antenna can supply, clockwise, with one stop at each station."""
    part, site = notebook.review_site(), notebook.site
    owed: dict[Antenna, list[Emission]] = {}
    for final in part.owed_finals if finals else ():
        if band.holds(final.emission.frequency_hz):
            owed.setdefault(any_height(antenna_of(final.emission.context)), [])
    for search in part.owed_searches:
        if within := [each for each in search.emissions if band.holds(each.frequency_hz)]:
            owed.setdefault(any_height(search.setup), []).extend(within)
    visits = [
        return_visit(Purpose.RETURN, site, setup, map(Target.of, emissions))
        for setup, emissions in owed.items()
    ]
    for gap in part.uncovered:
        if isinstance(gap.setup, Antenna) and (ranges_hz := _scans(gap.ranges_hz, band, notebook)):
            task = Task(gap.setup.polarization, gap.setup.condition, ranges_hz)
            visit = Visit(Purpose.SWEEP, station_at(site, gap.setup.bearing_deg), (task,))
            begun = (at for at in visits if at.marked and _same_station(site, at, visit))
            visits.append(replace(next(begun, visit), purpose=Purpose.SWEEP, tasks=(task,)))
    return one_stop_each(site, visits)


def return_visit(purpose: Purpose, site: Site, setup: Antenna, targets: Iterable[Target]) -> Visit:
    task = Task(setup.polarization, setup.condition, targets=tuple(targets))
    return Visit(purpose, place_station(site, setup.bearing_deg, setup.distance_m), (task,), setup)


def one_stop_each(site: Site, visits: Iterable[Visit]) -> list[Visit]:
    """One visit for each station, and in it one task for each polarization."""
    stations: dict[Station, Visit] = {}
    tasks: dict[Station, dict[tuple[str, str], Task]] = {}
    for visit in visits:
        stations[visit.station] = visit
        for task in visit.tasks:
            key = task.condition or "", task.polarization
            if before := tasks.setdefault(visit.station, {}).get(key):
                ranges_hz, targets = before.ranges_hz, before.targets
                task = replace(
                    task, ranges_hz=ranges_hz + task.ranges_hz, targets=targets + task.targets
                )
            tasks[visit.station][key] = task
    clockwise = sorted(stations, key=lambda at: (at.bearing_deg + 120 / site.radials) % 360)
    return [
        replace(stations[at], tasks=tuple(tasks[at][key] for key in sorted(tasks[at])))
        for at in clockwise
    ]


def _scans(gaps_hz: Iterable[Range], band: Band, notebook: Notebook) -> tuple[Range, ...]:
    overlap_hz = 2 * notebook.line.bandwidth_hz
    ranges_hz = (
        band.clip(low_hz - overlap_hz, high_hz + overlap_hz)
        for low_hz, high_hz in gaps_hz
        if low_hz < band.high_hz and high_hz > band.low_hz
    )
    return tuple(joined(ranges_hz, _ISM_GAP_HZ))


def _same_station(site: Site, earlier: Visit, planned: Visit) -> bool:
    on_radial = radial_of(site, earlier.station.bearing_deg) == planned.station.bearing_deg
    return (
        on_radial
        and abs(earlier.station.distance_m / planned.station.distance_m - 1) < SAME_DISTANCE
    )
