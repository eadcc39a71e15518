"""The readings of a series: the held maximum of sweeps, or all of its spots."""

from dataclasses import replace

import numpy as np

from fieldkit.judge.axis import Axis, axes_of
from fieldkit.judge.levels import Role, bandwidth_db
from fieldkit.judge.readings import Readings, Rows
from fieldkit.limits import LimitLine
from fieldkit.model.evidence import Batch, is_sweep
from probes.trace import Detector, Floats


class Hold:
    """The highest reading at each point of a run of sweeps, and which sweep gave it."""

    def __init__(self, points: int) -> None:
        self._readings_db = np.full(points, np.nan)
        self._row_of = np.zeros(points, dtype=np.intp)

    def add(self, block_db: Floats, tops_db: Floats, first_row: int) -> None:
        if not first_row and len(block_db) == 1:
            self._readings_db = tops_db.astype(float)
            return
        risen = np.flatnonzero(~(tops_db <= self._readings_db) & ~np.isnan(tops_db))
        self._readings_db[risen] = tops_db[risen]
        self._row_of[risen] = first_row + (block_db[:, risen] == tops_db[risen]).argmax(axis=0)

    def readings(self, axis: Axis, rows: Rows) -> Readings:
        """One for every point, NaN where nothing was measured."""
        points = np.arange(len(self._row_of))
        return Readings(axis, rows, points, self._row_of, self._readings_db, whole=True)


class HeldSweeps:
    """Folds sweeps into the maximum, or the minimum, of each channel."""

    def __init__(self, first: Batch, line: LimitLine, *, lowest: bool = False) -> None:
        self._axes = sweep_axes(first, line)
        self._holds = [Hold(len(first.frequencies_hz)) for _ in self._axes]
        self._sign = -1 if lowest else 1
        self._rows: list[Rows] = []
        self._count = 0

    def add(self, batch: Batch) -> None:
        for index, hold in enumerate(self._holds):
            block_db = self._sign * batch.levels_db[:, index]
            hold.add(block_db, np.fmax.reduce(block_db, axis=0), self._count)
        self._rows.append(Rows.joined([batch]))
        self._count += len(batch.ids)

    def finish(self) -> list[Readings]:
        rows = Rows.joined(self._rows)
        held = (
            hold.readings(axis, rows) for axis, hold in zip(self._axes, self._holds, strict=True)
        )
        return [replace(one, readings_db=self._sign * one.readings_db) for one in held]


class GatheredSpots:
    """Folds spot readings into those of each channel, in order of frequency."""

    def __init__(self, line: LimitLine) -> None:
        self._line = line
        self._batches: list[Batch] = []

    def add(self, batch: Batch) -> None:
        self._batches.append(batch)

    def finish(self) -> list[Readings]:
        batches, first = self._batches, self._batches[0]
        frequencies_hz = np.concatenate([batch.frequencies_hz for batch in batches])
        order = np.argsort(frequencies_hz, kind="stable")[: np.isfinite(frequencies_hz).sum()]
        # A night's finals are at a few frequencies, which are then looked up once each.
        distinct_hz, points = np.unique(frequencies_hz[order], return_inverse=True)
        levels_db = np.concatenate([batch.levels_db for batch in batches])[order].astype(float)
        rows = Rows.joined(batches)
        axes = axes_of(first.context, first.channels, self._line, distinct_hz)
        return [
            Readings(axis, rows, points, order, levels_db[:, index])
            for index, axis in enumerate(axes)
        ]


def gatherer(first: Batch, line: LimitLine, *, lowest: bool = False) -> HeldSweeps | GatheredSpots:
    return (
        HeldSweeps(first, line, lowest=lowest) if is_sweep(first.channels) else GatheredSpots(line)
    )


def sweep_axes(batch: Batch, line: LimitLine) -> list[Axis]:
    return axes_of(batch.context, batch.channels, line, batch.frequencies_hz)


def with_own_peaks(final: Readings, channels: list[Readings]) -> Readings:
    """Quasi-peaks, each with the peak that was taken with it."""
    peak = next((one for one in channels if one.axis.channel.detector is Detector.PEAK), None)
    if peak is None or final.axis.role is not Role.FINAL:
        return final
    raised_db = bandwidth_db(peak.axis.channel, peak.axis.line)
    return replace(final, own_peaks_db=peak.levels_db - raised_db)
