"""The height searches owed on each radial of maximum (4.4.4.1; rule 19)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldkit.judge.coverage.ranges import Cover
from fieldkit.judge.emissions.rows import peak_margin_db, worst_first
from fieldkit.judge.emissions.stage import Found
from fieldkit.judge.results import Emission, OwedSearch, Range
from fieldkit.judge.setups import SetupKey, fits_site, setup_key
from fieldkit.judge.spectra.levels import Role
from fieldkit.judge.spectra.readings import Readings
from fieldkit.judge.thresholds import (
    HEIGHT_STEP_M,
    HUMP_REACH,
    LINE_BANDWIDTHS,
    MISSED_DB,
    NEAREST_M,
    RECORDED_WITHIN_DB,
    SEARCH_TRIES,
)
from fieldkit.model.measurement import FULL_SEARCH, POLARIZATIONS, Antenna, Height
from fieldkit.model.site import Site
from probes.trace import Detector

_TIED_DB = 0.05


def height_searches(
    site: Site, found: Found, covers: Sequence[Cover]
) -> tuple[tuple[OwedSearch, ...], tuple[str, ...]]:
    """Those that are owed, and the polarizations that have had none at any station."""
    heights = _Heights(site, found, covers)
    unsearched = tuple(name for name in POLARIZATIONS if not heights.searched_anywhere(name))
    return _owed(site, found, heights), unsearched


def _owed(site: Site, found: Found, heights: "_Heights") -> tuple[OwedSearch, ...]:
    owed: dict[SetupKey, tuple[Antenna, list[Emission]]] = {}
    senders_hz = [(one.low_hz, one.high_hz) for one in found.unexplained.senders]
    for tied in _maxima(site, found):
        row = tied[0]
        if row.context.port and any(low <= row.frequency_hz <= high for low, high in senders_hz):
            continue  # it waits for the operator's decision, and may never be heard again
        if isinstance(row.setup, Antenna) and not any(map(heights.searched, tied)):
            distance_m = site.laboratory_m or max(row.setup.distance_m, NEAREST_M)
            setup = replace(row.setup, height=FULL_SEARCH, distance_m=distance_m)
            _, rows = owed.setdefault(setup_key(site, setup), (setup, []))
            if not any(other is row for other in rows):
                rows.append(row)
    searches = [
        OwedSearch(setup, tuple(sorted(rows, key=worst_first))) for setup, rows in owed.values()
    ]
    return tuple(sorted(searches, key=lambda one: (one.setup.bearing_deg, one.setup.polarization)))


def _maxima(site: Site, found: Found) -> Iterator[list[Emission]]:
    """For each emission, and each polarization's worst point, the rows tied for its maximum."""
    sets: dict[object, list[Emission]] = {}
    for number, group in enumerate(found.groups):
        for row in group:
            if row.counts and peak_margin_db(row) < RECORDED_WITHIN_DB:
                sets.setdefault((number, setup_key(site, row.setup)[1:]), []).append(row)
    for row in found.rows:
        if row.counts:
            sets.setdefault(setup_key(site, row.setup)[1], []).append(row)
    for rows in sets.values():
        rows.sort(key=peak_margin_db)
        yield [row for row in rows if peak_margin_db(row) <= peak_margin_db(rows[0]) + _TIED_DB]


@dataclass(frozen=True)
class _Read:
    """What one series read around a frequency."""

    height: Height
    level_db: float | None  # None where it cannot be set against the row's
    tries: int = 1


