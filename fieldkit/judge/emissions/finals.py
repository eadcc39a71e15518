"""Which finals belong to a point, and whether they settle it (rules 10, 11)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from fieldkit.judge.setups import SetupKey, same_place, setup_key, speaks_for
from fieldkit.judge.spectra.axis import Axis
from fieldkit.judge.spectra.levels import Role, bandwidth_db, most_peak_over_final_db, reads_lower
from fieldkit.judge.spectra.peaks import Flags, Indices, distinct, pairs_within, reduce_spans
from fieldkit.judge.spectra.readings import Readings
from fieldkit.judge.thresholds import (
    HUMP_REACH,
    LINE_BANDWIDTHS,
    LONG_DWELL_S,
    MOST_SHORTFALL_DB,
    ROUND_LASTS_S,
    ROUNDING_DB,
    SAW_THE_PEAK_DB,
    TYPED_PAIR_S,
)
from fieldkit.model.site import Site
from probes.trace import Floats


@dataclass(frozen=True, eq=False)
class Finals:
    """Readings that can settle a peak, as columns. For an average limit, quasi-peaks are too."""

    frequencies_hz: Floats
    levels_db: Floats
    own_peaks_db: Floats  # NaN without one
    decides: Flags  # it fails, or is vouched for; no other could say more
    vouched: Flags  # it is a transmitter's, or an exempt carrier's skirt
    tuned: Flags  # carries its own peak, or was tuned for the maximum
    dwells_s: Floats
    times_s: Floats
    round_times_s: Floats

    @classmethod
    def of(cls, readings: Readings, *, vouched: bool = False) -> "Finals":
        readings = readings[np.isfinite(readings.levels_db)]
        axis, count = readings.axis, len(readings)
        peaks_db = readings.own_peaks_db
        peaks_db = np.full(count, np.nan) if peaks_db is None else peaks_db
        over = readings.levels_db > readings.limits_db + ROUNDING_DB
        return cls(
            readings.frequencies_hz,
            readings.levels_db,
            peaks_db,
            (over | vouched) & (axis.role is Role.FINAL),
            np.full(count, vouched),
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

    def __init__(
        self, axis: Axis, finals: Finals | None, lines_hz: Floats, occupied: Flags
    ) -> None:
        """`lines_hz` are this set-up's lines, ascending; `occupied` are transmitters' points."""
        if finals is not None and axis.is_average and axis.role is Role.PEAK:
            # Pulses keep a peak up though a carrier has gone, so like is set against like.
            finals = replace(finals, own_peaks_db=finals.levels_db)
        self._axis, self._finals, self._lines_hz, self._occupied = axis, finals, lines_hz, occupied
        if finals is None:
            return
        # The sweep's level as the final's filter would read it at the least: a carrier gains
        # nothing from the raise of rule 5, and an impulse loses in a narrower filter.
        widening = max(axis.bandwidth_hz / axis.line.bandwidth_hz, 1)
        self.bandwidth_db = bandwidth_db(axis.channel, axis.line) + 20 * math.log10(widening)
        self._pairs = which, points = _belonging(axis, finals)
        room_db = self._room_db(which, axis.limits_db[points])
        peaks_db = finals.own_peaks_db[which] + self.bandwidth_db
        with_peak = (room_db >= 0) & np.isfinite(peaks_db)
        # At each point, the highest peak that a final saw, and the highest that one settles.
        self._seen_db, self._ceiling_db = np.full((2, len(axis.frequencies_hz)), -np.inf)
        np.maximum.at(self._seen_db, points[with_peak], peaks_db[with_peak])
        reach_db = peaks_db + np.where(
            np.isinf(room_db), np.inf, np.minimum(room_db, MOST_SHORTFALL_DB)
        )
        np.maximum.at(self._ceiling_db, points[with_peak], reach_db[with_peak])
        peakless = (room_db >= 0) & np.isnan(peaks_db)
        self._peakless = points[peakless], which[peakless]

    def _room_db(self, which: Indices, limits_db: Floats) -> Floats:
        """How much stronger each final could be. One that decides leaves nothing to settle."""
        assert self._finals
        room_db = np.minimum(limits_db + ROUNDING_DB - self._finals.levels_db[which], 1e3)
        return np.where(self._finals.decides[which], np.inf, room_db)

    def settled(self, readings: Readings, rounds_s: Floats) -> Flags:
        """`rounds_s` are the set-up's rounds, which decide whether it is a timed log."""
        if self._finals is None:
            return np.zeros(len(readings), dtype=bool)
        settled: Flags = readings.levels_db <= self._ceiling_db[readings.points]
        settled |= self._settled_without_peak(readings, rounds_s)
        if readings.broad is not None and not settled.all():
            # A final that read something else says nothing of the lamps around it.
            vouched, occupied = self._finals.vouched, self._occupied[readings.points]
            for usable, reached in ((~vouched, np.ones_like(occupied)), (vouched, occupied)):
                on_hump = reached & readings.broad & ~settled
                settled |= self._settled_from_beside(readings, on_hump, usable, broad=True)
                moved = reached & ~readings.broad & ~settled & self.missed(readings)
                settled |= self._settled_from_beside(readings, moved, usable, broad=False)
        return settled

    def _settled_from_beside(
        self, readings: Readings, chosen: Flags, usable: Flags, *, broad: bool
    ) -> Flags:
        """A final answers for its hump's neighbourhood, and for a line that has drifted to it."""
        finals, line = self._finals, self._axis.line
        settled = np.zeros(len(readings), dtype=bool)
        if finals is None or not (chosen.any() and usable.any()):
            return settled
        at_hz, reach_hz = finals.frequencies_hz, LINE_BANDWIDTHS * line.bandwidth_hz
        usable = usable & np.isfinite(finals.own_peaks_db) & finals.tuned & ~line.exempt(at_hz)
        if broad:
            ends = (self._lines_hz.searchsorted(at_hz + way * reach_hz / 2) for way in (-1, 1))
            usable &= np.equal(*ends)
        which = np.flatnonzero(usable)
        which = which[at_hz[which].argsort()]
        # As excesses over the limit, so that a final carries across a step.
        limits_db = line.at(at_hz[which])
        room_db = self._room_db(which, limits_db)
        reach_db = finals.own_peaks_db[which] + self.bandwidth_db - limits_db
        reach_db += np.minimum(room_db, MOST_SHORTFALL_DB)

        some = readings[chosen]
        points_hz = distinct(some.frequencies_hz)
        spans_hz = points_hz * (HUMP_REACH - 1) if broad else reach_hz
        firsts, ends = (at_hz[which].searchsorted(points_hz + way * spans_hz) for way in (-1, 1))
        best_db, any_near = np.full(len(points_hz), -np.inf), firsts < ends
        best_db[any_near] = reduce_spans(np.fmax, reach_db, firsts[any_near], ends[any_near])
        excess_db = some.levels_db - some.of(self._axis.nominal_limits_db)
        settled[chosen] = excess_db <= best_db[points_hz.searchsorted(some.frequencies_hz)]
        return settled

    def replaces(self, tops: Readings, clear: Flags, rounds_s: Floats) -> Flags:
        """Those that it settles, and passing peaks whose final saw nearly all of them."""
        if self._finals is None:
            return np.zeros(len(tops), dtype=bool)
        seen = tops.levels_db <= self._seen_db[tops.points] + SAW_THE_PEAK_DB
        seen |= self._settled_without_peak(tops, rounds_s)
        return np.where(clear, seen & (not self._axis.role.can_fail), self.settled(tops, rounds_s))

    def missed(self, unsettled: Readings) -> Flags:
        """A final was taken there, and read a lower peak."""
        if self._finals is None:
            return np.zeros(len(unsettled), dtype=bool)
        return np.asarray(self._ceiling_db[unsettled.points] > -np.inf)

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
        """Such a final cannot show what it saw, so it answers for nothing later or far higher."""
        settled = np.zeros(len(readings), dtype=bool)
        if self._finals is None or not len(self._peakless[0]):
            return settled
        finals, (points, which) = self._finals, self._peakless
        starts_s = readings.round_times_s
        next_s = np.append(rounds_s, np.inf)[np.searchsorted(rounds_s, starts_s, "right")]
        ends_s = np.minimum(next_s, starts_s + ROUND_LASTS_S)
        timed_log = len(rounds_s) > (0 if self._axis.context.port else 1)
        for point in set(points.tolist()).intersection(readings.points.tolist()):
            here = np.flatnonzero(readings.points == point)[:, np.newaxis]
            own = which[points == point]
            answers = readings.times_s[here] <= finals.times_s[own]
            if self._axis.is_weighted and not self._axis.is_sweep:
                # Typed in either order: an average that followed none answers for the next one.
                untimed = np.isnan(starts_s[here]) & np.isnan(finals.round_times_s[own])
                next_one = readings.times_s[here] == readings.times_s[here].min()
                soon = readings.times_s[here] - finals.times_s[own] <= TYPED_PAIR_S
                answers |= untimed & next_one & soon
            if timed_log:
                times_s = finals.round_times_s[own]
                in_round = (times_s >= starts_s[here]) & (times_s < ends_s[here])
                answers = np.where(np.isnan(starts_s[here]), answers, in_round)
            most_db = (
                finals.levels_db[own] + self.bandwidth_db + most_peak_over_final_db(self._axis.line)
            )
            answers &= finals.decides[own] | (readings.levels_db[here] <= most_db)
            settled[here[:, 0]] = answers.any(axis=1)
        return settled


