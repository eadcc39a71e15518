"""Finals for one set-up: judge, measure, and judge again (rules 9 to 11)."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from fieldkit.judge import Emission, OwedFinal, Part, thresholds
from fieldkit.limits import LimitLine
from fieldkit.procedures.finals.taker import DWELL_S, LOOK_REACH_HZ, Store, Taker
from fieldkit.procedures.finals.targets import (
    average_spectra,
    buried_carriers,
    exempt_carrier_over,
    of_limit,
    recorded_emissions,
    stretch_steps,
)
from probes.clock import Clock
from probes.receivers.base import Receiver
from probes.trace import Detector, Spacing
from probes.units import format_duration, format_frequency

EVERY_STEP = "quasi-peak on each maximum, and at every step of the stretches"
MAXIMA_ONLY = "quasi-peak on each maximum and in every 5 %; every step takes too long"

_MOST_PASSES = 60
_MOST_CHASED = 12  # missed peaks at a time, worst first
_MOST_RETURNS = 4  # for one point, as is the next
_MOST_FURTHER_SCANS = 9
_LOOK_EVERY_S = 2.0
_DRIFT_REACH = 0.02  # of the frequency
_DRIFT_STEPS = 10

Review = Callable[[], Part]  # judges the set-up afresh, with all that was stored


@dataclass(frozen=True)
class FinalsPlan:
    worst: int = 0  # also measure this many of the worst emissions, though their peaks pass
    every_step_s: float = 300.0  # the most time to spend on every step of the stretches
    long_dwells: int = 40  # the most to take
    watch_s: float = 45.0  # for a peak that has gone, before it may be called a transient
    recurring_watch_s: float = 1200.0  # in all, for one that is no transient and so bars a pass
    further_scans: bool = True  # False when later rounds will show whether such a peak recurs
    aim: Callable[[Emission], None] = lambda _: None  # moves the mast for a point
    tell: Callable[[str], None] = lambda _: None  # explains a long wait


@dataclass(frozen=True)
class Settled:
    part: Part  # as last judged
    method: str | None = None  # EVERY_STEP or MAXIMA_ONLY, if any final was owed
    overloaded: bool = False


def take_finals(
    receiver: Receiver,
    line: LimitLine,
    clock: Clock,
    review: Review,
    store: Store,
    plan: FinalsPlan | None = None,
) -> Settled:
    """Measure until nothing more can be settled. Each reading is stored as it is taken."""
    settled, plan = Settled(review()), plan or FinalsPlan()
    for limit in line.by_detector if receiver.capabilities.quasi_peak else ():
        taker = Taker(receiver, line, clock, store, plan.aim, limit)
        remedies = _Remedies(taker, clock, plan)
        part = _settle(remedies, limit.detector, settled.part, review)
        settled = Settled(
            part, settled.method or remedies.method, settled.overloaded or taker.overloaded
        )
    return settled


def _settle(remedies: "_Remedies", detector: Detector, part: Part, review: Review) -> Part:
    """What one limit is owed."""
    part = review() if remedies.look_at_edges(of_limit(part, detector)) else part
    busy = remedies.begin(of_limit(part, detector))
    for _ in range(_MOST_PASSES):
        part = review() if busy else part
        busy = remedies.advance(of_limit(part, detector))
        if not busy:
            break
    return review() if busy else part


def _few_on_each_hump(
    owed: Iterable[OwedFinal], spent: Callable[[OwedFinal], bool]
) -> list[OwedFinal]:
    """Worst first. A final is likely to settle the rest of its hump's neighbourhood."""
    chosen: list[OwedFinal] = []
    for each in owed:
        point = each.emission
        if not spent(each) and not any(
            point.broad
            and other.emission.broad
            and abs(other.emission.frequency_hz / point.frequency_hz - 1)
            < thresholds.HUMP_REACH - 1
            for other in chosen
        ):
            chosen.append(each)
    return chosen


