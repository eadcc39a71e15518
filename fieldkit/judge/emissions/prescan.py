"""One pass over a series of like sweeps, keeping only what the verdict needs of them."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from fieldkit.judge.emissions.background import Background
from fieldkit.judge.emissions.hiding import Hiding, stated_times_s
from fieldkit.judge.emissions.ism import Carrier, skirts_of
from fieldkit.judge.spectra.axis import Axis
from fieldkit.judge.spectra.levels import Role
from fieldkit.judge.spectra.max_hold import Hold
from fieldkit.judge.spectra.peaks import Flags, Indices, are_lines, needing_finals, stretch_starts
from fieldkit.judge.spectra.readings import Readings, Rows
from fieldkit.judge.thresholds import ROUNDING_DB
from fieldkit.model.evidence import Batch
from fieldkit.model.site import Site
from probes.trace import Floats


@dataclass(frozen=True, eq=False)
class Sorted:
    """One channel of a series, with its readings sorted into open and hidden."""

    held: Readings  # the max hold of its sweeps, or every spot
    open: Readings  # the same, less what is hidden, and less peaks that have their final
    doubtful: Readings  # those that need a final
    stretches: Indices  # for each of those, the first and last point of its stretch
    hidden: Readings  # excesses that a transmitter hides
    hiding: Hiding
    companion: bool  # cannot pass, but came with a channel that can
    skirts: Flags | None = None  # points where an exempt carrier's skirt was over the limit
    vouched: Readings | None = None  # hidden finals that a pair shows to be the transmitter's
    floor_db: Floats | None = None  # at each point of the axis, where it is known
    noisy: Flags | None = None  # points where that floor hides the limit

    @property
    def axis(self) -> Axis:
        return self.held.axis


@dataclass(frozen=True, eq=False)
class Swept:
    """Rounds in which a channel that can pass read the same points."""

    axis: Axis
    measured: Flags | None  # None: all of them
    round_times_s: Floats


@dataclass(frozen=True, eq=False)
class Series:
    channels: list[Sorted]
    swept: list[Swept]


class Prescans:
    def __init__(
        self, first: Batch, site: Site, background: Background, carriers: Sequence[Carrier]
    ) -> None:
        axes = background.axes.of(first.context, first.channels, first.frequencies_hz)
        self._channels = [_Channel(axis, Hiding(site, background, axis), carriers) for axis in axes]
        self._outranked_by = [axis.outranked_by(axes) for axis in axes]
        self._rows: list[Rows] = []
        self._count = 0
        self._swept: list[Swept] = []

    def add(self, batch: Batch) -> None:
        for index, channel in enumerate(self._channels):
            axis = channel.axis
            block_db = open_db = batch.levels_db[:, index]
            for other in self._outranked_by[index]:
                open_db = np.where(np.isfinite(batch.levels_db[:, other]), np.nan, open_db)
            times_s = stated_times_s(axis, batch.times_s, batch.round_times_s)
            whole = channel.add(block_db, open_db, times_s, self._count)
            if axis.role.can_pass and whole:
                self._swept.append(Swept(axis, None, batch.round_times_s))
            elif axis.role.can_pass:
                self._swept += [
                    Swept(axis, np.isfinite(sweep_db), batch.round_times_s[[row]])
                    for row, sweep_db in enumerate(block_db)
                ]
        self._rows.append(Rows.joined([batch]))
        self._count += len(batch.ids)

    def finish(self) -> Series:
        rows = Rows.joined(self._rows)
        any_passes = any(channel.axis.role.can_pass for channel in self._channels)
        return Series([one.finish(rows, any_passes) for one in self._channels], self._swept)


class _Channel:
    def __init__(self, axis: Axis, hiding: Hiding, carriers: Sequence[Carrier]) -> None:
        self.axis, self._hiding = axis, hiding
        self._held = Hold(len(axis.frequencies_hz))
        self._open = self._held  # until some point is left out of the judging
        self._hidden = Hold(len(hiding.points))
        self._skirts = skirts_of(axis, carriers)
        self._over_on_skirt = np.zeros(len(axis.frequencies_hz), dtype=bool)
        self._on_skirt = np.zeros(len(axis.frequencies_hz), dtype=bool)
        self._doubtful: list[tuple[Indices, Indices, Floats, Flags, Indices]] = []

    def add(self, block_db: Floats, open_db: Floats, times_s: Floats, first_row: int) -> bool:
        """True if every point of every sweep was measured."""
        tops_db = block_db.max(axis=0) if len(block_db) > 1 else block_db[0]
        whole = not np.isnan(tops_db).any()
        tops_db = tops_db if whole else np.fmax.reduce(block_db, axis=0)

        gone = [*self._exempt_skirts(block_db, tops_db)]
        if len(points := self._hiding.points):
            hidden = self._hiding.in_sweeps(block_db, times_s)
            hidden_db = np.where(hidden, open_db[:, points], np.nan)
            self._hidden.add(hidden_db, np.fmax.reduce(hidden_db, axis=0), first_row)
            gone += [(points, hidden), *self._hiding.skirts(block_db)]
        if gone and open_db is block_db:
            open_db = block_db.copy()
        for points, flags in gone:
            open_db[:, points] = np.where(flags, np.nan, open_db[:, points])

        if open_db is not block_db and self._open is self._held:
            self._open = deepcopy(self._held)
        self._held.add(block_db, tops_db, first_row)
        if open_db is not block_db:
            tops_db = np.fmax.reduce(open_db, axis=0)
        if self._open is not self._held:
            self._open.add(open_db, tops_db, first_row)
        if self.axis.role is not Role.AVERAGE:
            self._find_doubtful(block_db, open_db, tops_db, first_row)
        return whole

    def finish(self, rows: Rows, any_passes: bool) -> Sorted:
        axis, none = self.axis, np.zeros(0, dtype=np.intp)
        parts = self._doubtful or [(none, none, np.zeros(0), none > 0, none.reshape(0, 2))]
        points, row_of, readings_db, broad, stretches = map(
            np.concatenate, zip(*parts, strict=True)
        )
        held = self._held.readings(axis, rows)
        hidden = replace(self._hidden.readings(axis, rows), points=self._hiding.points, whole=False)
        return Sorted(
            held,
            held if self._open is self._held else self._open.readings(axis, rows),
            Readings(axis, rows, points, row_of, readings_db, broad=broad),
            stretches,
            hidden[hidden.over],
            self._hiding,
            companion=axis.is_look or (any_passes and not axis.role.can_pass),
            skirts=self._over_on_skirt if self._over_on_skirt.any() else None,
        )

    def _exempt_skirts(self, block_db: Floats, tops_db: Floats) -> list[tuple[Indices, Flags]]:
        axis, found = self.axis, []
        for skirt in self._skirts:
            self._on_skirt[skirt.reached(tops_db)] = True
            if skirt.stands_out(tops_db):
                points, (flags, exempt) = skirt.points, skirt.find(block_db)
                found.append((points, flags))
                over = block_db[:, points] + axis.offset_db[points] > axis.clear_db[points]
                over &= flags & exempt[:, np.newaxis] & ~axis.exempt[points]
                self._over_on_skirt[points] |= over.any(axis=0) & axis.role.can_pass
        return found

    def _find_doubtful(
        self, block_db: Floats, open_db: Floats, tops_db: Floats, first_row: int
    ) -> None:
        axis = self.axis
        # Thresholds are moved to the readings, so that no sweep has to be corrected.
        clear_db = axis.clear_db - axis.offset_db
        active = np.flatnonzero(tops_db > clear_db)
        if not len(active):
            return
        rows, columns = np.nonzero(open_db[:, active] > clear_db[active])
        points = active[columns]
        readings_db = open_db[rows, points].astype(float)
        at_hz = axis.frequencies_hz[points]
        # A final on an exempt carrier's skirt says nothing of the stretch beyond it.
        starts = stretch_starts(points, rows, axis.zones[points], self._on_skirt[points])
        starts[1:] |= np.diff(at_hz) > np.maximum(2 * axis.steps_hz[points[1:]], axis.bandwidth_hz)
        levels_db = readings_db + axis.offset_db[points]
        self._over_on_skirt[points] |= self._on_skirt[points] & axis.role.can_pass
        needed = needing_finals(at_hz, levels_db, starts)
        ends = np.append(starts[1:], True)
        stretches = np.column_stack([points[starts], points[ends]])[(np.cumsum(starts) - 1)[needed]]
        if axis.role.can_fail:  # over the limit it has failed, and needs nothing more
            kept = levels_db[needed] <= axis.limits_db[points[needed]] + ROUNDING_DB
            needed, stretches = needed[kept], stretches[kept]
        rows, points = rows[needed], points[needed]
        broad = ~are_lines(axis.frequencies_hz, block_db, rows, points, axis.line.bandwidth_hz)
        self._doubtful.append((points, rows + first_row, readings_db[needed], broad, stretches))
