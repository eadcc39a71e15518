"""What an instrument and its chain cannot supply, said before the work starts."""

from collections.abc import Iterable, Sequence

import numpy as np

from fieldkit.advice.wording import the_limit
from fieldkit.judge import Range, offset_db, thresholds
from fieldkit.limits import LimitLine
from fieldkit.model.measurement import Antenna, Context, Measurement
from probes.receivers.base import Capabilities
from probes.trace import Detector, Spacing
from probes.units import format_frequency_range

_MAINS_BLOCK_RATIO = 3.0  # where other loads make humps
_BLOCK_RATIO = 1.1  # the floor is the median of each 10 % of frequency


def shortfalls(
    line: LimitLine, capabilities: Capabilities, contexts: Sequence[Context]
) -> list[str]:
    """Ranges out of reach, and finals. Several contexts are antennas that share the work."""
    found = []
    tuned_hz = (capabilities.low_hz, capabilities.high_hz)
    if beyond_hz := _outside(line, [tuned_hz]):
        found.append(
            f"this receiver cannot tune to {_listed(beyond_hz)}, so the site will stay "
            "incomplete; cover that with another receiver"
        )
    if beyond_hz := _outside(line, [context.chain.range_hz for context in contexts]):
        sensor = "a second antenna" if line.distance_m else "another probe"
        found.append(
            f"the chain is not calibrated for {_listed(beyond_hz)}, so the site will stay "
            f"incomplete; cover that with {sensor}, or add tables that reach it"
        )
    if not capabilities.quasi_peak:
        found.append(
            "this receiver has no quasi-peak detector: a peak under the limit passes as "
            "indicative, and one over it will need a final from a CISPR receiver"
        )
    if line.average and not capabilities.average:
        found.append(
            "this receiver takes no average finals: a reading under the average limit meets it, "
            "and one over it will need a final from a receiver that does"
        )
    return found


def noise_shortfall(line: LimitLine, measurement: Measurement) -> str | None:
    """Where the floor of a scan leaves no room under a limit, and the remedies."""
    return next(filter(None, (_noise_under(each, measurement) for each in line.by_detector)), None)


def _noise_under(line: LimitLine, measurement: Measurement) -> str | None:
    acquisition, context = measurement.acquisition, measurement.context
    trace = acquisition.trace(line.detector) if line.detector is Detector.AVERAGE else None
    if trace is None or trace.channel.spacing is Spacing.SWEPT:  # which settles no peak
        trace = acquisition.trace(Detector.PEAK)
    if trace is None:
        return None
    levels_db = trace.levels_db + offset_db(context, trace.channel, line, trace.frequencies_hz)
    margins_db = line.at(trace.frequencies_hz) - levels_db
    judged = ~np.isnan(margins_db) & ~line.exempt(trace.frequencies_hz)
    frequencies_hz, margins_db = trace.frequencies_hz[judged], margins_db[judged]
    blocks = np.log(frequencies_hz) // np.log(
        _BLOCK_RATIO if line.distance_m else _MAINS_BLOCK_RATIO
    )
    floors_db = {block: np.median(margins_db[blocks == block]) for block in np.unique(blocks)}
    noisy = [
        block for block, margin_db in floors_db.items() if margin_db < thresholds.NOISE_CREST_DB
    ]
    if not noisy:
        return None
    noisy_hz = frequencies_hz[np.isin(blocks, noisy)]
    least_db = min(floors_db.values())
    remedies = "a preamplifier, less attenuation"
    if isinstance(context.setup, Antenna):
        remedies += f", a shorter distance than {context.setup.distance_m:.0f} m"
    return (
        f"the noise floor comes {abs(least_db):.0f} dB {'over' if least_db < 0 else 'under'} "
        f"{the_limit(line.detector)} within {_listed([(noisy_hz[0], noisy_hz[-1])])}, so a peak "
        f"scan may prove nothing there; use {remedies} or another receiver"
    )


def _outside(line: LimitLine, ranges_hz: Iterable[Range]) -> list[Range]:
    """The parts of the limit's range that are neither in these ranges nor exempt."""
    reached_hz, end_hz = line.range_hz
    gaps_hz = []
    for low_hz, high_hz in sorted([*ranges_hz, *line.exempt_hz, (end_hz, end_hz)]):
        if reached_hz < low_hz <= end_hz and low_hz <= high_hz:
            gaps_hz.append((reached_hz, low_hz))
        reached_hz = max(reached_hz, high_hz) if low_hz <= high_hz else reached_hz
    return gaps_hz


def _listed(ranges_hz: Iterable[Range]) -> str:
    return " and ".join(
        format_frequency_range(round(low_hz, -3), round(high_hz, -3))
        for low_hz, high_hz in ranges_hz
    )
