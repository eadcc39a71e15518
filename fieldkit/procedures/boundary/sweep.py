"""The guided walk round a site (4.4.4.1). Pressing only Enter ends in a complete sweep."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from fieldkit.advice.wording import counted, frequencies, radial
from fieldkit.geo.stations import plan_stations
from fieldkit.imports.setups import refuse_in_laboratory
from fieldkit.judge import radial_of
from fieldkit.model.site import Site
from fieldkit.procedures import calls
from fieldkit.procedures.boundary.arrival import Guide
from fieldkit.procedures.boundary.briefing import farthest_useful_m, walk_time_s, warn_of_shortfalls
from fieldkit.procedures.boundary.lamps import Lamps
from fieldkit.procedures.boundary.notebook import Notebook, antenna_of, any_height
from fieldkit.procedures.boundary.pairs import Pair
from fieldkit.procedures.boundary.plan import (
    Band,
    SweepOutcome,
    SweepPlan,
    SweepView,
    plan_bands,
)
from fieldkit.procedures.boundary.questions import lamps_are_on, lamps_were_on, offer_transmitters
from fieldkit.procedures.boundary.rig import Rig, Spot, StoppedError
from fieldkit.procedures.boundary.station import SetupRun
from fieldkit.procedures.boundary.tour import Tour
from fieldkit.procedures.boundary.visits import (
    Purpose,
    Task,
    Visit,
    intermediate_visits,
    look_visits,
    nearer_visits,
    one_stop_each,
    owed_visits,
    return_visit,
    whole_visit,
)
from fieldkit.procedures.operator import Operator
from fieldkit.survey import Survey
from probes.clock import Clock
from probes.errors import InputError
from probes.gps import Gps
from probes.receivers.base import Receiver

_MOST_RETURNS = 2  # to one station, for finals or a search
_MOST_ROUNDS = 12  # of returns and intermediate radials
_LAMPS_OFF_M = 2.5
_FEWEST_STOPS = 4  # that have not heard the lamps, before it is worth a question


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
    if gps:
        refuse_in_laboratory(site, "a GPS")
    if gps and not site.position:
        raise InputError(
            f"the GPS needs to know where {site.name} is; give that with `fieldkit site set --at "
            "LAT,LON` or `--gps PORT`, or leave out --gps and tape the distances"
        )
    notebook = Notebook(survey, site, plan)
    bands = plan_bands(plan.chains, notebook.line, receiver.capabilities)
    rig = Rig(plan, notebook, receiver, clock, operator, view or SweepView())
    with suppress(StoppedError):
        _Walk(rig, Tour(rig, Guide(site, operator, gps), bands), bands).run()
        return SweepOutcome(notebook.stored, stopped=False)
    return SweepOutcome(notebook.stored, stopped=True)


class _LampsOffError(Exception):
    pass


class _Walk:
    """Each antenna does all of its work before the next goes on the mast."""

    def __init__(self, rig: Rig, tour: Tour, bands: Sequence[Band]) -> None:
        self._rig, self._tour, self._bands = rig, tour, bands
        self._notebook, self._operator = rig.notebook, rig.operator
        self._site = rig.notebook.site
        self._lamps = Lamps(rig.notebook)
        self._asked_early = False

    def run(self) -> None:
        if redo := self._rig.plan.redo:
            for band in self._bands:
                self._tour.void_for_redo(band, self._tour.redo_visit(band, redo))
        self._brief()
        if self._rig.plan.ambient:
            self._lamps_off_pass()
            return
        while not self._walk():
            self._notebook.void_walk("the lamps were off")
            self._tour.made.clear()
            self._rig.confirm(f"{calls.LAMPS_ON}, and let it warm up.", "it is on")
        if self._notebook.stored:
            offer_transmitters(self._rig, self._notebook.review_site())

    def _walk(self) -> bool:
        """False if the lamps turn out to have been off."""
        for band in self._bands:
            visits = self._first_visits(band)
            try:
                self._tour.run(band, visits, self._measure, replan=partial(self._after_stop, band))
            except _LampsOffError:
                return False
            self._follow_up(band)
        for band in self._bands[::-1]:  # none is known to be needed until every antenna is done
            self._direct_looks(band)
        self._take_pairs()
        return lamps_were_on(self._rig, self._notebook.review_site())

    def _after_stop(self, band: Band) -> None:
        """Ask after the lamps a quarter of the way round, so that a mistake costs no more."""
        stops = sum(key[:2] == (band, Purpose.SWEEP) for key in self._tour.made)
        if not self._asked_early and stops == max(self._site.radials // 4, _FEWEST_STOPS):
            self._asked_early = True
            if not lamps_are_on(self._rig, self._notebook.review_site()):
                raise _LampsOffError

    def _direct_looks(self, band: Band) -> None:
        """Planned afresh at each stop: one may settle a carrier, or show that none can."""

        def visits() -> list[Visit]:
            return self._untried(band, look_visits(self._notebook, band))

        if not (first := visits()):
            return
        part = self._notebook.review_site()
        at = frequencies(one.point.frequency_hz for one in part.direct_looks if one.setups)
        prompt = (
            f"Transmitters cover the lamps at {at}.\nA direct look reads them from nearer, in a "
            f"narrow bandwidth: {counted(len(first), 'stop')}. Check that the lamps are on."
        )
        without = "stay incomplete" if part.owed.direct_looks else "leave them masked"
        if self._operator.choose(prompt, {"enter": "take it", "s": without}) == "enter":
            self._tour.run(band, first, self._measure, replan=visits)
        if any(not one.setups for one in self._notebook.review_site().direct_looks):
            self._operator.tell("The direct look ends beside the lamps: `fieldkit signature`.")

    def _measure(self, spot: Spot, task: Task) -> None:
        part = SetupRun(spot, self._lamps).run(task)
        if task.looks:  # judged only with the rest of the site
            self._operator.tell(f"{spot.setup}: searched in the narrow bandwidth.")
        else:
            self._rig.view.judged(spot.setup, part, spot.context.location)

    def _lamps_off_pass(self) -> None:
        def scan(spot: Spot, task: Task) -> None:
            spot.mast.rest_at(_LAMPS_OFF_M, "lamps-off scan")
            for range_hz in task.ranges_hz:
                spot.scan(range_hz)
            self._rig.view.judged(
                spot.setup, self._notebook.review(spot.setup), spot.context.location
            )

        self._rig.confirm(f"{calls.LAMPS_OFF}.", "it is off")
        for band in self._bands:
            skips = -1
            while skips != len(self._notebook.skips):  # a skipped radial gives way to the next
                skips = len(self._notebook.skips)
                self._tour.run(band, self._first_visits(band), scan, lamps_on=False)
        self._rig.view.transmitters(self._notebook.review_site().transmitters)
        if self._notebook.background.signature is None and not self._site.is_laboratory:
            self._operator.tell("The lamps-off pass is done. Leave the RFLD off for the signature.")
        else:
            self._operator.tell("The lamps-off pass is done. Switch the RFLD on; let it warm up.")

    def _first_visits(self, band: Band) -> list[Visit]:
        plan = self._rig.plan
        if plan.redo:
            return self._untried(band, [self._tour.redo_visit(band, plan.redo)])
        if not plan.ambient:
            return self._owed(band)
        skipped_deg = {radial_of(self._site, skip.bearing_deg) for skip in self._notebook.skips}
        stations = plan_stations(self._site)
        reachable = [station for station in stations if station.bearing_deg not in skipped_deg]
        return [whole_visit(station, band) for station in reachable[:1]]

    def _owed(self, band: Band) -> list[Visit]:
        finals = self._rig.receiver.capabilities.quasi_peak
        return self._untried(
            band, owed_visits(self._notebook, band, self._tour.farthest_m, finals=finals)
        )

    def _untried(self, band: Band, visits: list[Visit]) -> list[Visit]:
        """A scan that covered nothing would fare no better twice; a final might."""
        return [
            visit
            for visit in visits
            if self._tour.made[band, visit.purpose, visit.station]
            < (_MOST_RETURNS if visit.purpose is Purpose.RETURN else 1)
        ]

    def _brief(self) -> None:
        rig, notebook = self._rig, self._notebook
        visits = [visit for band in self._shares() for visit in self._first_visits(band)]
        if not visits:
            return
        warn_of_shortfalls(rig, self._bands)
        if not rig.plan.ambient:
            if not notebook.has_lamps_off_pass:
                self._operator.tell(
                    "No lamps-off pass yet: broadcasts will count as the RFLD's (see --ambient)."
                )
            no_use = rig.receiver.capabilities.fast or self._site.is_laboratory
            if notebook.background.signature is None and not no_use:
                self._operator.tell(
                    "No signature yet: each radial is scanned at two heights. "
                    "`fieldkit signature` halves that."
                )
            if any(visit.purpose is Purpose.SWEEP for visit in visits):
                offer_transmitters(rig, notebook.review_site())
                self._tour.farthest_m = farthest_useful_m(rig, self._bands)
        shares = [(band, self._first_visits(band)) for band in self._shares()]
        total_s = sum(walk_time_s(rig, band, self._lamps, own) for band, own in shares)
        hours, minutes = divmod(math.ceil(total_s / 60), 60)
        duration = f"{hours} h " * bool(hours) + f"{minutes} min"
        noun = "angle" if self._site.is_laboratory else "stop"
        stops = counted(sum(len(own) for _, own in shares), noun)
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
            visits = self._owed(band) or self._untried(band, nearer_visits(self._notebook, band))
            if not visits:
                between, needed = intermediate_visits(self._notebook, band, self._lamps)
                between = self._untried(band, between)
                if between and (needed or (self._tour.mounted == band and not offered)):
                    offered = True
                    visits = between if self._wants(between, needed) else []
            if not visits:
                return
            self._tour.run(band, visits, self._measure)

    def _wants(self, between: Sequence[Visit], needed: bool) -> bool:
        bearings = ", ".join(f"{visit.station.bearing_deg:g}°" for visit in between)
        radials = f"{radial(self._site)}s"
        prompt = f"Intermediate {radials} beside the strongest: {bearings}."
        if needed:
            prompt += f"\nThe margin is small enough for a lobe between {radials} to matter."
            keys = {"enter": "measure them", "s": "leave them out"}
        else:
            prompt += f"\nThe margin is too wide for a lobe between {radials} to matter."
            keys = {"enter": "leave them out", "i": "measure them"}
        return self._operator.choose(prompt, keys) == ("enter" if needed else "i")

    def _take_pairs(self) -> None:
        """The lamps-on halves, then the lamps-off halves on the way back."""
        finals = self._rig.receiver.capabilities.quasi_peak
        pairs = [Pair(owed) for owed in self._notebook.review_site().owed.pairs]
        pairs = [pair for pair in pairs if finals or not pair.owed.by_finals]
        self._at_pairs(pairs, lamps_on=True)
        still = {owed.range_hz for owed in self._notebook.review_site().owed.pairs}
        pairs = [pair for pair in pairs if pair.height_m or pair.owed.range_hz in still]
        if pairs:
            self._rig.confirm(f"{calls.LAMPS_OFF}, for the last time.", "it is off")
            self._at_pairs(pairs, lamps_on=False)
            self._operator.tell("The pairs are done. Switch the RFLD on again.")

    def _at_pairs(self, pairs: Sequence[Pair], *, lamps_on: bool) -> None:
        left = list(pairs)

        def measure(spot: Spot, _: Task) -> None:
            for pair in list(left):
                row = pair.owed.emission
                here = any_height(antenna_of(row.context)) == any_height(spot.setup)
                if here and spot.band.holds(row.frequency_hz):
                    pair.lamps_on(spot, self._lamps) if lamps_on else pair.lamps_off(spot)
                    left.remove(pair)

        for band in self._bands[:: 1 if lamps_on else -1]:
            rows = (pair.owed.emission for pair in left)
            setups = [antenna_of(row.context) for row in rows if band.holds(row.frequency_hz)]
            visits = (
                return_visit(Purpose.PAIR, self._site, at, Task(at.polarization, at.condition))
                for at in setups
            )
            stops = one_stop_each(self._site, visits)
            self._tour.run(band, stops[:: 1 if lamps_on else -1], measure, lamps_on=lamps_on)
