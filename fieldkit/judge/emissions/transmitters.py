"""What the lamps-off readings show to be occupied, named from the band plan (rule 13)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fieldkit.judge.results import Transmitter
from fieldkit.judge.spectra.cells import Cells
from fieldkit.judge.spectra.peaks import Flags, prominent, runs
from fieldkit.judge.thresholds import (
    FADE_DB,
    GONE_DB,
    LINE_BANDWIDTHS,
    MOST_GUARD_BANDWIDTHS,
    RECORDED_WITHIN_DB,
    SENDER_BANDWIDTHS,
    SKIRT_ENDS_DB,
    STANDS_OUT_DB,
)
from fieldkit.limits.bands import allocation_at, name_of
from fieldkit.model.site import Acceptance
from probes.trace import Floats

OTHER_LOAD = "other load"
_SMOOTHED_CELLS = 3


def is_broadcast(frequency_hz: float) -> bool:
    """In a band whose stations are always on the air."""
    allocation = allocation_at(frequency_hz)
    return allocation is not None and not allocation.keyed


def is_keyed(frequency_hz: float) -> bool:
    allocation = allocation_at(frequency_hz)
    return allocation is not None and allocation.keyed


def near_keyed(frequency_hz: float, bandwidth_hz: float) -> bool:
    """In such a band, or within the skirt of a sender at its edge."""
    skirt_hz = SENDER_BANDWIDTHS * bandwidth_hz
    return any(is_keyed(frequency_hz + way * skirt_hz) for way in (-1, 0, 1))


@dataclass(frozen=True, eq=False)
class Heard:
    """The lamps-off readings on the common scale, before extrapolation."""

    swept_db: Floats
    over_floor_db: Floats
    typed_db: Floats


def find_transmitters(cells: Cells, highest: Heard, lowest: Heard) -> list[Transmitter]:
    """Later ones take precedence: a station may lie under a load that was not always on."""
    stations = [one for one in _maxima(cells, lowest) if is_broadcast(one.top_hz)]
    always_db = np.fmax(lowest.swept_db, lowest.typed_db)
    on_mains = cells.line.distance_m is None
    found = []
    for one in _maxima(cells, highest):
        near = cells.span(one.top_hz - cells.step_hz, one.top_hz + cells.step_hz)
        steady = np.fmax.reduce(always_db[near]) > one.level_db - (FADE_DB if one.wide else GONE_DB)
        on_air = bool(steady) and is_broadcast(one.top_hz) and not (on_mains and one.wide)
        is_load = on_mains and not (on_air or is_keyed(one.top_hz))
        found.append(replace(one, on_air=on_air, name=OTHER_LOAD if is_load else one.name))
    covered = [
        replace(station, on_air=True)
        for station in stations
        if any(not one.on_air and _lies_under(station, one, on_mains) for one in found)
    ]
    return [*found, *covered]


def _lies_under(station: Transmitter, other: Transmitter, on_mains: bool) -> bool:
    """On the mains its skirt is enough: that is still there, and rising, while a load is silent."""
    low_hz, high_hz = (station.low_hz, station.high_hz) if on_mains else (station.top_hz,) * 2
    return other.low_hz <= high_hz and low_hz <= other.high_hz


def _maxima(cells: Cells, heard: Heard) -> Iterator[Transmitter]:
    """One for each maximum of the sweeps that stands out of the noise, and each typed reading."""
    least_db, over_floor_db = cells.nominal_limits_db - RECORDED_WITHIN_DB, heard.over_floor_db
    typed = heard.typed_db > least_db
    occupied = _occupied(cells, np.nan_to_num(over_floor_db), heard.swept_db > least_db) | typed
    strongest_db = np.fmax(np.fmax(heard.swept_db, heard.typed_db), -np.inf)
    for first, end in runs(occupied).tolist():
        within_db = strongest_db[first:end]
        tops = prominent(within_db, np.arange(end - first) == 0, STANDS_OUT_DB)
        stands_out = ((over_floor_db[first:end] >= STANDS_OUT_DB) | typed[first:end])[tops]
        tops = tops[stands_out] if stands_out.any() else np.array([within_db.argmax()])
        dips = [int(low + within_db[low:high].argmin()) for low, high in pairwise(tops)]
        for top, (start, stop) in zip(
            tops.tolist(), pairwise([0, *dips, end - first]), strict=True
        ):
            if cells.exempt[first + start : first + stop].all():
                continue
            core = start + np.flatnonzero(within_db[start:stop] >= within_db[top] - STANDS_OUT_DB)
            low_hz, high_hz = cells.frequencies_hz[first + core[[0, -1]]].tolist()
            level = core[within_db[core] == within_db[top]]  # a typed reading fills three cells
            yield Transmitter(
                *cells.range_hz(first + start, first + stop),
                name_of(low_hz, high_hz),
                float(cells.frequencies_hz[first + level[len(level) // 2]]),
                float(within_db[top]),
                wide=high_hz - low_hz > LINE_BANDWIDTHS * cells.line.bandwidth_hz,
            )


def _occupied(cells: Cells, over_floor_db: Floats, strong: Flags) -> Flags:
    """Out to where each skirt meets the noise, and as far again as a better path would take it."""
    smoothed_db = np.convolve(over_floor_db, np.ones(_SMOOTHED_CELLS) / _SMOOTHED_CELLS, "same")
    stands_out = (over_floor_db >= STANDS_OUT_DB) & strong
    occupied = np.zeros(len(cells), dtype=bool)
    for first, end in runs(stands_out | (smoothed_db > SKIRT_ENDS_DB)).tolist():
        if not stands_out[first:end].any():
            continue
        within_db = over_floor_db[first:end]
        high = np.flatnonzero(within_db >= min(within_db.max() - STANDS_OUT_DB, FADE_DB))
        below, above = (
            min(2 * skirt + 2, 2 * MOST_GUARD_BANDWIDTHS)
            for skirt in (high[0], end - first - 1 - high[-1])
        )
        occupied[max(first - below, 0) : end + above] = True
    return occupied


def with_decisions(
    transmitters: Iterable[Transmitter], acceptances: Sequence[Acceptance]
) -> Iterator[Transmitter]:
    """One that was never seen with the RFLD off must be accepted as intermittent."""
    for one in transmitters:
        yield replace(one, accepted=any(covers(each, one) for each in acceptances))


def covers(acceptance: Acceptance, transmitter: Transmitter) -> bool:
    inside = acceptance.low_hz <= transmitter.top_hz <= acceptance.high_hz
    return inside and (transmitter.seen_off or acceptance.intermittent)


def listed(transmitters: Iterable[Transmitter]) -> tuple[Transmitter, ...]:
    """For the operator: like neighbours whose skirts meet are one entry."""
    joined: list[Transmitter] = []
    for one in sorted(transmitters, key=lambda each: each.low_hz):
        last = joined[-1] if joined else None
        if last and last.high_hz >= one.low_hz and _kind(last) == _kind(one):
            stronger = max(last, one, key=lambda each: each.level_db)
            joined[-1] = replace(
                stronger, low_hz=last.low_hz, high_hz=max(last.high_hz, one.high_hz)
            )
        else:
            joined.append(one)
    return tuple(joined)


def _kind(transmitter: Transmitter) -> tuple[str, bool, bool]:
    return transmitter.name, transmitter.accepted, transmitter.seen_off
