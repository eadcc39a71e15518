"""One channel of like measurements, as points with their levels and limits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import TypeVar

import numpy as np

from fieldkit.judge.results import Emission, State
from fieldkit.judge.spectra import levels
from fieldkit.judge.spectra.axis import Axis
from fieldkit.judge.spectra.levels import finite
from fieldkit.judge.spectra.peaks import Flags, Indices
from fieldkit.model.evidence import Batch
from probes.trace import Floats

Column = TypeVar("Column", Floats, Flags)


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
    own_peaks_db: Floats | None = None  # levels of the peak taken with each final
    whole: bool = False  # one reading at every point, in order
    broad: Flags | None = None  # on a hump, and not a line

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, chosen: Indices | Flags) -> "Readings":
        chosen = chosen.nonzero()[0] if chosen.dtype == bool else chosen
        peaks_db = None if self.own_peaks_db is None else self.own_peaks_db[chosen]
        points, row_of = self.points[chosen], self.row_of[chosen]
        broad = None if self.broad is None else self.broad[chosen]
        readings_db = self.readings_db[chosen]
        return Readings(self.axis, self.rows, points, row_of, readings_db, peaks_db, broad=broad)

    def without(self, gone: Flags) -> "Readings":
        """A max hold keeps its points, as NaN."""
        if not gone.any():
            return self
        if self.whole:
            return replace(self, readings_db=np.where(gone, np.nan, self.readings_db))
        return self[~gone]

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
    def over(self) -> Flags:
        """Those that fail, or need a final."""
        return self.levels_db > self.of(self.axis.clear_db)

    @property
    def cells(self) -> Indices:
        return self.axis.cells[self.points]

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
                broad=self.broad is not None and bool(self.broad[index]),
                own_peak_db=None if self.own_peaks_db is None else finite(self.own_peaks_db[index]),
                limit_detector=axis.line.detector,
            )
            for index, (point, row) in enumerate(zip(self.points, self.row_of, strict=True))
        ]
