"""Which frequencies a measurement speaks for, and how long a set-up was logged (rules 17, 18)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fieldkit.judge.emissions.prescan import Series
from fieldkit.judge.results import Range
from fieldkit.judge.spectra.axis import Axis
from fieldkit.judge.spectra.peaks import Flags, distinct, runs
from fieldkit.judge.thresholds import HOLE_STEPS, ROUNDS_A_PERIOD
from fieldkit.limits import LimitLine
from fieldkit.model.measurement import Context
from probes.trace import Floats, Spacing

_SLACK_HZ = 1.0  # files round their frequencies


@dataclass(frozen=True, eq=False)
class Cover:
    context: Context
    ranges_hz: tuple[Range, ...]
    round_times_s: Floats  # the rounds in which they were covered
    open_hz: tuple[Range, ...]  # the same ranges, less those that the noise hides
    averaged: bool = False  # read with the average detector


def covers_of(series: Series) -> list[Cover]:
    first = series.channels[0]
    if not first.axis.is_sweep:
        return _attested(series)
    found: dict[Axis, tuple[tuple[Range, ...], tuple[Range, ...]]] = {}
    covers = []
    for swept in series.swept:
        axis, measured = swept.axis, swept.measured
        if measured is not None or axis not in found:
            points = np.ones(len(axis.frequencies_hz), bool) if measured is None else measured
            ranges_hz = sweep_cover(axis, points)
            quiet = first.noisy is None
            both = ranges_hz, ranges_hz if quiet else _without_noise(axis, ranges_hz, first.noisy)
            if measured is None:
                found[axis] = both
        ranges_hz, open_hz = found[axis] if measured is None else both
        covers.append(Cover(axis.context, ranges_hz, swept.round_times_s, open_hz, axis.is_average))
    return covers


def _without_noise(
    axis: Axis, ranges_hz: Sequence[Range], noisy: Flags | None
) -> tuple[Range, ...]:
    assert noisy is not None
    bounds_hz = np.concatenate([[0.0], axis.frequencies_hz, [np.inf]])
    quiet_hz = [(bounds_hz[first], bounds_hz[end + 1]) for first, end in runs(~noisy).tolist()]
    return tuple(piece for low, high in quiet_hz for piece in clipped(ranges_hz, low, high))


def _attested(series: Series) -> list[Cover]:
    """Spots cover only the ranges that the operator attests were scanned."""
    first = series.channels[0].held
    context = first.axis.context
    # With nothing found there is no reading to name a detector for.
    nothing_found = not len(first) and first.axis.channel.detector is None
    if not (nothing_found or any(one.axis.role.can_pass for one in series.channels)):
        return []
    ranges_hz = clipped(context.scanned_hz, *context.chain.range_hz)
    averaged = any(one.axis.is_average and one.axis.role.can_pass for one in series.channels)
    cover = Cover(context, ranges_hz, first.rows.round_times_s, ranges_hz, averaged)
    return [cover] if ranges_hz else []


def sweep_cover(axis: Axis, measured: Flags) -> tuple[Range, ...]:
    frequencies_hz = axis.frequencies_hz
    usable = measured & np.isfinite(axis.offset_db)
    gaps_hz = np.diff(frequencies_hz)
    joined = gaps_hz <= axis.bandwidth_hz + _SLACK_HZ
    if axis.channel.spacing is Spacing.SWEPT and not axis.is_weighted and len(gaps_hz):
        beside_hz = np.maximum(np.append(gaps_hz[1:], 0), np.append(0, gaps_hz[:-1]))
        joined |= gaps_hz <= HOLE_STEPS * np.maximum(beside_hz, np.sort(gaps_hz)[len(gaps_hz) // 2])
    joined &= usable[:-1] & usable[1:]
    bounds = np.flatnonzero(np.diff(joined, prepend=False, append=False)).reshape(-1, 2)
    if not len(bounds):
        return ()
    ranges_hz = frequencies_hz[bounds].astype(float)
    first, last = usable.argmax(), len(usable) - 1 - usable[::-1].argmax()
    if bounds[0, 0] == first:
        ranges_hz[0, 0] = _one_step_on(axis.line, frequencies_hz[first], -gaps_hz[first])
    if bounds[-1, 1] == last:
        ranges_hz[-1, 1] = _one_step_on(axis.line, frequencies_hz[last], gaps_hz[last - 1])
    return clipped(ranges_hz.tolist(), *axis.context.chain.range_hz)


def _one_step_on(line: LimitLine, end_hz: float, step_hz: float) -> float:
    """A sweep covers a step past its end, but not into a limit stricter than its end is held to."""
    side = 1 if step_hz > 0 else -1
    reach_hz = abs(step_hz)
    for edge in line.edges:
        ahead_hz = (edge.frequency_hz - end_hz) * side
        at_lenient_edge = ahead_hz == 0 and edge.exempt_hz is not None
        if edge.strict_side == side and (ahead_hz > 0 or at_lenient_edge):
            reach_hz = min(reach_hz, ahead_hz)
    return float(end_hz + side * reach_hz)


def clipped(
    ranges_hz: Iterable[Sequence[float]], low_hz: float, high_hz: float
) -> tuple[Range, ...]:
    inside_hz = ((max(start_hz, low_hz), min(stop_hz, high_hz)) for start_hz, stop_hz in ranges_hz)
    return tuple(
        (float(start_hz), float(stop_hz)) for start_hz, stop_hz in inside_hz if start_hz < stop_hz
    )


def uncovered(line: LimitLine, ranges_hz: Iterable[Range]) -> tuple[Range, ...]:
    """What is left of the limit's range. An exempt band needs no coverage (5.1.3, 5.2.3)."""
    reached_hz, high_hz = line.range_hz
    gaps_hz: list[Range] = []
    previous_exempt = False
    for start_hz, stop_hz in sorted({*ranges_hz, *line.exempt_hz, (high_hz, high_hz)}):
        start_hz = min(start_hz, high_hz)
        if start_hz > reached_hz + _SLACK_HZ:
            # Gaps that only an exempt band parts are one range to scan.
            gap_start_hz = gaps_hz.pop()[0] if previous_exempt else reached_hz
            gaps_hz.append((gap_start_hz, start_hz))
            previous_exempt = (start_hz, stop_hz) in line.exempt_hz
        elif stop_hz > reached_hz:
            previous_exempt = False
        reached_hz = max(reached_hz, stop_hz)
    return tuple(gaps_hz)


