"""Which readings a transmitter hides, and which rise over it as the lamps' (rules 13, 14)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldkit.judge.emissions.background import Background
from fieldkit.judge.emissions.close_in import alike
from fieldkit.judge.emissions.skirts import spilled_skirts
from fieldkit.judge.results import Transmitter
from fieldkit.judge.setups import same_place
from fieldkit.judge.spectra.axis import Axis
from fieldkit.judge.spectra.levels import Role, most_peak_over_final_db, power_sum_db
from fieldkit.judge.spectra.max_hold import Held, by_point
from fieldkit.judge.spectra.peaks import Flags, Indices, are_lines, run_starts
from fieldkit.judge.spectra.readings import Readings
from fieldkit.judge.thresholds import (
    DRIFT_DB_PER_S,
    FADE_DB,
    GONE_DB,
    MOST_DRIFT_DB,
    OVER_CHANNEL_DB,
    PAIR_WITHIN_S,
    REPEATABILITY_DB,
    ROUNDING_DB,
    SAW_THE_PEAK_DB,
    STANDS_OUT_DB,
    TRAFFIC_DB,
    TYPED_PAIR_S,
    WIDE_REPEATABILITY_DB,
)
from fieldkit.limits.bands import allocation_at
from fieldkit.model.evidence import is_sweep
from fieldkit.model.measurement import Antenna
from fieldkit.model.site import Site
from probes.trace import Floats

_PRESENT_POINTS = 8  # more than a line of the lamps' could fill
_MOST_SWEEPS = 30  # of a lamps-off pass, to set each lamps-on one against


@dataclass(frozen=True, eq=False)
class Reference:
    """The lamps-off readings of one place, as levels at the points of a lamps-on axis."""

    highest_db: Floats  # NaN where there is none
    lowest_db: Floats
    times_s: Floats  # ascending; empty if any has no stated time

    @classmethod
    def of(cls, axis: Axis, lamps_off: Sequence[Held], background: Background) -> "Reference":
        highest_db, lowest_db = (background.axes.cells.empty() for _ in range(2))
        for off in lamps_off:
            to_here_db = axis.distance_db - off.axis.distance_db
            off.axis.fold_into(
                highest_db, by_point(off.readings, off.readings.levels_db) + to_here_db
            )
            off.axis.fold_into(lowest_db, off.lowest_db + to_here_db, np.fmin)
        stated = [
            stated_times_s(off.axis, off.readings.rows.times_s, off.readings.rows.round_times_s)
            for off in lamps_off
        ]
        times_s = np.sort(np.concatenate([np.zeros(0), *stated]))
        return cls(
            axis.from_cells(highest_db),
            axis.from_cells(lowest_db),
            times_s[: None if np.isfinite(times_s).all() else 0],
        )

    def apart_s(self, times_s: Floats) -> Floats:
        """From the nearest lamps-off reading. Readings of unknown time are taken as a pair."""
        if not len(self.times_s):
            return np.zeros(len(times_s))
        after = np.minimum(self.times_s.searchsorted(times_s), len(self.times_s) - 1)
        apart_s = (abs(self.times_s[np.maximum(after - back, 0)] - times_s) for back in (0, 1))
        return np.asarray(np.nan_to_num(np.minimum(*apart_s)))

    def separated_db(self, points: Indices, clear_db: Floats) -> Floats:
        """The highest level that leaves the lamps within the limit, beyond doubt."""
        return power_sum_db(clear_db, self.lowest_db[points] - REPEATABILITY_DB)


def stated_times_s(axis: Axis, times_s: Floats, round_times_s: Floats) -> Floats:
    """NaN for a typed or imported reading with no time of its own."""
    return times_s if axis.context.port else round_times_s


class Hiding:
    """For one lamps-on axis. With no pair to go by, a transmitter's whole range is hidden."""

    def __init__(self, site: Site, background: Background, axis: Axis) -> None:
        self._background, self._axis = background, axis
        self.silent: set[int] = set()  # transmitters that some reading found off the air
        numbers = np.where(np.isfinite(axis.nominal_limits_db), background.occupant[axis.cells], -1)
        if axis.channel.overloaded and axis.line.distance_m is None:
            numbers[:] = -1
        if axis.role is Role.FINAL:  # a final's excess fails until the range is accepted
            accepted = np.array([*(one.accepted for one in background.transmitters), False])
            numbers[~accepted[numbers]] = -1
        self.points = np.flatnonzero(numbers >= 0)
        self.numbers = numbers.astype(np.int32)
        self._here = [
            off
            for off in background.lamps_off
            if not off.axis.context.close_in and _pairs_with(site, off.axis, axis)
        ]
        # A live final follows a sweep, and would flatten the shape that other sweeps are held to.
        shaped = (off for off in self._here if off.axis.is_sweep or not off.axis.context.port)
        like = shaped if axis.is_sweep else self._here
        self.reference = self._reference([off for off in like if alike(off.axis, axis)])
        signature = background.signature
        if axis.is_sweep and signature and self.reference:  # the better pair, where it reaches
            off_db = np.where(signature.covered[axis.cells], np.nan, self.reference.highest_db)
            left = np.isfinite(off_db[self.points]).any()
            self.reference = replace(self.reference, highest_db=off_db) if left else None

    @cached_property
    def _lamps_off_sweeps_db(self) -> Floats:
        """Each one of this place and detector, at these points. A long pass is thinned."""
        axis, background = self._axis, self._background
        places = {off.axis.context for off in self._here}
        sweeps = [
            (off, sweep_db)
            for batch in background.lamps_off_batches
            if batch.context in places and is_sweep(batch.channels)
            for index, off in enumerate(
                background.axes.of(batch.context, batch.channels, batch.frequencies_hz)
            )
            if alike(off, axis)
            for sweep_db in batch.levels_db[:, index]
        ]
        levels_db = [
            np.interp(axis.frequencies_hz, off.frequencies_hz, db + off.offset_db, np.nan, np.nan)
            for off, db in sweeps[:: len(sweeps) // _MOST_SWEEPS + 1]
        ]
        return np.reshape(levels_db, (-1, len(axis.frequencies_hz)))

    def _reference(self, lamps_off: Sequence[Held]) -> Reference | None:
        return Reference.of(self._axis, lamps_off, self._background) if lamps_off else None

    def in_sweeps(self, block_db: Floats, times_s: Floats) -> Flags:
        """For each sweep, which of `points` are hidden."""
        axis, points, reference = self._axis, self.points, self.reference
        levels_db = block_db[:, points] + axis.offset_db[points]
        # On the mains the lamps-off pass speaks for its own conductor only.
        hidden = np.full(levels_db.shape, axis.line.distance_m is not None)
        starts = np.flatnonzero(run_starts(self.numbers[points]))
        clear = np.logical_and.reduceat(levels_db <= axis.clear_db[points], starts, axis=1)
        self.silent.update(self.numbers[points[starts[clear.any(axis=0)]]].tolist())
        spans = [slice(*ends) for ends in zip(starts, [*starts[1:], len(points)], strict=True)]
        # A live walk has searched the signature's lines already, and leaves the rest to it.
        if axis.line.distance_m and not (axis.context.port and self._background.signature):
            for span in spans:
                hidden[:, span] &= ~self._lines_over_channel(points[span], block_db)
        if reference is None:
            return hidden

        apart_s = reference.apart_s(times_s)
        gains_db = [self._gain_db(points[span], levels_db[:, span]) for span in spans]
        for index, span in enumerate(spans):
            own = points[span]
            if np.isfinite(reference.highest_db[own]).any():
                # Where two stations' skirts meet, either may have lifted the other's.
                beside_db = np.fmax.reduce(gains_db[max(index - 1, 0) : index + 2])
                hidden[:, span] = self._explained(own, levels_db[:, span], beside_db, apart_s)
        return hidden

    def skirts(self, block_db: Floats) -> Iterator[tuple[Indices, Flags]]:
        return spilled_skirts(self._background, self._axis, block_db)

    def _lines_over_channel(self, points: Indices, block_db: Floats) -> Flags:
        """A wide channel is flat, so a line far over it is something else."""
        axis, own_db = self._axis, block_db[:, points]
        found = np.zeros(own_db.shape, dtype=bool)
        if self._background.transmitters[self.numbers[points[0]]].wide:
            flat_db = np.sort(own_db, axis=1)[:, 3 * len(points) // 4, np.newaxis]
            rows, columns = np.nonzero(own_db > flat_db + OVER_CHANNEL_DB)
            if len(rows):
                found[rows, columns] = are_lines(
                    axis.frequencies_hz, block_db, rows, points[columns], axis.line.bandwidth_hz
                )
        return found

    def _core(self, points: Indices) -> Flags:
        assert self.reference
        off_db = self.reference.highest_db[points]
        transmitter = self._background.transmitters[self.numbers[points[0]]]
        if not transmitter.wide:  # a neighbour's skirt may be higher than its own top
            apart_hz = abs(self._axis.frequencies_hz[points] - transmitter.top_hz)
            reach_hz = np.maximum(self._axis.steps_hz[points], self._axis.line.bandwidth_hz)
            off_db = np.where(apart_hz <= reach_hz, off_db, np.nan)
        return np.asarray(off_db >= np.fmax.reduce(off_db) - STANDS_OUT_DB)

    def _gain_db(self, points: Indices, levels_db: Floats) -> Floats:
        """How much stronger the transmitter is in each sweep than with the lamps off."""
        assert self.reference
        core = self._core(points)
        if not core.any():
            return np.zeros(len(levels_db))
        on_db, off_db = levels_db[:, core], self.reference.highest_db[points[core]]
        if self._background.transmitters[self.numbers[points[0]]].wide:
            return np.asarray(np.sort(on_db - off_db, axis=1)[:, len(off_db) // 2])
        return np.asarray(np.fmax.reduce(on_db, axis=1) - off_db.max())

    def _explained(
        self, points: Indices, levels_db: Floats, gain_db: Floats, apart_s: Floats
    ) -> Flags:
        """Which readings the transmitter's own shape accounts for."""
        axis, reference, number = self._axis, self.reference, int(self.numbers[points[0]])
        assert reference
        off_db, core = reference.highest_db[points], self._core(points)
        top = points[np.nanargmax(np.where(core, off_db, -np.inf))]
        fitful = self.is_fitful(top)
        allowed_db = self._allowed_db(reference, np.array([top]), apart_s)
        transmitter = self._background.transmitters[number]
        ceiling_db = off_db + np.clip(gain_db, 0, allowed_db)[:, np.newaxis] + STANDS_OUT_DB
        if not transmitter.wide:
            ceiling_db[:, core] = (reference.highest_db[top] + allowed_db)[:, np.newaxis]
        clear_db = axis.clear_db[points]
        paired = (apart_s <= PAIR_WITHIN_S)[:, np.newaxis] & (levels_db > clear_db)
        explained: Flags = ~(levels_db > ceiling_db)
        explained |= paired & (levels_db <= reference.separated_db(points, clear_db))
        if transmitter.on_air:
            return explained

        on_air = levels_db[:, core] >= off_db[core] - (SAW_THE_PEAK_DB if fitful else GONE_DB)
        present = (on_air.sum(axis=1) >= core.sum() / 2)[:, np.newaxis]
        if not present.all():
            in_part = self._as_with_lamps_off(points, levels_db)
            if not (present | (in_part & (levels_db > clear_db))).any(axis=1).all():
                self.silent.add(number)
            present = present | in_part
        harmless_db = np.minimum(clear_db, axis.nominal_limits_db[points])  # its top may be exempt
        if fitful and not (off_db + REPEATABILITY_DB > harmless_db).any():
            return explained & (levels_db <= clear_db)  # too weak to be the cause of an excess
        return np.asarray(explained & present)

    def _as_with_lamps_off(self, points: Indices, levels_db: Floats) -> Flags:
        """The readings that some one lamps-off sweep accounts for.

        Loads that overlap switch apart, and one that switches as a sweep passes leaves a flank.
        """
        assert self.reference
        found = np.zeros(levels_db.shape, dtype=bool)
        for sweep_db in self._lamps_off_sweeps_db[:, points]:
            own = sweep_db >= self.reference.lowest_db[points] + GONE_DB
            same = own & (abs(levels_db - sweep_db) <= REPEATABILITY_DB)
            mostly = same.sum(axis=1, keepdims=True) > max(own.sum(), _PRESENT_POINTS) / 2
            found |= mostly & (levels_db <= sweep_db + STANDS_OUT_DB)
            found |= _flanks(same, own) & (levels_db <= sweep_db + REPEATABILITY_DB)
        return found

    def is_fitful(self, point: int) -> bool:
        """Some lamps-off reading here found the sender off the air."""
        if self.reference is None or self._background.transmitters[self.numbers[point]].on_air:
            return False
        highest_db, lowest_db = self.reference.highest_db[point], self.reference.lowest_db[point]
        return bool(lowest_db <= min(highest_db - GONE_DB, self._axis.clear_db[point]))

    def _allowed_db(self, reference: Reference, points: Indices, apart_s: Floats) -> Floats:
        """How far a sender may rise by itself: what it varied by, and more as time passes."""
        spread_db = reference.highest_db[points] - reference.lowest_db[points]
        spread_db = np.where(spread_db >= GONE_DB, SAW_THE_PEAK_DB, spread_db)
        senders = [self._background.transmitters[number] for number in self.numbers[points]]
        least_db = np.array([_repeatability_db(one) for one in senders])
        on_mains = self._axis.line.distance_m is None
        most_db = np.array(
            [FADE_DB if one.on_air and on_mains else MOST_DRIFT_DB for one in senders]
        )
        drifting_s = np.maximum(apart_s - (0 if self._axis.context.port else TYPED_PAIR_S), 0)
        drift_db = np.minimum(DRIFT_DB_PER_S * drifting_s, most_db)
        return np.asarray(np.fmax(spread_db, least_db) + drift_db + ROUNDING_DB)

    def in_spots(self, spots: Readings, risen_db: Floats) -> tuple[Flags, Flags]:
        """Which are hidden, and which of those a pair shows to be the transmitter alone.

        `risen_db` is, on the common scale, what this set-up's prescans found to be the lamps'.
        """
        axis, numbers = self._axis, self.numbers[spots.points]
        hidden = (numbers >= 0) & spots.over
        tops_hz = np.array([*(one.top_hz for one in self._background.transmitters), np.nan])
        on_top = abs(spots.frequencies_hz - tops_hz[numbers]) <= axis.line.bandwidth_hz / 2
        self.silent.update(numbers[on_top & ~spots.over].tolist())
        paired = np.zeros(len(spots), dtype=bool)
        if not hidden.any():
            return hidden, paired

        chosen = np.flatnonzero(hidden)
        some, points = spots[chosen], spots.points[chosen]
        peaks_db = some.levels_db
        if some.own_peaks_db is not None and not axis.is_average:  # whose prescan may be no peak
            peaks_db = some.own_peaks_db
        risen = peaks_db <= risen_db[some.cells] + SAW_THE_PEAK_DB
        # A lamps-off peak is no less than its quasi-peak, so a rise over that is a rise too.
        peaks = self._reference([off for off in self._here if off.axis.role is Role.PEAK])
        found = np.where(risen, False, axis.line.distance_m is not None)
        # On a live walk, a lamps-off reading that missed a keyed sender says nothing of it.
        keyed = np.array([not self._background.transmitters[n].on_air for n in numbers[chosen]])
        keyed &= bool(axis.context.port and axis.line.distance_m)
        for reference in filter(None, (peaks, self.reference)):
            known = np.isfinite(reference.highest_db[points])
            known &= ~keyed | (reference.highest_db[points] > axis.clear_db[points])
            apart_s = reference.apart_s(stated_times_s(axis, some.times_s, some.round_times_s))
            allowed_db = self._allowed_db(reference, points, apart_s)
            if reference is peaks:
                within = ~risen & (some.levels_db <= reference.highest_db[points] + allowed_db)
            else:
                if peaks:  # a lamps-off final that missed a fitful sender says nothing of it
                    missed_db = peaks.highest_db[points] - most_peak_over_final_db(axis.line)
                    both_db = np.maximum(reference.highest_db[points], peaks.lowest_db[points])
                    known &= risen | ~(both_db < missed_db)
                allowed_db = np.where(risen, np.minimum(allowed_db, MOST_DRIFT_DB), allowed_db)
                within = some.levels_db <= reference.highest_db[points] + allowed_db
                separated_db = reference.separated_db(points, axis.clear_db[points])
                within |= (apart_s <= PAIR_WITHIN_S) & (some.levels_db <= separated_db)
                fitful = np.array([*map(self.is_fitful, points)])
                # As for a sweep: at its strongest it was too weak to be the cause of an excess.
                most_db = reference.highest_db[points] + REPEATABILITY_DB
                within &= ~(fitful & (most_db <= axis.clear_db[points]))
                paired[chosen] = known & within & ~fitful
            found = np.where(known, within, found)
        hidden[chosen] = found
        return hidden, paired

    def separated(self, hidden: Readings) -> Flags:
        """Those whose pair leaves the lamps within the limit."""
        if self.reference is None:
            return np.zeros(len(hidden), dtype=bool)
        axis, points = self._axis, hidden.points
        apart_s = self.reference.apart_s(stated_times_s(axis, hidden.times_s, hidden.round_times_s))
        within = hidden.levels_db <= self.reference.separated_db(points, axis.clear_db[points])
        # A sender that reads lower with the lamps on has sunk, and may have sunk further.
        least_db = hidden.levels_db - REPEATABILITY_DB
        within &= hidden.levels_db <= power_sum_db(axis.clear_db[points], least_db)
        return np.asarray(within & (apart_s <= PAIR_WITHIN_S))


def _flanks(same: Flags, own: Flags) -> Flags:
    """In each sweep, the runs of `same` that are long, or that begin at an end of `own`.

    Each has one point more, in whose dwell the load switched and the average read less.
    """
    runs = np.zeros(same.shape, dtype=bool)
    for way in (1, -1):
        runs |= same & np.logical_and.accumulate((same | ~own)[:, ::way], axis=1)[:, ::way]
    if len(own) >= _PRESENT_POINTS:
        starts = sliding_window_view(same, _PRESENT_POINTS, axis=1).all(axis=2)
        for along in range(_PRESENT_POINTS):
            runs[:, along : along + starts.shape[1]] |= starts
    padded = np.pad(runs, ((0, 0), (1, 1)))
    return np.asarray(runs | padded[:, 2:] | padded[:, :-2])


def _repeatability_db(transmitter: Transmitter) -> float:
    if not (transmitter.wide and transmitter.on_air):
        return REPEATABILITY_DB
    allocation = allocation_at(transmitter.top_hz)
    return TRAFFIC_DB if allocation and allocation.traffic else WIDE_REPEATABILITY_DB


def _pairs_with(site: Site, off: Axis, on: Axis) -> bool:
    there, here = off.context.setup, on.context.setup
    same_height = not isinstance(here, Antenna) or getattr(there, "height", None) == here.height
    return same_height and same_place(site, there, here)
