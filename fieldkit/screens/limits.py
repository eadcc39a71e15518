"""A limit set as a table, a plot in characters, and JSON."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fieldkit.advice.notes import unjudged
from fieldkit.advice.wording import DETECTORS
from fieldkit.limits import LimitLine, Limits, LimitSet, Segment
from fieldkit.screens.mains.plots import frequency_axis
from fieldkit.screens.table import table_lines
from probes.units import format_frequency_range

_GUTTER = 6
_PLOT_ROWS = 9
_MARKS = ("=", "-")  # for a line, and for its average


def list_lines(limit_sets: Sequence[LimitSet]) -> list[str]:
    def row(limit_set: LimitSet) -> list[str]:
        classes = limit_set.classes.values()
        lines = (line for one in classes for line in one.conducted.by_detector)
        return [
            limit_set.name,
            limit_set.title,
            ", ".join(dict.fromkeys(line.detector for line in lines)),
            ", ".join(f"{one.device_class} {one.radiated.distance_m:g} m" for one in classes),
        ]

    return table_lines(["Name", "Title", "Mains", "Radiated at"], map(row, limit_sets))


def class_lines(limits: Limits, columns: int) -> Iterator[str]:
    method = limits.method
    yield f"{limits.title} ({limits.name}), class {limits.device_class}"
    if words := unjudged(limits):
        yield f"Every verdict is with {words}."
    for topic, line in (("conducted", limits.conducted), ("radiated", limits.radiated)):
        at = f" at {line.distance_m:g} m" if line.distance_m else ""
        yield ""
        yield f"{topic.capitalize()}{at}, {line.unit}{method.cite(topic)}"
        rows = [
            (DETECTORS[each.detector], format_frequency_range(one.low_hz, one.high_hz), _level(one))
            for each in line.by_detector
            for one in each.segments
        ]
        yield from (f"  {row}" for row in table_lines(["detector", "range", ">limit"], rows))
        yield from (f"  exempt: {format_frequency_range(*band)}" for band in line.exempt_hz)
        yield ""
        yield from _plot(line, max(columns - _GUTTER - 1, 30))
    yield ""
    yield f"Stations stand {method.stations}{method.cite('distance')}."
    yield f"Nearer than {method.nearest_m:g} m is not of compliance grade."


def limit_set_json(limit_set: LimitSet, classes: Sequence[Limits]) -> dict[str, Any]:
    return {
        "name": limit_set.name,
        "title": limit_set.title,
        "classes": [_class_json(limits) for limits in classes],
    }


def _class_json(limits: Limits) -> dict[str, Any]:
    method, conducted, radiated = limits.method, limits.conducted, limits.radiated
    lines = {"conducted": conducted, "conducted_average": conducted.average, "radiated": radiated}
    return {
        "class": limits.device_class,
        "distance_m": radiated.distance_m,
        "station_m": method.station_m,
        "at_boundary": method.at_boundary,
        "nearest_m": method.nearest_m,
        "clauses": {"source": method.source, **dict(method.clauses)},
        "exempt_hz": [*conducted.exempt_hz, *radiated.exempt_hz],
        "unjudged_hz": [*conducted.unjudged_hz, *radiated.unjudged_hz],
    } | {key: [vars(one) for one in line.segments] if line else [] for key, line in lines.items()}


def _level(segment: Segment) -> str:
    ends = dict.fromkeys(f"{end_db:.2f}" for end_db in (segment.start_db, segment.end_db))
    return " to ".join(ends)


def _plot(line: LimitLine, width: int) -> Iterator[str]:
    at_hz = np.geomspace(*line.range_hz, 2 * width + 1)[1::2]
    limits_db = np.array([each.at(at_hz) for each in line.by_detector])
    top_db = np.ceil(np.nanmax(limits_db))
    row_db = max(np.ceil((top_db - np.nanmin(limits_db)) / (_PLOT_ROWS - 1)), 1.0)
    rows = np.rint((top_db - limits_db) / row_db)
    for row in range(int(np.nanmax(rows)) + 1):
        marks = np.select(list(rows == row), _MARKS[: len(rows)], " ")
        yield f"{top_db - row * row_db:{_GUTTER - 1}.0f} {''.join(marks)}".rstrip()
    yield " " * _GUTTER + frequency_axis(line, width)
    if line.average:
        yield " " * _GUTTER + "=== quasi-peak   --- average"
