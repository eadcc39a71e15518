"""The skirts of an exempt carrier, which reach past its ISM band (rule 7)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fieldkit.judge.spectra.axis import Axis
from fieldkit.judge.spectra.levels import Role
from fieldkit.judge.spectra.peaks import Flags, Indices
from fieldkit.judge.spectra.readings import Readings
from fieldkit.judge.thresholds import (
    LOOK_CARRIER_DB,
    SAME_CARRIER_DB,
    SKIRT_BANDWIDTHS,
    SKIRT_SLACK_DB,
    STANDS_OUT_DB,
)
from fieldkit.limits.lines import Edge
from probes.trace import Floats


class Carrier(NamedTuple):
    """One that is known to lie inside a band."""

    frequency_hz: float
    level_db: float  # the most that it accounts for


def exempt_carriers(looks_and_spots: Iterable[Readings]) -> Iterator[Carrier]:
    """The top of a narrow look, or a final that was tuned for the maximum."""
    for one in looks_and_spots:
        axis = one.axis
        if axis.is_look and np.isfinite(one.levels_db).any():
            top = int(np.nanargmax(one.levels_db))
            stands_out = one.levels_db[top] >= np.nanmin(one.levels_db) + LOOK_CARRIER_DB
            if axis.exempt[top] and stands_out and _falls_steeply(one, top):
                yield Carrier(float(axis.frequencies_hz[top]), np.inf)
        elif not axis.is_sweep and (axis.context.maximised or one.own_peaks_db is not None):
            # Inside by more than a final could be off tune.
            doubt_hz = axis.line.bandwidth_hz / 20
            inside = [axis.line.exempt(axis.frequencies_hz + way * doubt_hz) for way in (-1, 1)]
            chosen = one[one.of(inside[0] & inside[1])]
            peaks_db = chosen.levels_db if chosen.own_peaks_db is None else chosen.own_peaks_db
            for at_hz in set(chosen.frequencies_hz.tolist()):
                level_db = float(peaks_db[chosen.frequencies_hz == at_hz].max())
                yield Carrier(at_hz, level_db + SAME_CARRIER_DB)


def on_exempt_skirt(finals: Readings, looks: Iterable[Readings]) -> Flags:
    """Those that a carrier in a band accounts for, where a look shows nothing else beside it."""
    found, bandwidth_hz = np.zeros(len(finals), dtype=bool), finals.axis.bandwidth_hz
    for look in looks:
        beside_hz = look.frequencies_hz[look.levels_db > look.limits_db - SKIRT_SLACK_DB]
        alone = ~(abs(finals.frequencies_hz[:, np.newaxis] - beside_hz) <= bandwidth_hz).any(axis=1)
        for carrier in exempt_carriers([look]):
            fall_db = widest_skirt_db(finals.frequencies_hz - carrier.frequency_hz, bandwidth_hz)
            most_db = np.nanmax(look.levels_db) - fall_db + SKIRT_SLACK_DB
            found |= alone & finals.over & (finals.levels_db <= most_db)
    return found


def _falls_steeply(look: Readings, top: int) -> bool:
    """Pulses spread over the CISPR bandwidth or more; a carrier is as narrow as the filter."""
    apart_hz = abs(look.frequencies_hz - look.frequencies_hz[top])
    near_db = look.levels_db[apart_hz <= 5 * look.axis.bandwidth_hz]
    return bool(np.nanmin(near_db) <= look.levels_db[top] - LOOK_CARRIER_DB)


def widest_skirt_db(off_tune_hz: Floats, bandwidth_hz: float) -> Floats:
    """The fall of four tuned circuits, the least selective filter that a CISPR receiver has."""
    return np.asarray(40 * np.log10(1 + (2**0.5 - 1) * (2 * off_tune_hz / bandwidth_hz) ** 2))


@dataclass(frozen=True, eq=False)
class Skirt:
    """The points of an axis beside one edge of a band, in order from inside it outwards."""

    axis: Axis
    edge: Edge
    points: Indices
    tops: int  # how many of them, from the first, could be the top of a carrier in the band
    carriers: Sequence[Carrier]

    def stands_out(self, held_db: Floats) -> bool:
        within_db = held_db[self.points]
        return bool(
            np.fmax.reduce(within_db[: self.tops]) >= np.fmin.reduce(within_db) + STANDS_OUT_DB
        )

    def reached(self, held_db: Floats) -> Indices:
        """The points whose final a known carrier may answer for, whatever else lies there."""
        axis, points = self.axis, self.points
        at_hz, levels_db = axis.frequencies_hz[points], held_db[points] + axis.offset_db[points]
        found = np.zeros(len(points), dtype=bool)
        for carrier in self.carriers:
            apart_hz = abs(at_hz - carrier.frequency_hz) - axis.steps_hz[points]  # it is tuned
            top_db = np.fmax.reduce(levels_db[apart_hz <= 0], initial=-np.inf)
            fall_db = widest_skirt_db(np.maximum(apart_hz, 0), axis.line.bandwidth_hz)
            found |= top_db - fall_db + SKIRT_SLACK_DB > axis.nominal_limits_db[points]
        return points[found]

    def find(self, block_db: Floats) -> tuple[Flags, Flags]:
        """For each sweep, the points that are not judged, and whether the carrier is exempt.

        A carrier that may lie on either side of the edge keeps its top, which then owes a final.
        """
        axis, (low_hz, high_hz) = self.axis, self.edge.exempt_hz or (0.0, 0.0)
        at_hz, steps_hz = axis.frequencies_hz[self.points], axis.steps_hz[self.points]
        levels_db = np.fmax(block_db[:, self.points] + axis.offset_db[self.points], -np.inf)
        top = levels_db[:, : self.tops].argmax(axis=1)
        top_db, top_hz, half_hz = (
            levels_db.max(axis=1, where=np.arange(len(at_hz)) < self.tops, initial=-np.inf),
            at_hz[top],
            steps_hz[top] / 2,
        )
        exempt = (top_hz - low_hz > half_hz) & (high_hz - top_hz > half_hz)
        for carrier in self.carriers:
            exempt |= (abs(top_hz - carrier.frequency_hz) <= 2 * half_hz) & (
                top_db <= carrier.level_db
            )

        outward = np.arange(len(at_hz)) > top[:, np.newaxis]
        off_tune_hz = np.maximum(abs(at_hz - top_hz[:, np.newaxis]) - half_hz[:, np.newaxis], 0)
        most_db = top_db[:, np.newaxis] - widest_skirt_db(off_tune_hz, axis.bandwidth_hz)
        falls = levels_db <= np.minimum(most_db + SKIRT_SLACK_DB, np.roll(levels_db, 1, axis=1))
        skirt = outward & np.logical_and.accumulate(falls | ~outward, axis=1)
        carrier_like = (skirt & (levels_db <= top_db[:, np.newaxis] - STANDS_OUT_DB)).any(axis=1)
        exempt &= carrier_like
        own_top = exempt | (axis.role is Role.AVERAGE)  # its peak trace asks for the final
        skirt |= (
            ~outward
            & own_top[:, np.newaxis]
            & (axis.exempt[self.points] | (np.arange(len(at_hz)) == top[:, np.newaxis]))
        )
        return skirt & carrier_like[:, np.newaxis], exempt


def skirts_of(axis: Axis, carriers: Sequence[Carrier]) -> list[Skirt]:
    at_hz, skirts = axis.frequencies_hz, []
    for edge in axis.line.edges:
        if not (
            edge.exempt_hz
            and at_hz[0] < edge.frequency_hz + axis.bandwidth_hz
            and at_hz[-1] > edge.frequency_hz - axis.bandwidth_hz
        ):
            continue
        side, (low_hz, high_hz) = edge.strict_side, edge.exempt_hz
        step_hz = axis.steps_hz[min(int(at_hz.searchsorted(edge.frequency_hz)), len(at_hz) - 1)]
        reach_hz = max(SKIRT_BANDWIDTHS * axis.bandwidth_hz, 2 * step_hz)
        inner_hz = edge.frequency_hz - side * min(reach_hz, high_hz - low_hz + step_hz / 2)
        ends_hz = sorted((inner_hz - side * 1e-3, edge.frequency_hz + side * reach_hz))
        points = np.arange(*at_hz.searchsorted(ends_hz))[::side]
        tops = int((side * (at_hz[points] - edge.frequency_hz) <= step_hz / 2).sum())
        if 0 < tops < len(points):
            skirts.append(Skirt(axis, edge, points, tops, carriers))
    return skirts
