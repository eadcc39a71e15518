"""One channel of like measurements, as points with their levels and limits."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

import numpy as np

from fieldkit.judge import levels
from fieldkit.judge.levels import ROUNDING_DB, Role, finite
from fieldkit.judge.maxima import Flags, Indices
from fieldkit.judge.results import Emission, State
from fieldkit.limits import LimitLine
from fieldkit.model.evidence import Batch, is_sweep
from fieldkit.model.measurement import Context
from probes.trace import Channel, Detector, Floats, Spacing

RECORDED_WITHIN_DB = 20.0  # 4.2.2, 4.3.2
_STRADDLE_DB = 6.0  # what a carrier loses half a bandwidth off tune


@dataclass(frozen=True, eq=False)
class Axis:
    """The frequencies of one channel, and all that holds for every reading at them."""

    context: Context
    channel: Channel
    line: LimitLine
    frequencies_hz: Floats

    @property
    def is_sweep(self) -> bool:
        return self.channel.spacing is not Spacing.SPOTS

    @property
    def bandwidth_hz(self) -> float:
        return self.channel.rbw_hz or self.line.bandwidth_hz

    @cached_property
    def role(self) -> Role:
        return levels.role_of(self.channel, self.line)

    @cached_property
    def offset_db(self) -> Floats:
        return levels.offset_db(self.context, self.channel, self.line, self.frequencies_hz)

    @cached_property
    def nominal_limits_db(self) -> Floats:
        return self.line.at(self.frequencies_hz)

    @cached_property
    def exempt(self) -> Flags:
        return self.line.exempt(self.frequencies_hz)

    @cached_property
    def limits_db(self) -> Floats:
        """Infinite where no limit holds."""
        free = self.exempt | np.isnan(self.nominal_limits_db)
        return np.where(free, np.inf, self.nominal_limits_db)

    @cached_property
    def zones(self) -> Indices:
        return self.line.zone(self.frequencies_hz)

    @cached_property
    def steps_hz(self) -> Floats:
        """The distance to the nearer neighbour in a sweep; nothing for spots."""
        if not self.is_sweep or len(self.frequencies_hz) < 2:
            return np.zeros(len(self.frequencies_hz))
        gaps_hz = np.diff(self.frequencies_hz)
        steps_hz: Floats = np.minimum(np.append(gaps_hz, np.inf), np.append(np.inf, gaps_hz))
        return steps_hz

    @cached_property
    def straddle_db(self) -> Floats:
        """How far a stepped scan could under-read a carrier between its points (rule 9)."""
        frequencies_hz = self.frequencies_hz
        if self.channel.spacing is not Spacing.STEPPED or not self.role.can_pass:
            return np.zeros(len(frequencies_hz))
        gaps_hz = np.diff(frequencies_hz)
        widest_hz = np.maximum(np.append(gaps_hz, 0), np.append(0, gaps_hz))
        # An end point answers alone for the rest of the way to the end of the limits.
        low_hz, high_hz = self.line.range_hz
        for end, rest_hz in ((0, frequencies_hz[0] - low_hz), (-1, high_hz - frequencies_hz[-1])):
            if rest_hz <= widest_hz[end]:
                widest_hz[end] = max(widest_hz[end], 2 * rest_hz)
        # A gap wider than the bandwidth is not covered at all (rule 16).
        straddle_db: Floats = _STRADDLE_DB * np.minimum(widest_hz / self.bandwidth_hz, 1) ** 2
        return straddle_db

    @cached_property
    def clear_db(self) -> Floats:
        """The highest level that neither fails nor needs a final."""
        return self.limits_db - self.straddle_db + ROUNDING_DB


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

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, chosen: Indices | Flags) -> "Readings":
        peaks_db = None if self.own_peaks_db is None else self.own_peaks_db[chosen]
        points, row_of = self.points[chosen], self.row_of[chosen]
        return Readings(self.axis, self.rows, points, row_of, self.readings_db[chosen], peaks_db)

    @cached_property
    def frequencies_hz(self) -> Floats:
        return self.axis.frequencies_hz[self.points]

    @cached_property
    def levels_db(self) -> Floats:
        levels_db: Floats = self.readings_db + self.axis.offset_db[self.points]
        return levels_db

    @property
    def limits_db(self) -> Floats:
        return self.axis.limits_db[self.points]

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
        self._readings_db = np.full(points, -np.inf)
        self._row_of = np.zeros(points, dtype=np.intp)

    def add(self, block_db: Floats, tops_db: Floats, first_row: int) -> None:
        risen = np.flatnonzero(tops_db > self._readings_db)
        self._readings_db[risen] = tops_db[risen]
        if len(block_db) > 1:
            self._row_of[risen] = first_row + (block_db[:, risen] == tops_db[risen]).argmax(axis=0)
        else:
            self._row_of[risen] = first_row

    def readings(self, axis: Axis, rows: Rows) -> Readings:
        """One for every point, NaN where nothing was measured."""
        readings_db = np.where(np.isfinite(self._readings_db), self._readings_db, np.nan)
        return Readings(axis, rows, np.arange(len(readings_db)), self._row_of, readings_db)


def tops_of(block_db: Floats) -> Floats:
    """The highest reading at each point of a block of sweeps, passing over NaN."""
    tops_db: Floats = block_db.max(axis=0)
    return np.fmax.reduce(block_db, axis=0) if np.isnan(tops_db).any() else tops_db


def series_key(batch: Batch) -> Hashable:
    axis = batch.frequencies_hz.tobytes() if is_sweep(batch.channels) else None
    return batch.context, batch.channels, axis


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
                axes_of(batch, line),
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
        signed = [
            Readings(one.axis, joined, one.points, one.row_of, sign * one.readings_db)
            for one in held
        ]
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
        axes = [Axis(first.context, channel, line, distinct_hz) for channel in first.channels]
        channels = [
            Readings(axis, rows, points, order, levels_db[:, index])
            for index, axis in enumerate(axes)
        ]
        found.append(_with_own_peaks(channels))
    return found


def axes_of(batch: Batch, line: LimitLine) -> list[Axis]:
    return [Axis(batch.context, channel, line, batch.frequencies_hz) for channel in batch.channels]


def _with_own_peaks(channels: list[Readings]) -> list[Readings]:
    peak = next((one for one in channels if one.axis.channel.detector is Detector.PEAK), None)
    if peak is None:
        return channels
    own_peaks_db = peak.levels_db - levels.bandwidth_db(peak.axis.channel, peak.axis.line)
    return [
        Readings(one.axis, one.rows, one.points, one.row_of, one.readings_db, own_peaks_db)
        if one.axis.role is Role.FINAL
        else one
        for one in channels
    ]
