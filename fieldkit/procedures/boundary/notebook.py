"""A sweep's readings: committed to the survey, and kept in memory to be judged at once."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from fieldkit.judge import (
    Background,
    Cache,
    Emission,
    OwedFinal,
    Part,
    Range,
    State,
    assess_part,
    bearing_key,
    thresholds,
)
from fieldkit.model.evidence import Batch, Evidence, Selector
from fieldkit.model.laboratory import method_at
from fieldkit.model.measurement import FULL_SEARCH, Antenna, Context, Location, Measurement
from fieldkit.model.site import Acceptance, Confirmation, Event, Site, Skip
from fieldkit.procedures.boundary.plan import Band, SweepPlan
from fieldkit.stopping import uninterrupted
from fieldkit.survey import Survey


def antenna_of(context: Context) -> Antenna:
    assert isinstance(context.setup, Antenna)
    return context.setup


def any_height(setup: Antenna) -> Antenna:
    """One name for a polarization at a station, wherever the mast is."""
    return replace(setup, height=FULL_SEARCH)


def _point(emission: Emission) -> tuple[str, float]:
    return emission.measurement_id, emission.frequency_hz


def _at_a_station(context: Context) -> bool:
    return not (context.ambient or context.close_in)


class Notebook:
    def __init__(self, survey: Survey, site: Site, plan: SweepPlan) -> None:
        self.site = site
        self.line = survey.limits.radiated
        self.method = method_at(site, survey.limits.method)
        self.stored = 0
        self._survey = survey
        self._plan = plan
        self._cache = Cache()
        self._reviewed: dict[Antenna | None, Part] = {}
        self._missed: dict[tuple[str, float], OwedFinal] = {}  # at the last review of the site
        self._senders_hz: set[Range] = set()  # that came and went at any station
        self._load()

    @property
    def skips(self) -> tuple[Skip, ...]:
        return self._standing.skips

    @property
    def background(self) -> Background:
        return self._cache.background(self._evidence(self._background), self.line)

    def close_in(self, *, lamps_on: bool) -> list[Batch]:
        return [
            one
            for one in self._background
            if one.context.close_in and one.context.ambient != lamps_on
        ]

    @property
    def has_lamps_off_pass(self) -> bool:
        return any(not batch.context.close_in for batch in self._background)

    def store(self, measurement: Measurement) -> Measurement:
        with uninterrupted():
            measurement = self._survey.add_measurement(self.site, measurement)
            self.stored += 1
        kept = self._stations if _at_a_station(measurement.context) else self._background
        kept.append(Batch.of(measurement))
        self._reviewed.clear()
        return measurement

    def record(self, *decisions: Skip | Acceptance | Confirmation | Event) -> None:
        survey = self._survey
        with uninterrupted(), survey.atomic():
            for decision in decisions:
                match decision:
                    case Skip():
                        survey.add_skip(self.site, decision)
                    case Acceptance():
                        survey.add_acceptance(self.site, decision)
                    case Confirmation():
                        survey.add_confirmation(self.site, decision)
                    case Event():
                        survey.add_event(self.site, decision)
        self._load()

    def void(self, ids: Iterable[str], reason: str) -> int:
        ids = set(ids)
        if ids:
            with uninterrupted():
                self._survey.void_all(sorted(ids), reason)
            self._load()
        return len(ids)

    def void_station(self, bearing_deg: float, band: Band, reason: str) -> int:
        """Take out what this antenna measured on the radial, and count the measurements."""
        bearing_deg = bearing_key(self.site, bearing_deg)
        ids = (
            id_
            for batch in (self._background if self._plan.ambient else self._stations)
            if not batch.context.close_in
            and antenna_of(batch.context).condition == self._plan.condition
            and bearing_key(self.site, antenna_of(batch.context).bearing_deg) == bearing_deg
            and self._is_work_of(band, batch)
            for id_ in batch.ids
        )
        return self.void(ids, f"measured again: {reason}")

    def void_walk(self, reason: str) -> int:
        return self.void((id_ for batch in self._stations for id_ in batch.ids), reason)

    def _is_work_of(self, band: Band, batch: Batch) -> bool:
        """Its own readings, and those in its range through a chain that it now stands in for."""
        names = batch.context.chain.names
        if any(names == chain.names for chain in self._plan.chains):
            return names == band.chain.names
        return band.holds(float(batch.frequencies_hz[len(batch.frequencies_hz) // 2]))

    def location_of(self, setup: Antenna) -> Location | None:
        """How this station was found when it was first measured."""
        return next((batch.context.location for batch in self._at(setup)), None)

    def was_read(self, setup: Antenna, frequency_hz: float) -> bool:
        near_hz = thresholds.LINE_BANDWIDTHS * self.line.bandwidth_hz
        return any(
            (abs(one.frequencies_hz - frequency_hz) <= near_hz).any() for one in self._at(setup)
        )

    def near_a_sender(self, frequency_hz: float) -> bool:
        return any(low_hz < frequency_hz < high_hz for low_hz, high_hz in self._senders_hz)

    def is_senders(self, frequency_hz: float) -> bool:
        """A line of the lamps' is measured even there."""
        if not self.near_a_sender(frequency_hz):
            return False
        signature = self.background.signature
        return not (signature and signature.is_on_a_line(frequency_hz))

    def review_site(self) -> Part:
        if None not in self._reviewed:
            part = self._reviewed[None] = self._judge(self._stations)
            self._missed = {_point(one.emission): one for one in part.owed.finals if one.missed}
        return self._reviewed[None]

    def review(self, setup: Antenna) -> Part:
        """One polarization at one station, judged as if it were the site's only one."""
        setup = any_height(setup)
        if setup not in self._reviewed:
            self._reviewed[setup] = self._judge(self._at(setup))
        part = self._reviewed[setup]
        # What is a transient here alone is still owed if the whole site shows it to recur.
        transients = (_point(row) for row in part.emissions if row.state is State.TRANSIENT)
        recurring = [self._missed[point] for point in transients if point in self._missed]
        finals = (*part.owed.finals, *recurring)
        finals = tuple(one for one in finals if not self.is_senders(one.emission.frequency_hz))
        distinct = tuple(row for row in part.distinct if not self.is_senders(row.frequency_hz))
        return replace(part, distinct=distinct, owed=replace(part.owed, finals=finals))

    def _judge(self, batches: Iterable[Batch]) -> Part:
        part = assess_part(self._evidence([*self._background, *batches]), self.line, self._cache)
        self._senders_hz |= {
            (one.low_hz, one.high_hz) for one in part.transmitters if not one.seen_off
        }
        return part

    def _at(self, setup: Antenna) -> Iterator[Batch]:
        wanted = any_height(setup)
        return (one for one in self._stations if any_height(antenna_of(one.context)) == wanted)

    def _evidence(self, batches: list[Batch]) -> Evidence:
        def select(wanted: Selector) -> Iterator[Batch]:
            return (batch for batch in batches if wanted(batch.context, batch.channels))

        return replace(self._standing, batches=select)

    def _load(self) -> None:
        """Under a stated condition only its own readings count, so each gets a whole sweep."""
        condition = self._plan.condition
        self._standing = self._survey.evidence(self.site)
        if condition:
            self._standing = replace(
                self._standing, site=replace(self.site, conditions=(condition,))
            )
        batches = list(
            self._standing.batches(lambda context, _: isinstance(context.setup, Antenna))
        )
        self._background = [one for one in batches if not _at_a_station(one.context)]
        self._stations = [
            one
            for one in batches
            if _at_a_station(one.context) and condition in (None, one.context.setup.condition)
        ]
        self._reviewed.clear()
