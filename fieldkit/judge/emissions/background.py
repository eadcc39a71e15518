"""What the lamps-off pass and the signature say, before any station or round is judged."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from fieldkit.judge.emissions.close_in import read_signature
from fieldkit.judge.emissions.signature import Signature
from fieldkit.judge.emissions.transmitters import Heard, find_transmitters, with_decisions
from fieldkit.judge.results import Transmitter
from fieldkit.judge.spectra.axis import Axes, is_look
from fieldkit.judge.spectra.floor import floor_db
from fieldkit.judge.spectra.levels import Role, distance_db, offset_db
from fieldkit.judge.spectra.max_hold import Held, by_point, hold_series
from fieldkit.judge.spectra.peaks import Flags, Indices
from fieldkit.judge.thresholds import (
    LIVE_DB,
    LOST_CLOSE_IN_DB,
    LOST_DB,
    STANDS_OUT_DB,
    WEAK_SIGNAL_DB,
    WEAK_SIGNALS,
)
from fieldkit.model.evidence import Batch, is_sweep
from fieldkit.model.site import Acceptance
from probes.trace import Detector, Floats

_TEST_SIGNALS = 9


@dataclass(frozen=True, eq=False)
class Background:
    axes: Axes
    lamps_off: tuple[Held, ...]  # close-in ones too
    lamps_off_batches: Sequence[Batch]  # the same, sweep by sweep
    floor_db: Floats  # of those, on the common scale and before extrapolation
    transmitters: tuple[Transmitter, ...]  # each station alone
    occupant: Indices  # for each cell, the transmitter that holds it, or -1
    test_signals: tuple[Transmitter, ...]  # the strongest broadcasts, which prove a chain live
    signature: Signature | None = None
    close_in: tuple[Batch, ...] = ()  # with the lamps on, if they make no signature
    dead_close_in: tuple[Batch, ...] = ()
    looks: tuple[Batch, ...] = ()  # close in, with the lamps on, in a narrow bandwidth

    def dead(self, batch: Batch, lost_db: float = LOST_DB) -> Flags:
        """For each sweep, whether it has lost most of the stations that it passed (rule 16)."""
        dead = np.zeros(len(batch.ids), dtype=bool)
        channel, line = batch.channels[0], self.axes.line
        if not (self.test_signals and is_sweep(batch.channels)):
            return dead
        if channel.detector is not Detector.PEAK or (channel.rbw_hz or 0) < line.bandwidth_hz / 2:
            return dead
        at_hz = batch.frequencies_hz
        tops_hz, off_db = np.array([(one.top_hz, one.level_db) for one in self.test_signals]).T
        above = np.clip(np.atleast_1d(at_hz.searchsorted(tops_hz)), 1, len(at_hz) - 1)
        usual_hz = max(line.bandwidth_hz, 2 * float(np.diff(at_hz[:4]).min(initial=np.inf)))
        passed = (at_hz[above - 1] <= tops_hz) & (tops_hz <= at_hz[above])
        passed &= at_hz[above] - at_hz[above - 1] <= usual_hz
        if not passed.any():
            return dead
        above, context = above[passed], batch.context
        read_db = np.fmax(batch.levels_db[:, 0, above - 1], batch.levels_db[:, 0, above])
        read_db = read_db + offset_db(context, channel, line, tops_hz[passed])
        lost = read_db - distance_db(context.setup, line) < off_db[passed] - lost_db
        dead = np.asarray(2 * lost.sum(axis=1) > passed.sum())
        if dead.any() and line.distance_m is None:  # stations fade by day; the lamps prove a probe
            dead &= ~standing_out(batch).any(axis=1)
        return dead


def standing_out(sweeps: Batch) -> Flags:
    """For each sweep, the points that are far over the rest of it."""
    block_db = sweeps.levels_db[:, 0]
    return np.asarray(block_db > np.nanmedian(block_db, axis=1, keepdims=True) + LIVE_DB)


def read_background(
    axes: Axes,
    lamps_off: Sequence[Batch],
    close_in: Sequence[Batch],
    acceptances: Sequence[Acceptance],
) -> Background:
    """`close_in` is the lamps-on half of the signature."""
    cells = axes.cells
    narrow = [is_look(one.channels[0], one.frequencies_hz, axes.line) for one in close_in]
    looks = tuple(compress(close_in, narrow))
    close_in = [*compress(close_in, np.logical_not(narrow))]
    held = tuple(one for series in hold_series(lamps_off, axes) for one in series)
    senders = [one for one in held if _shows_senders(one)]
    own_floors_db, floors_db = [floor_db(one.readings) for one in senders], cells.empty()
    for one, own_db in zip(senders, own_floors_db, strict=True):
        if own_db is not None and one.axis.role is not Role.AVERAGE:
            one.axis.fold_into(floors_db, own_db - one.axis.distance_db)

    highest, lowest = (Heard(cells.empty(), cells.empty(), cells.empty()) for _ in range(2))
    steady_db, clear_db = cells.empty(), cells.empty()
    for one, own_db in zip(senders, own_floors_db, strict=True):
        axis = one.axis
        top_db = by_point(one.readings, one.readings.levels_db)
        if own_db is None:  # a short sweep has the floor of the long ones, or else its own least
            own_db = floors_db[axis.cells] + axis.distance_db
            own_db = np.where(np.isnan(own_db), np.fmin.reduce(top_db), own_db)
        for heard, levels_db in ((highest, top_db), (lowest, one.lowest_db)):
            if axis.is_sweep:
                axis.fold_into(heard.swept_db, levels_db - axis.distance_db)
                axis.fold_into(heard.over_floor_db, levels_db - own_db)
            elif not axis.context.port:  # a live final only follows a sweep, which knows the noise
                axis.fold_into(heard.typed_db, levels_db - axis.distance_db)
        if axis.is_sweep and axis.role is Role.PEAK and not axis.context.close_in:
            axis.fold_into(steady_db, one.lowest_db - axis.distance_db)
            axis.fold_into(clear_db, one.lowest_db - own_db)

    found = find_transmitters(cells, highest, lowest) if senders else []
    background = Background(
        axes,
        held,
        lamps_off,
        floors_db,
        (),
        np.zeros(0, np.intp),
        _test_signals(axes, found, steady_db, clear_db),
        looks=looks,
    )
    signature = (
        read_signature(axes, [h for h in held if h.axis.context.close_in], close_in, found)
        if close_in
        else None
    )
    dead = tuple(one for one in close_in if background.dead(one, LOST_CLOSE_IN_DB).all())
    if signature and dead and not signature.seen.any():  # the lamps themselves prove the chain
        signature, background = None, replace(background, dead_close_in=dead)
    if not signature:
        background = replace(background, close_in=tuple(close_in))
    transmitters = (*(signature.senders if signature else ()), *found)
    occupant = np.full(len(cells), -1)
    for number, transmitter in enumerate(transmitters):
        occupant[cells.span(transmitter.low_hz, transmitter.high_hz)] = number
    decided = tuple(with_decisions(transmitters, acceptances))
    return replace(background, transmitters=decided, occupant=occupant, signature=signature)


def _shows_senders(held: Held) -> bool:
    """On the mains an average trace finds weak stations, which may be strong by night."""
    axis = held.axis
    beside_peak = axis.role is Role.AVERAGE and axis.context.port and axis.line.distance_m
    return bool(len(held.readings)) and not (axis.channel.overloaded or axis.is_look or beside_peak)


def _test_signals(
    axes: Axes, transmitters: Sequence[Transmitter], steady_db: Floats, over_floor_db: Floats
) -> tuple[Transmitter, ...]:
    """A weak one is lost once it sinks into the noise, and so is given a level to match."""
    strong, weak = [], []
    for one in transmitters:
        cell = axes.cells.at(one.top_hz)
        short_db = LOST_DB + STANDS_OUT_DB - over_floor_db[cell]
        if one.on_air and short_db < 0:
            strong.append(replace(one, level_db=float(steady_db[cell])))
        elif one.on_air and over_floor_db[cell] >= WEAK_SIGNAL_DB:
            weak.append(replace(one, level_db=float(steady_db[cell] + short_db)))
    chosen = strong or (weak if len(weak) >= WEAK_SIGNALS else [])
    return tuple(sorted(chosen, key=lambda one: -one.level_db)[:_TEST_SIGNALS])
