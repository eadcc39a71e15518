"""The readings that finals are made of, each stored as it is taken."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from fieldkit.judge import Emission, Range, thresholds
from fieldkit.limits import LimitLine
from fieldkit.procedures.finals.tuning import Tuning, judged_db, tune, window
from probes.clock import Clock
from probes.receivers.base import Receiver
from probes.trace import Acquisition, Detector

DWELL_S = 1.0
LOOK_HZ = 200.0  # the narrowest bandwidth that a CISPR receiver has
LOOK_REACH_HZ = 300e3  # to either side, at the most; it takes a minute
_RETRY_S = 2.0
_STRADDLE_DB = 1.5  # the most that a carrier loses between steps of half a bandwidth

Store = Callable[[Acquisition, bool], object]  # commits it; True if tuned for the maximum


def read_final(
    receiver: Receiver, line: LimitLine, frequency_hz: float, dwell_s: float
) -> Acquisition:
    """With each detector that the line has a limit for, as far as the receiver has them."""
    if line.average and receiver.capabilities.average:
        return receiver.measure(frequency_hz, dwell_s, line.bandwidth_hz, average=True)
    return receiver.measure(frequency_hz, dwell_s, line.bandwidth_hz)


class Taker:
    def __init__(
        self,
        receiver: Receiver,
        line: LimitLine,
        clock: Clock,
        store: Store,
        aim: Callable[[Emission], None] = lambda _: None,
        limit: LimitLine | None = None,
    ) -> None:
        """`aim` brings the mast to where a point reads highest.

        Every final answers all of `line`'s limits. They are tuned for `limit`, if that is given.
        """
        self._half = line
        self._aim = aim
        self.line = limit or line
        self.finals = 0
        self.final_s = math.inf  # the least that one took, with the receiver's own settling
        self.fell_short = False  # a tuned final did not see the peak that it was taken for
        self.overloaded = False
        self._receiver, self._clock, self._store = receiver, clock, store
        self._tuned_hz: list[float] = []

    def reaches(self, point: Emission) -> bool:
        """Whether a final of this receiver's could say more of the point."""
        lacking = self.line.detector is Detector.AVERAGE and not self._receiver.capabilities.average
        if lacking and point.channel.detector is not Detector.PEAK:  # a quasi-peak may settle that
            return False
        low_hz, high_hz = window(self._receiver, self.line, point, self.line.bandwidth_hz / 2)
        return low_hz <= high_hz

    def tuned_final(self, point: Emission, dwell_s: float, *, again: bool = True) -> None:
        """Without `again`, a maximum that already has its final is passed over."""
        self._aim(point)
        tuning = tune(self._receiver, self.line, point)
        if again or not self._has_tuned_final(tuning.frequency_hz):
            self._measure_tuning(tuning, point, dwell_s)

    def chase(self, point: Emission, reach_hz: float) -> float:
        """A final wherever the emission now is within reach, and its excess over the limit."""
        return self._excess_db(
            tune(self._receiver, self.line, point, reach_hz).frequency_hz, point, maximised=True
        )

    def catch(self, point: Emission, longest_s: float) -> None:
        """A final on an emission that may be off, or have drifted away, for a while."""
        until_s = self._clock.monotonic_s() + longest_s
        while not self.final_if_there(point, DWELL_S):
            if self._clock.monotonic_s() >= until_s:  # the record then shows that it was tried
                self.final_on(point, DWELL_S)
                return
            self._clock.sleep(_RETRY_S)

    def look(self, point: Emission, range_hz: Range) -> None:
        """Place a carrier on one side of an ISM edge, and see under its skirt (rule 7)."""
        self._aim(point)
        reach_hz = min(LOOK_REACH_HZ, thresholds.SKIRT_BANDWIDTHS * self.line.bandwidth_hz)
        low_hz, high_hz = window(self._receiver, self.line, point, reach_hz)
        low_hz, high_hz = max(low_hz, round(range_hz[0])), min(high_hz, round(range_hz[1]))
        scan = self._receiver.scan(low_hz, high_hz, rbw_hz=LOOK_HZ)
        if (
            scan.traces[0].channel.rbw_hz or math.inf
        ) * thresholds.LOOK_RATIO <= self.line.bandwidth_hz:
            self._store(scan, False)
            return
        # With no narrow bandwidth, a final on the very top has to place it.
        top_hz = tune(self._receiver, self.line, point, even_if_exempt=True).frequency_hz
        self._final(top_hz, DWELL_S, maximised=True)

    def final_if_there(self, point: Emission, dwell_s: float) -> bool:
        """Look for the point's peak, and take a tuned final only if it is there."""
        self._aim(point)
        tuning = tune(self._receiver, self.line, point)
        if not tuning.scan or point.level_db is None:
            return False
        own_db = self._peak_db(tuning.scan, point) - tuning.neighbour_db
        there = own_db >= point.level_db - thresholds.SAW_THE_PEAK_DB
        if there:
            self._measure_tuning(tuning, point, dwell_s)
        return there

    def final_on(self, point: Emission, dwell_s: float) -> None:
        self._aim(point)
        low_hz, high_hz = window(self._receiver, self.line, point, self.line.bandwidth_hz / 2)
        self._final(min(max(point.frequency_hz, low_hz), high_hz), dwell_s)

    def every_step(self, steps: Mapping[float, Emission]) -> None:
        """Then look between the steps, at each maximum that could be straddling an excess."""
        steps_hz = np.array(list(steps))
        over_db = np.array([self._excess_db(at_hz, point) for at_hz, point in steps.items()])
        padded_db = np.pad(over_db, 1, constant_values=-np.inf)
        apart = np.diff(steps_hz, prepend=-np.inf, append=np.inf) > self.line.bandwidth_hz
        tops = (apart[:-1] | (over_db > padded_db[:-2])) & (apart[1:] | (over_db >= padded_db[2:]))
        third_hz = round(self.line.bandwidth_hz / 6)  # of a step
        for top_hz in steps_hz[tops & (over_db > -_STRADDLE_DB) & (over_db <= 0)].tolist():
            top = replace(steps[top_hz], frequency_hz=top_hz)
            for at_hz in window(self._receiver, self.line, top, third_hz):
                if not self._has_tuned_final(at_hz):
                    self._final(at_hz, DWELL_S)

    def scan_around(self, point: Emission, reach_hz: float) -> None:
        self._aim(point)
        low_hz, high_hz = window(self._receiver, self.line, point, reach_hz)
        if low_hz < high_hz:
            self._store(self._receiver.scan(low_hz, high_hz), False)

    def _measure_tuning(self, tuning: Tuning, point: Emission, dwell_s: float) -> None:
        self._tuned_hz.append(tuning.frequency_hz)
        own_db = self._peak_db(self._final(tuning.frequency_hz, dwell_s, maximised=True), point)
        swept_db = -math.inf if point.level_db is None else point.level_db
        self.fell_short |= own_db < swept_db - thresholds.SAW_THE_PEAK_DB

    def _final(self, frequency_hz: float, dwell_s: float, maximised: bool = False) -> Acquisition:
        started_s = self._clock.monotonic_s()
        final = read_final(self._receiver, self._half, frequency_hz, dwell_s)
        self.final_s = min(self.final_s, max(self._clock.monotonic_s() - started_s, DWELL_S))
        self.finals += 1
        self.overloaded |= any(trace.channel.overloaded for trace in final.traces)
        self._store(final, maximised)
        return final

    def _excess_db(self, frequency_hz: float, point: Emission, maximised: bool = False) -> float:
        final = self._final(frequency_hz, DWELL_S, maximised)
        trace = final.trace(self.line.detector) or final.trace(Detector.QUASI_PEAK)
        if trace is None:
            return -math.inf
        return float((judged_db(trace, point, self.line) - self.line.at(trace.frequencies_hz))[0])

    def _peak_db(self, acquisition: Acquisition, point: Emission) -> float:
        """On the average detector, for a point that an average scan put over an average limit."""
        by_average = point.is_final and point.limit_detector is Detector.AVERAGE
        trace = acquisition.trace(Detector.AVERAGE if by_average else Detector.PEAK)
        trace = trace or acquisition.traces[0]
        return float(np.fmax.reduce(judged_db(trace, point, self.line), initial=-np.inf))

    def _has_tuned_final(self, frequency_hz: float) -> bool:
        """So near that another would read the same."""
        near_hz = self.line.bandwidth_hz / 20
        return any(abs(frequency_hz - tuned_hz) <= near_hz for tuned_hz in self._tuned_hz)
