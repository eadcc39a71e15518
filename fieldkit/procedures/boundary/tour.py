"""Leading the operator from stop to stop, with the keys to skip, redo or stop at each."""

import math
from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import replace

from fieldkit.geo.stations import Station
from fieldkit.imports.setups import parse_bearing
from fieldkit.judge import bearing_key, radial_of
from fieldkit.model.measurement import FULL_SEARCH, Antenna, Height, Location
from fieldkit.model.site import Skip
from fieldkit.procedures import calls
from fieldkit.procedures.boundary.arrival import Guide, Place
from fieldkit.procedures.boundary.plan import Band, Redo
from fieldkit.procedures.boundary.rig import Rig, Spot, StoppedError, instruction
from fieldkit.procedures.boundary.visits import Purpose, Task, Visit, station_within, whole_visit
from probes.errors import InputError

Measure = Callable[[Spot, Task], None]

_HEADINGS = {
    Purpose.SWEEP: "Station",
    Purpose.NEARER: "Nearer, where noise hid the limit,",
    Purpose.RETURN: "Return for finals or a height search,",
    Purpose.PAIR: "Off/on pair",
    Purpose.LOOK: "Direct look",
    Purpose.BETWEEN: "Intermediate radial",
}
_ON_A_TURNTABLE = _HEADINGS | {Purpose.SWEEP: "Angle", Purpose.BETWEEN: "Intermediate angle"}
_NEVER_AGAIN = 100  # visits, as counted for a stop that was skipped


