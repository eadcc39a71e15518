"""How the lamps' emissions wander, sink and switch, as the signature's watch saw them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldkit.judge import Background, Range, is_look, thresholds
from fieldkit.limits import LimitLine
from fieldkit.model.evidence import Batch, is_sweep
from fieldkit.procedures.boundary.targets import Target
from probes.trace import Floats

STEADY_DB = 0.7
_CLEAR_OF_NOISE_DB = 9.0  # nearer to it, the noise itself moves a level by that much
_GOES_OFF_DB = 12.0
_REACH_CELLS = 2 * thresholds.LINE_BANDWIDTHS
_SMOOTHED = 5  # samples
_BRIEF_S = 15.0  # a search outlasts so short a dip


def is_watch(batch: Batch, line: LimitLine) -> bool:
    """Windows on the emissions, as against a scan of the whole range."""
    if is_look(batch.channels[0], batch.frequencies_hz, line):
        return False
    return is_sweep(batch.channels) and bool(
        np.diff(batch.frequencies_hz[:2]).min(initial=np.inf) < 0.4 * line.bandwidth_hz
        or np.diff(batch.frequencies_hz).max(initial=0) > 50 * line.bandwidth_hz
    )


def own_range_hz(background: Background, target: Target) -> Range:
    """Far enough to follow a line's drift, but only to the dip before anything else."""
    signature, line = background.signature, background.axes.line
    if signature is None or target.reach_hz <= line.bandwidth_hz:  # a point of a hump
        return target.range_hz
    cells, levels_db = signature.cells, np.fmax(signature.levels_db, -np.inf)
    cell, varies = cells.at(target.frequency_hz), signature.swing_db >= thresholds.STANDS_OUT_DB
    rises_db = np.fmax.reduce([one.rise_db for one in signature.by_polarization.values()])
    others = cells.exempt | (background.occupant >= 0)
    others |= (rises_db >= thresholds.SEEN_DB) & ~signature.seen  # a sender
    others &= levels_db >= levels_db[cell] - _GOES_OFF_DB
    # A line that drifts is caught here and there, and so looks like several that vary.
    others[signature.lines] |= ~(varies[signature.lines] & varies[cell])
    ends_hz = []
    for way in (-1, 1):
        side = (cell + way * np.arange(1, _REACH_CELLS + 1)).clip(0, len(cells) - 1)
        if others[side].any():
            side = side[: levels_db[side[: others[side].argmax() + 1]].argmin() + 1]
        ends_hz.append(float(cells.frequencies_hz[side[-1]]))
    return ends_hz[0], ends_hz[1]


def with_variation(
    target: Target, range_hz: Range, watched: Sequence[Batch], line: LimitLine
) -> Target:
    """`watched` are the close-in sweeps with the lamps on. The stronger polarization tells."""
    by_polarization: dict[object, list[Floats]] = {}
    for batch in watched:
        near = slice(*batch.frequencies_hz.searchsorted(range_hz))
        if near.stop - near.start > 2:
            block_db = np.fmax(batch.levels_db[:, 0, near], -np.inf)
            tops_hz = batch.frequencies_hz[near][block_db.argmax(axis=1)]
            columns = batch.times_s, block_db.max(axis=1), block_db.min(axis=1), tops_hz
            key = getattr(batch.context.setup, "polarization", None)
            by_polarization.setdefault(key, []).append(np.column_stack(columns))
    tables = [np.concatenate(parts) for parts in by_polarization.values()]
    if not tables:
        return target
    longest_s = max(np.ptp(table[:, 0]) for table in tables)
    table = max(
        (t for t in tables if np.ptp(t[:, 0]) >= longest_s / 2), key=lambda t: t[:, 1].max()
    )
    times_s, tops_db, lows_db, tops_hz = table[table[:, 0].argsort()].T

    crest_db, is_line = tops_db.max(), target.reach_hz > line.bandwidth_hz
    stands_db = crest_db - np.median(lows_db)
    if is_line:
        strong_hz = tops_hz[tops_db >= crest_db - min(stands_db / 2, _GOES_OFF_DB)]
        if abs(strong_hz - target.frequency_hz).min() > line.bandwidth_hz:  # two lines that vary
            strong_hz = np.append(strong_hz, target.frequency_hz)
        target = replace(
            target,
            frequency_hz=float(strong_hz.min() + strong_hz.max()) / 2,
            reach_hz=target.reach_hz + float(np.ptp(strong_hz)) / 2,
        )
    depth_db = float(crest_db - tops_db.min())
    goes_off = depth_db >= _GOES_OFF_DB or (
        is_line and depth_db >= max(stands_db - thresholds.STANDS_OUT_DB, thresholds.STANDS_OUT_DB)
    )
    if not goes_off and len(tops_db) >= _SMOOTHED:  # slow pulses are missed now and then by chance
        tops_db = sliding_window_view(np.pad(tops_db, _SMOOTHED // 2, "edge"), _SMOOTHED).max(
            axis=1
        )
        depth_db = float(crest_db - tops_db.min())
    if depth_db <= (STEADY_DB if stands_db > _CLEAR_OF_NOISE_DB or not is_line else 3 * STEADY_DB):
        return target
    high_s = times_s[tops_db >= crest_db - (depth_db / 2 if goes_off else STEADY_DB / 2)]
    # The watch may have begun and ended within one dip.
    low_for_s = float(max(np.diff(high_s).max(initial=0), np.ptp(times_s) - np.ptp(high_s)))
    if low_for_s <= _BRIEF_S:
        return target
    return replace(target, depth_db=np.inf if goes_off else depth_db, low_for_s=low_for_s)
