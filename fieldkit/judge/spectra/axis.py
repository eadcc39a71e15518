"""The frequencies of one channel, and all that holds for every reading at them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from calibration import Chain
from fieldkit.judge.spectra import levels
from fieldkit.judge.spectra.cells import Cells
from fieldkit.judge.spectra.levels import Role
from fieldkit.judge.spectra.peaks import Flags, Indices, pairs_within, run_starts
from fieldkit.judge.thresholds import (
    HOLE_STEPS,
    LOOK_RATIO,
    LOOK_SPAN_BANDWIDTHS,
    LOOK_WINDOW_BANDWIDTHS,
    ROUNDING_DB,
)
from fieldkit.limits import LimitLine
from fieldkit.model.measurement import Context
from probes.trace import Channel, Detector, Floats, Spacing

_SHARED_POINTS = range(20, 100_000)  # fewer are quick to work out, and more too big to keep


class Grid:
    """The limits at a set of frequencies. Every station and round of a survey shares one."""

    def __init__(self, cells: Cells, frequencies_hz: Floats) -> None:
        line = cells.line
        self.scale, self._line, self.frequencies_hz = cells, line, frequencies_hz
        self.nominal_limits_db = line.at(frequencies_hz)
        self.exempt = line.exempt(frequencies_hz)
        free = self.exempt | np.isnan(self.nominal_limits_db)
        self.limits_db = np.where(free, np.inf, self.nominal_limits_db)
        self.correction_db = lru_cache(maxsize=4)(self._correction_db)
        self.offset_db = lru_cache(maxsize=4)(self._offset_db)
        self.straddle_db = lru_cache(maxsize=4)(self._straddle_db)
        self.clear_db = lru_cache(maxsize=4)(self._clear_db)
        self.spread = lru_cache(maxsize=4)(self._spread)

    @cached_property
    def points(self) -> Indices:
        return np.arange(len(self.frequencies_hz))

    @cached_property
    def cells(self) -> Indices:
        return self.scale.index(self.frequencies_hz)

    @cached_property
    def cells_beside(self) -> tuple[Indices, Indices]:
        """Below and above each point; the same one twice for a point on a cell's centre."""
        nudge_hz = 0.49 * self.scale.step_hz
        return self.scale.index(self.frequencies_hz - nudge_hz), self.scale.index(
            self.frequencies_hz + nudge_hz
        )

    @cached_property
    def zones(self) -> Indices:
        return self._line.zone(self.frequencies_hz)

    @cached_property
    def steps_hz(self) -> Floats:
        steps_hz: Floats = np.minimum(*self._gaps_hz(np.inf))
        return steps_hz

    def _gaps_hz(self, at_the_ends: float) -> tuple[Floats, Floats]:
        """To the point below, and to the point above."""
        frequencies_hz = self.frequencies_hz
        gaps_hz = np.full(len(frequencies_hz) + 1, at_the_ends)
        gaps_hz[1:-1] = frequencies_hz[1:] - frequencies_hz[:-1]
        return gaps_hz[:-1], gaps_hz[1:]

    def _correction_db(self, chain: Chain) -> Floats:
        return chain.correction_db(self.frequencies_hz)

    def _offset_db(self, chain: Chain, fixed_db: float) -> Floats:
        return self.correction_db(chain) + fixed_db

    def _straddle_db(self, bandwidth_hz: float) -> Floats:
        frequencies_hz, hole_hz = self.frequencies_hz, HOLE_STEPS * self.steps_hz
        widest_hz = np.maximum(*(np.where(gap > hole_hz, 0, gap) for gap in self._gaps_hz(0.0)))
        # An end point answers alone for the rest of the way to the end of the limits.
        low_hz, high_hz = self._line.range_hz
        for end, rest_hz in ((0, frequencies_hz[0] - low_hz), (-1, high_hz - frequencies_hz[-1])):
            if rest_hz <= widest_hz[end]:
                widest_hz[end] = max(widest_hz[end], 2 * rest_hz)
        # A gap wider than the bandwidth is not covered at all (rule 17).
        return levels.filter_loss_db(np.minimum(widest_hz, bandwidth_hz) / 2, bandwidth_hz)

    def _clear_db(self, straddled_hz: float | None) -> Floats:
        """Of a sweep. The point nearest to an edge answers for its stricter side too (rule 7)."""
        frequencies_hz, limits_db = self.frequencies_hz, self.limits_db.copy()
        for edge in self._line.edges if len(frequencies_hz) > 1 else ():
            beyond_hz = np.array([edge.frequency_hz + edge.strict_side])
            above = int(frequencies_hz.searchsorted(edge.frequency_hz))
            for point in range(max(above - 1, 0), min(above + 1, len(frequencies_hz))):
                if abs(frequencies_hz[point] - edge.frequency_hz) <= self.steps_hz[point] / 2:
                    limits_db[point] = np.fmin(limits_db[point], self._line.at(beyond_hz)[0])
        return limits_db - (self.straddle_db(straddled_hz) if straddled_hz else 0) + ROUNDING_DB

    def _spread(self, spacing: Spacing, bandwidth_hz: float) -> tuple[Indices, Indices, Indices]:
        """The cells that the points speak for; and the points, with where each cell's begin."""
        cell_hz, reach_hz = self.scale.step_hz, np.full(len(self.frequencies_hz), bandwidth_hz / 2)
        if spacing is not Spacing.SPOTS and len(reach_hz) > 1:
            widest_hz = bandwidth_hz if spacing is Spacing.STEPPED else np.inf
            reach_hz = np.minimum(self.steps_hz, widest_hz) / 2
            # An end point answers alone for the rest of the way to the end of the limits.
            rests_hz = abs(self.frequencies_hz[[0, -1]] - self._line.range_hz)
            for end, rest_hz in zip((0, -1), rests_hz.tolist(), strict=True):
                if rest_hz <= 2 * reach_hz[end]:
                    reach_hz[end] = max(reach_hz[end], rest_hz + 1e-3)
        reach_hz = np.maximum(reach_hz, cell_hz / 2)
        points, cells = pairs_within(self.scale.frequencies_hz, self.frequencies_hz, reach_hz)
        order = cells.argsort(kind="stable")
        starts = np.flatnonzero(run_starts(cells[order]))
        return cells[order][starts], points[order], starts


