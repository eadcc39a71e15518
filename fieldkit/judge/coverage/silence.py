"""Whether the readings show that the lamps were on (rule 16)."""

import numpy as np

from fieldkit.judge.emissions.stage import Found
from fieldkit.judge.results import Silence
from fieldkit.judge.spectra.cells import grown
from fieldkit.judge.spectra.levels import Role
from fieldkit.judge.spectra.max_hold import highest_on_cells
from fieldkit.judge.thresholds import LINE_BANDWIDTHS, SEEN_DB, STANDS_OUT_DB


def silence_on_mains(found: Found) -> Silence | None:
    cells = found.background.axes.cells
    lamps_off = (one.readings for one in found.background.lamps_off if one.axis.role is Role.PEAK)
    off_db = highest_on_cells(cells, (one for one in lamps_off if one.whole))
    lamps_on = (one for one in found.channels if one.axis.role is Role.PEAK and one.axis.is_sweep)
    on_db = highest_on_cells(cells, (one.held for one in lamps_on))
    # A station's own rise is no sign of the lamps, but an exempt carrier is.
    on_db = np.where(found.background.occupant < 0, on_db, found.envelope_db)
    rise_db = on_db - off_db
    return Silence.MAINS if np.isfinite(rise_db).any() and not (rise_db >= SEEN_DB).any() else None


def silence_at_boundary(found: Found) -> Silence | None:
    signature, cells = found.background.signature, found.background.axes.cells
    if signature is None:
        return None
    if not signature.seen.any():
        return Silence.CLOSE_IN
    floor_db = cells.empty()
    sweeps = [one for one in found.channels if one.axis.role is Role.PEAK and one.axis.is_sweep]
    for one in sweeps:
        if one.floor_db is not None:
            one.axis.fold_into(floor_db, one.floor_db)
    lamps = signature.seen & (found.background.occupant < 0)
    heard = highest_on_cells(cells, (one.held for one in sweeps)) >= floor_db + STANDS_OUT_DB - 2
    heard &= found.background.occupant < 0
    for sender in found.unexplained.senders:
        heard[cells.span(sender.low_hz, sender.high_hz)] = False
    unheard = not (heard & grown(lamps, LINE_BANDWIDTHS)).any()
    return Silence.BOUNDARY if unheard else None
