"""Measurements in memory, for tests of the judge. Levels are corrected dBµV unless said."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import count

import numpy as np

from calibration import Chain, Kind, Table, Transducer
from fieldkit.advice.missing import missing_steps
from fieldkit.judge import assess
from fieldkit.limits import load_limit_set
from fieldkit.model.evidence import Evidence
from fieldkit.model.measurement import Antenna, Conductor, Context, Height, Measurement
from fieldkit.model.site import STATEMENTS, Site
from probes.trace import Acquisition, Channel, Detector, Spacing, Trace
from probes.units import Unit

START = datetime(2026, 3, 2, 8, tzinfo=UTC)
LIMIT_SET = load_limit_set()
SITE = Site("Plant", conductors=("L1",), radials=8, statements=dict.fromkeys(STATEMENTS, "stated"))
L1, NEUTRAL = Conductor("L1"), Conductor("N")
SUPPLY = replace(SITE, conductors=("L1", "N"))  # as compliance grade needs
MAINS_HZ = np.arange(450e3, 30e6, 4500)
FIELD_HZ = np.arange(30e6, 1000.01e6, 60e3)
_ids = count()


def antenna(bearing_deg=0, polarization="H", height=(1, 4), distance_m=30):
    return Antenna(bearing_deg, distance_m, polarization, Height(*height))


def flat(name, kind, value_db, low_hz, high_hz, **details):
    table = Table(np.array([low_hz, high_hz]), np.array([value_db, value_db], float))
    return Transducer(name, Kind(kind), table, **details)


def shaped(frequencies_hz, carriers=None, floor_db=10.0, rbw_hz=9e3):
    """Carriers through a Gaussian filter that is 6 dB down at half its bandwidth."""
    levels_db = np.full(len(frequencies_hz), float(floor_db))
    for carrier_hz, level_db in (carriers or {}).items():
        skirt_db = level_db - 6 * (2 * (frequencies_hz - carrier_hz) / rbw_hz) ** 2
        levels_db = np.maximum(levels_db, skirt_db)
    return levels_db


def measurement(setup, frequencies_hz, levels, channel, minute=None, **context):
    """`levels` maps each detector to its readings. A `minute` makes it a round."""
    traces = tuple(
        Trace(
            np.array(frequencies_hz, float),
            np.array(levels_db, float),
            replace(channel, detector=detector and Detector(detector)),
        )
        for detector, levels_db in levels.items()
    )
    context = {"chain": Chain(), "corrected": True, "cispr": True} | context
    time = START + timedelta(minutes=minute or 0)
    return Measurement(
        Context(setup, **context),
        Acquisition(traces),
        time,
        round_time=None if minute is None else time,
        id=f"m{next(_ids)}",
    )


def sweep(carriers=None, setup=L1, *, axis=None, levels=None, channel=None, **context):
    radiated = isinstance(setup, Antenna)
    rbw_hz = 120e3 if radiated else 9e3
    axis = (FIELD_HZ if radiated else MAINS_HZ) if axis is None else axis
    levels = levels or {"peak": shaped(axis, carriers, -5 if radiated else 10, rbw_hz)}
    channel = replace(Channel(Unit.DBUV, rbw_hz=rbw_hz), **(channel or {}))
    return measurement(setup, axis, levels, channel, **context)


def spot(frequency_hz, setup=L1, *, channel=None, minute=None, context=None, **levels):
    rbw_hz = 120e3 if isinstance(setup, Antenna) else 9e3
    channel = replace(Channel(Unit.DBUV, rbw_hz=rbw_hz, spacing=Spacing.SPOTS), **(channel or {}))
    levels = {detector: [level_db] for detector, level_db in levels.items()}
    return measurement(setup, [frequency_hz], levels, channel, minute, **(context or {}))


def evidence(*measurements, device_class="B", site=SITE, skips=(), accept=()):
    return Evidence.of(site, LIMIT_SET.for_class(device_class), measurements, skips, accept)


def judge(*measurements, **options):
    return assess(evidence(*measurements, **options))


def states(part):
    """State by frequency in kHz, leaving out the worst point of a sweep that is only noise."""
    return {round(row.frequency_hz / 1e3, 1): row.state for row in part.emissions if not row.floor}


def steps(assessment, part="conducted"):
    """What `status` says is missing."""
    return missing_steps(assessment, getattr(assessment, part))
