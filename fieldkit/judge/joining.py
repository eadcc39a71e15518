"""Repeats on one set-up become one row, the worst (rules 8, 12)."""

import math
from bisect import bisect_left, insort
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from fieldkit.judge.levels import ROUNDING_DB, Role
from fieldkit.judge.maxima import FINAL_EVERY, RIPPLE_DB
from fieldkit.judge.radials import setup_key
from fieldkit.judge.readings import Readings
from fieldkit.judge.results import Emission, State
from fieldkit.limits import LimitLine
from fieldkit.model.measurement import Conductor, Setup
from fieldkit.model.site import Site
from probes.trace import Detector

_GRAVITY = {state: rank for rank, state in enumerate(State)}


def ranked_margin_db(emission: Emission) -> float:
    """For ranking: one with no margin comes last."""
    return math.inf if emission.margin_db is None else emission.margin_db


def worst_first(emission: Emission) -> tuple[float, int, float, float, str]:
    """A whole order, so that the result never depends on the order of the records."""
    return (
        ranked_margin_db(emission),
        _GRAVITY[emission.state],
        -(emission.reading_db if emission.level_db is None else emission.level_db),
        emission.frequency_hz,
        emission.measurement_id,
    )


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


def one_row_a_hump(rows: Sequence[Emission], held: Sequence[Readings]) -> tuple[Emission, ...]:
    """Each round of a log takes its final wherever a hump was highest; keep the worst of them."""
    peaks: dict[Setup, Readings] = {
        one.axis.context.setup: one
        for one in sorted(held, key=len)
        if one.whole
        and one.axis.role is Role.PEAK
        and isinstance(one.axis.context.setup, Conductor)
    }
    kept: list[Emission] = []
    for row in rows:
        peak = peaks.get(row.setup)
        live_final = row.context.port and row.channel.detector is Detector.QUASI_PEAK
        repeats = (
            peak is not None
            and live_final
            and row.state is State.PASS
            and any(one.setup == row.setup and _same_hump(peak, one, row) for one in kept)
        )
        if not repeats:
            kept.append(row)
    return tuple(kept)


def _same_hump(held: Readings, worse: Emission, row: Emission) -> bool:
    low_hz, high_hz = sorted((worse.frequency_hz, row.frequency_hz))
    if high_hz > low_hz * FINAL_EVERY or not worse.counts:
        return False
    first, last = held.frequencies_hz.searchsorted([low_hz, high_hz])
    levels_db, zones = held.levels_db[first : last + 1], held.axis.zones[first : last + 1]
    if not len(levels_db) or zones[0] != zones[-1]:
        return False
    return bool(levels_db.min() > min(levels_db[0], levels_db[-1]) - RIPPLE_DB)


def _summed_up(cluster: list[Emission], peaks: set[int], line: LimitLine) -> Emission:
    row, note = cluster[0], _microvolt_note(cluster[0], line)
    if len(cluster) == 1 and not note:
        return row
    peaks_db = [one.level_db for one in cluster if id(one) in peaks and one.level_db is not None]
    is_final = row.channel.detector is Detector.QUASI_PEAK
    return replace(
        row,
        floor=all(one.floor for one in cluster),
        step_hz=max(one.step_hz for one in cluster),
        peak_db=max(peaks_db) if peaks_db and is_final else None,
        note=note,
    )


def _microvolt_note(row: Emission, line: LimitLine) -> str | None:
    """The standard prints each limit twice, and the µV figure is up to 0.46 dB stricter."""
    if row.state is not State.PASS or row.level_db is None or (row.margin_db or 0) > 1:
        return None
    unit = line.unit.removeprefix("dB")
    for segment in line.segments:
        holds = segment.low_hz <= row.frequency_hz <= segment.high_hz
        if not (holds and segment.microvolts and segment.start_db == row.limit_db):
            continue
        if row.level_db > 20 * math.log10(segment.microvolts) + ROUNDING_DB:
            printed = f"{segment.start_db:g} {line.unit}"
            return f"passes the printed {printed} but exceeds {segment.microvolts:g} {unit}"
    return None