class Axes:
    """Makes the axes of one limit line, and keeps the grids that they share."""

    def __init__(self, line: LimitLine) -> None:
        self.line = line
        self.cells = Cells(line)
        self._shared = lru_cache(maxsize=64)(lambda hz: Grid(self.cells, np.frombuffer(hz)))

    def of(
        self, context: Context, channels: tuple[Channel, ...], frequencies_hz: Floats
    ) -> list["Axis"]:
        if len(frequencies_hz) in _SHARED_POINTS:
            grid = self._shared(frequencies_hz.astype(float, copy=False).tobytes())
        else:
            grid = Grid(self.cells, frequencies_hz)
        return [Axis(context, one, self.line, grid.frequencies_hz, grid) for one in channels]


@dataclass(frozen=True, eq=False)
class Axis:
    context: Context
    channel: Channel
    line: LimitLine
    frequencies_hz: Floats
    _grid: Grid

    @property
    def is_sweep(self) -> bool:
        return self.channel.spacing is not Spacing.SPOTS

    @property
    def bandwidth_hz(self) -> float:
        return self.channel.rbw_hz or self.line.bandwidth_hz

    @property
    def nominal_limits_db(self) -> Floats:
        """Exempt bands aside; NaN outside the range."""
        return self._grid.nominal_limits_db

    @property
    def limits_db(self) -> Floats:
        """Infinite where no limit holds."""
        return self._grid.limits_db

    @property
    def exempt(self) -> Flags:
        return self._grid.exempt

    @property
    def points(self) -> Indices:
        return self._grid.points

    @property
    def zones(self) -> Indices:
        return self._grid.zones

    @property
    def cells(self) -> Indices:
        """The cell of the common scale that each point lies in."""
        return self._grid.cells

    @cached_property
    def is_look(self) -> bool:
        return is_look(self.channel, self.frequencies_hz, self.line)

    @cached_property
    def role(self) -> Role:
        role = levels.role_of(self.channel, self.line)
        # Across a bin wider than the filter, an average loses a carrier.
        if (
            role.can_pass
            and self.is_average
            and self.steps_hz.max(initial=0) > self.bandwidth_hz + 1
        ):
            return Role.AVERAGE if role is Role.FINAL else Role.WEAK
        return Role.WEAK if role.can_pass and self.is_look else role

    @property
    def is_average(self) -> bool:
        return self.channel.detector is Detector.AVERAGE

    @property
    def is_weighted(self) -> bool:
        """It can pass, and is no peak: so it can settle one."""
        return self.role.can_pass and self.channel.detector is not Detector.PEAK

    @property
    def answers_for_peaks(self) -> bool:
        """An analyser's average trace may be of logarithms, or of another sweep than its peak."""
        return self.is_weighted and not (self.is_average and self.channel.spacing is Spacing.SWEPT)

    def outranked_by(self, together: "Sequence[Axis]") -> list[int]:
        """Those of the channels read with it that say more of this limit, and so replace it."""
        return [
            index
            for index, other in enumerate(together)
            if other is not self and other.answers_for_peaks and not self.role.can_fail
            if not self.role.can_pass
            or levels.reads_lower(other.channel.detector, self.channel.detector)
        ]

    @property
    def distance_db(self) -> float:
        return levels.distance_db(self.context.setup, self.line)

    def from_cells(self, values: Floats) -> Floats:
        """A value for each point: between two cells, the higher, as a skirt there may be steep."""
        below, above = self._grid.cells_beside
        return np.asarray(np.fmax(values[below], values[above]))

    def on_cells(self, values: Floats, pick: np.ufunc = np.fmax) -> Floats:
        """A value for each point, moved to the common scale; NaN where nothing was read."""
        found = self._grid.scale.empty()
        self.fold_into(found, values, pick)
        return found

    def fold_into(self, found: Floats, values: Floats, pick: np.ufunc = np.fmax) -> None:
        cells, points, starts = self._grid.spread(self.channel.spacing, self.bandwidth_hz)
        if len(cells):
            own = (
                values[points]
                if len(cells) == len(points)
                else pick.reduceat(values[points], starts)
            )
            found[cells] = pick(found[cells], own)

    @cached_property
    def offset_db(self) -> Floats:
        fixed_db = levels.fixed_db(self.context, self.channel, self.line)
        if self.is_look:  # it looks for carriers, which read the same in any bandwidth
            fixed_db -= levels.bandwidth_db(self.channel, self.line)
        return self._grid.offset_db(self.context.chain, fixed_db)

    @cached_property
    def steps_hz(self) -> Floats:
        """The distance to the nearer neighbour in a sweep; nothing for spots."""
        points = len(self.frequencies_hz)
        return self._grid.steps_hz if self.is_sweep and points > 1 else np.zeros(points)

    @cached_property
    def clear_db(self) -> Floats:
        """The highest level that neither fails nor needs a final.

        A stepped scan can under-read a carrier that lies between its points (rule 9).
        """
        if not self.is_sweep:
            return self.limits_db + ROUNDING_DB
        straddles = self.channel.spacing is Spacing.STEPPED or self.is_average
        straddles &= self.role.can_pass
        return self._grid.clear_db(self.bandwidth_hz if straddles else None)


