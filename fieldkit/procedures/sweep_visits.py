"""Where to send the operator next: for what the judge is owed, then for what could hide more."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from fieldkit.geo.stations import Station, place_station, station_at
from fieldkit.judge.radials import angle_between, bearing_key, radial_of
from fieldkit.judge.readings import RECORDED_WITHIN_DB
from fieldkit.judge.results import Emission, Part, Range, State
from fieldkit.model.measurement import Antenna
from fieldkit.model.site import Site
from fieldkit.procedures.finals_targets import recorded_emissions
from fieldkit.procedures.sweep_notebook import Notebook, antenna_of, any_height
from fieldkit.procedures.sweep_plan import POLARIZATIONS, Band
from fieldkit.procedures.sweep_targets import Target, joined
from fieldkit.procedures.sweep_watch import STEADY_S
from probes.trace import Detector

# The narrowest lobe that the radials are meant for is 45° wide, 3 dB down.
_LOBE_DEG = 45.0
_GUARD_DB = 2.25
_WATCHED_WITHIN_DB = 9.0  # of the limit
_SAME_EMISSION = 0.005  # of the frequency, allowing for drift over a walk
_MOST_LOBES = 2  # of one emission; one that is the same all round has many by chance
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
        _return(Purpose.RETURN, site, setup, map(Target.of, emissions))
        for setup, emissions in owed.items()
    ]
    for gap in part.uncovered:
        if isinstance(gap.setup, Antenna) and (ranges_hz := _scans(gap.ranges_hz, band, notebook)):
            task = Task(gap.setup.polarization, gap.setup.condition, ranges_hz)
            visit = Visit(Purpose.SWEEP, station_at(site, gap.setup.bearing_deg), (task,))
            begun = (at for at in visits if at.marked and _same_station(site, at, visit))
            visits.append(replace(next(begun, visit), purpose=Purpose.SWEEP, tasks=(task,)))
    return _merged(site, visits)


def second_looks(notebook: Notebook, band: Band) -> list[Visit]:
    """Radials beside an emission's strongest, where it may have been off or low when scanned.

    That is so of one seen to vary, and of one that fell away faster than a lobe could.
    """
    site, part = notebook.site, notebook.review_site()
    spacing_deg = 360 / site.radials
    fall_db = _lobe_loss_db(1.5 * spacing_deg) - _lobe_loss_db(0.5 * spacing_deg) + 1
    visits = []
    for summit in _summits(part, site, band, RECORDED_WITHIN_DB):
        least_db = (Target.of(summit).peak_db or 0.0) - fall_db
        varies = _varies(notebook, summit) and _margin_db(summit) < _WATCHED_WITHIN_DB
        for bearing_deg in _beside(site, summit, spacing_deg):
            found_db = _level_db(part, site, summit, bearing_deg)
            if found_db is not None and (varies or found_db < least_db):
                target = Target(summit.frequency_hz, least_db + 3, watched=True)
                visits.append(_look(Purpose.AGAIN, site, bearing_deg, summit, target))
    return _merged(site, _unwatched(notebook, visits))


def steadiness_checks(notebook: Notebook, band: Band) -> list[Visit]:
    """The radial of maximum of each emission near the limit, which was seen at one moment only."""
    strongest: list[Emission] = []
    for summit in _summits(notebook.review_site(), notebook.site, band, _WATCHED_WITHIN_DB):
        if not any(_alike(summit, other.frequency_hz) for other in strongest):
            strongest.append(summit)
    visits = (
        _return(Purpose.WATCH, notebook.site, antenna_of(at.context), [_watched(at)])
        for at in strongest
        if not _followed(notebook.search_times_s(antenna_of(at.context), at.frequency_hz))
    )
    return _merged(notebook.site, _unwatched(notebook, visits))


def intermediate_visits(notebook: Notebook, band: Band) -> tuple[list[Visit], bool]:
    """Half-way to the next radials, and whether a lobe that peaks there could change the result."""
    site, part = notebook.site, notebook.review_site()
    half_deg = 180 / site.radials
    within_db = _lobe_loss_db(half_deg) + _GUARD_DB
    close = list(_summits(part, site, band, within_db))
    for rows in (recorded_emissions(part), part.emissions):
        worst = next((at for at in rows if at.counts and band.holds(at.frequency_hz)), None)
        if worst and (_margin_db(worst) < within_db or not (close or worst.floor)):
            close.append(worst)
    visits = [
        _look(Purpose.BETWEEN, site, bearing_deg, at, target)
        for at in close
        for target in [_watched(at) if _varies(notebook, at) else Target.of(at)]
        for bearing_deg in _beside(site, at, half_deg)
        if _level_db(part, site, at, bearing_deg) is None
    ]
    return _merged(site, visits), any(_margin_db(each) < within_db for each in close)


def watched_places(site: Site, visit: Visit) -> list[tuple[float, str, float]]:
    """The radial, polarization and frequency of each emission that the visit follows over time."""
    bearing_deg = bearing_key(site, visit.station.bearing_deg)
    return [
        (bearing_deg, task.polarization, target.frequency_hz)
        for task in visit.tasks
        for target in task.targets
        if target.watched
    ]


def _unwatched(notebook: Notebook, visits: Iterable[Visit]) -> Iterator[Visit]:
    for visit in visits:
        ((*setup, frequency_hz),) = watched_places(notebook.site, visit)
        if not any(
            done == setup and abs(done_hz / frequency_hz - 1) < _SAME_EMISSION
            for *done, done_hz in notebook.watched
        ):
            yield visit


def _followed(times_s: list[float]) -> bool:
    """A watch leaves a search at its start and at its end, besides the station's own."""
    return len(times_s) >= 3 and max(times_s) - min(times_s) >= STEADY_S


