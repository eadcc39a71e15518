"""What device-off readings and the operator's acceptances set aside (4.1.2; rules 13, 14)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldkit.judge.axis import Axis
from fieldkit.judge.levels import ROUNDING_DB, distance_db, finite
from fieldkit.judge.maxima import Flags, Indices, pairs_within
from fieldkit.judge.radials import same_station, setup_key, speaks_for
from fieldkit.judge.readings import Readings
from fieldkit.judge.results import Basis, Emission, State
from fieldkit.model.measurement import Antenna, Setup
from fieldkit.model.site import Acceptance, Site
from probes.trace import Floats, Spacing

MASKED_WITHIN_DB = 3.0
# Two readings of one ambient differ by about this much, so a smaller difference shows nothing.
REPEATABILITY_DB = 0.5
_SAME_BANDWIDTH = 1.25


def device_db(on_db: Floats, off_db: Floats) -> Floats:
    """The power difference; NaN unless the device adds something."""
    with np.errstate(invalid="ignore", divide="ignore"):
        difference_db: Floats = 10 * np.log10(10 ** (on_db / 10) - 10 ** (off_db / 10))
    return np.where(np.isfinite(difference_db), difference_db, np.nan)


def explained_db(clear_db: Floats, off_db: Floats) -> Floats:
    """The highest device-on level that an ambient can separate or mask."""
    separated_db = 10 * np.log10(10 ** (clear_db / 10) + 10 ** (off_db / 10))
    explained: Floats = np.maximum(separated_db, off_db + MASKED_WITHIN_DB - ROUNDING_DB)
    return explained


@dataclass(frozen=True, eq=False)
class Allowance:
    """For each point of an axis, how high a level is still an accepted ambient."""

    acceptances: Sequence[Acceptance]
    off_db: Callable[[Indices], Floats]  # at these points; NaN with no device-off reading
    quiet: Flags  # accepted as intermittent, and read within the limit at another time
    accepted: Flags
    ceiling_db: Floats  # never under the axis's clear level

    def aside(self, readings: Readings) -> Flags:
        if not self.accepted.any():
            return np.zeros(len(readings), dtype=bool)
        levels_db = readings.levels_db
        over = levels_db > readings.of(readings.axis.clear_db)
        return over & (levels_db <= readings.of(self.ceiling_db))

    def bases(self, aside: Readings) -> dict[Basis, Flags]:
        on_db, off_db = aside.levels_db, self.off_db(aside.points)
        clear_db = aside.axis.clear_db[aside.points]
        beyond_doubt = device_db(on_db, np.minimum(on_db, off_db) - REPEATABILITY_DB) <= clear_db
        explained = on_db <= explained_db(clear_db, off_db)
        separated = explained & (beyond_doubt | (on_db - off_db >= MASKED_WITHIN_DB))
        intermittent = ~separated & self.quiet[aside.points]
        return {
            Basis.SEPARATED: separated,
            Basis.INTERMITTENT: intermittent,
            Basis.MASKED: ~separated & ~intermittent,
        }

    def used_on(self, aside: Readings) -> set[tuple[Acceptance, Basis]]:
        return {
            (acceptance, basis)
            for basis, holds in self.bases(aside).items()
            for acceptance in self.acceptances
            if (acceptance.intermittent or basis is not Basis.INTERMITTENT)
            and _inside(aside.frequencies_hz[holds], [acceptance]).any()
        }

    def emissions(self, readings: Readings, state: State) -> list[Emission]:
        """Rows that show their device-off level, and their basis if they are set aside."""
        if not len(readings):
            return []
        rows = readings.emissions(state)
        off_db = self.off_db(readings.points)
        if state is not State.AMBIENT and np.isnan(off_db).all():
            return rows
        own_db = device_db(readings.levels_db, off_db)
        bases = self.bases(readings) if state is State.AMBIENT else {}
        return [
            replace(
                row,
                ambient_db=finite(off_db[index]),
                device_db=finite(own_db[index]),
                basis=next((basis for basis, holds in bases.items() if holds[index]), None),
            )
            for index, row in enumerate(rows)
        ]


class Ambients:
    """The ambient evidence of one part of a site."""

    def __init__(
        self,
        site: Site,
        acceptances: Sequence[Acceptance],
        device_off: Sequence[Readings],
        lowest_on: Sequence[Readings],
    ) -> None:
        self._site = site
        self._acceptances = acceptances
        self._device_off = [one for one in device_off if not one.axis.channel.overloaded]
        self._lowest_on = [one for one in lowest_on if one.axis.role.can_pass]

    def allowance(self, axis: Axis) -> Allowance:
        def off_db(points: Indices) -> Floats:
            alike = [one for one in self._device_off if _alike(one.axis, axis)]
            return self._off_db(axis, points, alike)

        accepted = _inside(axis.frequencies_hz, self._acceptances)
        quiet = _inside(axis.frequencies_hz, [one for one in self._acceptances if one.intermittent])
        ceiling_db = axis.clear_db
        if accepted.any() and not axis.channel.overloaded:
            points, ceiling_db = accepted.nonzero()[0], ceiling_db.copy()
            clear_db = ceiling_db[points]
            ceiling_db[points] = np.fmax(clear_db, explained_db(clear_db, off_db(points)))
            if quiet.any():
                quiet &= self._quiet(axis)
                ceiling_db[quiet] = np.inf
        return Allowance(self._acceptances, off_db, quiet, accepted, ceiling_db)

    def in_any_detector_db(self, axis: Axis) -> Floats:
        return self._off_db(axis, np.arange(len(axis.frequencies_hz)), self._device_off)

    def _off_db(self, axis: Axis, points: Indices, references: Sequence[Readings]) -> Floats:
        """Compared before extrapolation. One from the same station displaces the site's."""
        setup, order = axis.context.setup, points.argsort()
        wanted_hz = axis.frequencies_hz[points[order]]
        here_db = np.full(len(points), np.nan)
        anywhere_db = here_db.copy()
        for reference in references:
            other = reference.axis.context.setup
            if not (_overlaps(reference.axis, wanted_hz) and self._serves(other, setup)):
                continue
            found_db = _levels_near(reference, wanted_hz, 0.5, np.fmax)
            found_db += distance_db(setup, axis.line) - distance_db(other, axis.line)
            np.fmax(anywhere_db, found_db, out=anywhere_db)
            if same_station(self._site, other, setup):
                np.fmax(here_db, found_db, out=here_db)
        return np.where(np.isnan(here_db), anywhere_db, here_db)[order.argsort()]

    def _serves(self, other: Setup, setup: Setup) -> bool:
        shared = 1 if isinstance(setup, Antenna) else 0  # the polarization, or the conductor
        return setup_key(self._site, other)[shared] == setup_key(self._site, setup)[shared]

    def _quiet(self, axis: Axis) -> Flags:
        quiet = np.zeros(len(axis.frequencies_hz), dtype=bool)
        for lowest in self._lowest_on:
            if speaks_for(self._site, lowest.axis.context.setup, axis.context.setup):
                # A reading on the transmitter's skirt is no sign that it was silent.
                lowest_db = _levels_near(lowest, axis.frequencies_hz, 0.125, np.fmin)
                straddle_db = lowest.axis.straddle_db[len(lowest) // 2] if lowest.whole else 0.0
                quiet |= lowest_db + straddle_db <= axis.limits_db + ROUNDING_DB
        return quiet


def _inside(frequencies_hz: Floats, acceptances: Sequence[Acceptance]) -> Flags:
    inside = np.zeros(len(frequencies_hz), dtype=bool)
    for acceptance in acceptances:
        inside |= (frequencies_hz >= acceptance.low_hz) & (frequencies_hz <= acceptance.high_hz)
    return inside


def _overlaps(known: Axis, ascending_hz: Floats) -> bool:
    if not len(known.frequencies_hz):
        return False
    reach_hz = max(known.steps_hz[0], known.steps_hz[-1], known.line.bandwidth_hz)
    low_hz, high_hz = known.frequencies_hz[0] - reach_hz, known.frequencies_hz[-1] + reach_hz
    return bool(ascending_hz.searchsorted(low_hz) < ascending_hz.searchsorted(high_hz))


def _alike(off: Axis, on: Axis) -> bool:
    ratio = off.bandwidth_hz / on.bandwidth_hz
    same_detector = off.channel.detector is on.channel.detector
    return same_detector and 1 / _SAME_BANDWIDTH <= ratio <= _SAME_BANDWIDTH


def _levels_near(
    reference: Readings, frequencies_hz: Floats, reach_bandwidths: float, pick: np.ufunc
) -> Floats:
    """The reference's level at each frequency; NaN where it saw nothing."""
    axis, known_hz = reference.axis, reference.frequencies_hz
    found_db = np.full(len(frequencies_hz), np.nan)
    reach_hz = reach_bandwidths * axis.line.bandwidth_hz
    if not axis.is_sweep:
        spots, points = pairs_within(frequencies_hz, known_hz, reach_hz)
        pick.at(found_db, points, reference.levels_db[spots])
        return found_db
    # Between two points of a sweep, the higher of them.
    below = known_hz.searchsorted(frequencies_hz, "right") - 1
    above = known_hz.searchsorted(frequencies_hz)
    for beside in (np.maximum(below, 0), np.minimum(above, len(known_hz) - 1)):
        seen_hz = np.minimum(axis.steps_hz[beside], axis.bandwidth_hz)
        if axis.channel.spacing is Spacing.SWEPT:
            seen_hz = axis.steps_hz[beside] / 2
        near = abs(known_hz[beside] - frequencies_hz) <= np.maximum(seen_hz, reach_hz)
        np.fmax(found_db, np.where(near, reference.levels_db[beside], np.nan), out=found_db)
    return found_db
