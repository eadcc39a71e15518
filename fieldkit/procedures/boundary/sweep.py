"""The guided walk round a site (4.4.4.1). Pressing only Enter ends in a complete sweep."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from fieldkit.geo.stations import Station, plan_stations, station_at
from fieldkit.imports.setups import parse_bearing
from fieldkit.judge.radials import bearing_key, radial_of
from fieldkit.judge.wording import counted
from fieldkit.model.site import Site, Skip
from fieldkit.procedures.boundary.ambients import AmbientOffers
from fieldkit.procedures.boundary.arrival import Guide, Place
from fieldkit.procedures.boundary.briefing import walk_time_s, warn_of_shortfalls
from fieldkit.procedures.boundary.looks import (
    intermediate_visits,
    second_looks,
    steadiness_checks,
    watched_places,
)
from fieldkit.procedures.boundary.notebook import Notebook
from fieldkit.procedures.boundary.plan import Band, Redo, SweepPlan, SweepView, plan_bands
from fieldkit.procedures.boundary.rig import Rig, StoppedError, instruction
from fieldkit.procedures.boundary.station import SetupRun
from fieldkit.procedures.boundary.visits import Purpose, Visit, owed_visits, whole_visit
from fieldkit.procedures.operator import Operator
from fieldkit.survey import Survey
from probes.clock import Clock
from probes.errors import InputError
from probes.gps import Gps
from probes.receivers.base import Receiver

_MOST_RETURNS = 2  # to one station, for finals or a search
_MOST_ROUNDS = 12  # of returns, second looks and intermediate radials
_HEADINGS = {
    Purpose.SWEEP: "Station",
    Purpose.RETURN: "Return for finals or a height search,",
    Purpose.AGAIN: "Second look for a changing emission,",
    Purpose.WATCH: "Steadiness check (3 to 15 min),",
    Purpose.BETWEEN: "Intermediate radial",
}


@dataclass(frozen=True)
class SweepOutcome:
    stored: int  # measurements
    stopped: bool  # by the operator, before the end


def run_boundary_sweep(
    survey: Survey,
    site: Site,
    receiver: Receiver,
    clock: Clock,
    operator: Operator,
    plan: SweepPlan,
    gps: Gps | None = None,
    view: SweepView | None = None,
) -> SweepOutcome:
    """Supply whatever the site's radiated half still owes. Each reading is committed at once."""
    if gps and not site.position:
        raise InputError(
            f"the GPS needs to know where {site.name} is; give that with `fieldkit site set --at "
            "LAT,LON` or `--gps PORT`, or leave out --gps and tape the distances"
        )
    notebook = Notebook(survey, site, plan)
    bands = plan_bands(plan.chains, notebook.line, receiver.capabilities)
    offers = AmbientOffers(notebook, operator, device_on=not plan.ambient)
    rig = Rig(plan, notebook, receiver, clock, operator, view or SweepView(), offers)
    with suppress(StoppedError):
        _Walk(rig, Guide(site, operator, gps), bands).run()
        return SweepOutcome(notebook.stored, stopped=False)
    return SweepOutcome(notebook.stored, stopped=True)


