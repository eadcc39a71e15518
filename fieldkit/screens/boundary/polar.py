"""Margin by bearing, drawn in characters, and the radial of maximum of each emission."""

import math
from collections.abc import Iterator

from fieldkit.advice.wording import radial
from fieldkit.geo.stations import planned_bearings
from fieldkit.judge import Assessment, Emission, State, bearing_key, radial_of
from fieldkit.model.measurement import POLARIZATIONS, Antenna
from fieldkit.screens.table import table_lines

_CENTRE_DB = 20.0  # of margin; the emissions worth recording lie outside the centre (4.3.2)
_EDGE_DB = -5.0
_ROWS = 9  # from the centre to the edge
_COLUMNS = 2 * _ROWS  # a character is twice as tall as it is wide
_MOST_MAXIMA = 12

Margins = dict[float, dict[str, float]]  # by bearing, then polarization


def worst_margins(assessment: Assessment) -> Margins:
    """Of what is judged as the RFLD's, clockwise from north."""
    margins_db: Margins = {}
    for _, setup, margin_db in _judged(assessment):
        worst_db = margins_db.setdefault(bearing_key(assessment.site, setup.bearing_deg), {})
        worst_db[setup.polarization] = min(worst_db.get(setup.polarization, math.inf), margin_db)
    return dict(sorted(margins_db.items()))


def maxima(assessment: Assessment) -> list[Emission]:
    """Each emission on its radial of maximum, worst first."""
    rows = assessment.radiated.distinct
    return [row for row in rows if row.counts and (row.margin_db or 0.0) < _CENTRE_DB]


def polar_lines(assessment: Assessment) -> list[str]:
    """North is up and louder is further out, so a mark outside the ring is over the limit."""
    margins_db = worst_margins(assessment)
    grid = [[" "] * (2 * _COLUMNS + 3) for _ in range(2 * _ROWS + 1)]

    def cell(bearing_deg: float, margin_db: float) -> tuple[int, int]:
        out = min(max((_CENTRE_DB - margin_db) / (_CENTRE_DB - _EDGE_DB), 0.15), 1.0)
        angle = math.radians(bearing_deg)
        row, column = -_ROWS * out * math.cos(angle), _COLUMNS * out * math.sin(angle)
        return _ROWS + round(row), _COLUMNS + 1 + round(column)

    marks = {cell(bearing_deg, 0.0): "." for bearing_deg in range(0, 360, 6)}
    turntable = assessment.site.is_laboratory
    marks |= {(_ROWS, _COLUMNS + 1): "+", (0, _COLUMNS + 1): "0" if turntable else "N"}
    if not turntable:
        marks |= {(_ROWS, 0): "W", (_ROWS, 2 * _COLUMNS + 2): "E", (2 * _ROWS, _COLUMNS + 1): "S"}
    noun = "angle" if turntable else "bearing"
    skipped_deg = {radial_of(assessment.site, skip.bearing_deg) for skip in assessment.skips}
    for bearing_deg in planned_bearings(assessment.site):
        if bearing_deg not in margins_db:
            marks[cell(bearing_deg, 0.0)] = "x" if bearing_deg in skipped_deg else "?"
    for bearing_deg, by_polarization in margins_db.items():
        margin_db, polarization = min((db, name) for name, db in by_polarization.items())
        marks[cell(bearing_deg, margin_db)] = "!" if margin_db < 0 else polarization
    for (row, column), mark in marks.items():
        grid[row][column] = mark
    rows = [
        [f"{bearing_deg:g}°", *(_signed(found_db.get(name)) for name in POLARIZATIONS)]
        for bearing_deg, found_db in margins_db.items()
    ]
    table = table_lines([f">{noun.title()}", ">H dB", ">V dB"], rows)
    plot = ["".join(row) for row in grid]
    plot += [" " * len(plot[0])] * (len(table) - len(plot))
    table += [""] * (len(plot) - len(table))
    return [
        f"Worst margin by {noun}. The ring is the limit, the centre {_CENTRE_DB:g} dB under it.",
        *(f"{left}   {right}".rstrip() for left, right in zip(plot, table, strict=True)),
        "H, V the worse polarization   ! over the limit   ? not measured"
        + "   x skipped" * (not turntable),
    ]


def maxima_lines(assessment: Assessment, *, everything: bool = False) -> list[str]:
    found = maxima(assessment)
    if not found:
        return [f"No emission stands out of the noise within {_CENTRE_DB:g} dB of the limit."]
    shown = found if everything else found[:_MOST_MAXIMA]
    rows = [
        [
            f"{emission.frequency_hz / 1e6:.3f}",
            f"{round(setup.bearing_deg, 1):g}° {setup.polarization}",
            f"{setup.height} m",
            f"{emission.level_db:.1f}",
            _signed(emission.margin_db),
            emission.channel.detector,
            emission.state,
        ]
        for emission in shown
        if isinstance(setup := emission.setup, Antenna)
    ]
    where = f">{radial(assessment.site).title()} of maximum"
    headings = [">MHz", where, "Height", ">dBµV/m", ">Margin", "Detector", "State"]
    more = len(found) - len(shown)
    rest = [f"and {more} more: `fieldkit boundary plot` lists them all"] if more else []
    return table_lines(headings, rows) + rest


def _judged(assessment: Assessment) -> Iterator[tuple[Emission, Antenna, float]]:
    part = assessment.radiated
    hidden = [(one.low_hz, one.high_hz) for one in part.transmitters]
    for emission in part.emissions:
        # An undecided transmitter, and the close-in spot, say nothing of a bearing.
        undecided = emission.state is State.NEEDS_FINAL and any(
            low <= emission.frequency_hz <= high for low, high in hidden
        )
        if (
            emission.counts
            and emission.margin_db is not None
            and not (undecided or emission.context.close_in)
        ):
            assert isinstance(emission.setup, Antenna)
            yield emission, emission.setup, emission.margin_db


def _signed(margin_db: float | None) -> str | None:
    return None if margin_db is None else f"{margin_db:+.1f}"
