"""One channel of like measurements, as points with their levels and limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import TypeVar

import numpy as np

from fieldkit.judge import levels
from fieldkit.judge.axis import Axis
from fieldkit.judge.levels import finite
from fieldkit.judge.maxima import Flags, Indices
from fieldkit.judge.results import Emission, State
from fieldkit.model.evidence import Batch
from probes.trace import Floats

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
