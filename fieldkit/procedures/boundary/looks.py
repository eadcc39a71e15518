"""Stops that no rule demands, where a higher level could hide: at other times or bearings."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from fieldkit.geo.stations import station_at
from fieldkit.judge.joining import ranked_margin_db
from fieldkit.judge.radials import angle_between, bearing_key, radial_of
from fieldkit.judge.readings import RECORDED_WITHIN_DB
from fieldkit.judge.results import Emission, Part, Spectrum, State
from fieldkit.model.site import Site
from fieldkit.procedures.boundary.notebook import Notebook, antenna_of
from fieldkit.procedures.boundary.plan import Band
from fieldkit.procedures.boundary.targets import Target
from fieldkit.procedures.boundary.visits import Purpose, Task, Visit, one_stop_each, return_visit
from fieldkit.procedures.boundary.watch import STEADY_S
from fieldkit.procedures.finals.targets import recorded_emissions
from probes.trace import Detector

# The narrowest lobe that the radials are meant for is 45° wide, 3 dB down.
_LOBE_DEG = 45.0
_GUARD_DB = 2.25
_SAME_LEVEL_DB = 1.0
_WATCHED_WITHIN_DB = 9.0  # of the limit
_SAME_EMISSION = 0.005  # of the frequency, allowing for drift over a walk
_MOST_LOBES = 2  # of one emission; one that is the same all round has many by chance


def second_looks(notebook: Notebook, band: Band) -> list[Visit]:
    """Radials beside an emission's strongest, where it may have been off or low when scanned.

    That is so of one that fell away faster than a lobe could, and of one seen to vary, which is
    also watched in the other polarization.
    """
    site, part = notebook.site, notebook.review_site()
    spacing_deg = 360 / site.radials
    fall_db = _lobe_loss_db(1.5 * spacing_deg) - _lobe_loss_db(0.5 * spacing_deg) + 1
    visits = []
    for summit in _summits(part, site, band, RECORDED_WITHIN_DB):
        least_db = (Target.of(summit).peak_db or 0.0) - fall_db
        varies = _varies(notebook, summit) and ranked_margin_db(summit) < _WATCHED_WITHIN_DB
        target = Target(summit.frequency_hz, least_db + 3, watched=True)
        if varies:
            setup = antenna_of(summit.context)
            turned = replace(setup, polarization="V" if setup.polarization == "H" else "H")
            visits.append(return_visit(Purpose.AGAIN, site, turned, [target]))
        for bearing_deg in _beside(site, summit, spacing_deg):
            found_db = _level_db(part, site, summit, bearing_deg)
            if found_db is not None and (varies or found_db < least_db):
                visits.append(_look(Purpose.AGAIN, site, bearing_deg, summit, target))
    return one_stop_each(site, _unwatched(notebook, visits))


def steadiness_checks(notebook: Notebook, band: Band) -> list[Visit]:
    """The radial of maximum of each emission near the limit, which was seen at one moment only."""
    strongest: list[Emission] = []
    for summit in _summits(notebook.review_site(), notebook.site, band, _WATCHED_WITHIN_DB):
        if not any(_alike(summit, other.frequency_hz) for other in strongest):
            strongest.append(summit)
    visits = (
        return_visit(Purpose.WATCH, notebook.site, antenna_of(at.context), [_watched(at)])
        for at in strongest
        if not _followed(notebook.search_times_s(antenna_of(at.context), at.frequency_hz))
    )
    return one_stop_each(notebook.site, _unwatched(notebook, visits))


def intermediate_visits(notebook: Notebook, band: Band) -> tuple[list[Visit], bool]:
    """Half-way to the next radials, and whether a lobe that peaks there could change the result."""
    site, part = notebook.site, notebook.review_site()
    half_deg = 180 / site.radials
    within_db = _lobe_loss_db(half_deg) + _GUARD_DB
    close = list(_summits(part, site, band, within_db))
    for rows in (recorded_emissions(part), part.emissions):
        worst = next((at for at in rows if at.counts and band.holds(at.frequency_hz)), None)
        if worst and (ranked_margin_db(worst) < within_db or not (close or worst.floor)):
            close.append(worst)
    visits = [
        _look(Purpose.BETWEEN, site, bearing_deg, at, target)
        for at in close
        for target in [_watched(at) if _varies(notebook, at) else Target.of(at)]
        for bearing_deg in _beside(site, at, half_deg)
        if _level_db(part, site, at, bearing_deg) is None
    ]
    return one_stop_each(site, visits), any(ranked_margin_db(each) < within_db for each in close)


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


def _alike(emission: Emission, frequency_hz: float) -> bool:
    return abs(frequency_hz / emission.frequency_hz - 1) < _SAME_EMISSION


def _varies(notebook: Notebook, emission: Emission) -> bool:
    return any(_alike(emission, frequency_hz) for frequency_hz in notebook.varying_hz)


def _watched(emission: Emission) -> Target:
    return Target.of(emission)._replace(watched=True)


def _lobe_loss_db(off_axis_deg: float) -> float:
    return 12 * (off_axis_deg / _LOBE_DEG) ** 2


def _summits(part: Part, site: Site, band: Band, within_db: float) -> Iterator[Emission]:
    """Passing emissions near the limit that no neighbouring radial shows stronger."""
    near = [each for each in recorded_emissions(part) if band.holds(each.frequency_hz)]
    # Peaks are ranked with peaks, or a final on the strongest radial would hide its lead.
    near.sort(key=lambda each: (each.limit_db or 0.0) - (Target.of(each).peak_db or 0.0))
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
            and not failed[stronger].any()
            and not (beside & (polarizations[stronger] == setup.polarization)).any()
            and lobes[stronger].sum() < _MOST_LOBES
            and not _mostly_ambient(part, emission)
        )
        if lobes[rank] and ranked_margin_db(emission) < within_db:
            yield emission


def _mostly_ambient(part: Part, emission: Emission) -> bool:
    """It reads much the same with the RFLD off, before extrapolation (rule 13)."""
    setup, level_db = antenna_of(emission.context), Target.of(emission).peak_db or 0.0
    for spectrum in _peak_spectra(part, setup.polarization, ambient=True):
        further_db = 20 * math.log10(setup.distance_m / antenna_of(spectrum.context).distance_m)
        off_db = _highest_near_db(spectrum, emission.frequency_hz, emission.step_hz)
        if off_db + further_db > level_db - _SAME_LEVEL_DB:
            return True
    return False


def _peak_spectra(part: Part, polarization: str, *, ambient: bool) -> Iterator[Spectrum]:
    for spectrum in part.spectra:
        if (
            spectrum.context.ambient == ambient
            and antenna_of(spectrum.context).polarization == polarization
            and spectrum.channel.detector is not Detector.AVERAGE
        ):
            yield spectrum


def _highest_near_db(spectrum: Spectrum, frequency_hz: float, reach_hz: float) -> float:
    """Minus infinity where the spectrum has no point."""
    near = slice(
        *spectrum.frequencies_hz.searchsorted([frequency_hz - reach_hz, frequency_hz + reach_hz])
    )
    return float(np.fmax.reduce(spectrum.levels_db[near], initial=-np.inf))


def _beside(site: Site, emission: Emission, offset_deg: float) -> list[float]:
    radial_deg = radial_of(site, antenna_of(emission.context).bearing_deg)
    if radial_deg is None:
        return []
    return [round(radial_deg + side * offset_deg, 9) % 360 for side in (-1, 1)]


def _level_db(part: Part, site: Site, emission: Emission, bearing_deg: float) -> float | None:
    """The greatest peak near its frequency on another bearing; None if nobody looked."""
    polarization, frequency_hz = antenna_of(emission.context).polarization, emission.frequency_hz
    within_deg = (60 if radial_of(site, bearing_deg) is None else 120) / site.radials
    found_db = max(
        (
            _highest_near_db(spectrum, frequency_hz, _SAME_EMISSION * frequency_hz)
            for spectrum in _peak_spectra(part, polarization, ambient=False)
            if angle_between(antenna_of(spectrum.context).bearing_deg, bearing_deg) <= within_deg
        ),
        default=-math.inf,
    )
    return found_db if math.isfinite(found_db) else None


def _look(purpose: Purpose, site: Site, bearing_deg: float, at: Emission, target: Target) -> Visit:
    setup = antenna_of(at.context)
    task = Task(setup.polarization, setup.condition, targets=(target,))
    return Visit(purpose, station_at(site, bearing_deg), (task,))
