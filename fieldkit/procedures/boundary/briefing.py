"""Before the walk: what cannot be supplied, how near to stand, and how long it takes."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fieldkit.advice import wording
from fieldkit.advice.readiness import shortfalls
from fieldkit.geo.stations import Station, plan_stations
from fieldkit.judge import offset_db, thresholds
from fieldkit.model.measurement import FULL_SEARCH, Antenna, Context
from fieldkit.model.site import Event
from fieldkit.procedures.boundary.lamps import Lamps
from fieldkit.procedures.boundary.mast import search_time_s
from fieldkit.procedures.boundary.plan import Band
from fieldkit.procedures.boundary.rig import Rig, StoppedError
from fieldkit.procedures.boundary.targets import windows
from fieldkit.procedures.boundary.visits import Visit
from fieldkit.procedures.pace import TURN_S, move_time_s

_SAMPLES = 8  # of the noise floor, across an antenna's range
_SAMPLE_BANDWIDTHS = 15
_ROOM_DB = thresholds.NOISE_CREST_DB + 2.0  # and a carrier between two steps
_SPARE_DB = 3.0  # so that a weak emission still stands out


def warn_of_shortfalls(rig: Rig, bands: Sequence[Band]) -> None:
    contexts = [_at_limits_distance(rig, band) for band in bands]
    for warning in shortfalls(rig.notebook.line, rig.receiver.capabilities, contexts):
        rig.operator.warn(warning)


def farthest_useful_m(rig: Rig, bands: Sequence[Band]) -> float:
    """Offer nearer stations where noise would hide the limit at the planned ones (4.4.4.1)."""
    site, line, operator = rig.notebook.site, rig.notebook.line, rig.operator
    rig.view.progress("Checking the noise floor")
    over_db, at_hz = max(_floor_over_limit_db(rig, band) for band in bands)
    reach_m = (line.distance_m or 1.0) * 10 ** (-(over_db + _ROOM_DB) / 20)
    planned_m = max(station.distance_m for station in plan_stations(site))
    if planned_m <= reach_m:
        where = f"from {planned_m:g} m" if site.is_laboratory else "at every station"
        operator.tell(f"Sensitivity: the noise floor is under the limit {where}.")
        return math.inf

    near_m = max(int(reach_m * 10 ** (-_SPARE_DB / 20)), rig.notebook.method.nearest_m)
    at = wording.frequencies([round(at_hz, -6)])
    cause = f"the noise floor hides the limit at {at} beyond {reach_m:.0f} m"
    if site.is_laboratory:  # its one distance is the checklist's too
        near_m = planned_m
    if reach_m < near_m:
        operator.warn(
            f"{cause}, so the site may stay incomplete; "
            "use a preamplifier, or an antenna with a lower factor"
        )
    if planned_m <= near_m:  # there is no nearer to go
        return math.inf
    prompt = f"Sensitivity: {cause}, and stations are up to {planned_m:.0f} m away."
    keys = {
        "enter": f"measure from {near_m:g} m and extrapolate",
        "k": "keep the stations",
        "q": "stop",
    }
    key = operator.choose(prompt, keys)
    if key == "q":
        raise StoppedError
    if key == "k":
        return math.inf
    cited = rig.notebook.method.cite("distance")
    text = f"stations were brought in to {near_m:g} m and extrapolated by 1/d{cited}: {cause}"
    rig.notebook.record(Event("deviation", text, rig.clock.now()))
    return near_m


def walk_time_s(
    rig: Rig, band: Band, lamps: Lamps, visits: Sequence[Visit], *, signature: bool = False
) -> float:
    """Walking, handling, scans and one height search for each set-up; finals come on top.

    `signature` says that there will be one by then.
    """
    receiver, notebook = rig.receiver, rig.notebook
    stations = [Station(0, 0, notebook.site.position), *(visit.station for visit in visits)]
    turntable = notebook.site.is_laboratory
    total_s = sum(move_time_s(*leg, turntable=turntable) for leg in pairwise(stations))
    total_s += sum(TURN_S * (len(visit.tasks) - 1) for visit in visits)
    windows_hz = windows(lamps.targets(band), band, notebook.line)
    search_s = search_time_s(2 * sum(receiver.scan_time_s(*hz) for hz in windows_hz))  # fine steps
    heights = 1 if rig.plan.ambient or signature or notebook.background.signature else 2
    for task in (task for visit in visits for task in visit.tasks):
        scan_s = sum(receiver.scan_time_s(*range_hz) for range_hz in task.ranges_hz)
        total_s += search_time_s(scan_s) if receiver.capabilities.fast else heights * scan_s
        total_s += 0 if rig.plan.ambient else search_s
    return total_s


def _at_limits_distance(rig: Rig, band: Band) -> Context:
    setup = Antenna(0, rig.notebook.line.distance_m or 1.0, "H", FULL_SEARCH)
    return rig.plan.context(rig.receiver, setup, band.chain)


def _floor_over_limit_db(rig: Rig, band: Band) -> tuple[float, float]:
    """At its worst, and where: from the lamps-off pass if this chain made one, else sampled now."""
    background, line = rig.notebook.background, rig.notebook.line
    cells = background.axes.cells
    span = cells.span(band.low_hz, band.high_hz)
    over_db = (background.floor_db - cells.limits_db)[span]
    same_chain = any(
        one.axis.context.chain.names == band.chain.names for one in background.lamps_off
    )
    if same_chain and np.isfinite(background.floor_db[span]).mean() > 0.9:
        worst = int(np.nanargmax(over_db))
        return float(over_db[worst]), float(cells.frequencies_hz[span][worst])

    # Short scans, among them one under each step of the limit, where the room is least.
    width_hz, context = _SAMPLE_BANDWIDTHS * line.bandwidth_hz, _at_limits_distance(rig, band)
    steps_hz = [segment.high_hz for segment in line.segments if band.holds(segment.high_hz)]
    tops_hz = {*np.geomspace(band.low_hz + width_hz, band.high_hz, _SAMPLES).round(), *steps_hz}
    ranges_hz = [band.clip(top_hz - width_hz, top_hz) for top_hz in sorted(tops_hz)]
    traces = [rig.receiver.scan(low, high).traces[0] for low, high in ranges_hz if low < high]
    # A sample may fall on a station, but a receiver's own noise is about the same in all.
    medians_db = np.array([np.nanmedian(trace.levels_db) for trace in traces])
    medians_db = np.minimum(
        medians_db, np.quantile(medians_db, 0.25) + (np.inf if context.corrected else 2)
    )
    at_hz = np.array([np.median(trace.frequencies_hz) for trace in traces])
    over_db = medians_db + offset_db(context, traces[0].channel, line, at_hz) - line.at(at_hz)
    return float(np.nanmax(over_db)), float(at_hz[np.nanargmax(over_db)])
