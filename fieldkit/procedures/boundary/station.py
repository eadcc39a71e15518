"""One polarization at one station: a scan, its finals, a height search, and that one's finals."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from fieldkit.geo.stations import Station
from fieldkit.judge import wording
from fieldkit.judge.radials import radial_of
from fieldkit.judge.results import Emission, Part, Range, State
from fieldkit.model.measurement import FULL_SEARCH, Antenna, Height, Location, Measurement
from fieldkit.procedures.boundary.mast import MovingMast
from fieldkit.procedures.boundary.notebook import antenna_of
from fieldkit.procedures.boundary.plan import SCAN_HEIGHT, Band
from fieldkit.procedures.boundary.rig import Rig, instruction
from fieldkit.procedures.boundary.targets import Target, highest_db, suspects, travels, windows
from fieldkit.procedures.boundary.visits import Task
from fieldkit.procedures.boundary.watch import Trend
from fieldkit.procedures.finals.settling import FinalsPlan, take_finals
from fieldkit.procedures.finals.targets import recorded_emissions
from probes.trace import Acquisition
from probes.units import format_frequency, format_frequency_range

_MOST_SEARCHES = 3  # at one set-up, as finals turn up emissions
_FINE_STEPS = 4  # to a bandwidth; a carrier between two of them reads under 0.4 dB low
_MOST_REFINED = 3  # emissions of a fast analyser's hold, which are held again in fine steps
_MOST_REMEMBERED = 6  # emissions of a set-up, which the next few search too
_CHASED_WITHIN_DB = 12.0  # of the limit
_CHASE_REACH = 0.02  # of the frequency
_SAMPLE_S = 10.0
_SAMPLE_SCANS = 5  # so that sparse pulses show in every sample
_AMBIENT_FINALS = 30  # of emissions under the limit, which may be over it at another station
_EVERY_STEP_MOVING_S = 120.0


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
        self._resting = False
        self._ambients_owed = rig.plan.ambient

    @property
    def _setup(self) -> Antenna:
        return antenna_of(self._context)

    def run(self, task: Task) -> Part:
        targets = list(task.targets)
        for range_hz in task.ranges_hz:
            targets += self._scan(range_hz)
        if task.ranges_hz and not self._rig.receiver.capabilities.fast:
            # A scan passes each frequency once, and can miss what was there a radial ago.
            targets += [Target(at_hz) for seen in self._rig.notebook.recent_hz for at_hz in seen]
        self._warn_of_gaps(task.ranges_hz)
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
                break
            self._search(targets)
        else:
            self._finals()
        worst = recorded_emissions(self._review())[:_MOST_REMEMBERED]
        self._rig.notebook.recent_hz.append([emission.frequency_hz for emission in worst])
        return self._review()

    def _warn_of_gaps(self, scanned_hz: Sequence[Range]) -> None:
        """Say it here, and not after a whole walk of scans that cover nothing."""
        radial_deg = radial_of(self._rig.notebook.site, self._setup.bearing_deg)
        gaps_hz = [
            (max(low_hz, start_hz), min(high_hz, stop_hz))
            for gap in (self._review().uncovered if scanned_hz else ())
            if isinstance(gap.setup, Antenna)
            and (gap.setup.bearing_deg, gap.setup.polarization)
            == (radial_deg, self._setup.polarization)
            for low_hz, high_hz in gap.ranges_hz
            for start_hz, stop_hz in scanned_hz
            if low_hz < stop_hz and high_hz > start_hz
        ]
        if gaps_hz:
            self._rig.operator.warn(
                f"this scan does not cover {wording.ranges(gaps_hz)}; if the receiver is "
                "overloaded, stop and add an attenuator to the chain (`fieldkit status` says why)"
            )

    def _review(self) -> Part:
        return self._rig.notebook.review(self._setup)

    def _store(self, acquisition: Acquisition, maximised: bool = False) -> None:
        rig = self._rig
        # The port can change when the receiver is plugged in again.
        context = replace(self._context, maximised=maximised, port=rig.receiver.port)
        rig.view.stored(rig.notebook.store(Measurement(context, acquisition, rig.clock.now())))

    def _move_to(self, height: Height, why: str) -> None:
        if self._resting or height != self._setup.height:
            self._resting = False
            self._context = replace(self._context, setup=replace(self._setup, height=height))
            self._mast = MovingMast(self._rig.receiver, self._rig.clock, self._rig.view.progress)
            self._rig.cue(self._aim, self._setup)
            self._rig.confirm(f"{why}: {instruction(self._setup)}.", "ready")

    def _scan(self, range_hz: Range) -> list[Target]:
        """Cover a range, and name what may be stronger at another height or between steps."""
        if self._setup.height == FULL_SEARCH:
            self._hold([range_hz], fine=False)
            worst = recorded_emissions(self._review())[:_MOST_REFINED]
            return [Target.of(emission) for emission in worst]
        doing = f"Scanning {format_frequency_range(*range_hz)}; keep the mast still"
        scan = self._rig.receiver.scan(
            *range_hz, progress=lambda done: self._rig.view.progress(f"{doing}: {done:.0%}")
        )
        self._store(scan)
        return list(suspects(scan, self._context, self._line))

    def _hold(self, ranges_hz: list[Range], *, fine: bool = True) -> list[Acquisition]:
        step_hz = self._line.bandwidth_hz / _FINE_STEPS if fine else None
        held = []
        for group in travels(ranges_hz, self._rig.receiver.scan_time_s):
            for scan in self._mast.hold(group, step_hz):
                self._store(scan)
                held.append(scan)
        return held

    def _finals(self) -> None:
        """At each height that is owed any, starting with the one that the mast is at."""
        if not self._rig.receiver.capabilities.quasi_peak:
            return
        if self._ambients_owed and self._searched_hz:
            self._ambients_owed = False
            self._finals_here(worst=_AMBIENT_FINALS)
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
        plan = FinalsPlan(worst=worst, tell=rig.operator.tell)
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
        """Hold a narrow range round each target, and follow up those that may not be steady."""
        self._searched_hz |= {target.frequency_hz for target in targets}
        self._move_to(FULL_SEARCH, "Height search")
        held = self._hold(self._windows(targets))
        if self._rig.plan.ambient:
            return
        trends = []
        for target in targets:
            limit_db = float(self._line.at(np.array([target.frequency_hz]))[0])
            near = target.peak_db is not None and target.peak_db > limit_db - _CHASED_WITHIN_DB
            if near or target.watched:
                trend = Trend(target, limit_db, self._highest(held, target))
                trend = trend if trend.seen else self._follow_drift(trend, self._windows(targets))
                trends += [trend] * (target.watched or not trend.seen)
        if trends:
            self._watch(trends)

    def _follow_drift(self, trend: Trend, searched_hz: list[Range]) -> Trend:
        """Hold a wider range, and go on from wherever the emission has moved to."""
        (range_hz,) = windows([trend.target.frequency_hz], self._band, self._line, _CHASE_REACH)
        held = self._hold([range_hz], fine=False)
        level_db, at_hz = highest_db(held, self._context, self._line, range_hz)
        moved = Trend(trend.target._replace(frequency_hz=at_hz), trend.limit_db, level_db)
        another = any(low_hz <= at_hz <= high_hz for low_hz, high_hz in searched_hz)
        return moved if moved.seen and not another else trend

    def _watch(self, trends: list[Trend]) -> None:
        """Rest the mast, and search again whenever an emission is stronger than it has been."""
        rig = self._rig
        self._finals()
        started_s = rig.clock.monotonic_s()
        while watched := [one for one in trends if self._open(one, started_s)]:
            if not self._resting:
                self._resting = True
                rig.cue(self._aim, replace(self._setup, height=SCAN_HEIGHT))
            at = wording.frequencies(trend.target.frequency_hz for trend in watched)
            so_far_s = rig.clock.monotonic_s() - started_s
            rig.view.progress(f"Rest the mast at 2.5 m: watching {at}, {so_far_s:.0f} s so far")
            scans = self._sample([trend.target for trend in watched])
            risen = [one for one in watched if one.add(self._highest(scans, one.target))]
            if risen:
                self._move_to(FULL_SEARCH, "Stronger now")
                held = self._hold(self._windows(trend.target for trend in risen))
                for trend in risen:
                    trend.held_db = max(trend.held_db, self._highest(held, trend.target))
                self._finals()
        if self._resting and (asked := [one.target for one in trends if one.target.watched]):
            self._move_to(FULL_SEARCH, "Last search")  # so that the record shows how it ended
            self._hold(self._windows(asked))
        for trend in trends:
            self._conclude(trend)

    def _open(self, trend: Trend, started_s: float) -> bool:
        """Once it has failed here, more watching could change nothing."""
        ((low_hz, high_hz),) = self._windows([trend.target])
        return not trend.settled(self._rig.clock.monotonic_s() - started_s) and not any(
            emission.state is State.FAIL and low_hz <= emission.frequency_hz <= high_hz
            for emission in self._review().emissions
        )

    def _sample(self, targets: list[Target]) -> list[Acquisition]:
        """Scans that only tell when to search, and so are not stored."""
        clock, scans = self._rig.clock, []
        due_s = clock.monotonic_s() + _SAMPLE_S
        for _ in range(_SAMPLE_SCANS):
            scans += [self._rig.receiver.scan(*range_hz) for range_hz in self._windows(targets)]
            if clock.monotonic_s() > due_s or scans[-1].traces[0].channel.scans > 1:  # held already
                break
        clock.sleep(due_s - clock.monotonic_s())
        return scans

    def _conclude(self, trend: Trend) -> None:
        frequency_hz = trend.target.frequency_hz
        if trend.seen and trend.varies:
            self._rig.notebook.varying_hz.append(frequency_hz)
        elif not (trend.seen or trend.target.watched) and self._is_planned_radial():
            self._rig.operator.warn(
                f"the emission at {format_frequency(frequency_hz)} did not come back for its "
                "height search; if it comes and goes, redo the station while it is on"
            )

    def _is_planned_radial(self) -> bool:
        """Between radials, an emission that reads lower is only further off its lobe."""
        return radial_of(self._rig.notebook.site, self._setup.bearing_deg) is not None

    def _windows(self, targets: Iterable[Target]) -> list[Range]:
        return windows((target.frequency_hz for target in targets), self._band, self._line)

    def _highest(self, scans: list[Acquisition], target: Target) -> float:
        return highest_db(scans, self._context, self._line, self._windows([target])[0])[0]