def is_narrow(channel: Channel, line: LimitLine) -> bool:
    return (channel.rbw_hz or line.bandwidth_hz) <= line.bandwidth_hz / LOOK_RATIO


def is_look(channel: Channel, frequencies_hz: Floats, line: LimitLine) -> bool:
    """Short windows in a narrow bandwidth, which find carriers and cover nothing (rules 7, 15)."""
    if channel.spacing is Spacing.SPOTS or not is_narrow(channel, line):
        return False
    near_hz, (low_hz, high_hz) = line.bandwidth_hz, frequencies_hz[[0, -1]]
    edges_hz = (edge.frequency_hz for edge in line.edges if edge.exempt_hz)
    at_an_edge = any(low_hz - near_hz <= edge_hz <= high_hz + near_hz for edge_hz in edges_hz)
    if at_an_edge and high_hz - low_hz <= LOOK_SPAN_BANDWIDTHS * near_hz:
        return True
    gaps_hz = np.diff(frequencies_hz)
    parts = np.flatnonzero(gaps_hz > HOLE_STEPS * gaps_hz.min(initial=np.inf))
    spans_hz = frequencies_hz[np.append(parts, -1)] - frequencies_hz[np.append(0, parts + 1)]
    return bool(0 < spans_hz.max() <= LOOK_WINDOW_BANDWIDTHS * near_hz)


def leading(together: Sequence[Axis]) -> int | None:
    """Of channels that were read together, the one that says most of the limit, if any can pass."""
    able = (n for n, axis in enumerate(together) if axis.role.can_pass)
    first = next(able, None)
    if first is None or together[first].line.detector is Detector.QUASI_PEAK:
        return first  # a peak's floor is allowed for, as a final reads noise little lower
    return next(n for n in (first, *able) if not together[n].outranked_by(together))
