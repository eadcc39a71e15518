"""Points that still need a final, and the transients among them (rule 11)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldkit.judge.examined import Examined
from fieldkit.judge.finals import Settlement
from fieldkit.judge.holding import sweep_axes
from fieldkit.judge.joining import reach_hz
from fieldkit.judge.levels import Role
from fieldkit.judge.maxima import highest_of_groups
from fieldkit.judge.radials import setup_key, speaks_for
from fieldkit.judge.results import Emission, OwedFinal, State
from fieldkit.limits import LimitLine
from fieldkit.model.evidence import Evidence, is_sweep
from fieldkit.model.measurement import Context
from probes.trace import Channel, Floats

QUIET_SCANS = 3
_ABSENT_UNDER_LIMIT_DB = 3.0  # how far a peak must have fallen to be absent
_ABSENT_OVER_LIMIT_DB = 6.0  # likewise, where what is left is itself at the limit
_RECURS_ELSEWHERE_DB = 12.0


@dataclass
class Unsettled:
    owed: OwedFinal
    absent_db: float | None  # set once a long dwell found the peak gone: under this it is absent
    quiet_scans: int = 0


def unsettled_points(
    examined: Examined, settlement: Settlement, rounds_s: Floats
) -> list[Unsettled]:
    """The worst unsettled reading at each point."""
    if not len(examined.doubtful):
        return []
    still = np.flatnonzero(~settlement.settled(examined.doubtful, rounds_s))
    if not len(still):
        return []
    left = examined.doubtful[still]
    chosen = still[highest_of_groups(left.readings_db, left.points)]
    worst = examined.doubtful[chosen]
    axis = worst.axis
    stretches_hz = axis.frequencies_hz[examined.stretches[chosen]].tolist()
    found = []
    for index, (row, missed) in enumerate(
        zip(
            examined.allowance.emissions(worst, State.NEEDS_FINAL),
            settlement.missed(worst).tolist(),
            strict=True,
        )
    ):
        point, level_db = int(worst.points[index]), float(worst.levels_db[index])
        absent_db = None
        if missed and axis.is_sweep and axis.role is Role.PEAK:
            dwell_db = settlement.long_dwell_peak_db(point, float(worst.times_s[index]))
            fallen_db = max(float(axis.clear_db[point]), level_db - _ABSENT_OVER_LIMIT_DB)
            fallen_db = min(fallen_db, level_db - _ABSENT_UNDER_LIMIT_DB)
            absent_db = fallen_db if dwell_db is not None and dwell_db <= fallen_db else None
        low_hz, high_hz = stretches_hz[index]
        found.append(Unsettled(OwedFinal(row, (low_hz, high_hz), missed), absent_db))
    return found


def sort_out(
    evidence: Evidence, line: LimitLine, points: Sequence[Unsettled], listed: Sequence[Emission]
) -> tuple[list[OwedFinal], list[Emission]]:
    """The finals still owed, and the transients."""
    others = [*listed, *(point.owed.emission for point in points)]
    for point in points:
        if point.absent_db is not None and _recurs_elsewhere(evidence, line, point, others):
            point.absent_db = None
    _count_quiet_scans(evidence, line, [point for point in points if point.absent_db is not None])
    owed, transients = [], []
    for point in points:
        if point.absent_db is None:
            owed.append(point.owed)
        elif point.quiet_scans < QUIET_SCANS:
            owed.append(replace(point.owed, scans_owed=QUIET_SCANS - point.quiet_scans))
        else:
            transients.append(replace(point.owed.emission, state=State.TRANSIENT))
    return owed, transients


def _recurs_elsewhere(
    evidence: Evidence, line: LimitLine, point: Unsettled, others: Sequence[Emission]
) -> bool:
    """A slowly cycling emitter is absent from three quick scans, but shows at other set-ups."""
    row = point.owed.emission
    key = setup_key(evidence.site, row.setup)
    return any(
        abs(other.frequency_hz - row.frequency_hz) <= reach_hz(line, row, other)
        and other.step_hz > 0
        and not other.floor
        and other.level_db is not None
        and row.level_db is not None
        and other.level_db > row.level_db - _RECURS_ELSEWHERE_DB
        and setup_key(evidence.site, other.setup) != key
        for other in others
    )


def _count_quiet_scans(evidence: Evidence, line: LimitLine, points: Sequence[Unsettled]) -> None:
    """Read the sweeps again for the few points that a long dwell found empty."""
    if not points:
        return

    def watched(context: Context) -> list[Unsettled]:
        return [
            point
            for point in points
            if speaks_for(evidence.site, context.setup, point.owed.emission.setup)
        ]

    def wanted(context: Context, channels: tuple[Channel, ...]) -> bool:
        return is_sweep(channels) and not context.ambient and bool(watched(context))

    for batch in evidence.batches(wanted):
        peaks = [pair for pair in enumerate(sweep_axes(batch, line)) if pair[1].role is Role.PEAK]
        for channel, axis in peaks[:1]:
            for point in watched(batch.context):
                row = point.owed.emission
                apart_hz = abs(axis.frequencies_hz - row.frequency_hz)
                seen_hz = np.maximum(axis.steps_hz, line.bandwidth_hz) / 2
                if point.absent_db is None or not (apart_hz <= seen_hz).any():
                    continue
                near = np.flatnonzero(apart_hz <= 2 * seen_hz)
                tops_db = (batch.levels_db[:, channel, near] + axis.offset_db[near]).max(axis=1)
                other = np.array(batch.ids) != row.measurement_id
                later = other & (batch.times_s >= row.time.timestamp())
                point.quiet_scans += int((later & (tops_db <= point.absent_db)).sum())
                if (other & (tops_db > point.absent_db)).any():
                    point.absent_db = None
