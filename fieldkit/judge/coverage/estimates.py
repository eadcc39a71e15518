"""The lamps' level where the boundary cannot show it: the signature, less the drop (rule 15)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldkit.judge.emissions.prescan import Sorted
from fieldkit.judge.emissions.signature import LINE_CELLS, Signature
from fieldkit.judge.emissions.stage import Found
from fieldkit.judge.results import Outcome
from fieldkit.judge.setups import SetupKey, setup_key
from fieldkit.judge.spectra.cells import Cells, grown
from fieldkit.judge.spectra.max_hold import highest_on_cells
from fieldkit.judge.spectra.peaks import Flags, Indices, runs
from fieldkit.judge.spectra.readings import Readings
from fieldkit.judge.thresholds import (
    DROP_REACH,
    MEASURED_DROP_DB,
    OVER_READS_DB,
    OWN_SHAPE_DB,
    REPEATABILITY_DB,
    SEEN_DB,
    STANDS_OUT_DB,
    UNDER_READS_DB,
)
from fieldkit.model.measurement import FULL_SEARCH
from fieldkit.model.site import Site
from probes.trace import Floats

RANKS: list[Outcome] = list(Outcome)
_STRADDLE_DB = 0.4  # of a search, whose steps are a quarter of the bandwidth
_NEAREST_CELLS = 15  # on each side, whose median is the drop there


@dataclass(frozen=True, eq=False)
class Estimates:
    """On the common scale; they mean something only in hidden cells that the signature covers."""

    levels_db: Floats
    ranks: Indices  # into RANKS
    wants_final: Flags  # owed, and a close-in final might settle it


def estimate(site: Site, found: Found, signature: Signature, hidden: Flags) -> Estimates:
    cells = signature.cells
    passing = [one for one in found.channels if one.axis.role.can_pass and one.axis.is_sweep]
    travels = filter(_is_a_search, (one.held for one in passing))
    searched = np.isfinite(highest_on_cells(cells, travels))
    floor_db = cells.empty()
    for one in passing:
        if one.floor_db is not None:
            one.axis.fold_into(floor_db, one.floor_db)
    clear_of_noise = found.envelope_db >= floor_db + STANDS_OUT_DB
    added_db, least_db = _measured_db(
        signature, found.envelope_db, hidden, searched & clear_of_noise
    )
    measured = np.isfinite(added_db)
    added_db = np.nan_to_num(added_db)

    credit_db = signature.credit_db
    most_db = signature.levels_db + added_db - credit_db
    shown = most_db - cells.limits_db <= -np.where(measured, MEASURED_DROP_DB, UNDER_READS_DB)
    # A carrier may lie among a hump's pulses, and neither their final nor their drop is its own.
    no_carrier = ~(signature.average_db + UNDER_READS_DB > cells.limits_db)
    uncredited = credit_db <= REPEATABILITY_DB
    shown &= no_carrier | (uncredited & signature.near_lines)
    # The boundary's own reading, transmitter and all, is the most that the lamps can be.
    heard_db = _heard_db(site, cells, passing) + signature.swing_db
    with_skirts = searched | (signature.near_lines & grown(searched, LINE_CELLS // 2))
    lamps_searched = signature.seen & with_skirts & (no_carrier | uncredited)
    shown |= lamps_searched & (heard_db - credit_db + _STRADDLE_DB <= cells.limits_db)

    # Pulses may stand over a transmitter in peak, and lie under it in quasi-peak.
    lamps = signature.lamps
    over_final_db = np.nan_to_num(lamps.over_final_db)
    seen = signature.seen & (lamps.rise_db - over_final_db >= SEEN_DB)
    lines = signature.lines
    for line in lines[(shown | ~hidden)[lines] & grown(hidden, LINE_CELLS)[lines]].tolist():
        seen &= ~signature.own_skirt(line)  # its top is settled, and its skirt is only the filter's
    excess_db = signature.lamps_db + added_db - over_final_db - cells.limits_db
    # One flank alone may be another hump's, so it takes both to narrow the doubt in a failure.
    doubt_db = np.fmin(MEASURED_DROP_DB + added_db - least_db, OVER_READS_DB)
    fails = seen & lamps.final_clear & (excess_db > doubt_db)
    owed = seen & (excess_db > 0)
    levels_db = np.where(owed, signature.lamps_db + added_db - over_final_db, most_db)
    ranks = np.select(
        [shown, fails, owed],
        [RANKS.index(one) for one in (Outcome.SHOWN, Outcome.FAIL, Outcome.OWED)],
        RANKS.index(Outcome.MASKED),
    )
    no_final = np.isnan(lamps.over_final_db) & ~lamps.final_tried
    return Estimates(levels_db, ranks, owed & ~shown & no_final)


def _heard_db(site: Site, cells: Cells, sweeps: Sequence[Sorted]) -> Floats:
    """The highest of any set-up. A search from nearer lowers it, as the transmitter counts less."""
    by_setup: dict[SetupKey, list[Readings]] = {}
    for one in sweeps:
        by_setup.setdefault(setup_key(site, one.axis.context.setup), []).append(one.held)
    found_db = cells.empty()
    for own in by_setup.values():
        own_db = highest_on_cells(cells, own)
        nearest_db = min(one.axis.distance_db for one in own)
        near = [one for one in own if one.axis.distance_db <= nearest_db + MEASURED_DROP_DB / 2]
        if len(near) < len(own):
            searched = np.isfinite(highest_on_cells(cells, filter(_is_a_search, near)))
            own_db = np.where(searched, highest_on_cells(cells, near), own_db)
        np.fmax(found_db, own_db, out=found_db)
    return found_db


def _is_a_search(held: Readings) -> bool:
    return getattr(held.axis.context.setup, "height", None) == FULL_SEARCH


def _bumps(signature: Signature) -> Flags:
    """Narrow rises of the lamps' on a hump. Too low to be lines, they are still not the hump."""
    found = np.zeros(len(signature.cells), dtype=bool)
    for one in signature.by_polarization.values():
        hump_db = one.levels_db
        for pick in (np.fmin, np.fmax):  # an opening, which levels whatever is as narrow as a line
            near_db = sliding_window_view(np.pad(hump_db, LINE_CELLS, "edge"), 2 * LINE_CELLS + 1)
            hump_db = pick.reduce(near_db.T, axis=0)
        found |= (one.levels_db > hump_db + MEASURED_DROP_DB) & (one.rise_db >= OWN_SHAPE_DB)
    return np.asarray(found & ~signature.near_lines)


