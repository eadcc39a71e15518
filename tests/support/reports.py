"""Whole sites in a survey file, for tests of the summary, the report and the exports."""

from dataclasses import replace
from io import BytesIO

import numpy as np
from PIL import Image

from fieldkit.geo.geodesy import destination
from fieldkit.model.measurement import Antenna, Conductor
from fieldkit.model.site import STATEMENTS, Position, Site
from probes.trace import Channel, Spacing
from probes.units import Unit
from tests.support import judging

ORIGIN = Position(45.4215, -75.6972)
BEARINGS_DEG = range(0, 360, 45)


def site(name, east_m=0, **more):
    details = {
        "position": None if east_m is None else destination(ORIGIN, 90, east_m),
        "radials": 8,
        "representative": "a typical hall",
        "statements": dict.fromkeys(STATEMENTS, "stated"),
    }
    return Site(name, **details | more)


def typed(setup, readings, **context):
    """Quasi-peak readings by frequency, attested as all that the whole range holds."""
    scanned_hz = (30e6, 1e9) if isinstance(setup, Antenna) else (450e3, 30e6)
    channel = Channel(Unit.DBUV, spacing=Spacing.SPOTS)
    levels = {"qp": np.array([*readings.values()])}
    context = {"scanned_hz": (scanned_hz,)} | context
    return replace(judging.measurement(setup, list(readings), levels, channel, **context), id="")


def whole_site(mains=None, field=None, bearings_deg=BEARINGS_DEG, **context):
    """All that a site needs. Class B allows 48 dBµV on the mains, and 23.5 dBµV/m at 100 MHz."""
    conductors = {"L1": mains or {1e6: 40.0}, "N": {}}
    return [typed(Conductor(name), found, **context) for name, found in conductors.items()] + [
        typed(judging.antenna(bearing_deg, polarization), field or {100e6: 15.0}, **context)
        for bearing_deg in bearings_deg
        for polarization in "HV"
    ]


def add_site(survey, new_site, measurements=None):
    stored = survey.add_site(new_site)
    survey.add_measurements(stored, whole_site() if measurements is None else measurements)
    return stored


def picture(size, image_format="PNG", **options):
    """Blue, with a red left half."""
    image = Image.new("RGB", size, "blue")
    image.paste("red", (0, 0, size[0] // 2, size[1]))
    written = BytesIO()
    image.save(written, image_format, **options)
    return written.getvalue()
