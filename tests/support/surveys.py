"""Small surveys and measurements for tests of the survey file."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta

import numpy as np

from calibration import Chain, Kind, Table, Transducer
from fieldkit.limits import load_limit_set
from fieldkit.model.measurement import Conductor, Context, Measurement
from fieldkit.survey import Survey
from probes.trace import Acquisition, Channel, Detector, Spacing, Trace
from probes.units import Unit

START = datetime(2026, 3, 2, 14, 0, 0, 123456, tzinfo=UTC)
CORRECTED_L1 = Context(Conductor("L1"), Chain(), corrected=True)


def new_survey(path, model="RF-400", device_class="B", limits="ices-005-1"):
    return Survey.create(path, model, device_class, load_limit_set(limits))


def probe(name="probe", loss_db=30.0, **more):
    return Transducer(name, Kind.PROBE, Table(np.array([9e3, 30e6]), np.full(2, loss_db)), **more)


def sweep(context=CORRECTED_L1, round_=1, points=50, dtype=np.float32):
    frequencies_hz = np.linspace(0.45e6, 30e6, points)
    levels_db = np.random.default_rng(round_).normal(30, 1, (2, points)).astype(dtype)
    traces = tuple(
        Trace(frequencies_hz, levels, Channel(Unit.DBUV, detector, 9e3))
        for levels, detector in zip(levels_db, (Detector.PEAK, Detector.AVERAGE), strict=True)
    )
    time = START + timedelta(minutes=round_)
    return Measurement(context, Acquisition(traces), time, time, round_)


def spots(readings, context=CORRECTED_L1):
    """Quasi-peak levels by frequency, each with a peak 1 dB higher."""
    frequencies_hz, levels_db = (
        np.array(list(readings), float),
        np.array([*readings.values()], float),
    )
    traces = tuple(
        Trace(
            frequencies_hz, levels_db + above, Channel(Unit.DBUV, kind, 9e3, spacing=Spacing.SPOTS)
        )
        for kind, above in ((Detector.QUASI_PEAK, 0), (Detector.PEAK, 1))
    )
    return Measurement(context, Acquisition(traces), START)


def sql(path, statement, *values):
    """Run a statement as any other SQLite tool would."""
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(statement, values).fetchall()
