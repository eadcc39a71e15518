"""The lamps' carriers under transmitters, and the narrow windows that read them (rule 15)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fieldkit.judge import Background, OwedLook, Range, thresholds
from fieldkit.procedures.boundary.mast import scan_windows
from fieldkit.procedures.boundary.rig import Spot
from fieldkit.procedures.boundary.targets import FINE_STEPS, joined
from fieldkit.procedures.finals.taker import LOOK_HZ
from probes.trace import Acquisition

_MOST_CARRIERS = 4  # each adds a quarter of an hour to a direct look


@dataclass(frozen=True)
class Windows:
    ranges_hz: Sequence[Range]
    bandwidth_hz: float

    @classmethod
    def of(cls, ranges_hz: Iterable[Range], bandwidth_hz: float) -> "Windows":
        whole_hz = ((np.floor(low_hz), np.ceil(high_hz)) for low_hz, high_hz in ranges_hz)
        return cls(joined(whole_hz, thresholds.HOLE_STEPS * bandwidth_hz), bandwidth_hz)

    @classmethod
    def owed(cls, looks: Sequence[OwedLook]) -> "Windows":
        return cls.of((one.range_hz for one in looks), max(one.bandwidth_hz for one in looks))

    def sample(self, spot: Spot) -> Acquisition:
        step_hz = self.bandwidth_hz / FINE_STEPS
        return scan_windows(spot.rig.receiver, self.ranges_hz, step_hz, self.bandwidth_hz)

    def search(self, spot: Spot) -> Acquisition:
        step_hz = self.bandwidth_hz / FINE_STEPS
        return spot.mast.search(self.ranges_hz, step_hz, self.bandwidth_hz).held


def covered_carriers_hz(background: Background, polarization: str) -> list[float]:
    """Lines under a transmitter that 1/d leaves in doubt, unless the average shows pulses."""
    signature = background.signature
    if signature is None:
        return []
    lines = signature.lines
    excess_db = (signature.lamps_db - signature.cells.limits_db)[lines]
    chosen = (background.occupant[lines] >= 0) & (signature.polarizations[lines] == polarization)
    chosen &= excess_db > -thresholds.UNDER_READS_DB
    chosen &= ~(signature.lamps_db > signature.average_db + thresholds.CARRIER_LOSS_DB)[lines]
    worst = lines[chosen][np.argsort(-excess_db[chosen])][:_MOST_CARRIERS]
    return [float(at_hz) for at_hz in signature.cells.frequencies_hz[worst]]


def find_carriers(spot: Spot, lines_hz: Iterable[float]) -> Windows | None:
    """Where each line is, to within a narrow bandwidth. It only aims, and so is not stored."""
    line, ranges_hz, bandwidth_hz = spot.rig.notebook.line, [], LOOK_HZ
    for line_hz in lines_hz:
        spot.rig.view.progress("Finding the lamps' carriers under the transmitters")
        half_hz = line.bandwidth_hz / 2
        range_hz = spot.band.clip(line_hz - half_hz, line_hz + half_hz)
        trace = spot.rig.receiver.scan(*range_hz, rbw_hz=LOOK_HZ).traces[-1]
        bandwidth_hz, levels_db = trace.channel.rbw_hz or np.inf, np.fmax(trace.levels_db, -np.inf)
        if bandwidth_hz * thresholds.LOOK_RATIO > line.bandwidth_hz:
            return None
        if levels_db.max() >= np.median(levels_db) + thresholds.CARRIER_OUT_DB:
            top_hz = float(trace.frequencies_hz[levels_db.argmax()])
            reach_hz = min(thresholds.CARRIER_BANDWIDTHS * bandwidth_hz, half_hz)
            ranges_hz.append(spot.band.clip(top_hz - reach_hz, top_hz + reach_hz))
    return Windows.of(ranges_hz, bandwidth_hz) if ranges_hz else None
