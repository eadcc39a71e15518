"""Keyed senders that only the lamps-on half of the signature heard (rule 14)."""

from collections.abc import Sequence

import numpy as np

from fieldkit.judge.emissions.transmitters import near_keyed
from fieldkit.judge.results import Transmitter
from fieldkit.judge.spectra.cells import Cells, grown
from fieldkit.judge.spectra.peaks import Flags, Indices
from fieldkit.judge.thresholds import GONE_DB, LINE_BANDWIDTHS, SAW_THE_PEAK_DB
from fieldkit.limits.bands import name_of
from fieldkit.model.evidence import Batch, is_sweep

_SENDERS_SHARE = 0.5  # of the time; keyed senders are on the air for less
_STEADY_SHARE = 0.9


def fitful_lines(
    cells: Cells, lamps_on: Sequence[Batch], lines: Indices, occupied: Flags
) -> list[int]:
    """Those that came and went in a band for keyed senders."""
    at_hz, bandwidth_hz = cells.frequencies_hz[lines], cells.line.bandwidth_hz
    keyed = np.array([near_keyed(hz, bandwidth_hz) for hz in at_hz], bool) & ~cells.exempt[lines]
    lines, at_hz = lines[keyed], at_hz[keyed]
    on_tune = np.array([_share_heard(lamps_on, hz, bandwidth_hz) for hz in at_hz])
    # Wide enough to follow a drift, unless that would take in a steady line or another sender.
    reach_hz, steady_hz = LINE_BANDWIDTHS * bandwidth_hz, at_hz[on_tune >= _STEADY_SHARE]
    crowded = grown(occupied, 2 * LINE_BANDWIDTHS)[lines]
    crowded |= (abs(at_hz[:, np.newaxis] - steady_hz) <= reach_hz + 2 * bandwidth_hz).any(axis=1)
    return [
        int(lines[index])
        for index in np.flatnonzero(on_tune < _SENDERS_SHARE)
        if crowded[index] or _share_heard(lamps_on, at_hz[index], reach_hz) < _SENDERS_SHARE
    ]


def _share_heard(lamps_on: Sequence[Batch], at_hz: float, reach_hz: float) -> float:
    """Of the sweeps in a line's own stronger polarization, those in which it stood near its top."""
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
    least_db = max(max(tops_db) for tops_db, _ in read.values()) - SAW_THE_PEAK_DB
    strong = (own for own in read.values() if max(own[0]) >= least_db)
    tops_db, lows_db = max(strong, key=lambda own: len(own[0]))  # the longer watch, if in doubt
    fall_db = min(GONE_DB, (max(tops_db) - min(lows_db)) * 0.6)
    return float(np.mean(np.array(tops_db) >= max(tops_db) - fall_db))


def sender_at(cells: Cells, cell: int, level_db: float) -> Transmitter:
    top_hz = float(cells.frequencies_hz[cell])
    range_hz = cells.range_hz(
        max(cell - LINE_BANDWIDTHS, 0), min(cell + LINE_BANDWIDTHS + 1, len(cells))
    )
    return Transmitter(*range_hz, name_of(top_hz, top_hz), top_hz, float(level_db), seen_off=False)
