"""Where to take a final: on the maximum, but still belonging to its point (rule 10)."""

import math
from dataclasses import dataclass

import numpy as np

from fieldkit.judge.finals import well_inside_band
from fieldkit.judge.levels import offset_db
from fieldkit.judge.results import Emission, Range
from fieldkit.limits import LimitLine
from probes.receivers.base import Receiver
from probes.trace import Acquisition, Detector, Floats, Trace

# A carrier half of such a step off tune reads 0.06 dB low.
_FINE_STEPS_PER_BANDWIDTH = 10
_FIT_POINTS = 2  # on each side of the highest


@dataclass(frozen=True)
class Tuning:
    """The maximum first, then the other side of any limit step or ISM edge that matters."""

    frequencies_hz: tuple[float, ...]
    scan: Acquisition | None = None


def tune(receiver: Receiver, line: LimitLine, emission: Emission) -> Tuning:
    """Scan finely within one sweep step of the emission; further off, a final is not its own."""
    point_hz = emission.frequency_hz
    reach_hz = emission.step_hz or line.bandwidth_hz / 2
    low_hz, high_hz = window(receiver, line, emission, reach_hz)
    step_hz = line.bandwidth_hz / _FINE_STEPS_PER_BANDWIDTH
    if high_hz - low_hz < step_hz:
        return Tuning((point_hz,))
    scan = receiver.scan(low_hz, high_hz, step_hz=step_hz)
    # A carrier under pulses shows only on the average detector.
    by_average = emission.channel.detector is Detector.AVERAGE
    trace = (scan.trace(Detector.AVERAGE) if by_average else None) or scan.traces[0]
    levels_db = judged_db(trace, emission, line)
    usable = (trace.frequencies_hz >= low_hz) & (trace.frequencies_hz <= high_hz)
    usable &= ~np.isnan(levels_db)
    if not usable.any():
        return Tuning((point_hz,), scan)
    frequencies_hz, levels_db = trace.frequencies_hz[usable], levels_db[usable]
    top_hz = _rounded_hz(_summit_hz(frequencies_hz, levels_db), line)
    top_hz = min(max(top_hz, low_hz), high_hz)
    others_hz = _beyond_edges(line, frequencies_hz, levels_db, top_hz, point_hz)
    return Tuning(tuple(dict.fromkeys((top_hz, *others_hz))), scan)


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


def _beyond_edges(
    line: LimitLine, frequencies_hz: Floats, levels_db: Floats, top_hz: float, point_hz: float
) -> list[float]:
    """A final across an edge from the point, or from a stricter limit, answers for neither."""
    marks_hz = np.array([top_hz, point_hz])
    top_exempt, point_exempt = line.exempt(marks_hz)
    # Well inside a band it answers for its own skirt, where a final would read as an excess.
    if top_exempt != point_exempt and not well_inside_band(line, marks_hz)[0]:
        return [point_hz]
    found_hz = []
    for segment in () if top_exempt else line.segments:
        inside = (frequencies_hz >= segment.low_hz) & (frequencies_hz <= segment.high_hz)
        if segment.low_hz <= top_hz <= segment.high_hz or not inside.any():
            continue
        best_hz = float(frequencies_hz[inside][levels_db[inside].argmax()])
        edge_hz = min(max(top_hz, segment.low_hz), segment.high_hz)
        top_limit_db, edge_limit_db = line.at(np.array([top_hz, edge_hz]))
        rising = abs(best_hz - edge_hz) <= line.bandwidth_hz / _FINE_STEPS_PER_BANDWIDTH
        over = (levels_db[inside] > line.at(frequencies_hz[inside])).any()
        if over or segment.low_hz <= point_hz <= segment.high_hz:
            found_hz.append(edge_hz if rising and edge_limit_db < top_limit_db else best_hz)
    return found_hz