def _margin_db(emission: Emission) -> float:
    return math.inf if emission.margin_db is None else emission.margin_db


def _alike(emission: Emission, frequency_hz: float) -> bool:
    return abs(frequency_hz / emission.frequency_hz - 1) < _SAME_EMISSION


def _varies(notebook: Notebook, emission: Emission) -> bool:
    return any(_alike(emission, frequency_hz) for frequency_hz in notebook.varying_hz)


def _watched(emission: Emission) -> Target:
    return Target.of(emission)._replace(watched=True)


def _return(purpose: Purpose, site: Site, setup: Antenna, targets: Iterable[Target]) -> Visit:
    task = Task(setup.polarization, setup.condition, targets=tuple(targets))
    return Visit(purpose, place_station(site, setup.bearing_deg, setup.distance_m), (task,), setup)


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
    return on_radial and abs(earlier.station.distance_m / planned.station.distance_m - 1) < 0.1


def _merged(site: Site, visits: Iterable[Visit]) -> list[Visit]:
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


def _lobe_loss_db(off_axis_deg: float) -> float:
    return 12 * (off_axis_deg / _LOBE_DEG) ** 2


def _summits(part: Part, site: Site, band: Band, within_db: float) -> Iterator[Emission]:
    """Passing emissions near the limit that no neighbouring radial shows stronger, worst first."""
    near = [
        each
        for each in recorded_emissions(part)
        if _margin_db(each) < within_db and band.holds(each.frequency_hz)
    ]
    setups = [antenna_of(each.context) for each in near]
    frequencies_hz = np.array([each.frequency_hz for each in near])
    bearings_deg = np.array([setup.bearing_deg for setup in setups])
    polarizations = np.array([setup.polarization for setup in setups])
    failed = np.array([each.state is State.FAIL for each in near], dtype=bool)
    lobes = np.zeros(len(near), dtype=bool)
    for rank, (emission, setup) in enumerate(zip(near, setups, strict=True)):
        stronger = np.flatnonzero(
            abs(frequencies_hz[:rank] / emission.frequency_hz - 1) < _SAME_EMISSION
        )
        apart_deg = abs((bearings_deg[stronger] - setup.bearing_deg + 180) % 360 - 180)
        beside = apart_deg < 600 / site.radials
        lobes[rank] = (
            emission.state is State.PASS
            and not _mostly_ambient(emission)
            and not failed[stronger].any()
            and not (beside & (polarizations[stronger] == setup.polarization)).any()
            and lobes[stronger].sum() < _MOST_LOBES
        )
        if lobes[rank]:
            yield emission


def _mostly_ambient(emission: Emission) -> bool:
    off_db, own_db = emission.ambient_db, emission.device_db
    return off_db is not None and (own_db is None or own_db < off_db)


def _beside(site: Site, emission: Emission, offset_deg: float) -> list[float]:
    radial_deg = radial_of(site, antenna_of(emission.context).bearing_deg)
    if radial_deg is None:
        return []
    return [round(radial_deg + side * offset_deg, 9) % 360 for side in (-1, 1)]


def _level_db(part: Part, site: Site, emission: Emission, bearing_deg: float) -> float | None:
    """The greatest peak near its frequency on another bearing; None if nobody looked."""
    polarization = antenna_of(emission.context).polarization
    found_db = []
    for spectrum in part.spectra:
        setup = antenna_of(spectrum.context)
        on_radial = radial_of(site, bearing_deg) is not None
        if (
            setup.polarization == polarization
            and angle_between(setup.bearing_deg, bearing_deg)
            <= (120 if on_radial else 60) / site.radials
            and spectrum.channel.detector is not Detector.AVERAGE
            and not spectrum.context.ambient
        ):
            near = abs(spectrum.frequencies_hz / emission.frequency_hz - 1) < _SAME_EMISSION
            if near.any():
                found_db.append(float(np.fmax.reduce(spectrum.levels_db[near])))
    return max(found_db, default=None)


def _look(purpose: Purpose, site: Site, bearing_deg: float, at: Emission, target: Target) -> Visit:
    setup = antenna_of(at.context)
    task = Task(setup.polarization, setup.condition, targets=(target,))
    return Visit(purpose, station_at(site, bearing_deg), (task,))
