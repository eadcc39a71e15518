"""Quasi-peak finals for one set-up: judge, measure, and judge again (rules 9 to 11)."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldkit.judge.finals import LONG_DWELL_S
from fieldkit.judge.results import Emission, OwedFinal, Part
from fieldkit.limits import LimitLine
from fieldkit.procedures.finals_targets import buried_carriers, recorded_emissions, stretch_steps
from fieldkit.procedures.finals_tuning import judged_db, tune, window
from probes.clock import Clock
from probes.receivers.base import Receiver
from probes.trace import Acquisition, Detector, Spacing

DWELL_S = 1.0
EVERY_STEP = "quasi-peak on each maximum, and at every step of the stretches"
MAXIMA_ONLY = "quasi-peak on each maximum and in every 5 %; every step takes too long"

_MOST_PASSES = 60
_MOST_QUICK_FINALS = 2  # for one point, as are the next two
_MOST_RETURNS = 3  # long dwells on a peak that keeps coming back
_MOST_FURTHER_SCANS = 9
_DRIFT_REACH = 0.02  # of the frequency
_DRIFT_STEPS = 10
_SAME_LEVEL_DB = 1.0
_STRADDLE_DB = 1.5  # the most that a carrier loses between steps of half a bandwidth

Review = Callable[[], Part]  # judges the set-up afresh, with all that was stored
Store = Callable[[Acquisition, bool], object]  # commits it; True if tuned for the maximum


@dataclass(frozen=True)
class FinalsPlan:
    worst: int = 0  # also measure this many of the worst emissions, though their peaks pass
    every_step_s: float = 300.0  # the most time to spend on every step of the stretches
    watch_s: float = 45.0  # how long to keep dwelling on peaks that have gone
    further_scans: bool = True  # False when later rounds will show whether such a peak recurs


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
    part = review()
    if not receiver.capabilities.quasi_peak:
        return Settled(part)
    finals = _Finals(receiver, line, clock, store, plan or FinalsPlan())
    busy = finals.begin(part)
    for _ in range(_MOST_PASSES):
        part = review() if busy else part
        busy = finals.advance(part.owed_finals)
        if not busy:
            break
    return Settled(review() if busy else part, finals.method, finals.overloaded)


class _Finals:
    """Keeps count of what was tried for each point, so that every remedy is bounded."""

    def __init__(
        self, receiver: Receiver, line: LimitLine, clock: Clock, store: Store, plan: FinalsPlan
    ) -> None:
        self.method: str | None = None
        self.overloaded = False
        self._receiver, self._line, self._clock = receiver, line, clock
        self._store, self._plan = store, plan
        self._tries: Counter[tuple[str, float]] = Counter()
        self._tuned_hz: list[float] = []
        self._steps: dict[float, Emission] = {}
        self._final_s = math.inf  # the least that one took, with the receiver's own settling
        self._watched_s = 0.0

    def begin(self, part: Part) -> bool:
        """The worst first, while they are still there. True if anything was measured."""
        owed = self._reachable(part.owed_finals)
        self._quick_finals(sorted(owed, key=lambda each: each.emission.margin_db or 0.0))
        for carrier in buried_carriers(replace(part, owed_finals=tuple(owed)), self._line):
            self._tuned_final(carrier, DWELL_S, skip_taken=True)
        for emission in recorded_emissions(part)[: self._plan.worst]:
            swept = emission.channel.spacing is not Spacing.SPOTS
            if swept and not self._tries["quick", emission.frequency_hz]:
                self._tuned_final(emission, DWELL_S, skip_taken=True)
        if owed and self._tuned_hz:
            steps = stretch_steps(owed, self._line)
            affordable = len(steps) * self._final_s < self._plan.every_step_s
            self._steps = steps if affordable else {}
            self.method = EVERY_STEP if affordable else MAXIMA_ONLY
        return bool(self._tuned_hz)

    def advance(self, owed: Sequence[OwedFinal]) -> bool:
        """Apply the most urgent remedy that is left. False when there is none."""
        owed = self._reachable(owed)
        missed = [each for each in owed if each.missed and not each.scans_owed]
        gone = [each for each in owed if each.scans_owed]
        return (
            self._quick_finals(each for each in owed if not each.missed and not each.scans_owed)
            or self._follow_drift(missed)
            or self._long_dwells(missed)
            or self._every_step()
            or self._watch(gone + missed)
            or self._further_scans(gone)
        )

    def _reachable(self, owed: Iterable[OwedFinal]) -> list[OwedFinal]:
        spans = (
            (each, window(self._receiver, self._line, each.emission, self._line.bandwidth_hz / 2))
            for each in owed
        )
        return [each for each, (low_hz, high_hz) in spans if low_hz <= high_hz]

    def _due(self, remedy: str, owed: Iterable[OwedFinal], most: int) -> list[Emission]:
        """The points that have not used up this remedy. Counts one more try for each."""
        points = {each.emission.frequency_hz: each.emission for each in owed}
        due = [point for at_hz, point in points.items() if self._tries[remedy, at_hz] < most]
        self._tries.update((remedy, point.frequency_hz) for point in due)
        return due

    def _quick_finals(self, owed: Iterable[OwedFinal]) -> bool:
        due = self._due("quick", owed, _MOST_QUICK_FINALS)
        for point in due:
            self._tuned_final(point, DWELL_S)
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
                self._scan_around(point, reach_hz)
                return True
        return False

    def _long_dwells(self, missed: list[OwedFinal]) -> bool:
        due = self._due("long", missed, _MOST_RETURNS if self._plan.further_scans else 1)
        for point in due:
            self._tuned_final(point, LONG_DWELL_S)
        return bool(due)

    def _watch(self, owed: list[OwedFinal]) -> bool:
        """Lie in wait for an emission that comes and goes, before calling it a transient."""
        if not owed or self._watched_s + LONG_DWELL_S > self._plan.watch_s:
            return False
        started_s = self._clock.monotonic_s()
        least_watched = min(owed, key=lambda each: self._tries["watch", each.emission.frequency_hz])
        self._tries["watch", least_watched.emission.frequency_hz] += 1
        self._tuned_final(least_watched.emission, LONG_DWELL_S)
        self._watched_s += max(self._clock.monotonic_s() - started_s, LONG_DWELL_S)
        return True

    def _further_scans(self, gone: list[OwedFinal]) -> bool:
        due = self._due("scan", gone, _MOST_FURTHER_SCANS if self._plan.further_scans else 0)
        for point in due:
            self._scan_around(point, 2 * max(point.step_hz, self._line.bandwidth_hz))
        return bool(due)

    def _every_step(self) -> bool:
        """Then look between the steps at each maximum that could be straddling an excess."""
        steps, self._steps = self._steps, {}
        if not steps:
            return False
        steps_hz = np.array(list(steps))
        over_db = np.array([self._excess_db(at_hz, point) for at_hz, point in steps.items()])
        padded_db = np.pad(over_db, 1, constant_values=-np.inf)
        apart = np.diff(steps_hz, prepend=-np.inf, append=np.inf) > self._line.bandwidth_hz
        tops = (apart[:-1] | (over_db > padded_db[:-2])) & (apart[1:] | (over_db >= padded_db[2:]))
        third_hz = round(self._line.bandwidth_hz / 6)
        for top_hz in steps_hz[tops & (over_db > -_STRADDLE_DB) & (over_db <= 0)].tolist():
            for at_hz in window(
                self._receiver, self._line, replace(steps[top_hz], frequency_hz=top_hz), third_hz
            ):
                if not self._taken(at_hz):
                    self._final(at_hz, DWELL_S, maximised=False)
        return True

    def _excess_db(self, frequency_hz: float, point: Emission) -> float:
        trace = self._final(frequency_hz, DWELL_S, maximised=False).trace(Detector.QUASI_PEAK)
        if trace is None:
            return -np.inf
        return float((judged_db(trace, point, self._line) - self._line.at(trace.frequencies_hz))[0])

    def _tuned_final(self, point: Emission, dwell_s: float, *, skip_taken: bool = False) -> None:
        tuning = tune(self._receiver, self._line, point)
        peaks_db = [-math.inf if point.level_db is None else point.level_db]
        for at_hz in tuning.frequencies_hz:
            if skip_taken and self._taken(at_hz):
                return
            self._tuned_hz.append(at_hz)
            peaks_db.append(self._peak_db(self._final(at_hz, dwell_s, maximised=True), point))
        # The tuning scan is kept only if it saw an excess that the sweep and the final missed.
        if tuning.scan and point.limit_db is not None:
            unseen_db = max(max(peaks_db) + _SAME_LEVEL_DB, point.limit_db)
            if self._peak_db(tuning.scan, point) > unseen_db:
                self._store(tuning.scan, False)

    def _peak_db(self, acquisition: Acquisition, point: Emission) -> float:
        trace = acquisition.trace(Detector.PEAK) or acquisition.traces[0]
        return float(np.fmax.reduce(judged_db(trace, point, self._line), initial=-np.inf))

    def _taken(self, frequency_hz: float) -> bool:
        """Whether a tuned final is so near that another would read the same."""
        near_hz = self._line.bandwidth_hz / 20
        return any(abs(frequency_hz - tuned_hz) <= near_hz for tuned_hz in self._tuned_hz)

    def _final(self, frequency_hz: float, dwell_s: float, *, maximised: bool) -> Acquisition:
        started_s = self._clock.monotonic_s()
        final = self._receiver.measure(frequency_hz, dwell_s, self._line.bandwidth_hz)
        self._final_s = min(self._final_s, max(self._clock.monotonic_s() - started_s, DWELL_S))
        self.overloaded |= any(trace.channel.overloaded for trace in final.traces)
        self._store(final, maximised)
        return final

    def _scan_around(self, point: Emission, reach_hz: float) -> None:
        low_hz, high_hz = window(self._receiver, self._line, point, reach_hz)
        if low_hz < high_hz:
            self._store(self._receiver.scan(low_hz, high_hz), False)
