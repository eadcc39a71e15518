"""The mast, paced by what the screen shows: a rest at one height, or a search from 1 to 4 m."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldkit.judge import Range
from fieldkit.model.measurement import FULL_SEARCH
from probes.clock import Clock
from probes.errors import InstrumentError
from probes.receivers.base import Receiver
from probes.trace import Acquisition, Floats, Trace, TraceMode

TRAVEL_S = 10.0  # from one end of the mast to the other
_SETTLE_S = 2.0  # after a move that the operator did not expect
# Uneven, so that no spacing of the ground's lobes can put every height off their crests.
HEIGHTS_M = (1.0, 1.15, 1.4, 1.6, 1.9, 2.05, 2.4, 2.65, 2.85, 3.2, 3.45, 3.75, 4.0)
FEW_HEIGHTS_M = (1.0, 1.45, 2.05, 2.5, 3.1, 3.5, 4.0)  # for a whole range at each
_LONG_PASS_S = 20.0


@dataclass(frozen=True, eq=False)
class Search:
    held: Acquisition  # the max hold of every window, on one axis
    heights_m: Floats
    levels_db: Floats  # the readings, by height, trace and point

    def best_m(self, low_hz: float, high_hz: float, trace: int = 0) -> float | None:
        """Where a range read highest, if it was searched."""
        at_hz = self.held.traces[0].frequencies_hz
        within_db = self.levels_db[:, trace, (at_hz >= low_hz) & (at_hz <= high_hz)]
        if not np.isfinite(within_db).any():
            return None
        return float(self.heights_m[np.fmax(within_db, -np.inf).max(axis=1).argmax()])


class Mast:
    def __init__(
        self,
        receiver: Receiver,
        clock: Clock,
        show: Callable[[str], None],
        cue: Callable[[float], None],
        height_m: float,
    ) -> None:
        self._receiver, self._clock, self._show, self._cue = receiver, clock, show, cue
        self.height_m = height_m

    def rest_at(self, height_m: float, why: str) -> None:
        if height_m != self.height_m:
            self._move(height_m, f"Mast to {height_m:g} m and hold it there: {why}")
            self._clock.sleep(_SETTLE_S)

    def search(
        self, windows_hz: Sequence[Range], step_hz: float | None = None, rbw_hz: float | None = None
    ) -> Search:
        """Scan each window at every height, starting from the nearer end."""
        pass_s = sum(self._receiver.scan_time_s(*hz, rbw_hz) for hz in windows_hz)
        heights_m = np.array(heights_for(pass_s))
        heights_m = heights_m[:: 1 if 2 * self.height_m <= sum(FULL_SEARCH) else -1]
        passes = []
        for height_m in heights_m.tolist():
            self._move(
                height_m,
                f"Height search: mast to {height_m:g} m, on the way to {heights_m[-1]:g} m",
            )
            passes.append(scan_windows(self._receiver, windows_hz, step_hz, rbw_hz))
        _check_alike(passes)
        levels_db = np.array([[trace.levels_db for trace in scan.traces] for scan in passes])
        return Search(_held(passes, levels_db), heights_m, levels_db)

    def _move(self, height_m: float, words: str) -> None:
        self._show(words)
        self._cue(height_m)
        travel_m = FULL_SEARCH.high_m - FULL_SEARCH.low_m
        self._clock.sleep(TRAVEL_S * abs(height_m - self.height_m) / travel_m)
        self.height_m = height_m


def heights_for(pass_s: float) -> tuple[float, ...]:
    return FEW_HEIGHTS_M if pass_s > _LONG_PASS_S else HEIGHTS_M


def search_time_s(pass_s: float) -> float:
    return len(heights_for(pass_s)) * pass_s + TRAVEL_S


def scan_windows(
    receiver: Receiver,
    windows_hz: Sequence[Range],
    step_hz: float | None = None,
    rbw_hz: float | None = None,
) -> Acquisition:
    """Ranges that rise and do not touch, as one measurement."""
    scans = [receiver.scan(*window_hz, step_hz=step_hz, rbw_hz=rbw_hz) for window_hz in windows_hz]
    if len(scans) == 1:
        return scans[0]
    _check_alike(scans, same_axis=False)
    at_hz = np.concatenate([scan.traces[0].frequencies_hz for scan in scans])
    rising = at_hz > np.maximum.accumulate(np.append(0, at_hz[:-1]))  # an analyser may overrun
    traces = tuple(
        Trace(
            at_hz[rising],
            np.concatenate([trace.levels_db for trace in alike])[rising],
            replace(alike[0].channel, overloaded=any(one.channel.overloaded for one in alike)),
        )
        for alike in zip(*(scan.traces for scan in scans), strict=True)
    )
    return Acquisition(traces, scans[-1].settings, _cautions(scans))


def _check_alike(scans: Sequence[Acquisition], *, same_axis: bool = True) -> None:
    def shape(scan: Acquisition) -> Hashable:
        detection = tuple((trace.channel.detector, trace.channel.rbw_hz) for trace in scan.traces)
        return detection, same_axis and scan.traces[0].frequencies_hz.tobytes()

    if len(set(map(shape, scans))) > 1:
        raise InstrumentError(
            "the receiver changed its steps or bandwidth while the mast moved, so this is no "
            "height search; leave its keys alone, then run this again"
        )


def _cautions(scans: Sequence[Acquisition]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(caution for scan in scans for caution in scan.cautions))


def _held(passes: Sequence[Acquisition], levels_db: Floats) -> Acquisition:
    traces = []
    for index, alike in enumerate(zip(*(scan.traces for scan in passes), strict=True)):
        first = alike[0].channel
        channel = replace(
            first,
            mode=TraceMode.MAX_HOLD if first.mode is TraceMode.DIRECT else first.mode,
            overloaded=any(trace.channel.overloaded for trace in alike),
            scans=sum(trace.channel.scans for trace in alike),
        )
        # NaN spreads on purpose: a point that was missed at one height was not searched.
        traces.append(Trace(alike[0].frequencies_hz, levels_db[:, index].max(axis=0), channel))
    return Acquisition(tuple(traces), passes[-1].settings, _cautions(passes))
