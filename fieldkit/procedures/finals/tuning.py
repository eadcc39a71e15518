"""Where to take a final: at the least margin, but still belonging to its point (rule 10)."""

import math
from dataclasses import dataclass

import numpy as np

from fieldkit.judge import Emission, Range, offset_db
from fieldkit.limits import LimitLine
from fieldkit.limits.lines import Edge
from probes.receivers.base import Receiver
from probes.trace import Acquisition, Detector, Floats, Trace

# A carrier half of such a step off tune reads 0.06 dB low.
_FINE_STEPS_PER_BANDWIDTH = 10
_FIT_POINTS = 2  # on each side of the highest


@dataclass(frozen=True)
class Tuning:
    frequency_hz: float
    scan: Acquisition | None = None
    neighbour_db: float = 0.0  # how far the scan rises over the emission, towards another


def tune(
    receiver: Receiver,
    line: LimitLine,
    emission: Emission,
    reach_hz: float = 0.0,
    *,
    even_if_exempt: bool = False,
) -> Tuning:
    """Scan finely within one sweep step of the emission; further off, a final is not its own."""
    reach_hz = max(reach_hz, emission.step_hz or line.bandwidth_hz / 2)
    low_hz, high_hz = window(receiver, line, emission, reach_hz)
    step_hz = line.bandwidth_hz / _FINE_STEPS_PER_BANDWIDTH
    if high_hz - low_hz < step_hz:
        return Tuning(emission.frequency_hz)
    scan = receiver.scan(low_hz, high_hz, step_hz=step_hz)
    # A carrier under pulses shows only on the average detector.
    by_average = emission.channel.detector is Detector.AVERAGE
    trace = (scan.trace(Detector.AVERAGE) if by_average else None) or scan.traces[0]
    levels_db = judged_db(trace, emission, line)
    usable = (trace.frequencies_hz >= low_hz) & (trace.frequencies_hz <= high_hz)
    usable &= ~np.isnan(levels_db)
    if not usable.any():
        return Tuning(emission.frequency_hz, scan)

    at_hz, levels_db = trace.frequencies_hz[usable], levels_db[usable]
    top_hz = min(max(_rounded_hz(_summit_hz(at_hz, levels_db), line), low_hz), high_hz)
    top_db = levels_db.max()
    if _is_a_skirt(at_hz, levels_db, emission, line):
        top_hz = min(max(emission.frequency_hz, low_hz), high_hz)
        top_db = np.interp(top_hz, at_hz, levels_db)
    # An edge itself belongs to the stricter limit, unless it is an exempt band's.
    edges_hz = [
        round(edge.frequency_hz + edge.strict_side * _past_hz(edge, line)) for edge in line.edges
    ]
    choices_hz = np.array([top_hz, *(hz for hz in edges_hz if low_hz <= hz <= high_hz)])
    excess_db = np.append(top_db, np.interp(choices_hz[1:], at_hz, levels_db))
    excess_db -= np.where(
        line.exempt(choices_hz) & (not even_if_exempt), np.inf, line.at(choices_hz)
    )
    best_hz = float(choices_hz[np.fmax(excess_db, -np.inf).argmax()])
    return Tuning(best_hz, scan, float(levels_db.max() - top_db))


def _is_a_skirt(at_hz: Floats, levels_db: Floats, emission: Emission, line: LimitLine) -> bool:
    """The scan is still rising where it ends, towards a stronger neighbour."""
    top = int(levels_db.argmax())
    away = abs(at_hz[top] - emission.frequency_hz) > line.bandwidth_hz / 5
    return bool(away and min(top, len(at_hz) - 1 - top) < _FIT_POINTS)


def _past_hz(edge: Edge, line: LimitLine) -> float:
    return line.bandwidth_hz / 900 if edge.exempt_hz else 0.0


def window(receiver: Receiver, line: LimitLine, emission: Emission, reach_hz: float) -> Range:
    """Whole hertz around the emission, inside the limits, the calibration and the receiver."""
    reach = receiver.capabilities
    lows_hz, highs_hz = zip(
        (emission.frequency_hz - reach_hz, emission.frequency_hz + reach_hz),
        (reach.low_hz, reach.high_hz),
        line.range_hz,
        emission.context.chain.range_hz,
        strict=True,
    )
    return float(np.ceil(max(lows_hz))), float(np.floor(min(highs_hz)))


def judged_db(trace: Trace, emission: Emission, line: LimitLine) -> Floats:
    """A trace that was taken in the emission's circumstances, as levels."""
    return trace.levels_db + offset_db(emission.context, trace.channel, line, trace.frequencies_hz)


def _summit_hz(frequencies_hz: Floats, levels_db: Floats) -> float:
    """The top of the filter's shape, which is a parabola in decibels, between the points."""
    top = int(levels_db.argmax())
    top_hz = float(frequencies_hz[top])
    around = slice(max(top - _FIT_POINTS, 0), top + _FIT_POINTS + 1)
    offsets_khz = (frequencies_hz[around] - top_hz) / 1e3
    if len(offsets_khz) < 3:
        return top_hz
    curve, slope, _ = np.polyfit(offsets_khz, levels_db[around], 2)
    if curve >= 0:
        return top_hz
    neighbours_hz = frequencies_hz[[max(top - 1, 0), min(top + 1, len(frequencies_hz) - 1)]]
    return float(np.clip(top_hz - 1e3 * slope / (2 * curve), *neighbours_hz))


def _rounded_hz(frequency_hz: float, line: LimitLine) -> float:
    """To about a hundredth of the bandwidth, or finer where that would cross an ISM edge."""
    digits = -math.floor(math.log10(line.bandwidth_hz / 50))
    coarse_hz, fine_hz = round(frequency_hz, digits), round(frequency_hz, digits + 1)
    coarse_exempt, fine_exempt = line.exempt(np.array([coarse_hz, fine_hz]))
    return coarse_hz if coarse_exempt == fine_exempt else fine_hz
