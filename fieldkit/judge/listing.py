"""Which points of a channel are listed as emissions, and in what state (4.2.2, 4.3.2; rule 8)."""

from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from fieldkit.judge.ambients import Allowance
from fieldkit.judge.finals import Settlement
from fieldkit.judge.levels import ROUNDING_DB
from fieldkit.judge.maxima import (
    RIPPLE_DB,
    Flags,
    highest_of_groups,
    hump_tops,
    prominent,
    run_starts,
    running_median_db,
    stretch_starts,
)
from fieldkit.judge.readings import RECORDED_WITHIN_DB, Readings
from fieldkit.judge.results import Basis, Emission, State
from fieldkit.model.site import Acceptance
from probes.trace import Floats

ABOVE_MEDIAN_DB = 6.0
_MEDIAN_BANDWIDTHS = 100
_MEDIAN_POINTS = 21  # at the least


@dataclass
class Listing:
    """Every row of a channel but those that need a final."""

    rows: list[Emission] = field(default_factory=list)
    # Maxima and spots that pass, or that a final may replace, each with its row.
    tops: list[tuple[Readings, list[Emission]]] = field(default_factory=list)
    used: set[tuple[Acceptance, Basis]] = field(default_factory=set)

    @classmethod
    def of(cls, judged: Readings, allowance: Allowance, *, companion: bool) -> "Listing":
        axis, listing = judged.axis, cls()
        if not len(judged) or (
            companion and not (judged.levels_db > judged.of(axis.clear_db)).any()
        ):
            return listing
        decided = allowance.aside(judged)
        if decided.any():
            listing.used = allowance.used_on(judged[decided])
            listing.rows += allowance.emissions(_tops(judged, decided), State.AMBIENT)
        if axis.role.can_fail:
            fails = ~decided & (judged.levels_db > judged.limits_db + ROUNDING_DB)
            listing.rows += allowance.emissions(_tops(judged, fails), State.FAIL)
            decided |= fails
        if companion:
            return listing
        standing, worst = _standing_out(judged), _worst(judged, allowance)
        listing.rows += _tops(judged, standing & judged.of(axis.exempt)).emissions(State.EXEMPT)
        listing.rows += _beyond_judging(judged).emissions(State.UNJUDGED)
        limited = np.isfinite(judged.limits_db) & ~decided
        state = State.PASS if axis.role.can_pass else State.UNJUDGED
        for chosen, floor in ((standing, False), (worst & ~standing, True)):
            tops = judged[chosen & limited]
            if len(tops):
                tops = tops if axis.is_sweep else _distinct_spots(tops)
                listing.tops.append(
                    (tops, tops.emissions(state, floor=floor and bool(_clear(tops).all())))
                )
        return listing

    def settled(
        self, settlement: Settlement, rounds_s: Floats
    ) -> tuple[list[Emission], list[Emission]]:
        """The rows that stand, and the peaks that gave way to a final (rule 12)."""
        rows = list(self.rows)
        replaced: list[Emission] = []
        for tops, top_rows in self.tops:
            clear = _clear(tops)
            gone = settlement.replaces(tops, clear, rounds_s)
            rows += compress(top_rows, clear & ~gone)
            replaced += compress(top_rows, gone)
        return rows, replaced


def _clear(tops: Readings) -> Flags:
    return tops.levels_db <= tops.of(tops.axis.clear_db)


def _standing_out(judged: Readings) -> Flags:
    """Spots, maxima 6 dB above the running median, and humps, within 20 dB of the limit."""
    axis, levels_db = judged.axis, judged.levels_db
    recorded = levels_db > judged.of(axis.nominal_limits_db) - RECORDED_WITHIN_DB
    if not axis.is_sweep:
        return recorded | judged.of(axis.exempt)
    standing = np.zeros(len(judged), dtype=bool)
    points = np.flatnonzero(recorded)
    if len(points):
        starts = stretch_starts(points, axis.exempt[points])
        points = points[prominent(levels_db[points], starts, RIPPLE_DB)]
        step_hz = axis.steps_hz[len(judged) // 2] or axis.bandwidth_hz
        width = max(int(_MEDIAN_BANDWIDTHS * axis.bandwidth_hz / step_hz), _MEDIAN_POINTS)
        medians_db = running_median_db(levels_db, points, width)
        standing[points] = levels_db[points] >= medians_db + ABOVE_MEDIAN_DB - ROUNDING_DB
        standing[hump_tops(judged.readings_db, width // 2, ABOVE_MEDIAN_DB)] = True
    return standing & recorded


def _worst(judged: Readings, allowance: Allowance) -> Flags:
    """The worst point, and the worst outside the accepted ambients, which need no search."""
    margins_db = np.fmin(judged.limits_db - judged.levels_db, np.inf)
    worst = np.zeros(len(judged), dtype=bool)
    worst[margins_db.argmin()] = True
    margins_db[judged.of(allowance.accepted)] = np.inf
    worst[margins_db.argmin()] |= np.isfinite(margins_db.min())
    return worst & np.isfinite(judged.levels_db)


def _beyond_judging(judged: Readings) -> Readings:
    """Spots outside the limits or a table; of a sweep, the highest reading outside a table."""
    in_range = np.isfinite(judged.of(judged.axis.nominal_limits_db))
    uncalibrated = np.isnan(judged.levels_db) & np.isfinite(judged.readings_db)
    if not judged.axis.is_sweep:
        return _distinct_spots(judged[uncalibrated | ~in_range])
    lost = judged[uncalibrated & np.isfinite(judged.limits_db)]
    return lost[np.argsort(-lost.readings_db)[:1]]


def _tops(judged: Readings, chosen: Flags) -> Readings:
    """The maxima among the chosen points, so that a skirt is not a list of emissions."""
    picked = judged[chosen]
    if not judged.axis.is_sweep or not len(picked):
        return _distinct_spots(picked)
    starts = stretch_starts(picked.points, judged.axis.zones[picked.points])
    return picked[prominent(picked.levels_db, starts, RIPPLE_DB)]


def _distinct_spots(spots: Readings) -> Readings:
    """Thin a night's repeats to the highest in each sliver of frequency, ahead of joining rows."""
    if len(spots) < 2:
        return spots
    axis, bandwidth_hz = spots.axis, spots.axis.line.bandwidth_hz
    slivers = spots.frequencies_hz // (bandwidth_hz / 4)
    spots = spots[highest_of_groups(spots.readings_db, axis.zones[spots.points], slivers)]
    if not axis.context.port or axis.context.maximised:
        return spots
    # Live finals at every step of a stretch are a sweep in all but name.
    apart = np.diff(spots.frequencies_hz, prepend=-np.inf) > bandwidth_hz
    starts = apart | run_starts(axis.zones[spots.points])
    return spots[prominent(spots.readings_db, starts, RIPPLE_DB)]
