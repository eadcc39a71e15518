"""The readings of a series: the max hold of its sweeps, or all of its spots."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from fieldkit.judge.spectra.axis import Axes, Axis
from fieldkit.judge.spectra.cells import Cells
from fieldkit.judge.spectra.levels import bandwidth_db
from fieldkit.judge.spectra.peaks import Indices
from fieldkit.judge.spectra.readings import Readings, Rows
from fieldkit.judge.spectra.series import fold_series
from fieldkit.model.evidence import Batch, is_sweep
from probes.trace import Detector, Floats


@dataclass(frozen=True, eq=False)
class Held:
    """One channel of a series."""

    readings: Readings  # the max hold, or every spot
    lowest_db: Floats  # the least level at each point of the axis

    @property
    def axis(self) -> Axis:
        return self.readings.axis


class Hold:
    """The highest reading at each point of a run of sweeps, and which sweep gave it."""

    def __init__(self, points: int) -> None:
        self._readings_db = np.full(points, np.nan)
        self._row_of: Indices | None = None  # a station's one sweep needs no such array

    def add(self, block_db: Floats, tops_db: Floats, first_row: int) -> None:
        if not first_row and len(block_db) == 1:
            self._readings_db = tops_db.astype(float)
            return
        risen = np.flatnonzero(~(tops_db <= self._readings_db) & ~np.isnan(tops_db))
        self._readings_db[risen] = tops_db[risen]
        if self._row_of is None:
            self._row_of = np.zeros(len(tops_db), dtype=np.intp)
        self._row_of[risen] = first_row + (block_db[:, risen] == tops_db[risen]).argmax(axis=0)

    def readings(self, axis: Axis, rows: Rows) -> Readings:
        """One for every point, NaN where nothing was measured."""
        points, row_of = axis.points[: len(self._readings_db)], self._row_of
        if row_of is None:
            row_of = np.broadcast_to(np.intp(0), len(points))
        return Readings(axis, rows, points, row_of, self._readings_db, whole=True)


class HeldSweeps:
    """Folds sweeps into the max hold of each channel, and the min hold beside it."""

    def __init__(self, first: Batch, axes: Axes) -> None:
        self._axes = axes.of(first.context, first.channels, first.frequencies_hz)
        self._holds = [Hold(len(first.frequencies_hz)) for _ in self._axes]
        self._lowest_db: Floats = first.levels_db[0]
        self._rows: list[Rows] = []
        self._count = 0

    def add(self, batch: Batch) -> None:
        for index, hold in enumerate(self._holds):
            block_db = batch.levels_db[:, index]
            hold.add(block_db, np.fmax.reduce(block_db, axis=0), self._count)
        self._lowest_db = np.fmin(self._lowest_db, np.fmin.reduce(batch.levels_db, axis=0))
        self._rows.append(Rows.joined([batch]))
        self._count += len(batch.ids)

    def finish(self) -> list[Held]:
        rows = Rows.joined(self._rows)
        return [
            Held(hold.readings(axis, rows), lowest_db + axis.offset_db)
            for axis, hold, lowest_db in zip(self._axes, self._holds, self._lowest_db, strict=True)
        ]


class GatheredSpots:
    """Folds spot readings into those of each channel, in order of frequency."""

    def __init__(self, axes: Axes) -> None:
        self._axes = axes
        self._batches: list[Batch] = []

    def add(self, batch: Batch) -> None:
        self._batches.append(batch)

    def finish(self) -> list[Held]:
        batches, first = self._batches, self._batches[0]
        frequencies_hz = np.concatenate([batch.frequencies_hz for batch in batches])
        order = np.argsort(frequencies_hz, kind="stable")[: np.isfinite(frequencies_hz).sum()]
        # A night's finals are at a few frequencies, which are then looked up once each.
        distinct_hz, points = np.unique(frequencies_hz[order], return_inverse=True)
        levels_db = np.concatenate([batch.levels_db for batch in batches])[order].astype(float)
        rows = Rows.joined(batches)
        channels = [
            Readings(axis, rows, points, order, levels_db[:, index])
            for index, axis in enumerate(self._axes.of(first.context, first.channels, distinct_hz))
        ]
        return [
            Held(with_own_peaks(one, channels), by_point(one, one.levels_db, np.fmin))
            for one in channels
        ]


def hold_series(batches: Iterable[Batch], axes: Axes) -> list[list[Held]]:
    """The channels of each series."""

    def start(first: Batch) -> HeldSweeps | GatheredSpots:
        return HeldSweeps(first, axes) if is_sweep(first.channels) else GatheredSpots(axes)

    return fold_series(batches, start)


def by_point(readings: Readings, values: Floats, pick: np.ufunc = np.fmax) -> Floats:
    """A value for each reading, as one for each point of the axis."""
    if readings.whole:
        return values
    found = np.full(len(readings.axis.frequencies_hz), np.nan)
    pick.at(found, readings.points, values)
    return found


def highest_on_cells(cells: Cells, channels: Iterable[Readings]) -> Floats:
    """The envelope of their levels, on the common scale."""
    found_db = cells.empty()
    for one in channels:
        one.axis.fold_into(found_db, by_point(one, one.levels_db))
    return found_db


def with_own_peaks(final: Readings, channels: list[Readings]) -> Readings:
    """Finals, each with the peak that was taken with it."""
    peak = next((one for one in channels if one.axis.channel.detector is Detector.PEAK), None)
    if peak is None or not final.axis.is_weighted:
        return final
    raised_db = bandwidth_db(peak.axis.channel, peak.axis.line)
    return replace(final, own_peaks_db=peak.levels_db - raised_db)