class _Heights:
    """The heights at which each set-up was read, by frequency."""

    def __init__(self, site: Site, found: Found, covers: Sequence[Cover]) -> None:
        self._site, self._line = site, found.line
        self._attested: dict[SetupKey, list[tuple[Height, tuple[Range, ...]]]] = {}
        self._channels: dict[SetupKey, list[tuple[Height, Readings]]] = {}
        for cover in covers:
            setup = cover.context.setup
            if (
                isinstance(setup, Antenna)
                and setup.distance_m >= NEAREST_M
                and cover.context.scanned_hz
            ):
                self._attested.setdefault(setup_key(site, setup), []).append(
                    (setup.height, cover.ranges_hz)
                )
        for channel in found.channels:
            setup = channel.axis.context.setup
            if (
                isinstance(setup, Antenna)
                and setup.distance_m >= NEAREST_M
                and channel.axis.role.can_pass
                and fits_site(site, channel.axis.context)
            ):
                self._channels.setdefault(setup_key(site, setup), []).append(
                    (setup.height, channel.held)
                )

    def searched_anywhere(self, polarization: str | None) -> bool:
        return any(
            _spans_the_mast(
                [
                    height
                    for height, _ in (*self._attested.get(key, ()), *self._channels.get(key, ()))
                ]
            )
            for key in {*self._attested, *self._channels}
            if key[1] == polarization
        )

    def searched(self, row: Emission) -> bool:
        key = setup_key(self._site, row.setup)
        if row.floor:  # the noise has no radial of maximum, so any search will do
            return self.searched_anywhere(key[1])
        read = [found for one in self._channels.get(key, ()) if (found := self._read(row, *one))]
        # An attested scan lists all that is within 20 dB of the limit.
        unlisted_db = None if row.limit_db is None else row.limit_db - RECORDED_WITHIN_DB
        read += [
            _Read(height, unlisted_db, tries=0)
            for height, ranges_hz in self._attested.get(key, ())
            if any(low_hz <= row.frequency_hz <= high_hz for low_hz, high_hz in ranges_hz)
        ]
        saw = [one for one in read if not _missed(row, one)]
        given_up = sum(one.tries for one in read if _missed(row, one)) >= SEARCH_TRIES
        return _spans_the_mast([one.height for one in (read if given_up else saw)])

    def _read(self, row: Emission, height: Height, held: Readings) -> _Read | None:
        axis, at_hz = held.axis, held.frequencies_hz
        bandwidth_hz = self._line.bandwidth_hz
        reach_hz = max(bandwidth_hz / 2, row.step_hz, *axis.steps_hz[:1] / 2)
        if axis.is_sweep:
            reach_hz = max(reach_hz, LINE_BANDWIDTHS * bandwidth_hz * bool(axis.context.port))
        if row.broad:
            reach_hz = max(reach_hz, row.frequency_hz * (HUMP_REACH - 1))
        near = slice(*at_hz.searchsorted(row.frequency_hz + np.array([-1, 1]) * (reach_hz + 1e-3)))
        level_db = float(np.fmax.reduce(held.levels_db[near], initial=-np.inf))
        if level_db == -np.inf:
            return None
        # A quasi-peak may well be far under a peak, but a peak is never under a quasi-peak.
        comparable = axis.role is Role.PEAK or row.channel.detector is Detector.QUASI_PEAK
        tries = len(held.rows.ids) if axis.is_sweep and axis.context.port else 0
        return _Read(height, level_db if comparable else None, tries)


def _missed(row: Emission, read: _Read) -> bool:
    """A travel of the mast that read well under a fixed height on its way."""
    assert isinstance(row.setup, Antenna)
    fixed_m, height = row.setup.height.low_m, read.height
    passes_it = height != row.setup.height and height.low_m <= fixed_m <= height.high_m
    if not passes_it or height.low_m == height.high_m or read.level_db is None:
        return False
    return read.level_db < (row.level_db or 0.0) - MISSED_DB


def _spans_the_mast(heights: Sequence[Height]) -> bool:
    """From 1 to 4 m, with no step over 1 m."""
    if not any(height.low_m <= FULL_SEARCH.low_m <= height.high_m for height in heights):
        return False
    reached_m = FULL_SEARCH.low_m
    for height in sorted(heights):
        if height.low_m <= min(reached_m + HEIGHT_STEP_M + 1e-9, FULL_SEARCH.high_m):
            reached_m = max(reached_m, height.high_m)
    return reached_m >= FULL_SEARCH.high_m
