"""From the close-in sweeps, lamps off and on, to the signature (rule 15)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldkit.judge.emissions.close_in_finals import read_finals
from fieldkit.judge.emissions.close_in_senders import fitful_lines, sender_at
from fieldkit.judge.emissions.signature import LINE_CELLS, Polarized, Signature, polarization_of
from fieldkit.judge.results import Transmitter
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
    PULSED_DB,
    SAME_BANDWIDTH,
    SEEN_DB,
    STANDS_OUT_DB,
    TRAFFIC_DB,
    UNDER_READS_DB,
)
from fieldkit.model.evidence import Batch
from fieldkit.model.measurement import POLARIZATIONS
from probes.trace import Floats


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
    finals = [one for one in finals if polarization_of(one.axis) == name]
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
                and polarization_of(off.axis) == polarization_of(axis)
                and alike(off.axis, axis)
            ):
                off.axis.fold_into(off_db, off.readings.levels_db - off.axis.distance_db)
        key = polarization_of(axis), axis.role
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
