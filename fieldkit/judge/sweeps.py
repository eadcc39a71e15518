"""One pass over a run of like sweeps, keeping only what the verdict needs of them."""

from copy import deepcopy

import numpy as np

from fieldkit.judge.ambients import Allowance, Ambients
from fieldkit.judge.axis import Axis
from fieldkit.judge.coverage import Cover, sweep_cover
from fieldkit.judge.edges import borders_of
from fieldkit.judge.examined import Examined, Series
from fieldkit.judge.holding import Hold, sweep_axes
from fieldkit.judge.levels import ROUNDING_DB, Role
from fieldkit.judge.maxima import Indices, needing_finals, stretch_starts
from fieldkit.judge.readings import Readings, Rows
from fieldkit.limits import LimitLine
from fieldkit.model.evidence import Batch
from probes.trace import Floats

_SKIRT_DEPTH_DB = 4.0


class SweepRun:
    def __init__(self, first: Batch, line: LimitLine, ambients: Ambients) -> None:
        self._channels = [
            _Channel(axis, ambients.allowance(axis)) for axis in sweep_axes(first, line)
        ]
        self._rows: list[Rows] = []
        self._count = 0
        self._covers: list[Cover] = []

    def add(self, batch: Batch) -> None:
        roles = [channel.axis.role for channel in self._channels]
        for index, channel in enumerate(self._channels):
            block_db = judged_db = batch.levels_db[:, index]
            if Role.FINAL in roles and not channel.axis.role.can_fail:
                quasi_peaks_db = batch.levels_db[:, roles.index(Role.FINAL)]
                judged_db = np.where(np.isfinite(quasi_peaks_db), np.nan, block_db)
            channel.add(block_db, judged_db, self._count)
            if channel.axis.role.can_pass:
                self._covers += channel.covers(block_db, batch.round_times_s)
        self._rows.append(Rows.joined([batch]))
        self._count += len(batch.ids)

    def finish(self) -> Series:
        rows = Rows.joined(self._rows)
        any_passes = any(channel.axis.role.can_pass for channel in self._channels)
        return Series.of([one.finish(rows, any_passes) for one in self._channels], self._covers)


class _Channel:
    def __init__(self, axis: Axis, allowance: Allowance) -> None:
        self.axis, self._allowance = axis, allowance
        self._shown = Hold(len(axis.frequencies_hz))
        self._judged = self._shown  # until some point is left out of the judging
        self._borders = borders_of(axis)
        # Thresholds are moved to the readings, so that no sweep has to be corrected.
        self._ceiling_db = allowance.ceiling_db - axis.offset_db
        self._doubtful: list[tuple[Indices, Indices, Floats, Indices]] = []
        self._whole = False
        self._whole_ranges_hz: tuple[tuple[float, float], ...] | None = None

    def add(self, block_db: Floats, judged_db: Floats, first_row: int) -> None:
        tops_db = block_db.max(axis=0) if len(block_db) > 1 else block_db[0]
        self._whole = not np.isnan(tops_db).any()
        tops_db = tops_db if self._whole else np.fmax.reduce(block_db, axis=0)
        if self.axis.role is not Role.AVERAGE:
            self._find_straddled_edges(judged_db, tops_db, first_row)
        judged_db = self._without_skirts(judged_db, tops_db)
        if judged_db is not block_db and self._judged is self._shown:
            self._judged = deepcopy(self._shown)
        self._shown.add(block_db, tops_db, first_row)
        if judged_db is not block_db:
            tops_db = np.fmax.reduce(judged_db, axis=0)
        if self._judged is not self._shown:
            self._judged.add(judged_db, tops_db, first_row)
        if self.axis.role is not Role.AVERAGE:
            self._find_doubtful(judged_db, tops_db, first_row)

    def covers(self, block_db: Floats, round_times_s: Floats) -> list[Cover]:
        """What the block just added covers, sweep by sweep if some have holes."""
        context = self.axis.context
        if not self._whole:
            return [
                Cover(context, sweep_cover(self.axis, np.isfinite(sweep_db)), round_times_s[[row]])
                for row, sweep_db in enumerate(block_db)
            ]
        if self._whole_ranges_hz is None:
            self._whole_ranges_hz = sweep_cover(self.axis, np.isfinite(block_db[0]))
        return [Cover(context, self._whole_ranges_hz, round_times_s)]

    def finish(self, rows: Rows, any_passes: bool) -> Examined:
        none = np.zeros(0, dtype=np.intp)
        parts = self._doubtful or [(none, none, np.zeros(0), none.reshape(0, 2))]
        points, row_of, readings_db, stretches = map(np.concatenate, zip(*parts, strict=True))
        shown = self._shown.readings(self.axis, rows)
        return Examined(
            shown,
            shown if self._judged is self._shown else self._judged.readings(self.axis, rows),
            Readings(self.axis, rows, points, row_of, readings_db),
            stretches,
            self._allowance,
            companion=any_passes and not self.axis.role.can_pass,
        )

    def _without_skirts(self, block_db: Floats, tops_db: Floats) -> Floats:
        axis, judged_db = self.axis, block_db
        for border in self._borders:
            skirt = border.skirt
            if not len(skirt):
                continue
            # Only the skirt of a maximum that stands out is worth a copy of the block.
            levels_db, limits_db = tops_db[skirt] + axis.offset_db[skirt], axis.clear_db[skirt]
            stands_out = (
                tops_db[[border.last, skirt[0], *border.band]].max()
                > tops_db[skirt[-1]] + _SKIRT_DEPTH_DB
            )
            if not (stands_out or (levels_db > limits_db).any()):
                continue
            judged_db = block_db.copy() if judged_db is block_db else judged_db
            judged_db[:, skirt] = np.where(border.skirts(block_db), np.nan, judged_db[:, skirt])
        return judged_db

    def _find_straddled_edges(self, block_db: Floats, tops_db: Floats, first_row: int) -> None:
        for border in self._borders:
            if tops_db[border.last] > self._ceiling_db[border.last + border.side]:
                rows = np.flatnonzero(border.doubtful(block_db))
                points = np.full(len(rows), border.last)
                stretches = np.column_stack([points, points])
                self._keep(points, rows + first_row, block_db[rows, border.last], stretches)

    def _find_doubtful(self, block_db: Floats, tops_db: Floats, first_row: int) -> None:
        axis = self.axis
        active = np.flatnonzero(tops_db > self._ceiling_db)
        if not len(active):
            return
        rows, columns = np.nonzero(block_db[:, active] > self._ceiling_db[active])
        points = active[columns]
        readings_db = block_db[rows, points].astype(float)
        starts = stretch_starts(points, rows, axis.zones[points])
        levels_db = readings_db + axis.offset_db[points]
        needed = needing_finals(axis.frequencies_hz[points], levels_db, starts)
        ends = np.append(starts[1:], True)
        stretches = np.column_stack([points[starts], points[ends]])[(np.cumsum(starts) - 1)[needed]]
        self._keep(points[needed], rows[needed] + first_row, readings_db[needed], stretches)

    def _keep(
        self, points: Indices, rows: Indices, readings_db: Floats, stretches: Indices
    ) -> None:
        kept = np.ones(len(points), dtype=bool)
        if self.axis.role.can_fail:  # over the limit it has failed, and needs nothing more
            levels_db = readings_db + self.axis.offset_db[points]
            kept = levels_db <= self.axis.limits_db[points] + ROUNDING_DB
        self._doubtful.append((points[kept], rows[kept], readings_db[kept], stretches[kept]))
