"""Direct looks: a carrier of the lamps' under a transmitter, read in a narrow bandwidth (rule 15).

A transmitter's power is spread, so a narrow filter shuts most of it out, and keeps a carrier whole.
"""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace

import numpy as np

from fieldkit.geo.stations import planned_bearings
from fieldkit.judge.coverage.carriers import (
    Carrier,
    carrier_at,
    is_fine,
    level_under_db,
    stands_out,
)
from fieldkit.judge.coverage.estimates import RANKS, Estimates
from fieldkit.judge.emissions.signature import Signature
from fieldkit.judge.emissions.stage import Found
from fieldkit.judge.results import Emission, Outcome, OwedLook, State
from fieldkit.judge.setups import SetupKey, setup_key
from fieldkit.judge.spectra.levels import power_difference_db
from fieldkit.judge.spectra.peaks import Flags
from fieldkit.judge.spectra.readings import Readings
from fieldkit.judge.thresholds import (
    LOOK_TRIES,
    MEASURED_DROP_DB,
    NEAREST_M,
    REPEATABILITY_DB,
    SAW_THE_PEAK_DB,
    UNDER_READS_DB,
)
from fieldkit.model.evidence import Evidence
from fieldkit.model.measurement import FULL_SEARCH, Antenna
from fieldkit.model.site import Site

_SHOWN, _MASKED, _OWED, _ = range(len(RANKS))
_ASIDE_M = 1.0  # enough to change a transmitter's fade


@dataclass
class Looked:
    """On the common scale, as the estimates are."""

    estimates: Estimates
    spoken_for: Flags  # a look is still owed there, or has failed
    owed: list[OwedLook] = field(default_factory=list)
    offered: list[OwedLook] = field(default_factory=list)  # for what would otherwise be masked
    unheard_hz: list[float] = field(default_factory=list)  # looked for everywhere, and not found
    margins_db: dict[float, float] = field(default_factory=dict)  # of those found, by frequency
    failures: list[list[Emission]] = field(default_factory=list)  # each carrier's rows


@dataclass(frozen=True)
class _Ring:
    """The direct look at one carrier, under one condition."""

    carrier: Carrier
    walked: dict[SetupKey, Antenna]
    tries: dict[SetupKey, list[Readings]]
    limit_db: float

    @property
    def searches(self) -> list[Readings]:
        return [one for own in self.tries.values() for one in own]

    @property
    def level_db(self) -> float:
        """The most that the line can be. Each search of a set-up bounds it there."""
        tops_db = (min(one.levels_db.max() for one in own) for own in self.tries.values())
        return float(max(tops_db, default=np.inf)) + self.carrier.loss_db

    @property
    def kept_still(self) -> bool | None:
        return self.carrier.kept_still(max(one.rows.times_s.max() for one in self.searches))

    def is_clear(self, level_db: float) -> bool:
        return level_db <= self.limit_db - MEASURED_DROP_DB

    def sees(self, search: Readings) -> bool:
        """Its top stands clear of the transmitter, just where the signature found the lamps."""
        return self.carrier.is_top_of(search.frequencies_hz, search.levels_db, 1 / 4)

    def failures(self) -> Iterator[Emission]:
        """An average is no more than a quasi-peak, once the transmitter's share is taken out."""
        for search in (one for one in self.searches if one.axis.is_average and self.sees(one)):
            top = search[np.array([search.levels_db.argmax()])]
            under_db = np.median(search.levels_db, keepdims=True) + REPEATABILITY_DB
            over = power_difference_db(top.levels_db, under_db) > top.limits_db
            yield from top[over].emissions(State.FAIL)

    def left(self, nearest_m: float) -> list[Antenna] | None:
        """Where it is neither seen nor ruled out. None if the transmitter is too strong."""
        left = []
        for key, setup in self.walked.items():
            own = self.tries.get(key, [])
            tops_db = (one.levels_db.max() + self.carrier.loss_db for one in own)
            if not (any(map(self.is_clear, tops_db)) or any(map(self.sees, own))):
                if len(own) >= LOOK_TRIES:
                    return None
                distance_m = nearest_m + _ASIDE_M * len(own)
                left.append(replace(setup, distance_m=distance_m, height=FULL_SEARCH))
        return left


def direct_looks(evidence: Evidence, found: Found, estimates: Estimates) -> Looked:
    background, signature = found.background, found.background.signature
    assert signature
    looked = Looked(estimates, np.zeros(len(signature.cells), dtype=bool))
    if not background.looks or evidence.site.is_laboratory:  # which has only its one distance
        return looked
    looked.estimates = deepcopy(estimates)
    for cell in signature.lines.tolist():
        number = background.occupant[cell]
        accepted = number >= 0 and background.transmitters[number].accepted
        if accepted and RANKS[estimates.ranks[cell]] in (Outcome.MASKED, Outcome.OWED):
            rings = dict(_rings(evidence.site, found, signature, cell))
            if not _is_over(signature, cell, [*filter(None, rings.values())], looked):
                _conclude(evidence, signature, cell, rings, looked)
    return looked