def complete_rounds_s(line: LimitLine, covers: Sequence[Cover], within_s: float) -> Floats:
    """When one set-up was wholly covered. Parts that follow `within_s` of each other join."""
    timed: dict[tuple[Range, ...], list[Floats]] = {}
    for cover in covers:
        timed.setdefault(cover.ranges_hz, []).append(cover.round_times_s)
    complete_s: list[float] = []
    parts: list[tuple[float, tuple[Range, ...]]] = []
    for ranges_hz, lists_s in timed.items():
        times_s = distinct(np.concatenate(lists_s))
        if uncovered(line, ranges_hz):
            parts += [(time_s, ranges_hz) for time_s in times_s.tolist()]
        else:
            complete_s += times_s.tolist()
    latest_s: dict[tuple[Range, ...], float] = {}
    for time_s, ranges_hz in sorted(parts):
        latest_s = {old: at_s for old, at_s in latest_s.items() if time_s - at_s <= within_s}
        latest_s[ranges_hz] = time_s
        if not uncovered(line, (range_hz for part in latest_s for range_hz in part)):
            complete_s.append(time_s)
            latest_s = {}
    return distinct(np.array(complete_s))


def longest_interval_s(period_s: float) -> float:
    """Rounds further apart than a tenth of the period add no logged time (rule 18)."""
    return period_s / ROUNDS_A_PERIOD


def logged_s(rounds_s: Floats, period_s: float | None) -> float:
    """From the first complete round to the last, less intervals over a tenth of the period."""
    intervals_s = np.diff(rounds_s)
    if period_s:
        intervals_s = intervals_s[intervals_s <= longest_interval_s(period_s) + 1e-3]
    return float(intervals_s.sum())
