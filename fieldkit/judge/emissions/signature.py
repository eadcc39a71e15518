"""What the lamps emit, from an off/on pair taken beside them (rule 15)."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldkit.judge.emissions.close_in_finals import spoken_for
from fieldkit.judge.emissions.ism import widest_skirt_db
from fieldkit.judge.emissions.transmitters import near_keyed
from fieldkit.judge.results import Emission, State, Transmitter
from fieldkit.judge.spectra.axis import Axis
from fieldkit.judge.spectra.cells import Cells
from fieldkit.judge.spectra.peaks import (
    Flags,
    Indices,
)
from fieldkit.judge.spectra.readings import Readings
from fieldkit.judge.thresholds import (
    LINE_BANDWIDTHS,
    SEEN_DB,
    SKIRT_SLACK_DB,
    STANDS_OUT_DB,
    UNDER_READS_DB,
)
from probes.trace import Detector, Floats

LINE_CELLS = 2 * LINE_BANDWIDTHS
_TOP_CELLS = 4  # that a carrier fills, down to 6 dB


class Polarized(NamedTuple):
    """The signature in one polarization."""

    levels_db: Floats  # the highest with the lamps on, whatever its source
    lamps_db: Floats  # the same where the lamps are seen; else NaN
    rise_db: Floats  # over the lamps-off level
    swing_db: Floats  # between the highest and the lowest scan
    over_final_db: Floats  # and the rest as in `CloseInFinals`
    final_clear: Flags
    final_tried: Flags

    @property
    def most_db(self) -> Floats:
        """The most that a quasi-peak could read."""
        over_db = np.where(np.isfinite(self.lamps_db), self.over_final_db, np.nan)
        return np.asarray(self.levels_db - np.nan_to_num(over_db))


@dataclass(frozen=True, eq=False)
class Signature:
    """On the common scale. Levels are by 1/d, at the distance of the limits."""

    cells: Cells
    covered: Flags  # by a pair in each polarization
    by_polarization: dict[str, Polarized]
    polarizations: NDArray[np.str_]  # in which the lamps are seen highest
    lamps: Polarized  # in those
    levels_db: Floats  # the highest with the lamps on, whatever its source
    average_db: Floats  # the same on the average detector; NaN with none
    lines: Indices  # the cells of the lamps' narrow maxima
    line_of: Indices  # the nearest of those, on it and on its skirts; else -1
    senders: tuple[Transmitter, ...]  # that came and went in a band for keyed transmitters
    prescans: tuple[Readings, ...]
    finals: tuple[Readings, ...]

    @property
    def lamps_db(self) -> Floats:
        return self.lamps.lamps_db

    @cached_property
    def seen(self) -> Flags:
        """The lamps, and not something that was there without them."""
        return np.isfinite(self.lamps_db)

    @cached_property
    def near_lines(self) -> Flags:
        return self.line_of >= 0

    @cached_property
    def credit_db(self) -> Floats:
        """How far a quasi-peak must lie under `levels_db`. Each polarization has its own finals."""
        most_db = np.fmax.reduce([one.most_db for one in self.by_polarization.values()])
        return np.asarray(np.nan_to_num(self.levels_db - most_db))

    @cached_property
    def swing_db(self) -> Floats:
        """Of the lamps as they are seen, or of what reads higher in the other polarization."""
        swings_db = (
            np.where(one.levels_db >= self.lamps.levels_db, one.swing_db, np.nan)
            for one in self.by_polarization.values()
        )
        return np.asarray(np.fmax.reduce([*swings_db]))

    def shows(self, frequency_hz: float, *, broad: bool) -> bool:
        """Whether an emission found at the boundary is among the lamps'."""
        cell = self.cells.at(frequency_hz)
        if broad:
            return bool(self.seen[_around(cell, 1)].any())
        if self.is_pinned(frequency_hz):
            return self.is_on_a_line(frequency_hz)
        return self.is_near_a_line(frequency_hz)

    def is_pinned(self, frequency_hz: float) -> bool:
        """In a band for keyed senders, where a live watch saw no line near by drift.

        Anything off those lines is then likelier a sender than a drift (rule 14).
        """
        watched = any(one.axis.context.port for one in self.prescans)
        if not (watched and near_keyed(frequency_hz, self.cells.line.bandwidth_hz)):
            return False
        cell, varies = self.cells.at(frequency_hz), self.lamps.swing_db >= STANDS_OUT_DB
        lines = self.lines[(abs(self.lines - cell) <= LINE_CELLS) & varies[self.lines]]
        # One that only sinks or switches keeps the filter's width, and one that drifts does not.
        near = _around(cell, 2 * LINE_CELLS)
        least_db = self.lamps_db[lines].max(initial=-np.inf) - STANDS_OUT_DB
        return not len(lines) or (varies & (self.lamps_db >= least_db))[near].sum() <= _TOP_CELLS

    def spoken_for(self, cell: int, share: float) -> Flags:
        """By a final in that cell; on a hump, within a share of its reach."""
        return spoken_for(self.cells, self.line_of, cell, share)

    def own_skirt(self, line: int) -> Flags:
        """Where the lamps are seen, and read no more than the filter makes of that line."""
        cells, near = self.cells, _around(line, LINE_CELLS)
        apart_hz = abs(cells.frequencies_hz[near] - cells.frequencies_hz[line]) - cells.step_hz
        fall_db = widest_skirt_db(np.maximum(apart_hz, 0), cells.line.bandwidth_hz)
        own = (self.line_of == line) & (cells.limits_db >= cells.limits_db[line])
        own[near] &= self.lamps_db[near] <= self.lamps_db[line] - fall_db + SKIRT_SLACK_DB
        return np.asarray(own)

    def is_near_a_line(self, frequency_hz: float) -> bool:
        return bool(self.near_lines[self.cells.at(frequency_hz)])

    def is_on_a_line(self, frequency_hz: float) -> bool:
        """At its top, or where it was seen to drift, and not on its skirt."""
        cell = self.cells.at(frequency_hz)
        lines, near = self.lines[abs(self.lines - cell) <= LINE_CELLS], _around(cell, 1)
        fallen = [
            np.fmax.reduce(one_db[near], where=self.seen[near], initial=-np.inf)
            < one_db[lines] - STANDS_OUT_DB
            for one_db in (self.levels_db, self.average_db)
        ]
        return not np.logical_or(*fallen).all()

    def outdone_by(self, row: Emission) -> bool:
        """Whether a reading at the boundary is far stronger than the lamps could make it."""
        return (row.as_peak_db or 0.0) > self.most_at_boundary_db(row)

    def most_at_boundary_db(self, row: Emission) -> float:
        """At its frequency. An average is set against an average, which pulses do not lift."""
        cell, pinned = self.cells.at(row.frequency_hz), self.is_pinned(row.frequency_hz)
        levels_db = self.levels_db
        if row.channel.detector is Detector.AVERAGE and np.isfinite(self.average_db[cell]):
            levels_db = self.average_db
        # The lamps may have drifted from beside it, but a sender there is no measure of them.
        near = _around(cell, 1 if pinned else LINE_CELLS)
        lamps_db = np.minimum(self.lamps_db[near], levels_db[near])
        most_db = np.fmax.reduce(np.append(lamps_db, levels_db[_around(cell, 1 - pinned)]))
        return float(most_db + UNDER_READS_DB + SEEN_DB)

    def point(self, cell: int, polarization: str | None = None) -> Emission:
        """The lamps' highest reading in a cell, as a row that needs a final."""
        polarization = polarization or self.polarizations[cell]
        own = [one for one in self.prescans if polarization_of(one.axis) == polarization]
        rows = [row for one in own or self.prescans for row in _nearest(one, cell)]
        at_hz, cell_hz = self.cells.frequencies_hz[cell], self.cells.step_hz
        return min(
            rows, key=lambda row: (abs(row.frequency_hz - at_hz) // cell_hz, -row.reading_db)
        )

    def final(self, cell: int) -> Emission:
        """The nearest quasi-peak to a cell."""
        at_hz = self.cells.frequencies_hz[cell]
        own = (one for one in self.finals if polarization_of(one.axis) == self.polarizations[cell])
        rows = [row for one in own for row in _nearest(one, cell)]
        return min(
            rows,
            key=lambda row: (abs(row.frequency_hz - at_hz) // self.cells.step_hz, -row.reading_db),
        )


def _around(cell: int, reach: int) -> slice:
    return slice(max(cell - reach, 0), cell + reach + 1)


def _nearest(readings: Readings, cell: int) -> list[Emission]:
    return readings[np.argsort(abs(readings.cells - cell))[:1]].emissions(State.NEEDS_FINAL)


def polarization_of(axis: Axis) -> str:
    return getattr(axis.context.setup, "polarization", "")
