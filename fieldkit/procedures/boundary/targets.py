"""Which frequencies a height search should hold, and the narrow windows that hold them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from fieldkit.judge import Background, Emission, Range, Signature, offset_db, thresholds
from fieldkit.limits import LimitLine
from fieldkit.model.measurement import Context
from fieldkit.procedures.boundary.plan import Band
from probes.trace import Acquisition, Detector

FINE_STEPS = 4  # to a bandwidth; a carrier between two of them reads under 0.4 dB low
MATTERS_DB = thresholds.UNDER_READS_DB + 2.0  # under the limit by 1/d, it may yet be over
_LINE_BANDWIDTHS = 3  # to either side
_DRIFT = 0.001  # of the frequency, for a line whose drift is not known
_MOST_LINES = 24
_MOST_HUMP_POINTS = 24
_MOST_SUSPECTS = 6
_SUSPECT_WITHIN_DB = 15.0  # of the limit
_PILOTS = 3


@dataclass(frozen=True)
class Target:
    frequency_hz: float
    reach_hz: float  # to either side
    excess_db: float = -np.inf  # over the limit, by 1/d from the signature
    depth_db: float = 0.0  # how far it was seen to sink; infinite if it goes off
    low_for_s: float = 0.0  # and for how long at a stretch

    @classmethod
    def of(cls, row: Emission, line: LimitLine) -> "Target":
        reach_hz = max(_LINE_BANDWIDTHS * line.bandwidth_hz, _DRIFT * row.frequency_hz)
        return cls(row.frequency_hz, line.bandwidth_hz if row.broad else max(reach_hz, row.step_hz))

    @property
    def range_hz(self) -> Range:
        return self.frequency_hz - self.reach_hz, self.frequency_hz + self.reach_hz

    def holds(self, frequency_hz: float) -> bool:
        return abs(frequency_hz - self.frequency_hz) <= self.reach_hz


def line_targets(signature: Signature) -> list[Target]:
    """The lamps' lines that could come within 20 dB of the limit, worst first."""
    cells = signature.cells
    excess_db = signature.lamps_db - cells.limits_db
    lines = signature.lines[excess_db[signature.lines] > -thresholds.RECORDED_WITHIN_DB]
    reach_hz = _LINE_BANDWIDTHS * cells.line.bandwidth_hz
    return [
        Target(float(cells.frequencies_hz[cell]), reach_hz, float(excess_db[cell]))
        for cell in lines[np.argsort(-excess_db[lines])][:_MOST_LINES]
    ]


def hump_targets(signature: Signature, background: Background) -> list[Target]:
    """The worst point of every 5 % of each hump. Those beside a transmitter give the drop."""
    cells = signature.cells
    excess_db = signature.lamps_db - cells.limits_db
    left = signature.seen & (excess_db > -thresholds.RECORDED_WITHIN_DB)
    left &= ~signature.near_lines & (background.occupant < 0)
    points = np.flatnonzero(left)
    at_hz = cells.frequencies_hz[points]
    slices = np.log(at_hz) // np.log(thresholds.HUMP_REACH)
    stretches = np.cumsum(np.diff(points, prepend=0) > 8 * thresholds.LINE_BANDWIDTHS)
    keys = np.column_stack([slices, stretches, cells.line.zone(at_hz)])
    starts = np.flatnonzero(np.diff(keys, axis=0, prepend=-1).any(axis=1))
    tops = [
        own[excess_db[own].argmax()]
        for own in np.split(points, starts[1:])
        if len(own) > FINE_STEPS
    ]
    tops_db = np.pad(excess_db[tops], 1, constant_values=-np.inf)
    beside = thresholds.HUMP_REACH ** np.array([-1, 1])
    kept = [
        cell
        for index, cell in enumerate(tops)
        if excess_db[cell] > -MATTERS_DB
        or excess_db[cell] >= tops_db[index : index + 3].max()
        or _gives_a_drop(signature, background, cells.span(*(cells.frequencies_hz[cell] * beside)))
    ]
    return [
        Target(float(cells.frequencies_hz[cell]), cells.line.bandwidth_hz, float(excess_db[cell]))
        for cell in sorted(kept, key=lambda cell: -excess_db[cell])[:_MOST_HUMP_POINTS]
    ]


def _gives_a_drop(signature: Signature, background: Background, near: slice) -> bool:
    excess_db = signature.lamps_db[near] - signature.cells.limits_db[near]
    return bool(
        (signature.seen[near] & (background.occupant[near] >= 0) & (excess_db > -MATTERS_DB)).any()
    )


