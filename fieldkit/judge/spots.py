"""Spot readings, examined as sweeps are."""

import numpy as np

from fieldkit.judge.ambients import Ambients
from fieldkit.judge.coverage import Cover, clipped
from fieldkit.judge.examined import Examined, Series
from fieldkit.judge.holding import GatheredSpots
from fieldkit.judge.levels import Role
from fieldkit.judge.readings import Readings
from fieldkit.limits import LimitLine
from fieldkit.model.evidence import Batch


class SpotRun:
    def __init__(self, line: LimitLine, ambients: Ambients) -> None:
        self._spots, self._ambients = GatheredSpots(line), ambients

    def add(self, batch: Batch) -> None:
        self._spots.add(batch)

    def finish(self) -> Series:
        channels = self._spots.finish()
        examined = [self._examined(shown, channels) for shown in channels]
        return Series.of(examined, _attested_covers(channels))

    def _examined(self, shown: Readings, channels: list[Readings]) -> Examined:
        role = shown.axis.role
        present = np.isfinite(shown.readings_db)
        for other in channels:
            if other.axis.role is Role.FINAL and not role.can_fail:
                present &= np.isnan(other.readings_db)
        judged = shown[present]
        allowance = self._ambients.allowance(shown.axis)
        doubtful = judged[
            (judged.levels_db > judged.of(allowance.ceiling_db)) & (not role.can_fail)
        ]
        stretches = np.column_stack([doubtful.points, doubtful.points])
        companion = not role.can_pass and any(one.axis.role.can_pass for one in channels)
        return Examined(shown, judged, doubtful, stretches, allowance, companion)


def _attested_covers(channels: list[Readings]) -> list[Cover]:
    """Spots cover only the ranges that the operator attests were scanned (rule 17)."""
    first = channels[0]
    context = first.axis.context
    # With nothing found there is no reading to name a detector for.
    nothing_found = not len(first) and first.axis.channel.detector is None
    if not (nothing_found or any(one.axis.role.can_pass for one in channels)):
        return []
    ranges_hz = clipped(context.scanned_hz, *context.chain.range_hz)
    return [Cover(context, ranges_hz, first.rows.round_times_s)] if ranges_hz else []
