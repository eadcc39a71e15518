"""What the operator is told before walking: what cannot be supplied, and how long it takes."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fieldkit.judge.readiness import noise_shortfall, shortfalls
from fieldkit.model.measurement import Antenna, Measurement
from fieldkit.procedures.boundary.mast import TRAVEL_S, held_time_s
from fieldkit.procedures.boundary.plan import Band
from fieldkit.procedures.boundary.rig import Rig
from fieldkit.procedures.boundary.visits import Visit
from probes.receivers.base import Receiver
from probes.trace import Acquisition, Trace

_SAMPLES = 8  # of the noise floor, across an antenna's range
_SAMPLE_BANDWIDTHS = 15
_WALK_M_S = 1.0  # with a mast
_STATION_S = 60.0  # setting up and taking down
_SETUP_S = 20.0


def warn_of_shortfalls(rig: Rig, bands: Sequence[Band], setup: Antenna) -> None:
    """Rule 15. The floor is taken as at the farthest station, where it is extrapolated most."""
    line = rig.notebook.line
    setup = replace(setup, distance_m=rig.notebook.farthest_m)
    contexts = [rig.context(setup, band) for band in bands]
    found: list[str | None] = [*shortfalls(line, rig.receiver.capabilities, contexts)]
    rig.view.progress("Checking the noise floor")
    for band, context in zip(bands, contexts, strict=True):
        floor = Measurement(context, _sample_floor(rig, band), rig.clock.now())
        found.append(noise_shortfall(line, floor))
    warnings = list(filter(None, found))
    for warning in warnings:
        rig.operator.warn(warning)
    if not warnings:
        rig.operator.tell("Sensitivity: the noise floor is under the limit at every station.")


def walk_time_s(receiver: Receiver, visits: Sequence[Visit]) -> float:
    """Walking, handling, scans and one height search for each set-up; finals come on top."""
    places_m = [
        cmath.rect(at.station.distance_m, math.radians(at.station.bearing_deg)) for at in visits
    ]
    walked_m = sum(abs(end_m - start_m) for start_m, end_m in pairwise([0j, *places_m]))
    total_s = walked_m / _WALK_M_S + len(visits) * _STATION_S
    for task in (task for visit in visits for task in visit.tasks):
        scan_s = sum(receiver.scan_time_s(*range_hz) for range_hz in task.ranges_hz)
        fast = receiver.capabilities.fast
        total_s += _SETUP_S + (held_time_s(scan_s) if fast else scan_s + _SETUP_S + TRAVEL_S)
    return total_s


def _sample_floor(rig: Rig, band: Band) -> Acquisition:
    """Short scans, among them one under each step of the limit, where the room is least."""
    line = rig.notebook.line
    width_hz = _SAMPLE_BANDWIDTHS * line.bandwidth_hz
    steps_hz = [segment.high_hz for segment in line.segments if band.holds(segment.high_hz)]
    tops_hz = {*np.geomspace(band.low_hz + width_hz, band.high_hz, _SAMPLES).round(), *steps_hz}
    ranges_hz = [band.clip(top_hz - width_hz, top_hz) for top_hz in sorted(tops_hz)]
    peaks = [rig.receiver.scan(low, high).traces[0] for low, high in ranges_hz if low < high]
    frequencies_hz = np.concatenate([trace.frequencies_hz for trace in peaks])
    levels_db = np.concatenate([trace.levels_db for trace in peaks])
    rising = frequencies_hz.argsort()
    return Acquisition((Trace(frequencies_hz[rising], levels_db[rising], peaks[0].channel),))
