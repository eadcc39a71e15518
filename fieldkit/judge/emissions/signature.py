"""What the lamps emit, from an off/on pair taken beside them (rule 15)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldkit.judge.emissions.close_in_finals import read_finals, spoken_for
from fieldkit.judge.emissions.close_in_senders import fitful_lines, sender_at
from fieldkit.judge.emissions.ism import widest_skirt_db
from fieldkit.judge.emissions.transmitters import near_keyed
from fieldkit.judge.results import Emission, State, Transmitter
from fieldkit.judge.spectra.axis import Axes, Axis
from fieldkit.judge.spectra.cells import Cells, grown
from fieldkit.judge.spectra.levels import Role
from fieldkit.judge.spectra.max_hold import Held, highest_on_cells, hold_series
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
    LINE_BANDWIDTHS,
    PULSED_DB,
    SAME_BANDWIDTH,
    SEEN_DB,
    SKIRT_SLACK_DB,
    STANDS_OUT_DB,
    TRAFFIC_DB,
    UNDER_READS_DB,
)
from fieldkit.model.evidence import Batch
from fieldkit.model.measurement import POLARIZATIONS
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
        lines = self.lines[abs(self.lines - cell) <= LINE_CELLS]
        fallen = [
            np.fmax.reduce(one_db[_around(cell, 1)]) < one_db[lines] - STANDS_OUT_DB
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
        own = [one for one in self.prescans if _polarization(one.axis) == polarization]
        rows = [row for one in own or self.prescans for row in _nearest(one, cell)]
        at_hz, cell_hz = self.cells.frequencies_hz[cell], self.cells.step_hz
        return min(
            rows, key=lambda row: (abs(row.frequency_hz - at_hz) // cell_hz, -row.reading_db)
        )

    def final(self, cell: int) -> Emission:
        """The nearest quasi-peak to a cell."""
        at_hz = self.cells.frequencies_hz[cell]
        own = (one for one in self.finals if _polarization(one.axis) == self.polarizations[cell])
        rows = [row for one in own for row in _nearest(one, cell)]
        return min(
            rows,
            key=lambda row: (abs(row.frequency_hz - at_hz) // self.cells.step_hz, -row.reading_db),
        )


def _around(cell: int, reach: int) -> slice:
    return slice(max(cell - reach, 0), cell + reach + 1)


def _nearest(readings: Readings, cell: int) -> list[Emission]:
    return readings[np.argsort(abs(readings.cells - cell))[:1]].emissions(State.NEEDS_FINAL)


def _polarization(axis: Axis) -> str:
    return getattr(axis.context.setup, "polarization", "")


def read_signature(
    axes: Axes, lamps_off: Sequence[Held], lamps_on: Sequence[Batch], heard: Sequence[Transmitter]
) -> Signature | None:
    """`heard` are the transmitters that the lamps-off readings show."""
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

    occupied = cells.flags((one.low_hz, one.high_hz) for one in heard)
    keyed = cells.flags((one.low_hz, one.high_hz) for one in heard if not one.on_air)
    # Traffic lifts a transmitter in some scans, so there the lamps must show in all, or far more.
    most_lift_db = np.select([keyed, occupied], [np.inf, TRAFFIC_DB], 0.0)
    seen = [
        (np.fmax(pair.least_db, pair.most_db - most_lift_db) >= SEEN_DB) & covered for pair in pairs
    ]
    for pair, flags in zip(pairs, seen, strict=True):
        for other, own in zip(pairs, seen, strict=True):  # a carrier may show only in the average
            own |= flags & (other.polarization == pair.polarization and not pair.role.can_pass)
    lines = np.unique(
        np.concatenate(
            [_lines(cells, pair.highest_db, flags) for pair, flags in zip(pairs, seen, strict=True)]
        )
    )
    seen_db = {
        pair: np.where(flags, pair.highest_db, np.nan)
        for pair, flags in zip(pairs, seen, strict=True)
        if pair.role.can_pass
    }
    lamps_db = np.fmax.reduce([*seen_db.values()])
    lines = _one_to_a_line(lines, lamps_db)

    averages = (one.readings for one in held if one.axis.role is Role.AVERAGE)
    average_db = highest_on_cells(cells, averages)
    peak_lines = np.zeros(len(cells), dtype=bool)  # a carrier under pulses is no line in peak
    peak_lines[_lines(cells, lamps_db, np.isfinite(lamps_db))] = True
    pulsed = (lamps_db > average_db + PULSED_DB) & grown(peak_lines, 2)
    fitful = fitful_lines(cells, lamps_on, lines, occupied)
    fitful = [cell for cell in fitful if not pulsed[cell]]
    senders = tuple(
        sender_at(cells, cell, lamps_db[cell])
        for cell in fitful
        if lamps_db[cell] + UNDER_READS_DB > cells.limits_db[cell] and not occupied[cell]
    )
    beside_senders = np.isin(_nearest_lines(len(cells), lines), fitful)
    for pair, own_db in seen_db.items():  # there, only what held steady is the lamps'
        own_db[beside_senders & ~(pair.most_db - pair.least_db < STANDS_OUT_DB)] = np.nan
    lamps_db = np.fmax.reduce([*seen_db.values()])
    lines = lines[np.isfinite(lamps_db[lines]) & ~np.isin(lines, fitful)]
    line_of = _nearest_lines(len(cells), lines)

    finals = tuple(one.readings for one in held if one.axis.role is Role.FINAL)
    prescans = tuple(one.readings for one in held if one.axis.is_sweep and one.axis.role.can_pass)
    keyed |= beside_senders
    sides = {
        name: _polarized(cells, name, seen_db, line_of, finals, keyed) for name in POLARIZATIONS
    }
    higher = np.fmax([side.lamps_db for side in sides.values()], -np.inf).argmax(axis=0)
    return Signature(
        cells,
        covered,
        sides,
        np.array([*sides])[higher],
        Polarized._make(np.choose(higher, both) for both in zip(*sides.values(), strict=True)),
        highest_on_cells(cells, prescans),
        average_db,
        lines,
        line_of,
        senders,
        prescans,
        finals,
    )


def _polarized(
    cells: Cells,
    name: str,
    seen_db: "dict[_Pair, Floats]",
    line_of: Indices,
    finals: Sequence[Readings],
    keyed: Flags,
) -> Polarized:
    """Where it was swept with two detectors, the higher stands."""
    own = [pair for pair in seen_db if pair.polarization == name]
    each_db = np.array([seen_db[pair] for pair in own])
    best = np.fmax(each_db, -np.inf).argmax(axis=0), np.arange(len(cells))
    rise_db = np.array([pair.most_db for pair in own])[best]
    off_db = np.array([pair.highest_db for pair in own])[best] - rise_db
    off_db[keyed] = np.inf  # a sender may have come on for the final alone
    finals = [one for one in finals if _polarization(one.axis) == name]
    return Polarized(
        np.fmax.reduce([pair.highest_db for pair in own]),
        each_db[best],
        rise_db,
        rise_db - np.array([pair.least_db for pair in own])[best],
        *read_finals(cells, each_db[best], off_db, line_of, finals),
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


def _nearest_lines(count: int, lines: Indices) -> Indices:
    if not len(lines):
        return np.full(count, -1)
    each = np.arange(count)
    nearest = lines[((lines[1:] + lines[:-1]) / 2).searchsorted(each)]
    return np.where(abs(nearest - each) <= LINE_CELLS, nearest, -1)
