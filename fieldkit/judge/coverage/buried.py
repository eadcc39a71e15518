"""Where pulses could hide a carrier that is over an average limit (rule 27)."""

from collections.abc import Sequence

from fieldkit.judge.coverage.ranges import Cover, clipped, uncovered
from fieldkit.judge.emissions.stage import Found
from fieldkit.judge.results import Range, Uncovered
from fieldkit.judge.setups import SetupKey, setup_key
from fieldkit.judge.thresholds import HIDES_CARRIER_DB, LINE_STRETCH_BANDWIDTHS
from fieldkit.model.measurement import Setup
from fieldkit.model.site import Site
from probes.trace import Detector


def owed_average_scans(site: Site, found: Found, covers: Sequence[Cover]) -> tuple[Uncovered, ...]:
    """Finals go where the peak is highest, which need not be where the average is."""
    line = found.line
    if line.detector is not Detector.AVERAGE:
        return ()
    stretches: dict[SetupKey, tuple[Setup, set[Range]]] = {}
    for channel in found.channels:
        axis, doubtful = channel.axis, channel.doubtful
        if not (axis.is_sweep and axis.role.can_pass and len(doubtful)) or axis.is_average:
            continue
        ends_hz = axis.frequencies_hz[channel.stretches]
        hides = doubtful.levels_db > doubtful.limits_db + HIDES_CARRIER_DB
        hides &= ends_hz[:, 1] - ends_hz[:, 0] > LINE_STRETCH_BANDWIDTHS * line.bandwidth_hz
        setup = axis.context.setup
        own = stretches.setdefault(setup_key(site, setup), (setup, set()))[1]
        own.update((low_hz, high_hz) for low_hz, high_hz in ends_hz[hides].tolist())

    owed = []
    for key, (setup, spans_hz) in stretches.items():
        scans = (
            one for one in covers if one.averaged and setup_key(site, one.context.setup) == key
        )
        gaps_hz = uncovered(line, (range_hz for one in scans for range_hz in one.ranges_hz))
        # What is neither scanned nor outside every stretch, with overlapping stretches joined.
        within_hz = uncovered(line, uncovered(line, spans_hz))
        if left_hz := tuple(piece for span in within_hz for piece in clipped(gaps_hz, *span)):
            owed.append(Uncovered(setup, left_hz, Detector.AVERAGE))
    return tuple(owed)
