"""Stops on a walk: those that the judge is owed, and those between two radials."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum

from fieldkit.geo.stations import Station, place_station, station_at
from fieldkit.judge import (
    Emission,
    OwedLook,
    Range,
    State,
    angle_between,
    bearing_key,
    lobe_loss_db,
    radial_of,
    thresholds,
)
from fieldkit.model.measurement import POLARIZATIONS, Antenna
from fieldkit.model.site import Site
from fieldkit.procedures.boundary.lamps import Lamps
from fieldkit.procedures.boundary.notebook import Notebook, antenna_of, any_height
from fieldkit.procedures.boundary.plan import Band
from fieldkit.procedures.boundary.targets import Target, joined

_ISM_GAP_HZ = 30e6  # scan across an exempt band, to show what lies in it
_SPARE_DB = 3.0  # of sensitivity, on coming nearer
_GUARD_DB = 1.5  # for the steps in height and frequency


class Purpose(Enum):
    SWEEP = "sweep"  # a radial that is not covered
    NEARER = "nearer"  # a radial where noise hid the limit
    RETURN = "return"  # finals or a height search, on the very spot measured before
    PAIR = "pair"  # the same, for one half of an off/on pair
    LOOK = "look"  # nearer, for a carrier under a transmitter
    BETWEEN = "between"  # an intermediate radial


@dataclass(frozen=True)
class Task:
    """The work on one polarization. Finals and searches that it turns up go with it."""

    polarization: str
    condition: str | None = None
    ranges_hz: tuple[Range, ...] = ()  # to prescan
    targets: tuple[Target, ...] = ()  # to search
    rescans: tuple[Emission, ...] = ()  # senders, to read while they are silent
    looks: tuple[OwedLook, ...] = ()  # to search in a narrow bandwidth

    def wants(self, frequency_hz: float) -> bool:
        return any(low_hz <= frequency_hz <= high_hz for low_hz, high_hz in self.ranges_hz)


@dataclass(frozen=True)
class Visit:
    purpose: Purpose
    station: Station
    tasks: tuple[Task, ...]
    marked: Antenna | None = None  # a set-up stored at this station, whose figures are kept
    redo_reason: str | None = None


def station_within(site: Site, bearing_deg: float, farthest_m: float) -> Station:
    planned = station_at(site, bearing_deg)
    return (
        planned
        if planned.distance_m <= farthest_m
        else place_station(site, bearing_deg, farthest_m)
    )


def whole_visit(station: Station, band: Band, redo_reason: str | None = None) -> Visit:
    tasks = tuple(Task(pol, ranges_hz=((band.low_hz, band.high_hz),)) for pol in POLARIZATIONS)
    return Visit(Purpose.SWEEP, station, tasks, redo_reason=redo_reason)


def owed_visits(notebook: Notebook, band: Band, farthest_m: float, *, finals: bool) -> list[Visit]:
    """All that this antenna can supply, clockwise, with one stop at each station."""
    owed, site, line = notebook.review_site().owed, notebook.site, notebook.line

    def at(row: Emission, **work: tuple) -> list[Visit]:  # type: ignore[type-arg]
        setup = antenna_of(row.context)
        task = Task(setup.polarization, setup.condition, **work)
        return [return_visit(Purpose.RETURN, site, setup, task)] * band.holds(row.frequency_hz)

    visits = [visit for final in owed.finals * finals for visit in at(final.emission)]
    visits += [visit for row in owed.silences for visit in at(row, rescans=(row,))]
    for search in owed.searches:
        visits += [
            visit for row in search.emissions for visit in at(row, targets=(Target.of(row, line),))
        ]
    for gap in owed.uncovered:
        if isinstance(gap.setup, Antenna) and (ranges_hz := _scans(gap.ranges_hz, band, notebook)):
            task = Task(gap.setup.polarization, gap.setup.condition, ranges_hz)
            visit = Visit(
                Purpose.SWEEP, station_within(site, gap.setup.bearing_deg, farthest_m), (task,)
            )
            begun = (one for one in visits if one.marked and _same_station(site, one, visit))
            visits.append(replace(next(begun, visit), purpose=Purpose.SWEEP, tasks=(task,)))
    return one_stop_each(site, visits)


def nearer_visits(notebook: Notebook, band: Band) -> list[Visit]:
    """For the ranges that noise hid, from as near as is still of compliance grade."""
    site, visits = notebook.site, []
    if site.is_laboratory:
        return []
    noisy = [one for one in notebook.review_site().owed.noisy if isinstance(one.setup, Antenna)]
    distances_m: dict[float, float] = {}
    for one in noisy:
        assert isinstance(one.setup, Antenna)
        near_m: float = int(one.setup.distance_m * 10 ** (-(one.short_db + _SPARE_DB) / 20))
        radial_deg = bearing_key(site, one.setup.bearing_deg)
        distances_m[radial_deg] = min(near_m, distances_m.get(radial_deg, near_m))
    for one in noisy:
        assert isinstance(one.setup, Antenna)
        radial_deg = bearing_key(site, one.setup.bearing_deg)
        near_m = max(distances_m[radial_deg], notebook.method.nearest_m)
        ranges_hz = _scans(one.ranges_hz, band, notebook)
        if ranges_hz and near_m < (1 - thresholds.SAME_DISTANCE / 2) * one.setup.distance_m:
            task = Task(one.setup.polarization, one.setup.condition, ranges_hz)
            visits.append(Visit(Purpose.NEARER, place_station(site, radial_deg, near_m), (task,)))
    return one_stop_each(site, visits)


def look_visits(notebook: Notebook, band: Band) -> list[Visit]:
    site = notebook.site
    visits = (
        Visit(
            Purpose.LOOK,
            place_station(site, setup.bearing_deg, setup.distance_m),
            (Task(setup.polarization, setup.condition, looks=(look,)),),
        )
        for look in notebook.review_site().direct_looks
        if band.holds(look.point.frequency_hz)
        for setup in look.setups
    )
    return one_stop_each(site, visits)


def intermediate_visits(notebook: Notebook, band: Band, lamps: Lamps) -> tuple[list[Visit], bool]:
    """Half-way to the next radials, and whether a lobe that peaks there could change the result."""
    site, part = notebook.site, notebook.review_site()
    half_deg = 180 / site.radials
    within_db = lobe_loss_db(site) + _GUARD_DB
    passing = [
        row for row in part.distinct if row.state is State.PASS and band.holds(row.frequency_hz)
    ]
    close = [row for row in passing if (row.margin_db or 0.0) < within_db]
    measured = {any_height(antenna_of(one.context)) for one in part.lamps_on}
    visits = []
    for row in close or passing[:1]:
        setup = antenna_of(row.context)
        radial_deg = radial_of(site, setup.bearing_deg)
        target = lamps.at(row.frequency_hz) or Target.of(row, notebook.line)
        for bearing_deg in (
            () if radial_deg is None else (radial_deg - half_deg, radial_deg + half_deg)
        ):
            bearing_deg = round(bearing_deg, 9) % 360
            if not any(
                radial_of(site, one.bearing_deg) is None
                and angle_between(one.bearing_deg, bearing_deg) < half_deg
                and one.polarization == setup.polarization
                and notebook.was_read(one, row.frequency_hz)
                for one in measured
            ):
                station = station_within(site, bearing_deg, _farthest_m(site, setup))
                visits.append(
                    Visit(
                        Purpose.BETWEEN,
                        station,
                        (Task(setup.polarization, setup.condition, targets=(target,)),),
                    )
                )
    return one_stop_each(site, visits), bool(close)


def _farthest_m(site: Site, beside: Antenna) -> float:
    """As near as its neighbour, if that was brought in for the noise."""
    planned_m = station_at(site, beside.bearing_deg).distance_m
    brought_in = beside.distance_m * (1 + thresholds.SAME_DISTANCE) < planned_m
    return beside.distance_m if brought_in and not site.is_laboratory else math.inf


def return_visit(purpose: Purpose, site: Site, setup: Antenna, task: Task) -> Visit:
    station = place_station(site, setup.bearing_deg, setup.distance_m)
    return Visit(purpose, station, (task,), any_height(setup))


def one_stop_each(site: Site, visits: Iterable[Visit]) -> list[Visit]:
    """One visit for each station, and in it one task for each polarization."""
    stations: dict[Station, Visit] = {}
    tasks: dict[Station, dict[tuple[str, str], Task]] = {}
    for visit in visits:
        stations[visit.station] = visit
        for task in visit.tasks:
            key = task.condition or "", task.polarization
            if before := tasks.setdefault(visit.station, {}).get(key):
                task = replace(
                    task,
                    ranges_hz=before.ranges_hz + task.ranges_hz,
                    targets=before.targets + task.targets,
                    rescans=before.rescans + task.rescans,
                    looks=before.looks + task.looks,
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
    ratio = earlier.station.distance_m / planned.station.distance_m
    return on_radial and abs(ratio - 1) < thresholds.SAME_DISTANCE
