"""Which quasi-peak readings belong to a point, and whether they settle it (rules 10, 11)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from fieldkit.judge.ambients import Allowance
from fieldkit.judge.axis import Axis
from fieldkit.judge.levels import ROUNDING_DB, Role, bandwidth_db, filter_loss_db
from fieldkit.judge.maxima import Flags, Indices, pairs_within
from fieldkit.judge.radials import SetupKey, setup_key, speaks_for
from fieldkit.judge.readings import Readings
from fieldkit.limits import LimitLine
from fieldkit.model.measurement import Setup
from fieldkit.model.site import Site
from probes.trace import Floats

LONG_DWELL_S = 15.0
ROUND_LASTS_S = 600.0  # a typed final this soon after a round's time is of that round
MOST_SHORTFALL_DB = 6.0
ON_SKIRT_DB = 1.0  # a point this near the skirt of an exempt final is that skirt (rule 7)
REPLACES_WITHIN_DB = 3.0  # a passing peak gives way to a final that saw this much of it


@dataclass(frozen=True, eq=False)
class Finals:
    """Quasi-peak readings as columns."""

    frequencies_hz: Floats
    levels_db: Floats
    own_peaks_db: Floats  # NaN without one
    excused_db: Floats  # how high it may read as an accepted ambient; -inf if it is none
    fails: Flags
    tuned: Flags  # carries its own peak, or was tuned for the maximum
    dwells_s: Floats
    times_s: Floats
    round_times_s: Floats

    @classmethod
    def of(cls, readings: Readings, allowance: Allowance) -> "Finals":
        readings = readings[np.isfinite(readings.levels_db)]
        axis, count = readings.axis, len(readings)
        aside = allowance.aside(readings)
        peaks_db = readings.own_peaks_db
        peaks_db = np.full(count, np.nan) if peaks_db is None else peaks_db
        return cls(
            readings.frequencies_hz,
            readings.levels_db,
            peaks_db,
            np.where(aside, allowance.ceiling_db[readings.points], -np.inf),
            (readings.levels_db > readings.limits_db + ROUNDING_DB) & ~aside,
            (np.isfinite(peaks_db) | axis.context.maximised) & (not axis.is_sweep),
            np.full(count, axis.channel.dwell_s or 0.0),
            readings.times_s,
            readings.round_times_s,
        )

    @classmethod
    def joined(cls, parts: Sequence["Finals"]) -> "Finals":
        if len(parts) == 1:
            return parts[0]
        columns = ([getattr(part, column.name) for part in parts] for column in fields(cls))
        return cls(*map(np.concatenate, columns))


class Settlement:
    """The finals that belong to the points of one axis."""

    def __init__(self, axis: Axis, finals: Finals | None) -> None:
        self._axis = axis
        # The sweep's level as the final's filter would read it at the least: a carrier gains
        # nothing from the raise of rule 5, and an impulse loses in a narrower filter.
        widening = max(axis.bandwidth_hz / axis.line.bandwidth_hz, 1)
        self.bandwidth_db = bandwidth_db(axis.channel, axis.line) + 20 * math.log10(widening)
        self.ceiling_db = np.full(len(axis.frequencies_hz), -np.inf)  # settled in any round
        self._seen_db = self.ceiling_db.copy()
        self._finals = finals
        if finals is None:
            return
        which, points = _belonging(axis, finals)
        self._pairs = which, points
        allowed_db = np.maximum(axis.limits_db[points] + ROUNDING_DB, finals.excused_db[which])
        room_db = np.where(finals.fails[which], np.inf, allowed_db - finals.levels_db[which])
        peaks_db = finals.own_peaks_db[which] + self.bandwidth_db
        with_peak = (room_db >= 0) & np.isfinite(peaks_db)
        # A final that found the channel clear read the noise, whose ratio of peak to quasi-peak
        # says nothing of an emission far above it.
        clear = (finals.own_peaks_db[which] <= axis.limits_db[points]) & np.isfinite(room_db)
        shortfall_db = np.where(clear, np.minimum(room_db, MOST_SHORTFALL_DB), room_db)
        np.maximum.at(self.ceiling_db, points[with_peak], (peaks_db + shortfall_db)[with_peak])
        exempt = np.flatnonzero(
            np.isfinite(peaks_db) & well_inside_band(axis.line, finals.frequencies_hz[which])
        )
        off_tune_hz = axis.frequencies_hz[points[exempt]] - finals.frequencies_hz[which[exempt]]
        skirts_db = peaks_db[exempt] - filter_loss_db(off_tune_hz, axis.bandwidth_hz) + ON_SKIRT_DB
        np.maximum.at(self.ceiling_db, points[exempt], skirts_db)
        np.maximum.at(self._seen_db, points[with_peak], peaks_db[with_peak])
        peakless = (room_db >= 0) & np.isnan(peaks_db)
        self._peakless = points[peakless], which[peakless]

    def settled(self, readings: Readings, rounds_s: Floats) -> Flags:
        """`rounds_s` are the set-up's rounds, which decide whether it is a timed log."""
        by_peak: Flags = readings.levels_db <= self.ceiling_db[readings.points]
        return by_peak | self._settled_without_peak(readings, rounds_s)

    def replaces(self, tops: Readings, clear: Flags, rounds_s: Floats) -> Flags:
        """Those that it settles, and passing peaks whose final saw nearly all of them."""
        if self._finals is None:
            return np.zeros(len(tops), dtype=bool)
        seen = tops.levels_db <= self._seen_db[tops.points] + REPLACES_WITHIN_DB
        seen |= self._settled_without_peak(tops, rounds_s)
        return np.where(clear, seen & (not self._axis.role.can_fail), self.settled(tops, rounds_s))

    def missed(self, unsettled: Readings) -> Flags:
        missed: Flags = np.isfinite(self.ceiling_db[unsettled.points])
        return missed

    def long_dwell_peak_db(self, point: int, since_s: float) -> float | None:
        """The highest own peak of the long dwells on a point, comparable with its level."""
        if self._finals is None:
            return None
        finals, (which, points) = self._finals, self._pairs
        which = which[points == point]
        later = which[(finals.times_s[which] >= since_s) & np.isfinite(finals.own_peaks_db[which])]
        if not (finals.dwells_s[later] >= LONG_DWELL_S).any():
            return None
        return float(finals.own_peaks_db[later].max()) + self.bandwidth_db

    def _settled_without_peak(self, readings: Readings, rounds_s: Floats) -> Flags:
        settled = np.zeros(len(readings), dtype=bool)
        if self._finals is None or not len(self._peakless[0]):
            return settled
        points, which = self._peakless
        starts_s = readings.round_times_s
        next_s = np.append(rounds_s, np.inf)[np.searchsorted(rounds_s, starts_s, "right")]
        ends_s = np.minimum(next_s, starts_s + ROUND_LASTS_S)
        live = self._axis.context.port is not None and len(rounds_s) > 0
        for point in set(points.tolist()).intersection(readings.points.tolist()):
            here, own = np.flatnonzero(readings.points == point), which[points == point]
            earlier = readings.times_s[here] <= self._finals.times_s[own].max()
            if live or len(rounds_s) > 1:  # a timed log
                times_s = np.sort(self._finals.round_times_s[own])  # NaN sorts last
                in_round = times_s.searchsorted(ends_s[here]) > times_s.searchsorted(starts_s[here])
                settled[here] = np.where(np.isnan(starts_s[here]), earlier, in_round)
            else:  # it says nothing of a later peak, well above those that it was taken for
                levels_db = readings.levels_db[here]
                seen_db = levels_db[earlier].max() if earlier.any() else np.inf
                settled[here] = levels_db <= seen_db + REPLACES_WITHIN_DB
        return settled


