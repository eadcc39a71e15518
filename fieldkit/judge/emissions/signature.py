"""What the lamps emit, from an off/on pair taken beside them (rule 15)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fieldkit.judge.emissions.transmitters import near_keyed
from fieldkit.judge.results import Emission, State, Transmitter
from fieldkit.judge.spectra.axis import Axes, Axis
from fieldkit.judge.spectra.cells import Cells, grown
from fieldkit.judge.spectra.levels import Role
from fieldkit.judge.spectra.max_hold import Held, by_point, highest_on_cells, hold_series
from fieldkit.judge.spectra.peaks import (
    Flags,
    Indices,
    are_lines,
    highest_of_runs,
    prominent,
    stretch_starts,
)
from fieldkit.judge.spectra.readings import Readings
from fieldkit.judge.thresholds import (
    GONE_DB,
    HUMP_REACH,
    LINE_BANDWIDTHS,
    MOST_PEAK_OVER_FINAL_DB,
    MOST_SHORTFALL_DB,
    PULSED_DB,
    SAME_BANDWIDTH,
    SEEN_DB,
    STANDS_OUT_DB,
    UNDER_READS_DB,
)
from fieldkit.limits.bands import name_of
from fieldkit.model.evidence import Batch, is_sweep
from fieldkit.model.measurement import POLARIZATIONS
from probes.trace import Floats

LINE_CELLS = 2 * LINE_BANDWIDTHS


@dataclass(frozen=True, eq=False)
class Signature:
    """On the common scale. Levels are by 1/d, at the distance of the limits."""

    cells: Cells
    covered: Flags  # by a pair in each polarization
    levels_db: Floats  # the highest with the lamps on, whatever its source
    average_db: Floats  # the same on the average detector; NaN with none
    lamps_db: Floats  # the same in the polarizations where the lamps are seen; else NaN
    rise_db: Floats  # of that, over the lamps-off level
    swing_db: Floats  # between its highest and lowest scan
    polarizations: NDArray[np.str_]  # in which it is highest
    lines: Indices  # the cells of the lamps' narrow maxima
    near_lines: Flags  # those, and their skirts
    over_final_db: Floats  # how far their level is over its quasi-peak; NaN with no final
    senders: tuple[Transmitter, ...]  # that came and went in a band for keyed transmitters
    prescans: tuple[Readings, ...]
    finals: tuple[Readings, ...]

    @cached_property
    def seen(self) -> Flags:
        """The lamps, and not something that was there without them."""
        return np.isfinite(self.lamps_db)

    def shows(self, frequency_hz: float, *, broad: bool) -> bool:
        """Whether an emission found at the boundary is among the lamps'."""
        cell = self.cells.at(frequency_hz)
        if broad:
            return bool(self.seen[max(cell - 1, 0) : cell + 2].any())
        return bool((abs(self.lines - cell) <= LINE_CELLS).any())

    def outdone_by(self, row: Emission) -> bool:
        """Whether a reading at the boundary is far stronger than the lamps could make it."""
        cell = self.cells.at(row.frequency_hz)
        # The lamps may have drifted from beside it, but a sender there is no measure of them.
        lamps_db = self.lamps_db[max(cell - LINE_CELLS, 0) : cell + LINE_CELLS + 1]
        most_db = np.fmax.reduce(np.append(lamps_db, self.levels_db[max(cell - 1, 0) : cell + 2]))
        return bool((row.as_peak_db or 0.0) > most_db + UNDER_READS_DB + SEEN_DB)

    def point(self, cell: int) -> Emission:
        """The lamps' highest reading in a cell, as a row that needs a final."""
        own = [one for one in self.prescans if _polarization(one.axis) == self.polarizations[cell]]
        rows = [row for one in own or self.prescans for row in _nearest(one, cell)]
        at_hz, cell_hz = self.cells.frequencies_hz[cell], self.cells.step_hz
        return min(
            rows, key=lambda row: (abs(row.frequency_hz - at_hz) // cell_hz, -row.reading_db)
        )

    def final(self, cell: int) -> Emission:
        """The nearest quasi-peak to a cell."""
        at_hz = self.cells.frequencies_hz[cell]
        rows = [row for one in self.finals for row in _nearest(one, cell)]
        return min(
            rows,
            key=lambda row: (abs(row.frequency_hz - at_hz) // self.cells.step_hz, -row.reading_db),
        )


def _nearest(readings: Readings, cell: int) -> list[Emission]:
    return readings[np.argsort(abs(readings.cells - cell))[:1]].emissions(State.NEEDS_FINAL)


def _polarization(axis: Axis) -> str:
    return getattr(axis.context.setup, "polarization", "")


def read_signature(
    axes: Axes, lamps_off: Sequence[Held], lamps_on: Sequence[Batch], occupied: Flags
) -> Signature | None:
    """`occupied` is where the lamps-off readings show transmitters."""
    cells = axes.cells
    held = [one for series in hold_series(lamps_on, axes) for one in series]
    held = [one for one in held if one.axis.role is not Role.WEAK and len(one.readings)]
    pairs = _pairs(cells, lamps_off, [one for one in held if one.axis.is_sweep])
    passing = [pair for pair in pairs if pair.role.can_pass]
    covered = np.ones(len(cells), dtype=bool)
    for name in POLARIZATIONS:
        paired = (np.isfinite(pair.most_db) for pair in passing if pair.polarization == name)
        covered &= grown(np.logical_or.reduce([np.zeros(len(cells), dtype=bool), *paired]), 1)
    if not covered.any():
        return None

    # Traffic lifts a transmitter in some scans, so there the lamps must show in all.
    seen = [
        (np.where(occupied, pair.least_db, pair.most_db) >= SEEN_DB) & covered for pair in pairs
    ]
    for pair, flags in zip(pairs, seen, strict=True):
        for other, own in zip(pairs, seen, strict=True):  # a carrier may show only in the average
            own |= flags & (other.polarization == pair.polarization and not pair.role.can_pass)
    lines = np.unique(
        np.concatenate(
            [_lines(cells, pair.highest_db, flags) for pair, flags in zip(pairs, seen, strict=True)]
        )
    )
    seen_db = np.array(
        [
            np.where(flags, pair.highest_db, -np.inf)
            for pair, flags in zip(pairs, seen, strict=True)
            if pair.role.can_pass
        ]
    )
    best, each = np.fmax(seen_db, -np.inf).argmax(axis=0), np.arange(len(cells))
    lamps_db = np.where(np.isfinite(seen_db[best, each]), seen_db[best, each], np.nan)
    polarizations = np.array([pair.polarization for pair in passing])[best]
    lines = _one_to_a_line(lines, lamps_db)

    averages = (one.readings for one in held if one.axis.role is Role.AVERAGE)
    average_db = highest_on_cells(cells, averages)
    pulsed = lamps_db > average_db + PULSED_DB
    peak_lines = np.zeros(len(cells), dtype=bool)  # a carrier under pulses is no line in peak
    peak_lines[_lines(cells, lamps_db, np.isfinite(lamps_db))] = True
    pulsed &= grown(peak_lines, 2)
    keyed = [
        cell
        for cell in lines.tolist()
        if near_keyed(cells.frequencies_hz[cell], cells.line.bandwidth_hz)
        and not (cells.exempt[cell] or pulsed[cell])
    ]
    crowded = grown(occupied, LINE_CELLS)
    fitful = [cell for cell in keyed if _share_heard(axes, lamps_on, cell, crowded[cell]) < 0.5]
    senders = tuple(
        _sender(cells, cell, lamps_db[cell])
        for cell in fitful
        if lamps_db[cell] + UNDER_READS_DB > cells.limits_db[cell] and not occupied[cell]
    )
    lamps_db[grown(np.isin(each, fitful), LINE_CELLS)] = np.nan
    lines = lines[np.isfinite(lamps_db[lines])]

    near_lines = grown(np.isin(each, lines), LINE_CELLS)
    finals = tuple(one.readings for one in held if one.axis.role is Role.FINAL)
    prescans = tuple(one.readings for one in held if one.axis.is_sweep and one.axis.role.can_pass)
    return Signature(
        cells,
        covered,
        highest_on_cells(cells, prescans),
        average_db,
        lamps_db,
        np.array([pair.most_db for pair in passing])[best, each],
        np.array([pair.most_db - pair.least_db for pair in passing])[best, each],
        polarizations,
        lines,
        near_lines,
        _over_final_db(cells, lamps_db, near_lines, finals),
        senders,
        prescans,
        finals,
    )


@dataclass(frozen=True, eq=False)
class _Pair:
    """The lamps-on sweeps of one polarization and detector, against their lamps-off ones."""

    polarization: str
    role: Role
    highest_db: Floats
    most_db: Floats  # the rise of the highest
    least_db: Floats  # and of the lowest


def _pairs(cells: Cells, lamps_off: Sequence[Held], lamps_on: Sequence[Held]) -> list[_Pair]:
    pairs: dict[tuple[str, Role], _Pair] = {}
    for on in lamps_on:
        axis, off_db = on.axis, cells.empty()
        for off in lamps_off:
            if (
                off.axis.is_sweep
                and _polarization(off.axis) == _polarization(axis)
                and alike(off.axis, axis)
            ):
                off.axis.fold_into(off_db, off.readings.levels_db - off.axis.distance_db)
        key = _polarization(axis), axis.role
        pair = pairs.setdefault(key, _Pair(*key, cells.empty(), cells.empty(), cells.empty()))
        under_db = axis.from_cells(off_db) + axis.distance_db
        axis.fold_into(pair.highest_db, on.readings.levels_db)
        axis.fold_into(pair.most_db, on.readings.levels_db - under_db)
        np.fmin(pair.least_db, axis.on_cells(on.lowest_db - under_db), out=pair.least_db)
    return list(pairs.values())


def alike(off: Axis, on: Axis) -> bool:
    """In the same detector and bandwidth, and not overloaded (rule 14)."""
    ratio = off.bandwidth_hz / on.bandwidth_hz
    same_detector = off.channel.detector is on.channel.detector and not off.channel.overloaded
    return same_detector and 1 / SAME_BANDWIDTH <= ratio <= SAME_BANDWIDTH


def _lines(cells: Cells, levels_db: Floats, seen: Flags) -> Indices:
    points = np.flatnonzero(seen & np.isfinite(levels_db))
    if not len(points):
        return points
    tops = points[prominent(levels_db[points], stretch_starts(points), STANDS_OUT_DB)]
    rows, bandwidth_hz = np.zeros_like(tops), cells.line.bandwidth_hz
    return tops[are_lines(cells.frequencies_hz, levels_db[np.newaxis], rows, tops, bandwidth_hz)]


def _one_to_a_line(lines: Indices, levels_db: Floats) -> Indices:
    """Each polarization and detector finds it, a step or two apart."""
    starts = np.diff(lines, prepend=-LINE_CELLS) > 2
    return lines[highest_of_runs(np.fmax(levels_db[lines], -np.inf), starts)]


def _share_heard(axes: Axes, lamps_on: Sequence[Batch], cell: int, crowded: bool) -> float:
    """Of the sweeps in a line's own stronger polarization, those in which it stood near its top."""
    at_hz = axes.cells.frequencies_hz[cell]
    # Wide enough to follow a drift, unless that would take in another sender.
    reach_hz = axes.line.bandwidth_hz * (1 if crowded else LINE_BANDWIDTHS)
    read: dict[str, tuple[list[float], list[float]]] = {}
    for batch in filter(lambda one: is_sweep(one.channels), lamps_on):
        first, end = batch.frequencies_hz.searchsorted([at_hz - reach_hz, at_hz + reach_hz])
        if first < end and batch.frequencies_hz[first] <= at_hz <= batch.frequencies_hz[end - 1]:
            polarization = getattr(batch.context.setup, "polarization", "")
            tops_db, lows_db = read.setdefault(polarization, ([], []))
            block_db = batch.levels_db[:, -1, first:end]  # the average, where there is one
            tops_db += np.fmax.reduce(block_db, axis=1).tolist()
            lows_db += np.fmin.reduce(block_db, axis=1).tolist()
    if not read:
        return 1.0
    tops_db, lows_db = max(read.values(), key=lambda own: max(own[0]))
    fall_db = min(GONE_DB, (max(tops_db) - min(lows_db)) * 0.6)
    return float(np.mean(np.array(tops_db) >= max(tops_db) - fall_db))


def _sender(cells: Cells, cell: int, level_db: float) -> Transmitter:
    top_hz = float(cells.frequencies_hz[cell])
    range_hz = cells.range_hz(
        max(cell - LINE_CELLS // 2, 0), min(cell + LINE_CELLS // 2 + 1, len(cells))
    )
    return Transmitter(*range_hz, name_of(top_hz, top_hz), top_hz, float(level_db), seen_off=False)


def _over_final_db(
    cells: Cells, levels_db: Floats, on_line: Flags, finals: Sequence[Readings]
) -> Floats:
    """A final on a line speaks for that line, and one on a hump for its neighbourhood (rule 10)."""
    found_db, swept_db = cells.empty(), cells.empty()
    # A final between two cells falls in either, and the lamps may be seen in only one.
    beside_db = np.fmax(np.roll(levels_db, 1), np.roll(levels_db, -1))
    seen_db = np.where(np.isnan(levels_db), beside_db, levels_db)
    for one in finals:
        if one.axis.is_sweep:
            one.axis.fold_into(swept_db, by_point(one, one.levels_db))
            continue
        peaks_db = seen_db[one.cells]
        if one.own_peaks_db is None:
            saw = peaks_db - one.levels_db <= MOST_PEAK_OVER_FINAL_DB
        else:
            saw, peaks_db = abs(one.own_peaks_db - peaks_db) <= MOST_SHORTFALL_DB, one.own_peaks_db
        for cell, over_db in zip(one.cells[saw], (peaks_db - one.levels_db)[saw], strict=True):
            at_hz = float(cells.frequencies_hz[cell])
            near = slice(max(cell - LINE_CELLS, 0), cell + LINE_CELLS + 1)
            if not on_line[cell]:
                near = cells.span(at_hz / HUMP_REACH, at_hz * HUMP_REACH)
            own_db = np.where(on_line[near] == on_line[cell], max(over_db, 0.0), np.nan)
            # A transmitter beside the lamps can only bring the two detectors closer.
            found_db[near] = np.fmax(found_db[near], own_db)
    return np.where(np.isnan(swept_db), found_db, levels_db - swept_db)