class _Walk:
    """Each antenna does all of its work before the next goes on the mast."""

    def __init__(self, rig: Rig, guide: Guide, bands: Sequence[Band]) -> None:
        self._rig, self._guide, self._bands = rig, guide, bands
        self._notebook, self._operator = rig.notebook, rig.operator
        self._site = rig.notebook.site
        self._mounted: Band | None = None
        self._made: list[tuple[Band, Purpose, Station]] = []
        self._last_deg: float | None = None
        self._polarization = "H"

    def run(self) -> None:
        if redo := self._rig.plan.redo:
            for band in self._bands:
                self._void_for_redo(band, self._redo_visit(band, redo))
        self._brief()
        for band in self._bands:
            self._tour(band, self._first_visits(band))
            if not self._rig.plan.ambient:
                self._follow_up(band)
        if self._rig.plan.ambient:
            self._operator.tell("The device-off pass is done. Switch the RFLD on; let it warm up.")

    def _first_visits(self, band: Band) -> list[Visit]:
        plan = self._rig.plan
        if plan.redo:
            return [self._redo_visit(band, plan.redo)]
        if not plan.ambient:
            return self._owed(band)
        skipped_deg = {radial_of(self._site, skip.bearing_deg) for skip in self._notebook.skips}
        stations = plan_stations(self._site)
        reachable = (station for station in stations if station.bearing_deg not in skipped_deg)
        return [whole_visit(next(reachable, stations[0]), band)]

    def _redo_visit(self, band: Band, redo: Redo) -> Visit:
        radial_deg = radial_of(self._site, redo.bearing_deg)
        station = station_at(self._site, redo.bearing_deg if radial_deg is None else radial_deg)
        visit = whole_visit(station, band, redo.reason)
        return replace(visit, purpose=Purpose.BETWEEN) if radial_deg is None else visit

    def _owed(self, band: Band) -> list[Visit]:
        finals = self._rig.receiver.capabilities.quasi_peak
        return self._untried(band, owed_visits(self._notebook, band, finals=finals))

    def _untried(self, band: Band, visits: list[Visit]) -> list[Visit]:
        """A scan that covered nothing would fare no better twice; a final might."""
        return [
            visit
            for visit in visits
            if self._made.count((band, visit.purpose, visit.station))
            < (_MOST_RETURNS if visit.purpose is Purpose.RETURN else 1)
        ]

    def _brief(self) -> None:
        rig = self._rig
        visits = [visit for band in self._shares() for visit in self._first_visits(band)]
        if not visits:
            return
        rig.cue(visits[0].station, rig.first_setup(visits[0].station, visits[0].tasks[0]))
        warn_of_shortfalls(rig, self._bands, rig.first_setup(visits[0].station, visits[0].tasks[0]))
        if not (rig.plan.ambient or self._notebook.has_ambient):
            self._operator.tell(
                "No device-off pass yet: broadcasts will count as the RFLD's (see --ambient)."
            )
        hours, minutes = divmod(math.ceil(walk_time_s(rig.receiver, visits) / 60), 60)
        duration = f"{hours} h " * bool(hours) + f"{minutes} min"
        stops = counted(len(visits), "stop")
        self._operator.tell(f"{stops}: about {duration}, plus finals and checks near the limit.")

    def _shares(self) -> Iterator[Band]:
        """What is left for each antenna once those before it have done their part."""
        reached_hz = 0.0
        for band in self._bands:
            if band.high_hz > reached_hz:
                yield replace(band, low_hz=max(band.low_hz, reached_hz))
                reached_hz = band.high_hz

    def _follow_up(self, band: Band) -> None:
        offered = False
        for _ in range(_MOST_ROUNDS):
            visits = self._owed(band) or steadiness_checks(self._notebook, band)
            if not visits and self._mounted == band:
                visits = second_looks(self._notebook, band)
            if not visits:
                between, needed = intermediate_visits(self._notebook, band)
                between = self._untried(band, between)
                if between and (needed or (self._mounted == band and not offered)):
                    offered = True
                    visits = between if self._wants(between, needed) else []
            if not visits:
                return
            self._tour(band, visits)

    def _wants(self, between: Sequence[Visit], needed: bool) -> bool:
        bearings = ", ".join(f"{visit.station.bearing_deg:g}°" for visit in between)
        prompt = f"Intermediate radials beside the strongest: {bearings}."
        if needed:
            prompt += "\nThe margin is small enough for a lobe between radials to matter."
            keys = {"enter": "measure them", "s": "leave them out"}
        else:
            prompt += "\nThe margin is too wide for a lobe between radials to matter."
            keys = {"enter": "leave them out", "i": "measure them"}
        return self._operator.choose(prompt, keys) == ("enter" if needed else "i")

    def _tour(self, band: Band, visits: Sequence[Visit]) -> None:
        queue, done = deque(visits), 0
        while queue:
            self._void_for_redo(band, queue[0])
            self._mount(band)
            visit = self._fewest_turns(queue.popleft())
            answer = self._lead(visit, f"{done + 1} of {done + 1 + len(queue)}")
            if answer != "r":
                self._notebook.watched += watched_places(self._site, visit)
            if isinstance(answer, Place):
                self._made.append((band, visit.purpose, visit.station))
                self._measure(band, visit, answer)
            elif answer == "r":
                redo = self._ask_redo()
                queue.extendleft([visit, self._redo_visit(band, redo)] if redo else [visit])
                continue
            elif not self._skipped(band, visit):
                queue.appendleft(visit)
                continue
            done += 1

    def _void_for_redo(self, band: Band, visit: Visit) -> None:
        """At once, so that disowned readings cannot pass if the operator never gets back there."""
        reason, bearing_deg = visit.redo_reason, visit.station.bearing_deg
        if reason and (count := self._notebook.void_station(bearing_deg, band, reason)):
            self._operator.tell(f"Earlier measurements voided: {count}.")

    def _fewest_turns(self, visit: Visit) -> Visit:
        """Start as the antenna is, which also keeps a cycling emission out of step with it."""
        tasks = sorted(visit.tasks, key=lambda task: task.polarization != self._polarization)
        return replace(visit, tasks=tuple(tasks))

    def _mount(self, band: Band) -> None:
        if self._mounted is None and self._rig.plan.ambient:
            self._rig.confirm("Switch the RFLD off.", "it is off")
        if band != self._mounted and len(self._bands) > 1:
            self._rig.confirm(f"Put {band} on the mast.", "done")
        self._mounted = band

    def _lead(self, visit: Visit, count: str) -> Place | str:
        station = visit.station
        setup = self._rig.first_setup(station, visit.tasks[0])
        self._rig.cue(station, setup)
        place = f"{round(station.bearing_deg, 2):g}°, {round(station.distance_m, 1):g} m"
        prompt = (
            f"{_HEADINGS[visit.purpose]} {count}: go to {place}.\nSet the {instruction(setup)}."
        )
        keys = {"s": "skip"} | ({} if self._last_deg is None else {"r": "redo"}) | {"q": "stop"}
        answer = self._guide.lead(visit, prompt, keys)
        if answer == "q":
            raise StoppedError
        return answer

    def _measure(self, band: Band, visit: Visit, place: Place) -> None:
        rig, notebook = self._rig, self._notebook
        location = notebook.location_of(visit.marked) if visit.marked else place.location
        if warning := rig.receiver.battery_warning():
            self._operator.warn(warning)
        # Whatever follows the cues stays on the station unless the operator chose another spot.
        aim = visit.station if place.as_planned else place.station
        for index, task in enumerate(visit.tasks):
            setup = rig.first_setup(place.station, task)
            self._polarization = setup.polarization
            rig.cue(aim, setup)
            if index:
                rig.confirm(f"Same spot: {instruction(setup)}.", "ready")
            rig.view.judged(setup, SetupRun(rig, band, aim, setup, location).run(task), location)
        self._last_deg = bearing_key(self._site, place.station.bearing_deg)

    def _skipped(self, band: Band, visit: Visit) -> bool:
        """A planned radial takes a reason. Any other stop just stays owed."""
        if visit.purpose is Purpose.SWEEP and not visit.redo_reason:
            reason = self._operator.ask("Why can this radial not be reached? (Enter alone cancels)")
            if not reason:
                return False
            radial_deg = bearing_key(self._site, visit.station.bearing_deg)
            self._notebook.skip(Skip(radial_deg, reason))
            self._operator.tell(f"Skipped {radial_deg:g}°.")
            if self._rig.plan.ambient:
                self._tour(band, self._first_visits(band))
        self._made += [(band, visit.purpose, visit.station)] * _MOST_RETURNS
        return True

    def _ask_redo(self) -> Redo | None:
        answer = self._operator.ask(f"Bearing to measure again [{self._last_deg:g}]:")
        try:
            bearing_deg = parse_bearing(answer or str(self._last_deg))
        except InputError as error:
            self._operator.warn(str(error))
            return None
        reason = self._operator.ask("Why? Its readings will be voided. (Enter alone cancels)")
        return Redo(bearing_deg, reason) if reason else None