class FinalsBook:
    """All the finals of one part of a site, by set-up."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._by_setup: dict[SetupKey, list[tuple[Axis, Finals]]] = {}

    def add(self, axis: Axis, finals: Finals) -> None:
        entries = self._by_setup.setdefault(setup_key(self._site, axis.context.setup), [])
        entries += [(axis, finals)] * bool(len(finals.levels_db))

    def settlement(self, axis: Axis, lines_hz: Floats, occupied: Flags) -> Settlement:
        if axis.role is Role.AVERAGE or (axis.role is Role.FINAL and not axis.is_sweep):
            return Settlement(axis, None, lines_hz, occupied)  # these never need a final
        site, setup = self._site, axis.context.setup
        parts = [
            finals
            for other, finals in self._by_setup.get(setup_key(site, setup), ())
            # Its own peak shows how much a final saw, so such a one may be from another height.
            if speaks_for(site, other.context.setup, setup)
            or (
                same_place(site, other.context.setup, setup)
                and np.isfinite(finals.own_peaks_db).all()
            )
            # One stepped quasi-peak scan straddles a carrier as much as another.
            if not (other.is_sweep and axis.role is Role.FINAL)
            if other.role is Role.FINAL
            or reads_lower(other.channel.detector, axis.channel.detector)
        ]
        return Settlement(axis, Finals.joined(parts) if parts else None, lines_hz, occupied)


def _belonging(axis: Axis, finals: Finals) -> tuple[Indices, Indices]:
    """Pairs of a final and a point: within half the CISPR bandwidth, or one step if tuned."""
    half_hz = axis.line.bandwidth_hz / 2
    if not len(axis.frequencies_hz):
        return np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp)
    nearest = np.searchsorted(axis.frequencies_hz[:-1], finals.frequencies_hz)
    steps_hz = np.where(finals.tuned, axis.steps_hz[nearest], 0)
    return pairs_within(axis.frequencies_hz, finals.frequencies_hz, np.maximum(steps_hz, half_hz))
