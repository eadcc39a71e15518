"""Which lines of the signature a narrow filter holds whole, and so can read alone (rule 15)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fieldkit.judge.emissions.background import Background
from fieldkit.judge.emissions.signature import Signature
from fieldkit.judge.results import Range
from fieldkit.judge.spectra.axis import Axis
from fieldkit.judge.spectra.levels import Role, filter_loss_db, role_of
from fieldkit.judge.spectra.max_hold import highest_on_cells
from fieldkit.judge.thresholds import (
    CARRIER_BANDWIDTHS,
    CARRIER_LOSS_DB,
    CARRIER_OUT_DB,
    CARRIER_STEPS,
    CARRIER_WATCH_S,
    UNDER_READS_DB,
)
from fieldkit.model.measurement import POLARIZATIONS, Context
from probes.trace import Floats


class _Look(NamedTuple):
    """One close-in sweep around a line, on its lowest detector."""

    time_s: float
    axis: Axis
    frequencies_hz: Floats
    levels_db: Floats

    @property
    def top_hz(self) -> float:
        return float(self.frequencies_hz[self.levels_db.argmax()])

    @property
    def polarization(self) -> str:
        return getattr(self.axis.context.setup, "polarization", "")


@dataclass(frozen=True)
class Carrier:
    tops_hz: Range  # the span of where the watch found it
    bandwidth_hz: float
    loss_db: float  # the most by which a look read under its whole level
    later: tuple[_Look, ...]
    across_hz: Range = (0.0, 0.0)  # in which it is alone

    def within_hz(self, share: float = 1.0) -> Range:
        """What a direct look takes in, or a share of that."""
        reach_hz = share * CARRIER_BANDWIDTHS * self.bandwidth_hz
        return self.tops_hz[0] - reach_hz, self.tops_hz[1] + reach_hz

    def is_top_of(self, frequencies_hz: Floats, levels_db: Floats, share: float) -> bool:
        low_hz, high_hz = self.within_hz(share)
        return stands_out(levels_db) and bool(
            low_hz <= frequencies_hz[levels_db.argmax()] <= high_hz
        )

    def kept_still(self, until_s: float) -> bool | None:
        """None with no look since then."""
        since = [one for one in self.later if one.time_s > until_s]
        found = (self.is_top_of(one.frequencies_hz, one.levels_db, 1 / 2) for one in since)
        return any(found) if since else None


def stands_out(levels_db: Floats) -> bool:
    return bool(levels_db.max() >= np.median(levels_db) + CARRIER_OUT_DB)


def is_fine(axis: Axis) -> bool:
    """It reads a carrier whole, wherever that lies."""
    role = role_of(axis.channel, axis.line)
    return role is not Role.WEAK and axis.steps_hz.max() <= axis.bandwidth_hz / CARRIER_STEPS + 1


def is_under(condition: str | None, context: Context) -> bool:
    """What names no condition goes with any."""
    own = context.setup.condition
    return not (condition and own) or own.casefold() == condition.casefold()


def level_under_db(signature: Signature, cell: int, condition: str | None) -> float:
    """The close-in peak in one condition, whatever its source; NaN with none."""
    own = (one for one in signature.prescans if is_under(condition, one.axis.context))
    return float(
        np.fmax.reduce(highest_on_cells(signature.cells, own)[max(cell - 1, 0) : cell + 2])
    )


def carrier_at(
    background: Background, cell: int, condition: str | None, until_s: float
) -> Carrier | None:
    """As the close-in looks found it before a direct look began."""
    signature = background.signature
    assert signature
    looks = sorted(_looks(background, cell, condition), key=lambda one: one.time_s)
    own = [one for one in looks if one.polarization == signature.polarizations[cell]]
    own = [one for one in own if is_fine(one.axis)]
    watch = [one for one in own if one.time_s < until_s]
    if not watch or watch[-1].time_s - watch[0].time_s < CARRIER_WATCH_S:
        return None
    whole_db = signature.lamps_db[cell] - np.nan_to_num(signature.lamps.over_final_db[cell])
    whole_db = np.fmin(whole_db, level_under_db(signature, cell, condition))
    loss_db = max(float(whole_db - min(one.levels_db.max() for one in watch)), 0.0)
    tops_hz, bandwidth_hz = [one.top_hz for one in watch], watch[0].axis.bandwidth_hz
    carrier = Carrier((min(tops_hz), max(tops_hz)), bandwidth_hz, loss_db, tuple(own[len(watch) :]))
    steady = all(stands_out(one.levels_db) for one in watch) and loss_db <= CARRIER_LOSS_DB
    steady &= bool(np.ptp(tops_hz) <= CARRIER_BANDWIDTHS / 2 * bandwidth_hz)
    across_hz = _alone_across_hz(carrier, looks, signature.cells.limits_db[cell])
    return replace(carrier, across_hz=across_hz) if steady and across_hz else None


def _alone_across_hz(carrier: Carrier, looks: list[_Look], limit_db: float) -> Range | None:
    """Where looks across the line, in each polarization, found no other that could be over."""
    low_hz, high_hz = carrier.within_hz(1 / 2)
    across_hz: dict[str, Range] = {}
    for look in looks:
        at_hz, bandwidth_hz = look.frequencies_hz, look.axis.bandwidth_hz
        straddle_db = filter_loss_db(float(look.axis.steps_hz.max()) / 2, bandwidth_hz)
        others_db = look.levels_db[(at_hz < low_hz) | (at_hz > high_hz)] + straddle_db
        if (others_db + UNDER_READS_DB > limit_db).any():
            return None
        if np.ptp(at_hz) > look.axis.line.bandwidth_hz and np.diff(at_hz).max() <= bandwidth_hz:
            across_hz[look.polarization] = at_hz[0], at_hz[-1]
    if across_hz.keys() < set(POLARIZATIONS):
        return None
    return max(low for low, _ in across_hz.values()), min(high for _, high in across_hz.values())


def _looks(background: Background, cell: int, condition: str | None) -> Iterator[_Look]:
    axes, reach_hz = background.axes, 1.5 * background.axes.line.bandwidth_hz
    for batch in (one for one in background.looks if is_under(condition, one.context)):
        axis = axes.of(batch.context, batch.channels, batch.frequencies_hz)[-1]
        near = abs(axis.frequencies_hz - axes.cells.frequencies_hz[cell]) <= reach_hz
        for time_s, sweep_db in zip(batch.times_s, batch.levels_db[:, -1], strict=True):
            levels_db = sweep_db[near] + axis.offset_db[near]
            if len(levels_db) > 1 and np.isfinite(levels_db).all():
                yield _Look(time_s, axis, axis.frequencies_hz[near], levels_db)
