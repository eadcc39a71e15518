"""One polarization at one station: a scan, its finals, a height search, and that one's finals."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldkit.geo.stations import Station
from fieldkit.judge.results import Emission, Part, Range
from fieldkit.model.measurement import FULL_SEARCH, Antenna, Context, Height, Location, Measurement
from fieldkit.procedures.connection import live_context
from fieldkit.procedures.finals import FinalsPlan, take_finals
from fieldkit.procedures.operator import Operator
from fieldkit.procedures.sweep_ambients import AmbientOffers
from fieldkit.procedures.sweep_mast import MovingMast
from fieldkit.procedures.sweep_notebook import Notebook, antenna_of
from fieldkit.procedures.sweep_plan import POLARIZATIONS, SCAN_HEIGHT, Band, SweepPlan, SweepView
from fieldkit.procedures.sweep_targets import Target, highest_db, suspects, travels, windows
from fieldkit.procedures.sweep_visits import Task
from probes.clock import Clock
from probes.cue import Cue
from probes.receivers.base import Receiver
from probes.trace import Acquisition
from probes.units import format_frequency, format_frequency_range

_MOST_SEARCHES = 3  # at one set-up, as finals turn up emissions
_MISSED_DB = 3.0  # a search this far under the level seen before did not see the emission
_CHASED_WITHIN_DB = 12.0  # of the limit
_CHASE_REACH = 0.02  # of the frequency
_WATCH_S = 180.0
_AMBIENT_FINALS = 30  # of emissions under the limit, which may be over it at another station
_EVERY_STEP_MOVING_S = 120.0


class StoppedError(Exception):
    """The operator asked to stop."""


@dataclass(frozen=True)
class Rig:
    """All that a sweep works with."""

    plan: SweepPlan
    notebook: Notebook
    receiver: Receiver
    clock: Clock
    operator: Operator
    view: SweepView
    offers: AmbientOffers

    def cue(self, station: Station, setup: Antenna) -> None:
        lat, lon = station.position or (None, None)
        self.operator.cue(
            Cue(
                bearing_deg=station.bearing_deg,
                distance_m=station.distance_m,
                lat=lat,
                lon=lon,
                polarization=setup.polarization,
                low_m=setup.height.low_m,
                high_m=setup.height.high_m,
                condition=setup.condition,
                device_on=not self.plan.ambient,
            )
        )

    def context(self, setup: Antenna, band: Band) -> Context:
        plan = self.plan
        return live_context(
            self.receiver,
            setup,
            band.chain,
            corrected=plan.corrected,
            cispr=plan.cispr,
            ambient=plan.ambient,
            uncertainty_db=plan.uncertainty_db,
        )

    def first_setup(self, station: Station, task: Task) -> Antenna:
        """A slow receiver scans at one height. Any other work starts with the mast on the move."""
        fixed = task.ranges_hz and not self.receiver.capabilities.fast
        return Antenna(
            station.bearing_deg,
            station.distance_m,
            task.polarization,
            SCAN_HEIGHT if fixed else FULL_SEARCH,
            self.plan.condition or task.condition,
        )

    def confirm(self, prompt: str, label: str) -> None:
        if self.operator.choose(prompt, {"enter": label, "q": "stop"}) == "q":
            raise StoppedError


def instruction(setup: Antenna) -> str:
    """How to set the antenna, in words."""
    low_m, high_m = setup.height
    mast = f"at {low_m:g} m"
    if high_m > low_m:
        mast += f", ready to move to {high_m:g} m and back as the screen says"
    condition = f", RFLD {setup.condition}" if setup.condition else ""
    return f"antenna {POLARIZATIONS[setup.polarization]} {mast}{condition}"


class SetupRun:
    """Starts with the antenna set as `setup` says, and asks for every later change of height."""

    def __init__(
        self, rig: Rig, band: Band, aim: Station, setup: Antenna, location: Location | None
    ) -> None:
        """`aim` is where the operator was sent; `setup` has the figures to store."""
        self._rig, self._band, self._aim = rig, band, aim
        self._line = rig.notebook.line
        self._context = replace(rig.context(setup, band), location=location)
        self._mast = MovingMast(rig.receiver, rig.clock, rig.view.progress)
        self._searched_hz: set[float] = set()
        self._methods: set[str] = set()

    @property
    def _setup(self) -> Antenna:
        return antenna_of(self._context)

    def run(self, task: Task) -> Part:
        targets = list(task.targets)
        for range_hz in task.ranges_hz:
            targets += self._scan(range_hz)
        self._rig.offers.offer_new(self._setup)
        for _ in range(_MOST_SEARCHES):
            self._finals()
            owed = [Target.of(e) for at in self._review().owed_searches for e in at.emissions]
            targets = [
                target
                for target in (*targets, *owed)
                if self._band.holds(target.frequency_hz)
                and target.frequency_hz not in self._searched_hz
            ]
            if not targets:
                return self._review()
            self._search(targets)
        self._finals()
        return self._review()

    def _review(self) -> Part:
        return self._rig.notebook.review(self._setup)

    def _store(self, acquisition: Acquisition, maximised: bool = False) -> None:
        rig = self._rig
        # The port can change when the receiver is plugged in again.
        context = replace(self._context, maximised=maximised, port=rig.receiver.port)
        rig.view.stored(rig.notebook.store(Measurement(context, acquisition, rig.clock.now())))

    def _move_to(self, height: Height, why: str) -> None:
        if height != self._setup.height:
            self._context = replace(self._context, setup=replace(self._setup, height=height))
            self._mast = MovingMast(self._rig.receiver, self._rig.clock, self._rig.view.progress)
            self._rig.cue(self._aim, self._setup)
            self._rig.confirm(f"{why}: {instruction(self._setup)}.", "ready")

    def _scan(self, range_hz: Range) -> list[Target]:
        """Cover a range, and name what may be stronger at another height."""
        if self._setup.height == FULL_SEARCH:
            self._hold([range_hz])
            return []
        doing = f"Scanning {format_frequency_range(*range_hz)}; keep the mast still"
        scan = self._rig.receiver.scan(
            *range_hz, progress=lambda done: self._rig.view.progress(f"{doing}: {done:.0%}")
        )
        self._store(scan)
        return list(suspects(scan, self._context, self._line))

    def _hold(self, ranges_hz: list[Range]) -> list[Acquisition]:
        held = []
        for group in travels(ranges_hz, self._rig.receiver.scan_time_s):
            for scan in self._mast.hold(group):
                self._store(scan)
                held.append(scan)
        return held

    def _finals(self) -> None:
        """At each height that is owed any, starting with the one that the mast is at."""
        if not self._rig.receiver.capabilities.quasi_peak:
            return
        if self._rig.plan.ambient and self._searched_hz:
            self._finals_here(worst=_AMBIENT_FINALS * ("worst" not in self._methods))
            self._methods.add("worst")
        tried: set[Height] = set()
        while heights := self._heights_owed() - tried:
            height = self._setup.height if self._setup.height in heights else min(heights)
            tried.add(height)
            self._move_to(height, "Finals")
            self._finals_here(worst=0)

    def _heights_owed(self) -> set[Height]:
        points = (owed.emission for owed in self._review().owed_finals)
        return {antenna_of(at.context).height for at in points if self._band.holds(at.frequency_hz)}

    def _finals_here(self, worst: int) -> None:
        rig, height = self._rig, self._setup.height
        moving = height.high_m > height.low_m
        plan = FinalsPlan(worst=worst)
        if moving:
            plan = replace(plan, every_step_s=_EVERY_STEP_MOVING_S)
        else:
            rig.view.progress("Quasi-peak finals; keep the mast still")
        receiver = self._mast if moving else rig.receiver
        settled = take_finals(receiver, self._line, rig.clock, self._review_here, self._store, plan)
        if settled.method and settled.method not in self._methods:
            self._methods.add(settled.method)
            rig.operator.tell(f"Finals: {settled.method}.")
        if settled.overloaded:
            rig.operator.warn("the receiver is overloaded; add an attenuator to the chain")

    def _review_here(self) -> Part:
        """What can be measured with this antenna at this height."""
        part = self._review()

        def here(emission: Emission) -> bool:
            at_height = antenna_of(emission.context).height == self._setup.height
            return at_height and self._band.holds(emission.frequency_hz)

        return replace(
            part,
            emissions=tuple(filter(here, part.emissions)),
            owed_finals=tuple(owed for owed in part.owed_finals if here(owed.emission)),
        )

    def _search(self, targets: Sequence[Target]) -> None:
        """Hold a narrow range round each target. One that has gone is looked for, then held."""
        self._searched_hz |= {target.frequency_hz for target in targets}
        self._move_to(FULL_SEARCH, "Height search")
        lost = self._unseen(targets, self._hold(self._windows(targets)))
        deadline_s = self._rig.clock.monotonic_s() + _WATCH_S
        while lost and (found := self._wait_for(lost, deadline_s)):
            self._move_to(FULL_SEARCH, "It is back. Height search")
            moved = list(found.values())
            still_lost = self._unseen(moved, self._hold(self._windows(moved)))
            lost = [target for target in lost if found.get(target, target) in (*lost, *still_lost)]
        for target in lost:
            self._rig.operator.warn(
                f"the emission at {format_frequency(target.frequency_hz)} did not come up during "
                "this height search; if it comes and goes, redo the station while it is on"
            )

    def _wait_for(self, lost: Sequence[Target], deadline_s: float) -> dict[Target, Target]:
        """Where any of them is now, after drifting or coming back on. These scans only tune."""
        rig = self._rig
        at = ", ".join(format_frequency(target.frequency_hz) for target in lost[:3])
        while (left_s := deadline_s - rig.clock.monotonic_s()) > 0:
            rig.view.progress(f"Rest the mast at 2.5 m: waiting up to {left_s:.0f} s for {at}")
            due_s = rig.clock.monotonic_s() + 1.0
            found = {}
            for target in lost:
                (range_hz,) = windows([target.frequency_hz], self._band, self._line, _CHASE_REACH)
                scan = rig.receiver.scan(*range_hz)
                level_db, at_hz = highest_db([scan], self._context, self._line, range_hz)
                if level_db >= (target.peak_db or 0.0) - _MISSED_DB:
                    found[target] = Target(at_hz, target.peak_db)
            rig.clock.sleep(due_s - rig.clock.monotonic_s())
            if found:
                return found
        return {}

    def _windows(self, targets: Iterable[Target]) -> list[Range]:
        return windows((target.frequency_hz for target in targets), self._band, self._line)

    def _unseen(self, targets: Iterable[Target], held: list[Acquisition]) -> list[Target]:
        """Those near the limit that the search read lower than they are known to be."""
        if self._rig.plan.ambient:
            return []
        return [
            target
            for target in targets
            if target.peak_db is not None
            and target.peak_db
            > self._line.at(np.array([target.frequency_hz]))[0] - _CHASED_WITHIN_DB
            and highest_db(held, self._context, self._line, self._windows([target])[0])[0]
            < target.peak_db - _MISSED_DB
        ]