class _Remedies:
    """What to try next for the points still owed. Every remedy is counted, and so bounded."""

    def __init__(self, taker: Taker, clock: Clock, plan: FinalsPlan) -> None:
        self.method: str | None = None
        self._taker, self._clock, self._plan = taker, clock, plan
        self._tries: Counter[tuple[str, float]] = Counter()
        self._steps: dict[float, Emission] = {}
        self._watched_s = 0.0
        self._long_dwells_left = plan.long_dwells

    def look_at_edges(self, part: Part) -> bool:
        """Before any final there, which would read an exempt carrier through the filter's side."""
        line, looked = self._taker.line, False
        edges_hz = [edge.frequency_hz for edge in line.edges if edge.exempt_hz]
        for point in (each.emission for each in self._reachable(part.owed.finals)):
            reach_hz = max(point.step_hz, line.bandwidth_hz / 2)
            carrier = exempt_carrier_over(point, part, line, LOOK_REACH_HZ - reach_hz)
            ends_hz = sorted({point.frequency_hz, (carrier or point).frequency_hz})
            range_hz = ends_hz[0] - reach_hz, ends_hz[-1] + reach_hz
            near_hz = [hz for hz in edges_hz if range_hz[0] <= hz <= range_hz[1]]
            if near_hz and not self._tries["look", near_hz[0]]:
                self._tries.update(("look", hz) for hz in near_hz)
                self._taker.look(carrier or point, range_hz)
                looked = True
        return looked

    def begin(self, part: Part) -> bool:
        """The worst first, while they are still there. True if anything was measured."""
        taker = self._taker
        owed = self._reachable(part.owed.finals)
        self._quick_finals(owed)
        for carrier in buried_carriers(part, owed, taker.line):
            taker.tuned_final(carrier, DWELL_S, again=False)
        for emission in recorded_emissions(part)[: self._plan.worst]:
            swept = emission.channel.spacing is not Spacing.SPOTS
            if swept and not self._tries["quick", emission.frequency_hz]:
                taker.tuned_final(emission, DWELL_S, again=False)
        # Only an average trace shows a carrier under pulses; without one, every step must be read.
        if owed and taker.finals and not average_spectra(part):
            steps = stretch_steps(owed, taker.line)
            affordable = len(steps) * taker.final_s < self._plan.every_step_s
            self._steps = steps if affordable else {}
            self.method = EVERY_STEP if affordable else MAXIMA_ONLY
        if not taker.fell_short:  # else there is a peak to chase first
            self._every_step()
        return bool(taker.finals)

    def advance(self, part: Part) -> bool:
        """Apply the most urgent remedy that is left. False when there is none."""
        owed = self._reachable(part.owed.finals)
        # The peaks of an overloaded sweep may never have been there, so they are not chased.
        real = [each for each in owed if not each.emission.channel.overloaded]
        missed = [each for each in real if each.missed and not each.scans_owed][:_MOST_CHASED]
        gone = [each for each in real if each.scans_owed]
        return (
            self.look_at_edges(part)
            or self._quick_finals(each for each in owed if self._wants_quick_final(each))
            or self._follow_drift(missed)
            or self._long_dwells(missed)
            or self._every_step()
            or self._watch((gone + missed)[:_MOST_CHASED], self._plan.watch_s)
            or self._further_scans(gone)
            or self._watch(missed, self._plan.recurring_watch_s)
        )

    def _reachable(self, owed: Iterable[OwedFinal]) -> list[OwedFinal]:
        return [each for each in owed if self._taker.reaches(each.emission)]

    def _wants_quick_final(self, owed: OwedFinal) -> bool:
        """A new point does, even beside a final that missed it: its emission may be moving."""
        new = not self._tries["quick", owed.emission.frequency_hz]
        return new or not (owed.missed or owed.scans_owed)

    def _spent(self, owed: OwedFinal) -> bool:
        return self._tries["quick", owed.emission.frequency_hz] >= 2

    def _due(self, remedy: str, owed: Iterable[OwedFinal], most: int) -> list[Emission]:
        """The points that have not used up this remedy. Counts one more try for each."""
        points = {each.emission.frequency_hz: each.emission for each in owed}
        due = [point for at_hz, point in points.items() if self._tries[remedy, at_hz] < most]
        self._tries.update((remedy, point.frequency_hz) for point in due)
        return due

    def _quick_finals(self, owed: Iterable[OwedFinal]) -> bool:
        """On the maximum; if that does not answer for the point, then on the point itself."""
        due = self._due("quick", _few_on_each_hump(owed, self._spent), most=2)
        for point in due:
            if self._tries["quick", point.frequency_hz] == 1:
                self._taker.tuned_final(point, DWELL_S)
            else:
                self._taker.final_on(point, DWELL_S)
        return bool(due)

    def _follow_drift(self, missed: list[OwedFinal]) -> bool:
        """Scan around a peak that has gone. Wherever it is now, the judge will ask for a final."""
        for owed in missed:
            point = owed.emission
            reach_hz = max(_DRIFT_REACH * point.frequency_hz, _DRIFT_STEPS * point.step_hz)
            searched = any(
                remedy == "drift" and abs(at_hz - point.frequency_hz) < reach_hz / 2
                for remedy, at_hz in self._tries
            )
            if not searched:
                self._tries["drift", point.frequency_hz] += 1
                self._taker.scan_around(point, reach_hz)
                return True
        return False

    def _long_dwells(self, missed: list[OwedFinal]) -> bool:
        due = self._due("long", missed, most=1)[: self._long_dwells_left]
        self._long_dwells_left -= len(due)
        for point in due:
            if not self._taker.final_if_there(point, thresholds.LONG_DWELL_S):
                self._taker.final_on(point, thresholds.LONG_DWELL_S)
        return bool(due)

    def _every_step(self) -> bool:
        steps, self._steps = self._steps, {}
        if steps:
            self._taker.every_step(steps)
        return bool(steps)

    def _watch(self, owed: list[OwedFinal], longest_s: float) -> bool:
        """Lie in wait for emissions that come and go, and take a final the moment one is back."""
        points = [each.emission for each in owed]
        points = [each for each in points if self._tries["back", each.frequency_hz] < _MOST_RETURNS]
        if not points or self._watched_s >= longest_s:
            return False
        if longest_s - self._watched_s > thresholds.LONG_DWELL_S:
            self._plan.tell(
                f"Waiting up to {format_duration(longest_s - self._watched_s)} for the emission "
                f"at {format_frequency(points[0].frequency_hz)} to come back."
            )
        since_s = self._clock.monotonic_s() - self._watched_s
        while self._watched_s < longest_s:
            back = [point for point in points if self._taker.final_if_there(point, DWELL_S)]
            self._clock.sleep(0.0 if back else _LOOK_EVERY_S)
            self._watched_s = self._clock.monotonic_s() - since_s
            if back:
                self._tries.update(("back", point.frequency_hz) for point in back)
                return True
        return False

    def _further_scans(self, gone: list[OwedFinal]) -> bool:
        due = self._due("scan", gone, _MOST_FURTHER_SCANS if self._plan.further_scans else 0)
        for point in due:
            self._taker.scan_around(point, 2 * max(point.step_hz, self._taker.line.bandwidth_hz))
        return bool(due)
