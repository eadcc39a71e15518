"""How far the signature's peaks stand over their quasi-peak, in one polarization (rule 15)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fieldkit.judge.spectra.cells import Cells
from fieldkit.judge.spectra.max_hold import by_point
from fieldkit.judge.spectra.peaks import Flags, Indices
from fieldkit.judge.spectra.readings import Readings
from fieldkit.judge.thresholds import (
    HUMP_REACH,
    MOST_PEAK_OVER_FINAL_DB,
    MOST_SHORTFALL_DB,
    SEEN_DB,
)
from probes.trace import Floats


class CloseInFinals(NamedTuple):
    """On the common scale."""

    over_db: Floats  # the peak over the quasi-peak, at the least; NaN with no final
    clear: Flags  # of the transmitter, so that it read the lamps alone
    tried: Flags  # live, whatever came of it


def spoken_for(cells: Cells, line_of: Indices, cell: int, share: float = 1.0) -> Flags:
    """A final on a line speaks for that line, and one on a hump for its neighbourhood (rule 10)."""
    alike: Flags = line_of == line_of[cell]
    if line_of[cell] >= 0:
        return alike
    at_hz, reach = cells.frequencies_hz[cell], 1 + share * (HUMP_REACH - 1)
    return np.asarray(alike & (abs(np.log(cells.frequencies_hz / at_hz)) <= np.log(reach)))


def read_finals(
    cells: Cells, lamps_db: Floats, off_db: Floats, line_of: Indices, finals: Sequence[Readings]
) -> CloseInFinals:
    """`lamps_db` and `off_db` are the peaks with the lamps on, where they are seen, and off."""
    over_db, swept_db = cells.empty(), cells.empty()
    clear, tried = np.zeros((2, len(cells)), dtype=bool)
    for one in finals:
        if one.axis.is_sweep:
            one.axis.fold_into(swept_db, by_point(one, one.levels_db))
            continue
        for index, cell in enumerate(one.cells.tolist()):
            level_db = one.levels_db[index]
            # One between two cells falls in either, and the lamps may be seen in only one.
            beside = np.clip([cell, cell - 1, cell + 1], 0, len(cells) - 1)
            beside = beside[np.isfinite(lamps_db[beside])]
            for own in beside[np.unique(line_of[beside], return_index=True)[1]].tolist():
                near, peak_db = spoken_for(cells, line_of, own), lamps_db[own]
                tried |= near & bool(one.axis.context.port)
                saw = peak_db - level_db <= MOST_PEAK_OVER_FINAL_DB
                if one.own_peaks_db is not None:
                    saw = abs(one.own_peaks_db[index] - peak_db) <= MOST_SHORTFALL_DB
                    peak_db = one.own_peaks_db[index]
                if saw:  # a transmitter beside the lamps can only bring the two detectors closer
                    over_db[near] = np.fmax(over_db[near], max(peak_db - level_db, 0.0))
                    clear |= near & (level_db >= off_db[cell] + SEEN_DB)
    swept = np.isfinite(swept_db)
    return CloseInFinals(
        np.where(swept, lamps_db - swept_db, over_db),
        np.where(swept, swept_db >= off_db + SEEN_DB, clear),
        tried,
    )
