"""Spot readings, examined as sweeps are."""

import numpy as np

from fieldkit.judge.ambients import Ambients
from fieldkit.judge.coverage import Cover, clipped
from fieldkit.judge.finals import FinalsBook, Settlement
from fieldkit.judge.levels import Role
from fieldkit.judge.readings import Readings
from fieldkit.judge.sweeps import Examined


def examine_spots(channels: list[Readings], ambients: Ambients, book: FinalsBook) -> list[Examined]:
    final = next((one for one in channels if one.axis.role is Role.FINAL), None)
    any_passes = any(one.axis.role.can_pass for one in channels)
    examined = []
    for shown in channels:
        axis = shown.axis
        present = np.isfinite(shown.readings_db)
        if final is not None and not axis.role.can_fail:
            present &= np.isnan(final.readings_db)
        judged = shown[present]
        allowance = ambients.allowance(axis)
        over = judged.levels_db > allowance.ceiling_db[judged.points]
        doubtful = judged[over & (not axis.role.can_fail)]
        needs_finals = len(judged) and not axis.role.can_fail
        examined.append(
            Examined(
                shown,
                judged,
                doubtful,
                np.column_stack([doubtful.points, doubtful.points]),
                allowance,
                book.settlement(axis) if needs_finals else Settlement(axis, None),
                companion=any_passes and not axis.role.can_pass,
            )
        )
    return examined


def attested_covers(channels: list[Readings]) -> list[Cover]:
    """Spots cover only the ranges that the operator attests were scanned (rule 17)."""
    first = channels[0]
    context = first.axis.context
    # With nothing found there is no reading to name a detector for.
    nothing_found = not len(first) and first.axis.channel.detector is None
    if not (nothing_found or any(one.axis.role.can_pass for one in channels)):
        return []
    ranges_hz = clipped(context.scanned_hz, *context.chain.range_hz)
    return [Cover(context, ranges_hz, first.rows.round_times_s)] if ranges_hz else []