def pilots(background: Background, band: Band) -> list[Target]:
    """Strong broadcasts, which prove that the chain is live."""
    stations = [one for one in background.test_signals if band.holds(one.top_hz)]
    return [Target(one.top_hz, background.axes.line.bandwidth_hz / 2) for one in stations[:_PILOTS]]


def suspects(scan: Acquisition, context: Context, background: Background) -> Iterator[Target]:
    """Carriers on the average trace. Under pulses, or in a null, they make no row of their own."""
    trace, cells = scan.trace(Detector.AVERAGE), background.axes.cells
    if trace is None:
        return
    line, at_hz, readings_db = cells.line, trace.frequencies_hz, trace.levels_db
    within = cells.index(at_hz)
    excess_db = (
        readings_db + offset_db(context, trace.channel, line, at_hz) - cells.limits_db[within]
    )
    beside_db = np.maximum(*(np.roll(readings_db, steps) for steps in (-4, 4)))
    stands_out = readings_db >= beside_db + thresholds.STANDS_OUT_DB
    stands_out &= (readings_db >= np.roll(readings_db, 1)) & (
        readings_db > np.roll(readings_db, -1)
    )
    found = np.flatnonzero(
        stands_out & (excess_db > -_SUSPECT_WITHIN_DB) & (background.occupant[within] < 0)
    )
    for point in found[np.argsort(-excess_db[found])][:_MOST_SUSPECTS]:
        reach_hz = max(_LINE_BANDWIDTHS * line.bandwidth_hz, _DRIFT * at_hz[point])
        yield Target(float(at_hz[point]), float(reach_hz))


def windows(targets: Iterable[Target], band: Band, line: LimitLine) -> list[Range]:
    """A range around each target; those that nearly touch join."""
    step_hz, skirt_hz = (
        line.bandwidth_hz / FINE_STEPS,
        thresholds.SKIRT_BANDWIDTHS * line.bandwidth_hz,
    )
    ranges_hz = []
    for target in targets:
        if not band.holds(target.frequency_hz):
            continue
        # Whole steps, so that one falls on the frequency itself.
        half_hz = step_hz * np.ceil(target.reach_hz / step_hz)
        low_hz, high_hz = target.frequency_hz - half_hz, target.frequency_hz + half_hz
        # A skirt is exempt only in a sweep that also shows its carrier (rule 7).
        for edge in line.edges:
            if edge.exempt_hz and low_hz - skirt_hz < edge.frequency_hz < high_hz + skirt_hz:
                inward_hz = min(skirt_hz, edge.exempt_hz[1] - edge.exempt_hz[0] + line.bandwidth_hz)
                ends_hz = edge.frequency_hz - edge.strict_side * np.array(
                    [inward_hz, -line.bandwidth_hz]
                )
                low_hz, high_hz = min(low_hz, *ends_hz), max(high_hz, *ends_hz)
        ranges_hz.append(band.clip(low_hz, high_hz))
    return joined(ranges_hz, thresholds.HOLE_STEPS * step_hz)


def joined(ranges_hz: Iterable[Range], gap_hz: float = 0.0) -> list[Range]:
    """Ascending, with no two closer than the gap."""
    found: list[Range] = []
    for low_hz, high_hz in sorted(ranges_hz):
        if found and low_hz <= found[-1][1] + gap_hz:
            found[-1] = (found[-1][0], max(found[-1][1], high_hz))
        else:
            found.append((low_hz, high_hz))
    return found


def highest_db(
    scan: Acquisition,
    context: Context,
    line: LimitLine,
    range_hz: Range,
    detector: Detector | None = Detector.PEAK,
) -> tuple[float, float]:
    """How far a range's worst point is over the limit, and how far it stands out of that range."""
    trace = (detector and scan.trace(detector)) or scan.traces[0]
    at_hz = trace.frequencies_hz
    inside = (
        (at_hz >= range_hz[0])
        & (at_hz <= range_hz[1])
        & ~line.exempt(at_hz)
        & np.isfinite(trace.levels_db)
    )
    if not inside.any():
        return -np.inf, 0.0
    at_hz, readings_db = at_hz[inside], trace.levels_db[inside]
    excess_db = readings_db + offset_db(context, trace.channel, line, at_hz) - line.at(at_hz)
    return float(np.fmax.reduce(excess_db)), float(np.ptp(readings_db))
