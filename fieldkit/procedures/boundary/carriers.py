"""The lamps' carriers under transmitters, and the narrow windows that read them (rule 15)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fieldkit.judge import Background, OwedLook, Range, is_look, stands_out, thresholds
from fieldkit.limits import LimitLine
from fieldkit.model.evidence import Batch
from fieldkit.procedures.boundary.mast import scan_windows
from fieldkit.procedures.boundary.plan import Band
from fieldkit.procedures.boundary.rig import Spot
from fieldkit.procedures.boundary.targets import FINE_STEPS, joined
from fieldkit.procedures.finals.taker import LOOK_HZ
from probes.trace import Acquisition
from probes.units import format_frequency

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


def look_across(spot: Spot, line_hz: float) -> None:
    """The whole width of a line, to find its carrier and whatever lies beside that."""
    rig, bandwidth_hz = spot.rig, spot.rig.notebook.line.bandwidth_hz
    rig.view.progress(f"Finding the lamps' carrier at {format_frequency(line_hz)}")
    range_hz = spot.band.clip(line_hz - bandwidth_hz, line_hz + bandwidth_hz)
    scan = rig.receiver.scan(*range_hz, rbw_hz=LOOK_HZ)
    if is_look(scan.traces[0].channel, scan.traces[0].frequencies_hz, rig.notebook.line):
        spot.store(scan)


def looked_across(sweeps: Iterable[Batch], line_hz: float, line: LimitLine) -> Batch | None:
    """The first of these that is such a look."""
    for batch in sweeps:
        at_hz = batch.frequencies_hz
        centred = abs((at_hz[0] + at_hz[-1]) / 2 - line_hz) < 0.6 * line.bandwidth_hz
        whole = np.ptp(at_hz) > line.bandwidth_hz > 4 * np.diff(at_hz).max(initial=0)
        if centred and whole and is_look(batch.channels[0], at_hz, line):
            return batch
    return None


def windows_on(looks: Iterable[Batch], band: Band, line: LimitLine) -> Windows | None:
    """On the carrier that each look found, if it found one."""
    ranges_hz, bandwidth_hz = [], LOOK_HZ
    for look in looks:
        levels_db = np.fmax(look.levels_db[0, -1], -np.inf)
        bandwidth_hz = look.channels[-1].rbw_hz or LOOK_HZ
        if stands_out(levels_db):
            top_hz = float(look.frequencies_hz[levels_db.argmax()])
            reach_hz = min(thresholds.CARRIER_BANDWIDTHS * bandwidth_hz, line.bandwidth_hz / 2)
            ranges_hz.append(band.clip(top_hz - reach_hz, top_hz + reach_hz))
    return Windows.of(ranges_hz, bandwidth_hz) if ranges_hz else None