def _is_over(signature: Signature, cell: int, rings: Sequence[_Ring], looked: Looked) -> bool:
    """A line over the limit that cannot be failed, being a peak or off tune, still bars a pass."""
    own, estimates = signature.own_skirt(cell), looked.estimates
    if failing := [row for ring in rings for row in ring.failures()]:
        looked.failures.append(failing)
        looked.spoken_for |= own
        return True
    lines_db = [
        one.levels_db.max() for ring in rings for one in ring.searches if stands_out(one.levels_db)
    ]
    if over := bool(max(lines_db, default=-np.inf) > signature.cells.limits_db[cell]):
        top = own & (signature.lamps_db >= signature.lamps_db[cell] - SAW_THE_PEAK_DB)
        estimates.ranks[top], estimates.levels_db[top] = _OWED, max(lines_db)
    return over


def _conclude(
    evidence: Evidence,
    signature: Signature,
    cell: int,
    by_condition: dict[str | None, _Ring | None],
    looked: Looked,
) -> None:
    rings = {condition: ring for condition, ring in by_condition.items() if ring}
    nearest_m = max(evidence.limits.method.nearest_m, NEAREST_M)
    lefts = [ring.left(nearest_m) for ring in rings.values()]
    if not rings or len(rings) < len(by_condition) or None in lefts:
        return
    own, estimates, point = signature.own_skirt(cell), looked.estimates, signature.point(cell)
    for (condition, ring), left in zip(rings.items(), lefts, strict=True):
        if left or (ring.is_clear(ring.level_db) and ring.kept_still is None):
            context = replace(point.context, setup=replace(point.setup, condition=condition))
            range_hz, bandwidth_hz = ring.carrier.within_hz(), ring.carrier.bandwidth_hz
            look = OwedLook(
                replace(point, context=context), range_hz, bandwidth_hz, (*(left or ()),)
            )
            is_owed = not left or bool((estimates.ranks[own] >= _OWED).any())
            (looked.owed if is_owed else looked.offered).append(look)
            looked.spoken_for |= own & is_owed
    if any(lefts) or not all(
        one.is_clear(one.level_db) and one.kept_still for one in rings.values()
    ):
        return
    # Unless the lamps were heard, only the operator says that they were on (rule 16).
    heard = all(any(map(ring.sees, ring.searches)) for ring in rings.values())
    level_db = max(ring.level_db for ring in rings.values())
    if heard:
        looked.margins_db[point.frequency_hz] = float(signature.cells.limits_db[cell] - level_db)
    else:
        looked.unheard_hz.append(point.frequency_hz)
    alone = np.logical_and.reduce(
        [signature.cells.flags([one.carrier.across_hz]) for one in rings.values()]
    )
    estimates.ranks[own] = np.minimum(estimates.ranks[own], _MASKED)
    estimates.ranks[own & alone & heard] = _SHOWN
    estimates.levels_db[own] = signature.lamps_db[own] - signature.lamps_db[cell] + level_db


def _rings(
    site: Site, found: Found, signature: Signature, cell: int
) -> Iterator[tuple[str | None, _Ring | None]]:
    """For each condition in which the line could be over; None if it is no carrier in that."""
    limit_db, walked = float(signature.cells.limits_db[cell]), _walked(site, found, cell)
    searches = [(setup_key(site, one.axis.context.setup), one) for one in _searches(found)]
    for folded, condition in {key[2]: setup.condition for key, setup in walked.items()}.items():
        if level_under_db(signature, cell, condition) + UNDER_READS_DB <= limit_db:
            continue
        own = [(key, one) for key, one in searches if key[2] == folded]
        begun_s = min((one.rows.times_s.min() for _, one in own), default=np.inf)
        carrier = carrier_at(found.background, cell, condition, begun_s)
        if carrier is None:
            yield condition, None
            continue
        tries: dict[SetupKey, list[Readings]] = {}
        for key, search in own:
            if len(within := _within(search, carrier)):
                tries.setdefault(key, []).append(within)
        setups = {key: setup for key, setup in walked.items() if key[2] == folded}
        yield condition, _Ring(carrier, setups, tries, limit_db)


def _searches(found: Found) -> Iterator[Readings]:
    """Narrow height searches at the stations, on their lowest detector."""
    for series in found.series:
        held = series.channels[-1].held
        setup = held.axis.context.setup
        searched = isinstance(setup, Antenna) and setup.height == FULL_SEARCH
        if searched and held.axis.is_look and is_fine(held.axis):
            yield held


def _within(search: Readings, carrier: Carrier) -> Readings:
    """Its readings around the carrier; none unless they leave no gap there."""
    low_hz, high_hz = carrier.within_hz(0.9)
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
