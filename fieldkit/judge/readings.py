"""One channel of like measurements, as points with their levels and limits."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import TypeVar

import numpy as np

from fieldkit.judge import levels
from fieldkit.judge.axis import Axis, axes_of
from fieldkit.judge.levels import Role, finite
from fieldkit.judge.maxima import Flags, Indices
from fieldkit.judge.results import Emission, State
from fieldkit.limits import LimitLine
from fieldkit.model.evidence import Batch, is_sweep
from probes.trace import Detector, Floats

Column = TypeVar("Column", Floats, Flags)

RECORDED_WITHIN_DB = 20.0  # 4.2.2, 4.3.2


@dataclass(frozen=True, eq=False)
class Rows:
    """Which measurement each row is of, and when."""

    ids: Sequence[str]
    times_s: Floats
    round_times_s: Floats

    @classmethod
    def joined(cls, parts: "Sequence[Batch | Rows]") -> "Rows":
        return cls(
            [row_id for part in parts for row_id in part.ids],
            np.concatenate([part.times_s for part in parts]),
            np.concatenate([part.round_times_s for part in parts]),
        )


@dataclass(frozen=True, eq=False)
class Readings:
    """Readings at points of an axis. A point may occur more than once, from different rows."""

    axis: Axis
    rows: Rows
    points: Indices
    row_of: Indices
    readings_db: Floats
    own_peaks_db: Floats | None = None  # levels of the peak taken with each quasi-peak
    whole: bool = False  # one reading at every point, in order

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, chosen: Indices | Flags) -> "Readings":
        chosen = chosen.nonzero()[0] if chosen.dtype == bool else chosen
        peaks_db = None if self.own_peaks_db is None else self.own_peaks_db[chosen]
        points, row_of = self.points[chosen], self.row_of[chosen]
        return Readings(self.axis, self.rows, points, row_of, self.readings_db[chosen], peaks_db)

    def of(self, by_point: Column) -> Column:
        """Values of the axis, one for each reading."""
        return by_point if self.whole else by_point[self.points]

    @cached_property
    def frequencies_hz(self) -> Floats:
        return self.of(self.axis.frequencies_hz)

    @cached_property
    def levels_db(self) -> Floats:
        levels_db: Floats = self.readings_db + self.of(self.axis.offset_db)
        return levels_db

    @property
    def limits_db(self) -> Floats:
        return self.of(self.axis.limits_db)

    @property
    def times_s(self) -> Floats:
        return self.rows.times_s[self.row_of]

    @property
    def round_times_s(self) -> Floats:
        return self.rows.round_times_s[self.row_of]

    def emissions(self, state: State, *, floor: bool = False) -> list[Emission]:
        if not len(self):
            return []
        axis = self.axis
        terms = levels.terms(axis.context, axis.channel, axis.line, self.frequencies_hz)
        uncertainty_db = levels.uncertainty_db(axis.context)
        return [
            Emission(
                frequency_hz=float(self.frequencies_hz[index]),
                state=state,
                level_db=finite(self.levels_db[index]),
                limit_db=None if state is State.EXEMPT else finite(axis.nominal_limits_db[point]),
                reading_db=float(self.readings_db[index]),
                terms=terms[index],
                context=axis.context,
                channel=axis.channel,
                measurement_id=self.rows.ids[row],
                time=datetime.fromtimestamp(self.rows.times_s[row], UTC),
                step_hz=float(axis.steps_hz[point]),
                floor=floor,
                uncertainty_db=uncertainty_db,
            )
            for index, (point, row) in enumerate(zip(self.points, self.row_of, strict=True))
        ]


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


def tops_of(block_db: Floats) -> Floats:
    """The highest reading at each point of a block of sweeps, passing over NaN."""
    tops_db: Floats = block_db.max(axis=0)
    return np.fmax.reduce(block_db, axis=0) if np.isnan(tops_db).any() else tops_db


def series_key(batch: Batch) -> Hashable:
    axis = _Frequencies(batch.frequencies_hz) if is_sweep(batch.channels) else None
    return batch.context, batch.channels, axis


@dataclass(frozen=True, eq=False)
class _Frequencies:
    """An axis as a key, without hashing all of it."""

    hz: Floats

    def __hash__(self) -> int:
        return hash((len(self.hz), self.hz[0], self.hz[-1]))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Frequencies) and np.array_equal(self.hz, other.hz)


def held_sweeps(
    batches: Iterable[Batch], line: LimitLine, *, lowest: bool = False
) -> list[list[Readings]]:
    """For each run of like sweeps, the held maximum (or minimum) of each channel."""
    sign = -1 if lowest else 1
    runs: dict[Hashable, tuple[list[Axis], list[Hold], list[Rows]]] = {}
    for batch in batches:
        key = series_key(batch)
        if key not in runs:
            runs[key] = (
                sweep_axes(batch, line),
                [Hold(len(batch.frequencies_hz)) for _ in batch.channels],
                [],
            )
        _, holds, rows = runs[key]
        first_row = sum(len(part.ids) for part in rows)
        for index, hold in enumerate(holds):
            block_db = sign * batch.levels_db[:, index]
            hold.add(block_db, tops_of(block_db), first_row)
        rows.append(Rows.joined([batch]))
    found = []
    for axes, holds, rows in runs.values():
        joined = Rows.joined(rows)
        held = [hold.readings(axis, joined) for axis, hold in zip(axes, holds, strict=True)]
        signed = [replace(one, readings_db=sign * one.readings_db) for one in held]
        found.append(_with_own_peaks(signed))
    return found


def gathered_spots(batches: Iterable[Batch], line: LimitLine) -> list[list[Readings]]:
    """For each group of like spot readings, those of each channel in order of frequency."""
    groups: dict[Hashable, list[Batch]] = {}
    for batch in batches:
        groups.setdefault(series_key(batch), []).append(batch)
    found = []
    for group in groups.values():
        frequencies_hz = np.concatenate([batch.frequencies_hz for batch in group])
        order = np.argsort(frequencies_hz, kind="stable")[: np.isfinite(frequencies_hz).sum()]
        # A night's finals are at a few frequencies, which are then looked up once each.
        distinct_hz, points = np.unique(frequencies_hz[order], return_inverse=True)
        levels_db = np.concatenate([batch.levels_db for batch in group])[order].astype(float)
        rows, first = Rows.joined(group), group[0]
        axes = axes_of(first.context, first.channels, line, distinct_hz)
        channels = [
            Readings(axis, rows, points, order, levels_db[:, index])
            for index, axis in enumerate(axes)
        ]
        found.append(_with_own_peaks(channels))
    return found


def sweep_axes(batch: Batch, line: LimitLine) -> list[Axis]:
    return axes_of(batch.context, batch.channels, line, batch.frequencies_hz)


def _with_own_peaks(channels: list[Readings]) -> list[Readings]:
    peak = next((one for one in channels if one.axis.channel.detector is Detector.PEAK), None)
    if peak is None:
        return channels
    own_peaks_db = peak.levels_db - levels.bandwidth_db(peak.axis.channel, peak.axis.line)
    return [
        replace(one, own_peaks_db=own_peaks_db) if one.axis.role is Role.FINAL else one
        for one in channels
    ]