def _measured_db(
    signature: Signature, boundary_db: Floats, hidden: Flags, usable: Flags
) -> tuple[Floats, Floats]:
    """How far the boundary reads over 1/d, from the same emission where it is open; else NaN.

    That is a hump's own flank, or the lines on both sides of a line. The higher side comes first,
    and then the lower, where there are two.
    """
    cells = signature.cells
    added_db, least_db, alike = cells.empty(), cells.empty(), signature.seen & ~_bumps(signature)
    at_hz, lines = cells.frequencies_hz, signature.lines
    near_line = signature.near_lines
    differences_db = boundary_db - signature.lamps_db
    # Far more than 1/d is something else at the boundary, and not the lamps.
    usable = usable & (differences_db <= UNDER_READS_DB + SEEN_DB) & ~hidden & ~cells.exempt
    # A hump runs on under a transmitter, though it is not seen there.
    hump_of = np.cumsum(~(grown(signature.seen, LINE_CELLS) | hidden))
    flanks, open_lines = np.flatnonzero(usable & ~near_line), lines[usable[lines]]

    for first, end in runs(hidden).tolist():
        wanted = alike[first:end]
        if not wanted.any():
            continue
        low_hz, high_hz = at_hz[first] / DROP_REACH, at_hz[end - 1] * DROP_REACH
        for known, of_line in (
            (flanks[hump_of[flanks] == hump_of[first]], False),
            (open_lines, True),
        ):
            known = known[(at_hz[known] >= low_hz) & (at_hz[known] <= high_hz)]
            most = 1 if of_line else _NEAREST_CELLS
            sides = [
                side
                for side in (known[known < first][-most:], known[known >= end][:most])
                if len(side)
            ]
            if len(sides) > of_line:
                sides_db = [np.sort(differences_db[side])[len(side) // 2] for side in sides]
                own = wanted & (near_line[first:end] == of_line)
                added_db[first:end][own] = max(sides_db)
                least_db[first:end][own] = min(sides_db) if len(sides) == 2 else np.nan
    return added_db, least_db
