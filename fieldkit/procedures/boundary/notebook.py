"""A sweep's readings: committed to the survey, and kept in memory to be judged at once."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace

from fieldkit.geo.stations import plan_stations
from fieldkit.judge.radials import bearing_key
from fieldkit.judge.results import Emission, OwedFinal, Part, State
from fieldkit.judge.site import assess
from fieldkit.model.evidence import Batch, Evidence, Selector, is_sweep
from fieldkit.model.measurement import FULL_SEARCH, Antenna, Context, Location, Measurement
from fieldkit.model.site import Acceptance, Site, Skip
from fieldkit.procedures.boundary.plan import SCAN_HEIGHT, Band, SweepPlan
from fieldkit.stopping import uninterrupted
from fieldkit.survey import Survey


def antenna_of(context: Context) -> Antenna:
    assert isinstance(context.setup, Antenna)
    return context.setup


def any_height(setup: Antenna) -> Antenna:
    """One name for a polarization at a station, wherever the mast is."""
    return replace(setup, height=SCAN_HEIGHT)


def _point(emission: Emission) -> tuple[str, float]:
    return emission.measurement_id, emission.frequency_hz


class Notebook:
    def __init__(self, survey: Survey, site: Site, plan: SweepPlan) -> None:
        self.site = site
        self.line = survey.limits.radiated
        self.farthest_m = max(station.distance_m for station in plan_stations(site))
        self.stored = 0
        self.recent_hz: deque[list[float]] = deque(maxlen=6)  # the emissions of the last set-ups
        self.watched: list[tuple[float, str, float]] = []  # radial, polarization, frequency
        self.varying_hz: list[float] = []  # emissions seen to rise and fall
        self._survey = survey
        self._plan = plan
        self._reviewed: dict[Antenna | None, Part] = {}
        self._missed: dict[tuple[str, float], OwedFinal] = {}  # at the last review of the site
        self._load()

    @property
    def skips(self) -> tuple[Skip, ...]:
        return self._standing.skips

    @property
    def has_ambient(self) -> bool:
        return any(batch.context.ambient for batch in self._batches)

    def store(self, measurement: Measurement) -> Measurement:
        with uninterrupted():
            measurement = self._survey.add_measurement(self.site, measurement)
            self.stored += 1
        self._batches.append(Batch.of(measurement))
        self._reviewed.clear()
        return measurement

    def skip(self, skip: Skip) -> None:
        with uninterrupted():
            self._survey.add_skip(self.site, skip)
        self._load()

    def accept(self, acceptance: Acceptance) -> None:
        with uninterrupted():
            self._survey.add_acceptance(self.site, acceptance)
        self._load()

    def void_station(self, bearing_deg: float, band: Band, reason: str) -> int:
        """Take out what this antenna measured on the radial, and count the measurements."""
        bearing_deg = bearing_key(self.site, bearing_deg)
        ids = {
            id_
            for batch in self._batches
            if batch.context.ambient == self._plan.ambient
            and antenna_of(batch.context).condition == self._plan.condition
            and bearing_key(self.site, antenna_of(batch.context).bearing_deg) == bearing_deg
            and self._is_work_of(band, batch)
            for id_ in batch.ids
        }
        with uninterrupted(), self._survey.atomic():
            for id_ in sorted(ids):
                self._survey.void(id_, f"measured again: {reason}")
        self._load()
        return len(ids)

    def _is_work_of(self, band: Band, batch: Batch) -> bool:
        """Its own readings, and those in its range through a chain that it now stands in for."""
        names = batch.context.chain.names
        if any(names == chain.names for chain in self._plan.chains):
            return names == band.chain.names
        return band.holds(float(batch.frequencies_hz[len(batch.frequencies_hz) // 2]))

    def location_of(self, setup: Antenna) -> Location | None:
        """How this station was found when it was first measured."""
        return next((batch.context.location for batch in self._at(setup)), None)

    def search_times_s(self, setup: Antenna, frequency_hz: float) -> list[float]:
        """When the height was searched at this frequency, in this run or any other."""
        return [
            time_s
            for batch in self._at(setup)
            if antenna_of(batch.context).height == FULL_SEARCH
            and is_sweep(batch.channels)
            and batch.frequencies_hz[0] <= frequency_hz <= batch.frequencies_hz[-1]
            for time_s in batch.times_s.tolist()
        ]

    def review_site(self) -> Part:
        if None not in self._reviewed:
            part = self._reviewed[None] = assess(self._evidence(self._batches)).radiated
            self._missed = {_point(one.emission): one for one in part.owed_finals if one.missed}
        return self._reviewed[None]

    def review(self, setup: Antenna) -> Part:
        """One polarization at one station, judged as if it were the site's only one."""
        setup = any_height(setup)
        if setup not in self._reviewed:
            ambients = bool(self._standing.acceptances)  # else they could change no state
            self._reviewed[setup] = assess(self.evidence_of(setup, ambients=ambients)).radiated
        part = self._reviewed[setup]
        # What is a transient here alone is still owed if the whole site shows it to recur.
        transients = (_point(row) for row in part.emissions if row.state is State.TRANSIENT)
        recurring = [self._missed[point] for point in transients if point in self._missed]
        return replace(part, owed_finals=(*part.owed_finals, *recurring)) if recurring else part

    def evidence_of(self, setup: Antenna, *, ambients: bool) -> Evidence:
        if self._plan.ambient:
            return replace(self._evidence(map(self._as_if_on, self._at(setup))), acceptances=())
        off = (
            batch
            for batch in self._batches
            if ambients
            and batch.context.ambient
            and antenna_of(batch.context).polarization == setup.polarization
        )
        return self._evidence([*self._at(setup), *off])

    def _as_if_on(self, batch: Batch) -> Batch:
        """An ambient as it would be judged at the station where it is extrapolated most."""
        setup = replace(antenna_of(batch.context), distance_m=self.farthest_m)
        return replace(batch, context=replace(batch.context, setup=setup, ambient=False))

    def _at(self, setup: Antenna) -> Iterator[Batch]:
        wanted = any_height(setup)
        for batch in self._batches:
            context = batch.context
            if context.ambient == self._plan.ambient and any_height(antenna_of(context)) == wanted:
                yield batch

    def _evidence(self, batches: Iterable[Batch]) -> Evidence:
        held = list(batches)

        def select(wanted: Selector) -> Iterator[Batch]:
            return (batch for batch in held if wanted(batch.context, batch.channels))

        return replace(self._standing, batches=select)

    def _load(self) -> None:
        """Under a stated condition only its own readings count, so each gets a whole sweep."""
        condition = self._plan.condition
        self._standing = self._survey.evidence(self.site)
        self._batches = list(
            self._standing.batches(
                lambda context, _: (
                    isinstance(context.setup, Antenna)
                    and (context.ambient or condition in (None, context.setup.condition))
                )
            )
        )
        self._reviewed.clear()
