"""The height searches owed on each radial of maximum (4.4.4.1; rule 19)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeGuard

import numpy as np

from fieldkit.judge.findings import Findings
from fieldkit.judge.joining import clusters, ranked_margin_db, reach_hz, worst_first
from fieldkit.judge.radials import SetupKey, setup_key
from fieldkit.judge.radiated import NEAREST_M
from fieldkit.judge.readings import RECORDED_WITHIN_DB
from fieldkit.judge.results import Emission, OwedSearch, Range
from fieldkit.model.measurement import FULL_SEARCH, Antenna, Height, Setup
from fieldkit.model.site import Site
from probes.trace import Detector, Floats

_HEIGHT_STEP_M = 1.0
_TIED_DB = 0.05


def owed_searches(site: Site, findings: Findings) -> tuple[OwedSearch, ...]:
    heights = _Heights(site, findings)
    owed: dict[SetupKey, tuple[Antenna, list[Emission]]] = {}
    for tied in _maxima(site, findings):
        row = tied[0]
        if isinstance(row.setup, Antenna) and not any(map(heights.searched, tied)):
            distance_m = max(row.setup.distance_m, NEAREST_M)
            setup = replace(row.setup, height=FULL_SEARCH, distance_m=distance_m)
            _, rows = owed.setdefault(setup_key(site, setup), (setup, []))
            if not any(other is row for other in rows):
                rows.append(row)
    searches = [
        OwedSearch(setup, tuple(sorted(rows, key=worst_first))) for setup, rows in owed.values()
    ]
    return tuple(sorted(searches, key=lambda one: (one.setup.bearing_deg, one.setup.polarization)))


def _maxima(site: Site, findings: Findings) -> Iterator[list[Emission]]:
    """For each emission, and each polarization's worst point, the rows tied for its maximum."""
    rows = sorted((row for row in findings.emissions if row.counts), key=_peak_margin_db)
    emissions = [row for row in rows if not row.floor and _peak_margin_db(row) < RECORDED_WITHIN_DB]
    groups = clusters(emissions, findings.line, lambda row: setup_key(site, row.setup)[1:])
    polarizations: dict[str | None, list[Emission]] = {}
    for row in rows:
        polarizations.setdefault(setup_key(site, row.setup)[1], []).append(row)
    for group in (*groups, *polarizations.values()):
        # Peaks are ranked with peaks: a final on one radial must not hand the lead to the next.
        yield [row for row in group if _peak_margin_db(row) <= _peak_margin_db(group[0]) + _TIED_DB]
        worst_db = min(map(ranked_margin_db, group))
        judged = [row for row in group if ranked_margin_db(row) <= worst_db + _TIED_DB]
        if all(row.channel.detector is Detector.QUASI_PEAK for row in judged):
            yield judged


def _peak_margin_db(row: Emission) -> float:
    if row.peak_db is None or row.limit_db is None:
        return ranked_margin_db(row)
    return min(ranked_margin_db(row), row.limit_db - row.peak_db)


class _Heights:
    """The heights at which each set-up was read, by frequency."""

    def __init__(self, site: Site, findings: Findings) -> None:
        self._site, self._line = site, findings.line
        self._ranges: dict[SetupKey, list[tuple[Height, tuple[Range, ...]]]] = {}
        self._points: dict[SetupKey, list[tuple[Height, Floats]]] = {}
        for cover in findings.covers:
            if _far_enough(setup := cover.context.setup):
                entry = setup.height, cover.ranges_hz
                self._ranges.setdefault(setup_key(site, setup), []).append(entry)
        for readings in findings.device_on:
            setup = readings.axis.context.setup
            if _far_enough(setup) and readings.axis.role.can_pass:
                read_hz = readings.frequencies_hz[np.isfinite(readings.levels_db)]
                self._points.setdefault(setup_key(site, setup), []).append((setup.height, read_hz))

    def searched(self, row: Emission) -> bool:
        key, frequency_hz = setup_key(self._site, row.setup), row.frequency_hz
        heights = [
            height
            for height, ranges_hz in self._ranges.get(key, ())
            if any(low_hz <= frequency_hz <= high_hz for low_hz, high_hz in ranges_hz)
        ]
        near_hz = max(self._line.bandwidth_hz / 2 + 1e-3, row.step_hz and reach_hz(self._line, row))
        heights += [
            height
            for height, read_hz in self._points.get(key, ())
            if read_hz.searchsorted(frequency_hz + near_hz)
            > read_hz.searchsorted(frequency_hz - near_hz)
        ]
        return _spans_the_mast(heights)


def _far_enough(setup: Setup) -> TypeGuard[Antenna]:
    return isinstance(setup, Antenna) and setup.distance_m >= NEAREST_M


def _spans_the_mast(heights: Sequence[Height]) -> bool:
    """From 1 to 4 m, with no step over 1 m."""
    if not any(height.low_m <= FULL_SEARCH.low_m <= height.high_m for height in heights):
        return False
    reached_m = FULL_SEARCH.low_m
    for height in sorted(heights):
        if height.low_m <= min(reached_m + _HEIGHT_STEP_M + 1e-9, FULL_SEARCH.high_m):
            reached_m = max(reached_m, height.high_m)
    return reached_m >= FULL_SEARCH.high_m
