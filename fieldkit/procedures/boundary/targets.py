"""Which frequencies a height search should hold, and the narrow ranges that hold them."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from fieldkit.judge.levels import offset_db
from fieldkit.judge.results import Emission, Range
from fieldkit.limits import LimitLine
from fieldkit.model.measurement import Context
from fieldkit.procedures.boundary.plan import Band
from probes.trace import Acquisition, Detector

_DRIFT = 0.001  # of the frequency, in the minutes between a scan and its search
_BANDWIDTHS = 3
_BLOCK_RATIO = 1.05
_SUSPECT_WITHIN_DB = 15.0  # of the limit
_ABOVE_FLOOR_DB = 2.0
_NOISE_DEVIATIONS = 4.5
_PASS_S = 1.5  # of all the ranges that share one travel of the mast, at the usual step


class Target(NamedTuple):
    frequency_hz: float
    peak_db: float | None = None  # the level that it is known to reach
    watched: bool = False  # follow it over time, even if the search finds it

    @classmethod
    def of(cls, emission: Emission) -> "Target":
        """The crest of the noise is no level to look for again."""
        peak_db = emission.level_db if emission.peak_db is None else emission.peak_db
        return cls(emission.frequency_hz, None if emission.floor else peak_db)


def suspects(scan: Acquisition, context: Context, line: LimitLine) -> Iterator[Target]:
    """The top of each 5 % of frequency that rises out of the noise and nears the limit.

    A broad hump, a weak carrier, or a carrier under pulses on the average detector, may be no
    emission at the scan height and still be over the limit at another. The top of the rest goes
    with them, as it becomes the worst point if they all prove to be ambients (rule 19).
    """
    for trace in scan.traces:
        frequencies_hz, readings_db = trace.frequencies_hz, trace.levels_db
        levels_db = readings_db + offset_db(context, trace.channel, line, frequencies_hz)
        over_db = levels_db - line.at(frequencies_hz)
        judged = ~np.isnan(over_db) & ~line.exempt(frequencies_hz)
        if judged.sum() < 2:
            continue
        # For Gaussian noise, the median step between neighbours is about one deviation.
        deviation_db = np.median(abs(np.diff(readings_db[judged])))
        floor_db = np.quantile(readings_db[judged], 0.3)
        risen = readings_db > floor_db + _ABOVE_FLOOR_DB + _NOISE_DEVIATIONS * deviation_db
        near = np.flatnonzero(judged & risen & (over_db > -_SUSPECT_WITHIN_DB))
        blocks = np.log(frequencies_hz[near]) // np.log(_BLOCK_RATIO)
        groups = [near[blocks == block] for block in np.unique(blocks)]
        if trace is scan.traces[0]:
            skirts = np.convolve(risen, np.ones(2 * _BANDWIDTHS + 1))[_BANDWIDTHS:-_BANDWIDTHS] > 0
            groups.append(np.flatnonzero(judged & ~skirts))
        for points in filter(len, groups):
            yield Target(float(frequencies_hz[points[over_db[points].argmax()]]))


def windows(
    frequencies_hz: Iterable[float], band: Band, line: LimitLine, reach: float = _DRIFT
) -> list[Range]:
    """A range around each frequency, wide enough for `reach` of drift; those that touch join."""
    least_hz = _BANDWIDTHS * line.bandwidth_hz
    ranges_hz = []
    for frequency_hz in filter(band.holds, frequencies_hz):
        # Whole bandwidths, so that a step falls on the frequency itself.
        half_hz = (
            max(round(reach * frequency_hz / line.bandwidth_hz), _BANDWIDTHS) * line.bandwidth_hz
        )
        low_hz, high_hz = frequency_hz - half_hz, frequency_hz + half_hz
        # A skirt is exempt only in a sweep that also shows its maximum inside the band (rule 7).
        for edge_hz in (edge_hz for edges_hz in line.exempt_hz for edge_hz in edges_hz):
            if low_hz - least_hz < edge_hz < high_hz + least_hz:
                low_hz, high_hz = min(low_hz, edge_hz - least_hz), max(high_hz, edge_hz + least_hz)
        ranges_hz.append(band.clip(low_hz, high_hz))
    return joined(ranges_hz)


def joined(ranges_hz: Iterable[Range], gap_hz: float = 0.0) -> list[Range]:
    """Ascending, with no two closer than the gap."""
    found: list[Range] = []
    for low_hz, high_hz in sorted(ranges_hz):
        if found and low_hz <= found[-1][1] + gap_hz:
            found[-1] = (found[-1][0], max(found[-1][1], high_hz))
        else:
            found.append((low_hz, high_hz))
    return found


def travels(ranges_hz: list[Range], time_s: Callable[[float, float], float]) -> list[list[Range]]:
    """Groups of ranges, each quick enough to share one travel of the mast."""
    groups: list[list[Range]] = []
    spent_s = _PASS_S
    for range_hz in ranges_hz:
        spent_s += time_s(*range_hz)
        if spent_s > _PASS_S or not groups:
            groups.append([])
            spent_s = time_s(*range_hz)
        groups[-1].append(range_hz)
    return groups


def highest_db(
    scans: Iterable[Acquisition], context: Context, line: LimitLine, range_hz: Range
) -> tuple[float, float]:
    """The greatest peak level in a range, and its frequency."""
    found = [(-np.inf, range_hz[0])]
    for trace in (scan.trace(Detector.PEAK) or scan.traces[0] for scan in scans):
        inside = (trace.frequencies_hz >= range_hz[0]) & (trace.frequencies_hz <= range_hz[1])
        if inside.any():
            frequencies_hz = trace.frequencies_hz[inside]
            offsets_db = offset_db(context, trace.channel, line, frequencies_hz)
            levels_db = np.nan_to_num(trace.levels_db[inside] + offsets_db, nan=-np.inf)
            levels_db[line.exempt(frequencies_hz)] = -np.inf
            found.append((float(levels_db.max()), float(frequencies_hz[levels_db.argmax()])))
    return max(found)