class Tour:
    def __init__(self, rig: Rig, guide: Guide, bands: Sequence[Band]) -> None:
        self._rig, self._guide, self._bands = rig, guide, bands
        self._notebook, self._operator, self._site = rig.notebook, rig.operator, rig.notebook.site
        self.mounted: Band | None = None
        self.made: Counter[tuple[Band, Purpose, Station]] = Counter()
        self.farthest_m = math.inf  # of any station, for the sake of the noise
        self._last_deg: float | None = None
        self._polarization = "H"
        self._lamps_on = not rig.plan.ambient

    def run(
        self,
        band: Band,
        visits: Sequence[Visit],
        measure: Measure,
        *,
        lamps_on: bool = True,
        replan: Callable[[], Sequence[Visit] | None] = lambda: None,
    ) -> None:
        """After each stop, `replan` may give other visits in place of those that are left."""
        queue, done = deque(visits), 0
        self._lamps_on = lamps_on
        while queue:
            self.void_for_redo(band, queue[0])
            self._mount(band)
            visit = self._fewest_turns(queue.popleft())
            answer = self._lead(band, visit, f"{done + 1} of {done + 1 + len(queue)}")
            if isinstance(answer, Place):
                self.made[band, visit.purpose, visit.station] += 1
                self._stop_at(band, visit, answer, measure)
                queue = queue if (others := replan()) is None else deque(others)
            elif answer == "r":
                redo = self._ask_redo()
                queue.extendleft([visit, self.redo_visit(band, redo)] if redo else [visit])
                continue
            elif not self._skipped(band, visit):
                queue.appendleft(visit)
                continue
            done += 1

    def redo_visit(self, band: Band, redo: Redo) -> Visit:
        radial_deg = radial_of(self._site, redo.bearing_deg)
        bearing_deg = redo.bearing_deg if radial_deg is None else radial_deg
        visit = whole_visit(
            station_within(self._site, bearing_deg, self.farthest_m), band, redo.reason
        )
        return replace(visit, purpose=Purpose.BETWEEN) if radial_deg is None else visit

    def void_for_redo(self, band: Band, visit: Visit) -> None:
        """At once, so that disowned readings cannot pass if the operator never gets back there."""
        reason, bearing_deg = visit.redo_reason, visit.station.bearing_deg
        if reason and (count := self._notebook.void_station(bearing_deg, band, reason)):
            self._operator.tell(f"Earlier measurements voided: {count}.")

    def _spot(
        self,
        band: Band,
        aim: Station,
        station: Station,
        task: Task,
        location: Location | None = None,
        height_m: float = FULL_SEARCH.low_m,  # a mast is carried low
    ) -> Spot:
        condition = self._rig.plan.condition or task.condition
        height = Height(height_m, height_m)
        setup = Antenna(
            station.bearing_deg, station.distance_m, task.polarization, height, condition
        )
        spot = Spot(self._rig, band, aim, setup, location, lamps_on=self._lamps_on)
        spot.cue()
        return spot

    def _fewest_turns(self, visit: Visit) -> Visit:
        """Start as the antenna is, which also keeps a cycling emission out of step with it."""
        tasks = sorted(visit.tasks, key=lambda task: task.polarization != self._polarization)
        return replace(visit, tasks=tuple(tasks))

    def _mount(self, band: Band) -> None:
        if band != self.mounted and len(self._bands) > 1:
            self._rig.confirm(f"{calls.CHANGE_ANTENNA} {band} on the mast.", "done")
        self.mounted = band

    def _lead(self, band: Band, visit: Visit, count: str) -> Place | str:
        station = visit.station
        setup = self._spot(band, station, station, visit.tasks[0]).setup
        angle, distance = (
            f"{round(station.bearing_deg, 2):g}°",
            f"{round(station.distance_m, 1):g} m",
        )
        prompt = f"{_HEADINGS[visit.purpose]} {count}: go to {angle}, {distance}."
        if self._site.is_laboratory:
            prompt = f"{_ON_A_TURNTABLE[visit.purpose]} {count}: turn the table to {angle}, "
            prompt += f"with the antenna {distance} away."
        prompt += f"\nSet the {instruction(setup)}"
        can_redo = self._last_deg is not None and visit.purpose not in (Purpose.PAIR, Purpose.LOOK)
        keys = {"s": "skip"} | ({"r": "redo"} if can_redo else {}) | {"q": "stop"}
        answer = self._guide.lead(visit, f"{prompt}, then follow the heights shown.", keys)
        if answer == "q":
            raise StoppedError
        return answer

    def _stop_at(self, band: Band, visit: Visit, place: Place, measure: Measure) -> None:
        location = self._notebook.location_of(visit.marked) if visit.marked else place.location
        if warning := self._rig.receiver.battery_warning():
            self._operator.warn(warning)
        # Whatever follows the cues stays on the station unless the operator chose another spot.
        aim, height_m = visit.station if place.as_planned else place.station, FULL_SEARCH.low_m
        for index, task in enumerate(visit.tasks):
            spot = self._spot(band, aim, place.station, task, location, height_m)
            self._polarization = task.polarization
            if index:
                same = "Same angle" if self._site.is_laboratory else "Same spot"
                self._rig.confirm(f"{same}: {instruction(spot.setup)}.", "ready")
            measure(spot, task)
            height_m = spot.mast.height_m
        self._last_deg = bearing_key(self._site, place.station.bearing_deg)

    def _skipped(self, band: Band, visit: Visit) -> bool:
        """A planned radial takes a reason. Any other stop, and any angle, just stays owed."""
        if visit.purpose is Purpose.SWEEP and not (visit.redo_reason or self._site.is_laboratory):
            reason = self._operator.ask("Why can this radial not be reached? (Enter alone cancels)")
            if not reason:
                return False
            radial_deg = bearing_key(self._site, visit.station.bearing_deg)
            self._notebook.record(Skip(radial_deg, reason))
            self._operator.tell(f"Skipped {radial_deg:g}°.")
        self.made[band, visit.purpose, visit.station] = _NEVER_AGAIN
        return True

    def _ask_redo(self) -> Redo | None:
        noun = "Angle" if self._site.is_laboratory else "Bearing"
        answer = self._operator.ask(f"{noun} to measure again [{self._last_deg:g}]:")
        try:
            bearing_deg = parse_bearing(answer or str(self._last_deg))
        except InputError as error:
            self._operator.warn(str(error))
            return None
        reason = self._operator.ask("Why? Its readings will be voided. (Enter alone cancels)")
        return Redo(bearing_deg, reason) if reason else None
