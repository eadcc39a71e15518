"""Repeats on one set-up become one row, the worst (rules 8, 12)."""

import math
from bisect import bisect_left, insort
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from fieldkit.judge.results import Emission, State
from fieldkit.judge.setups import setup_key
from fieldkit.judge.thresholds import ROUNDING_DB
from fieldkit.limits import LimitLine
from fieldkit.model.site import Site
from probes.trace import Detector

_GRAVITY = {state: rank for rank, state in enumerate(State)}


def ranked_margin_db(emission: Emission) -> float:
    """For ranking: one with no margin comes last."""
    return math.inf if emission.margin_db is None else emission.margin_db


def peak_margin_db(row: Emission) -> float:
    """For ranking peaks with peaks: a final on one radial must not hand the lead to the next."""
    if row.as_peak_db is None or row.limit_db is None:
        return math.inf
    return row.limit_db - row.as_peak_db


def worst_first(emission: Emission) -> tuple[float, int, float, float, str]:
    """A whole order, so that the result never depends on the order of the records."""
    return (
        ranked_margin_db(emission),
        _GRAVITY[emission.state],
        -(emission.reading_db if emission.level_db is None else emission.level_db),
        emission.frequency_hz,
        emission.measurement_id,
    )


def gravest_first(row: Emission) -> tuple[object, ...]:
    return row.state is not State.FAIL, not row.counts, worst_first(row)


def clusters(
    rows: Sequence[Emission], line: LimitLine, key: Callable[[Emission], Hashable]
) -> list[list[Emission]]:
    """Gather each row under the nearest earlier leader that is within a bandwidth or a step.

    Rows never join across a limit step or an ISM edge.
    """
    zones = line.zone(np.array([row.frequency_hz for row in rows])).tolist()
    found: list[list[Emission]] = []
    leaders: dict[Hashable, list[tuple[float, int]]] = {}
    for row, zone in zip(rows, zones, strict=True):
        beside = leaders.setdefault((key(row), zone), [])
        place = bisect_left(beside, (row.frequency_hz, 0))
        apart_hz, nearest = min(
            (
                (abs(at_hz - row.frequency_hz), index)
                for at_hz, index in beside[max(place - 1, 0) : place + 1]
            ),
            default=(math.inf, 0),
        )
        if beside and apart_hz <= reach_hz(line, row, found[nearest][0]):
            found[nearest].append(row)
        else:
            insort(beside, (row.frequency_hz, len(found)))
            found.append([row])
    return found


def reach_hz(line: LimitLine, *rows: Emission) -> float:
    """How far apart two readings of one emission can lie."""
    return max(line.bandwidth_hz, *(row.step_hz for row in rows)) + 1e-3


def joined_rows(
    site: Site, line: LimitLine, rows: Iterable[Emission], replaced: Sequence[Emission]
) -> tuple[Emission, ...]:
    ordered = sorted(rows, key=lambda row: (_GRAVITY[row.state], worst_first(row)))
    peaks = {id(peak) for peak in replaced}
    joined = []
    for cluster in clusters([*ordered, *replaced], line, lambda row: setup_key(site, row.setup)):
        if id(cluster[0]) not in peaks:  # else its final lies across an edge
            joined.append(_summed_up(cluster, peaks, line))
    return tuple(sorted(joined, key=worst_first))


def _summed_up(cluster: list[Emission], peaks: set[int], line: LimitLine) -> Emission:
    row, microvolts = cluster[0], _exceeded_microvolts(cluster[0], line)
    if len(cluster) == 1 and not microvolts:
        return row
    gone = [one for one in cluster if id(one) in peaks]
    if row.limit_detector is not Detector.QUASI_PEAK:  # it also replaces what is no peak
        gone = [one for one in gone if one.channel.detector is Detector.PEAK]
    peaks_db = [one.level_db for one in gone if one.level_db is not None]
    return replace(
        row,
        floor=all(one.floor for one in cluster),
        step_hz=max(one.step_hz for one in cluster),
        peak_db=max(peaks_db) if peaks_db and row.is_final else None,
        over_microvolts=microvolts,
        broad=row.broad if row.step_hz else any(one.broad for one in cluster),
    )


def _exceeded_microvolts(row: Emission, line: LimitLine) -> float | None:
    """The standard prints each limit twice, and the µV figure is up to 0.46 dB stricter."""
    if row.state is not State.PASS or row.level_db is None or (row.margin_db or 0) > 1:
        return None
    for segment in line.segments:
        holds = segment.low_hz <= row.frequency_hz <= segment.high_hz
        if not (holds and segment.microvolts and segment.start_db == row.limit_db):
            continue
        if row.level_db > 20 * math.log10(segment.microvolts) + ROUNDING_DB:
            return segment.microvolts
    return None