class FinalsBook:
    """All the finals of one part of a site, by set-up."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._by_setup: dict[SetupKey, list[tuple[Setup, bool, Finals]]] = {}

    def add(self, axis: Axis, finals: Finals) -> None:
        setup = axis.context.setup
        entries = self._by_setup.setdefault(setup_key(self._site, setup), [])
        entries.append((setup, axis.is_sweep, finals))

    def settlement(self, axis: Axis) -> Settlement:
        if axis.role is Role.AVERAGE or (axis.role is Role.FINAL and not axis.is_sweep):
            return Settlement(axis, None)  # these never need a final
        setup = axis.context.setup
        parts = [
            finals
            for other, of_sweep, finals in self._by_setup.get(setup_key(self._site, setup), ())
            # One stepped quasi-peak scan straddles a carrier as much as another.
            if speaks_for(self._site, other, setup) and not (of_sweep and axis.role is Role.FINAL)
        ]
        return Settlement(axis, Finals.joined(parts) if parts else None)


def well_inside_band(line: LimitLine, frequencies_hz: Floats) -> Flags:
    """Exempt by more than a final could be off tune."""
    doubt_hz = line.bandwidth_hz / 20
    return line.exempt(frequencies_hz - doubt_hz) & line.exempt(frequencies_hz + doubt_hz)


def _belonging(axis: Axis, finals: Finals) -> tuple[Indices, Indices]:
    """Pairs of a final and a point: within half the CISPR bandwidth, or one step if tuned."""
    half_hz = axis.line.bandwidth_hz / 2
    if not len(axis.frequencies_hz):
        return np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp)
    nearest = np.searchsorted(axis.frequencies_hz[:-1], finals.frequencies_hz)
    steps_hz = np.where(finals.tuned, axis.steps_hz[nearest], 0)
    return pairs_within(axis.frequencies_hz, finals.frequencies_hz, np.maximum(steps_hz, half_hz))
