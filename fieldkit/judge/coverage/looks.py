"""Direct looks: a carrier of the lamps' under a transmitter, read in a narrow bandwidth (rule 15).

A transmitter's power is spread, so a narrow filter shuts most of it out, and keeps a carrier whole.
"""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fieldkit.geo.stations import planned_bearings
from fieldkit.judge.coverage.estimates import RANKS, Estimates
from fieldkit.judge.emissions.signature import Signature
from fieldkit.judge.emissions.stage import Found
from fieldkit.judge.results import Emission, Outcome, OwedLook, Range, State
from fieldkit.judge.setups import SetupKey, setup_key
from fieldkit.judge.spectra.axis import Axis
from fieldkit.judge.spectra.levels import Role, power_difference_db, role_of
from fieldkit.judge.spectra.peaks import Flags
from fieldkit.judge.spectra.readings import Readings
from fieldkit.judge.thresholds import (
    CARRIER_BANDWIDTHS,
    CARRIER_LOSS_DB,
    CARRIER_OUT_DB,
    CARRIER_STEPS,
    CARRIER_WATCH_S,
    LOOK_TRIES,
    MEASURED_DROP_DB,
    NEAREST_M,
    REPEATABILITY_DB,
)
from fieldkit.model.evidence import Evidence
from fieldkit.model.measurement import FULL_SEARCH, Antenna
from fieldkit.model.site import Site
from probes.trace import Floats

_SHOWN, _OWED = RANKS.index(Outcome.SHOWN), RANKS.index(Outcome.OWED)
_ASIDE_M = 1.0  # enough to change a transmitter's fade


@dataclass
class Looked:
    """On the common scale, as the estimates are."""

    estimates: Estimates
    spoken_for: Flags  # a look is still owed there, or has failed
    owed: list[OwedLook] = field(default_factory=list)
    offered: list[OwedLook] = field(default_factory=list)  # for what would otherwise be masked
    failures: list[list[Emission]] = field(default_factory=list)  # each carrier's rows


class _Sighting(NamedTuple):
    """The top of one close-in look."""

    time_s: float
    frequency_hz: float
    level_db: float
    stands_out: bool
    bandwidth_hz: float


@dataclass(frozen=True)
class _Carrier:
    """A line that a narrow filter held all through the signature's watch."""

    tops_hz: Range  # the span of where it was found
    bandwidth_hz: float
    loss_db: float  # the most by which a look read under its whole level

    def within_hz(self, bandwidths: float) -> Range:
        reach_hz = bandwidths * self.bandwidth_hz
        return self.tops_hz[0] - reach_hz, self.tops_hz[1] + reach_hz


def direct_looks(evidence: Evidence, found: Found, estimates: Estimates) -> Looked:
    background, site = found.background, evidence.site
    signature = background.signature
    assert signature
    estimates = deepcopy(estimates)
    looked = Looked(estimates, np.zeros(len(signature.cells), dtype=bool))
    if not background.looks or site.is_laboratory:  # a laboratory has only its one distance
        return looked
    for cell in signature.lines.tolist():
        number = background.occupant[cell]
        if number < 0 or not background.transmitters[number].accepted:
            continue
        if RANKS[estimates.ranks[cell]] in (Outcome.MASKED, Outcome.OWED):
            _look_at(evidence, found, signature, cell, looked)
    return looked


def _look_at(
    evidence: Evidence, found: Found, signature: Signature, cell: int, looked: Looked
) -> None:
    sightings, searches = sorted(_sightings(found, signature, cell)), [*_searches(found)]
    begun_s = min((one.rows.times_s.min() for one in searches), default=np.inf)
    carrier = _carrier(signature, cell, [one for one in sightings if one.time_s < begun_s])
    if carrier is None:
        return
    searches = [within for one in searches if len(within := _within(one, carrier))]
    own, ranks = signature.own_skirt(cell), looked.estimates.ranks
    if failing := [row for one in searches for row in _failures(one, carrier)]:
        looked.failures.append(failing)
        looked.spoken_for |= own
        return

    clear_db = signature.cells.limits_db[cell] - MEASURED_DROP_DB - carrier.loss_db
    tries: dict[SetupKey, list[Readings]] = {}
    for one in searches:
        tries.setdefault(setup_key(evidence.site, one.axis.context.setup), []).append(one)
    left = _left(evidence, _walked(evidence.site, found, cell), tries, carrier, clear_db)
    if left is None or not (left or tries):
        return
    range_hz = carrier.within_hz(CARRIER_BANDWIDTHS)
    look = OwedLook(signature.point(cell), range_hz, carrier.bandwidth_hz, tuple(left))
    if left and (ranks[own] < _OWED).all():
        looked.offered.append(look)
        return
    level_db = max((min(one.levels_db.max() for one in each) for each in tries.values()), default=0)
    ended_s = max((one.rows.times_s.max() for one in searches), default=np.inf)
    closing = [one for one in sightings if one.time_s > ended_s]
    low_hz, high_hz = carrier.within_hz(CARRIER_BANDWIDTHS / 2)
    if left or (level_db <= clear_db and not closing):
        looked.owed.append(look)
        looked.spoken_for |= own
    elif level_db <= clear_db and any(
        one.stands_out and low_hz <= one.frequency_hz <= high_hz for one in closing
    ):
        drop_db = signature.lamps_db[cell] - level_db - carrier.loss_db
        ranks[own] = _SHOWN
        looked.estimates.levels_db[own] = signature.lamps_db[own] - drop_db


