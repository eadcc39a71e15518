"""SCPI receivers and swept analysers. What differs between makes is in their profiles."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from probes.clock import Clock
from probes.receivers.base import Progress
from probes.receivers.driver import cispr_bandwidth_hz, peak_dwell_s, spot
from probes.receivers.lines import parse_levels, parse_number, same_setting
from probes.receivers.overload import (
    LOW_LOOK_HZ,
    OVERLOADED,
    SAFE_ATTENUATION_DB,
    OverloadGuard,
    least_attenuation_db,
)
from probes.receivers.scpi_profile import ReceiverMode, ScpiProfile
from probes.receivers.scpi_session import ScpiSession
from probes.receivers.wire import Wire
from probes.trace import Acquisition, Channel, Detector, Floats, Spacing, Trace
from probes.units import DBM_TO_DBUV, Unit

_METER_S = 0.2  # whole cycles of either mains, and quicker than CISPR's meter
_VIDEO_HZ = 1e6  # wide enough not to smooth a peak
_LOOK_S = 1.0
_SHORTEST_SWEEP_S = 0.1
_POLL_S = 0.05
_PROTECTED_DB = 10  # the least attenuation that an R&S gives while its input protection is on


class Scpi(ScpiSession):
    def __init__(self, wire: Wire, clock: Clock, profiles: Sequence[ScpiProfile] = ()) -> None:
        super().__init__(wire, clock, profiles)
        self._guard = OverloadGuard(self._look_dbuv)
        self._flagged = False
        self._least_db = 0
        self._sweep_s = _SHORTEST_SWEEP_S
        self._attenuation_db = SAFE_ATTENUATION_DB

    def _scan_time_s(self, start_hz: float, stop_hz: float, rbw_hz: float) -> float:
        sweep_s = max((stop_hz - start_hz) / (rbw_hz / 2) * peak_dwell_s(rbw_hz), _SHORTEST_SWEEP_S)
        return len(self._scan_detectors()) * sweep_s + self._guard.looks * _LOOK_S

    def _scan_detectors(self) -> list[Detector]:
        return [each for each in self._profile.detectors if each is not Detector.QUASI_PEAK]

    def _scan(
        self, start_hz: float, stop_hz: float, step_hz: float, rbw_hz: float, progress: Progress
    ) -> Acquisition:
        work = partial(self._sweep_range, start_hz, stop_hz, step_hz, rbw_hz, progress)
        return self._guarded(work, least_attenuation_db(cispr_bandwidth_hz(stop_hz)))

    def _measure_with_average(
        self, frequency_hz: float, dwell_s: float, rbw_hz: float
    ) -> Acquisition:
        return self._measure(frequency_hz, dwell_s, rbw_hz, self.capabilities.average)

    def _measure(
        self, frequency_hz: float, dwell_s: float, rbw_hz: float, average: bool = False
    ) -> Acquisition:
        weighted = (Detector.QUASI_PEAK, Detector.AVERAGE)[: 1 + average]
        receiver = self._profile.receiver
        read = partial(self._read_receiver, receiver) if receiver else self._read_zero_span
        return self._guarded(
            partial(read, weighted, frequency_hz, dwell_s, rbw_hz), least_attenuation_db(rbw_hz)
        )

    def _guarded(self, work: Callable[[int], list[Trace]], least_db: int) -> Acquisition:
        """Do the work at a clean attenuation, and at more while the overload flag rises."""
        self._set_all(self._profile.mode)
        attenuation = self._guard.choose(max(least_db, self._least_db))
        if attenuation.db < self._least_db:  # which has only now come to light
            attenuation = self._guard.choose(self._least_db)
        for attenuation_db in range(attenuation.db, SAFE_ATTENUATION_DB + 1, 10):
            self._flagged = False
            traces = work(attenuation_db)
            if not self._flagged:
                break
        settings: dict[str, str | float] = {
            "rbw_hz": traces[-1].channel.rbw_hz or 0.0,
            "attenuation_db": self._attenuation_db,
        }
        if self.capabilities.corrected is not None:
            settings["correction_table"] = "on" if self.capabilities.corrected else "off"
        if self._unconfirmed:
            settings["unconfirmed"] = ", ".join(self._unconfirmed)
        self._attenuate(SAFE_ATTENUATION_DB)  # the probe may be moved next
        overloaded = attenuation.overloaded or self._flagged
        return Acquisition(
            tuple(replace(t, channel=replace(t.channel, overloaded=overloaded)) for t in traces),
            settings,
            (OVERLOADED,) * overloaded,
        )

    def _attenuate(self, attenuation_db: int) -> None:
        header = self._header["attenuation"]
        if not (attenuation_db or self._least_db or same_setting("0", self._offer(header, "0"))):
            self._least_db = _PROTECTED_DB
        self._attenuation_db = max(attenuation_db, self._least_db)
        self._set(header, str(self._attenuation_db))

    def _look_dbuv(self, attenuation_db: int) -> Floats:
        self._attenuate(attenuation_db)
        low_hz, split_hz = LOW_LOOK_HZ
        parts = []
        for *range_hz, rbw_hz in (
            (low_hz, split_hz, 9e3),
            (split_hz, self.capabilities.high_hz, 120e3),
        ):
            self._set_range(*range_hz)
            self._set_detector(Detector.PEAK, rbw_hz)
            self._set_time_s(_LOOK_S / 2)
            parts.append(self._sweep_dbuv())
        return np.concatenate(parts)

    def _set_range(self, start_hz: float, stop_hz: float) -> tuple[float, float]:
        slack_hz = max((stop_hz - start_hz) / self._points / 2, 1e-6 * stop_hz)
        # The stop goes in twice, since a start above the old stop may be refused or move it.
        stop = self._header["stop"]
        self._ask(f"{stop} {stop_hz:.0f}", f"{stop}?")
        return (
            self._set_within("start", start_hz, start_hz - slack_hz, start_hz + slack_hz),
            self._set_within("stop", stop_hz, stop_hz - slack_hz, stop_hz + slack_hz),
        )

    def _set_detector(self, detector: Detector, rbw_hz: float) -> float:
        """The bandwidth really taken: only quasi-peak must have CISPR's exactly."""
        self._set(self._header["detector"], self._profile.detectors[detector])
        slack = 1.0 if detector is Detector.QUASI_PEAK else 1.25
        rbw_hz = self._set_within("rbw", rbw_hz, rbw_hz / slack, rbw_hz * slack)
        self._set_within("vbw", _VIDEO_HZ, 2.5 * rbw_hz, math.inf)
        return rbw_hz

    def _sweep_range(
        self,
        start_hz: float,
        stop_hz: float,
        step_hz: float,
        rbw_hz: float,
        progress: Progress,
        db: int,
    ) -> list[Trace]:
        self._attenuate(db)
        if rbw_hz < (cispr_hz := cispr_bandwidth_hz(stop_hz)):  # it picks its nearest filter
            self._set(self._header["detector"], self._profile.detectors[Detector.PEAK])
            rbw_hz = self._set_within("rbw", rbw_hz, 1, 1.25 * cispr_hz)
        step_hz, dwell_s = min(step_hz, rbw_hz / 2), peak_dwell_s(rbw_hz)
        segments = math.ceil((stop_hz - start_hz) / step_hz / (self._points - 1))
        edges_hz = np.rint(np.linspace(start_hz, stop_hz, segments + 1))
        steps = (stop_hz - start_hz) / segments / step_hz  # in each sweep
        sweep_s = max(steps * dwell_s, _SHORTEST_SWEEP_S)
        detectors = self._scan_detectors()
        axes, levels = [], []
        for done, edges in enumerate(pairwise(edges_hz), 1):
            low_hz, high_hz = self._set_range(*edges)
            rows = []
            for detector in detectors:
                rbw_hz = self._set_detector(detector, rbw_hz)
                dwell_s = min(dwell_s, round(self._set_time_s(sweep_s) / steps, 6))
                rows.append(self._sweep_dbuv())
            if len(rows[0]) < 2 or len(rows[0]) != len(rows[-1]):
                raise self.wire.fault(f"sent traces of {len(rows[0])} and {len(rows[-1])} points")
            axes.append(np.linspace(low_hz, high_hz, len(rows[0])))  # as many as really came
            levels.append(np.array(rows))
            progress(done / segments)
        frequencies_hz, levels_dbuv = _join(axes, levels)
        channel = Channel(Unit.DBUV, None, rbw_hz, spacing=Spacing.SWEPT, dwell_s=dwell_s)
        return [
            Trace(frequencies_hz, row, replace(channel, detector=detector))
            for detector, row in zip(detectors, levels_dbuv, strict=True)
        ]

    def _centre_on(self, frequency_hz: float, rbw_hz: float) -> None:
        slack_hz = rbw_hz / 50
        self._set_within("centre", frequency_hz, frequency_hz - slack_hz, frequency_hz + slack_hz)

    def _read_zero_span(
        self,
        weighted: tuple[Detector, ...],
        frequency_hz: float,
        dwell_s: float,
        rbw_hz: float,
        db: int,
    ) -> list[Trace]:
        def read(detector: Detector) -> Trace:
            channel = Channel(Unit.DBUV, detector, self._set_detector(detector, rbw_hz))
            swept_s = min(self._set_time_s(dwell_s), dwell_s)
            has_own = detector is Detector.QUASI_PEAK and "qp_dwell" in self._header
            taken_s = self._set_quasi_peak_dwell_s(swept_s) if has_own else swept_s
            levels_dbuv = self._sweep_dbuv()
            if detector is Detector.AVERAGE:
                levels_dbuv = _metered_dbuv(levels_dbuv, swept_s)
            return spot(frequency_hz, levels_dbuv.max(), replace(channel, dwell_s=taken_s))

        self._attenuate(db)
        self._set(self._header["span"], "0")
        self._centre_on(frequency_hz, rbw_hz)
        if not self.capabilities.quasi_peak:
            return [read(Detector.PEAK)]
        # One detector runs at a time. The lower of the peaks on either side of the quasi-peak
        # shows whether the emission lasted through it.
        before, *finals, after = map(read, (Detector.PEAK, *weighted, Detector.PEAK))
        peak_dbuv = np.maximum(np.minimum(before.levels_db, after.levels_db), finals[0].levels_db)
        return [replace(after, levels_db=peak_dbuv), *finals]

    def _set_quasi_peak_dwell_s(self, dwell_s: float) -> float | None:
        """No source says whether this or the sweep time governs, so the shorter is what counts."""
        if not self._has("qp_dwell"):
            return None
        return min(self._set_within("qp_dwell", dwell_s, 0, math.inf), dwell_s)

    def _read_receiver(
        self,
        receiver: ReceiverMode,
        weighted: tuple[Detector, ...],
        frequency_hz: float,
        dwell_s: float,
        rbw_hz: float,
        db: int,
    ) -> list[Trace]:
        ((mode_header, analyser_mode),) = self._profile.mode.items()
        detectors = (Detector.PEAK, *weighted)
        self._set_all({mode_header: receiver.mode, **receiver.fixed})
        self._attenuate(db)
        self._centre_on(frequency_hz, rbw_hz)
        words = (self._profile.detectors[detector] for detector in detectors)
        self._set(receiver.detectors_header, ",".join(words))
        self._set_within("rbw", rbw_hz, rbw_hz, rbw_hz)
        dwell_s = min(self._set_time_s(dwell_s), dwell_s)
        levels_dbuv = self._sweep_dbuv(receiver.levels_query)
        self._set(mode_header, analyser_mode)
        if len(levels_dbuv) != len(detectors):
            raise self.wire.fault(f"sent {len(levels_dbuv)} levels for {len(detectors)} detectors")
        return [
            spot(frequency_hz, level, Channel(Unit.DBUV, detector, rbw_hz, dwell_s=dwell_s))
            for detector, level in zip(detectors, levels_dbuv, strict=True)
        ]

    def _set_time_s(self, duration_s: float) -> float:
        asked_s = math.ceil(round(duration_s * 1000, 6)) / 1000
        self._sweep_s = self._set_within("sweep_time", asked_s, 0.95 * duration_s, 1e4)
        return self._sweep_s

    def _sweep_dbuv(self, query: str | None = None) -> Floats:
        profile = self._profile
        self._run_sweep(self._sweep_s)
        # Read twice, which also shows up a sweep that was still running.
        levels = parse_levels(self._sure(query or profile.trace_query))
        if status := self._may_ask(profile.overload_query):
            self._flagged |= bool(int(parse_number(status)) & profile.overload_mask)
        return levels + DBM_TO_DBUV if profile.unit is Unit.DBM else levels

    def _run_sweep(self, duration_s: float) -> None:
        profile = self._profile
        longest_s = 2 * duration_s + self.wire.silence_s
        if not profile.busy_mask:
            self._ask(profile.start_command, profile.done_query, busy_s=longest_s)
            return
        deadline_s = time.monotonic() + longest_s
        self._ask(profile.start_command, profile.done_query)
        self.clock.sleep(_POLL_S)  # it may not have begun yet
        while int(parse_number(self._ask(profile.done_query))) & profile.busy_mask:
            if time.monotonic() > deadline_s:
                raise self.wire.fault("never finished its sweep")
            self.clock.sleep(max(_POLL_S, duration_s / 50))


def _join(axes: Sequence[Floats], levels: Sequence[Floats]) -> tuple[Floats, Floats]:
    """Segments as one trace. Where two meet, the higher level counts."""
    frequencies_hz = np.concatenate(axes)
    order = np.argsort(frequencies_hz, kind="stable")
    unique_hz, firsts = np.unique(frequencies_hz[order], return_index=True)
    return unique_hz, np.maximum.reduceat(np.hstack(levels)[:, order], firsts, axis=1)


def _metered_dbuv(levels_dbuv: Floats, sweep_s: float) -> Floats:
    """A point of a zero span averages a millisecond or so, and CISPR's meter far longer."""
    count = len(levels_dbuv)
    width = min(max(round(count * _METER_S / max(sweep_s, _METER_S)), 1), count)
    volts = np.convolve(10 ** (levels_dbuv / 20), np.ones(width) / width, "valid")
    return np.asarray(20 * np.log10(volts))