def _left(
    evidence: Evidence,
    walked: dict[SetupKey, Antenna],
    tries: dict[SetupKey, list[Readings]],
    carrier: _Carrier,
    clear_db: float,
) -> list[Antenna] | None:
    """Where the carrier is neither seen nor ruled out. None if the transmitter is too strong."""
    nearest_m, left = max(evidence.limits.method.nearest_m, NEAREST_M), []
    for key, setup in walked.items():
        own = tries.get(key, [])
        if not any(one.levels_db.max() <= clear_db or _is_the_carrier(one, carrier) for one in own):
            if len(own) >= LOOK_TRIES:
                return None
            distance_m = nearest_m + _ASIDE_M * len(own)
            left.append(replace(setup, distance_m=distance_m, height=FULL_SEARCH))
    return left


def _sightings(found: Found, signature: Signature, cell: int) -> Iterator[_Sighting]:
    at_hz, axes = signature.cells.frequencies_hz[cell], found.background.axes
    for batch in found.background.looks:
        if getattr(batch.context.setup, "polarization", None) != signature.polarizations[cell]:
            continue
        axis = axes.of(batch.context, batch.channels, batch.frequencies_hz)[-1]
        near = np.flatnonzero(abs(axis.frequencies_hz - at_hz) <= axes.line.bandwidth_hz)
        for time_s, sweep_db in zip(batch.times_s, batch.levels_db[:, -1], strict=True):
            levels_db = sweep_db[near] + axis.offset_db[near]
            if len(near) and _is_fine(axis) and np.isfinite(levels_db).all():
                top_hz = axis.frequencies_hz[near[levels_db.argmax()]]
                stands_out = _stands_out(levels_db)
                yield _Sighting(time_s, top_hz, levels_db.max(), stands_out, axis.bandwidth_hz)


def _carrier(signature: Signature, cell: int, watch: Sequence[_Sighting]) -> _Carrier | None:
    if not watch or watch[-1].time_s - watch[0].time_s < CARRIER_WATCH_S:
        return None
    whole_db = signature.lamps_db[cell] - np.nan_to_num(signature.lamps.over_final_db[cell])
    loss_db = max(whole_db - min(one.level_db for one in watch), 0.0)
    tops_hz, bandwidth_hz = [one.frequency_hz for one in watch], watch[0].bandwidth_hz
    steady = all(one.stands_out for one in watch) and loss_db <= CARRIER_LOSS_DB
    if not steady or np.ptp(tops_hz) > CARRIER_BANDWIDTHS / 2 * bandwidth_hz:
        return None
    return _Carrier((min(tops_hz), max(tops_hz)), bandwidth_hz, float(loss_db))


def _searches(found: Found) -> Iterator[Readings]:
    """Narrow height searches at the stations, on their lowest detector."""
    for series in found.series:
        held = series.channels[-1].held
        setup = held.axis.context.setup
        searched = isinstance(setup, Antenna) and setup.height == FULL_SEARCH
        if searched and held.axis.is_look and _is_fine(held.axis):
            yield held


def _is_fine(axis: Axis) -> bool:
    """It reads a carrier whole, wherever that lies."""
    role = role_of(axis.channel, axis.line)
    return role is not Role.WEAK and axis.steps_hz.max() <= axis.bandwidth_hz / CARRIER_STEPS + 1


def _within(search: Readings, carrier: _Carrier) -> Readings:
    """Its readings around the carrier; none unless they leave no gap there."""
    low_hz, high_hz = carrier.within_hz(CARRIER_BANDWIDTHS - 1)
    at_hz = search.frequencies_hz
    chosen = (at_hz >= low_hz) & (at_hz <= high_hz) & np.isfinite(search.levels_db)
    widest_hz = np.diff([low_hz, *at_hz[chosen], high_hz]).max()
    like = search.axis.bandwidth_hz >= carrier.bandwidth_hz
    return search[chosen & (like and widest_hz <= search.axis.bandwidth_hz / 2)]


def _walked(site: Site, found: Found, cell: int) -> dict[SetupKey, Antenna]:
    """The set-ups on the planned radials that have read this frequency."""
    planned_deg, walked = planned_bearings(site), {}
    for one in found.channels:
        setup = one.axis.context.setup
        if isinstance(setup, Antenna) and one.axis.role.can_pass:
            key = setup_key(site, setup)
            if key[0] in planned_deg and (abs(one.axis.cells - cell) <= 2).any():
                walked[key] = replace(setup, bearing_deg=float(key[0]))
    return walked


def _stands_out(levels_db: Floats) -> bool:
    return bool(levels_db.max() >= np.median(levels_db) + CARRIER_OUT_DB)


def _is_the_carrier(search: Readings, carrier: _Carrier) -> bool:
    """The top stands clear of the transmitter, just where the signature found the lamps."""
    low_hz, high_hz = carrier.within_hz(CARRIER_BANDWIDTHS / 4)
    top_hz = search.frequencies_hz[search.levels_db.argmax()]
    return _stands_out(search.levels_db) and bool(low_hz <= top_hz <= high_hz)


def _failures(search: Readings, carrier: _Carrier) -> list[Emission]:
    """An average is no more than a quasi-peak, once the transmitter's share is taken out."""
    if not (search.axis.is_average and _is_the_carrier(search, carrier)):
        return []
    top = search[np.array([search.levels_db.argmax()])]
    under_db = np.median(search.levels_db, keepdims=True) + REPEATABILITY_DB
    return top[power_difference_db(top.levels_db, under_db) > top.limits_db].emissions(State.FAIL)
