"""Which frequencies deserve a final, besides the points that the judge asks for."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from fieldkit.judge import Emission, OwedFinal, Part, Spectrum, State, thresholds, widest_skirt_db
from fieldkit.limits import LimitLine
from fieldkit.model.measurement import Setup
from probes.trace import Detector

_BURIED_WITHIN_DB = 6.0  # of the limit, on the average detector
_MOST_BURIED = 12


def only(part: Part, setup: Setup) -> Part:
    """What a result says of one set-up."""
    finals = tuple(each for each in part.owed.finals if each.emission.setup == setup)
    return replace(
        part,
        emissions=tuple(each for each in part.emissions if each.setup == setup),
        distinct=tuple(each for each in part.distinct if each.setup == setup),
        owed=replace(part.owed, finals=finals),
        spectra=tuple(each for each in part.spectra if each.context.setup == setup),
    )


def of_limit(part: Part, detector: Detector) -> Part:
    """What a result says of the limit for one detector."""
    finals = (each for each in part.owed.finals if each.emission.limit_detector is detector)
    return replace(
        part,
        distinct=tuple(each for each in part.distinct if each.limit_detector is detector),
        owed=replace(part.owed, finals=tuple(finals)),
    )


def recorded_emissions(part: Part) -> list[Emission]:
    """The RFLD's emissions within 20 dB of the limit, worst first."""
    return [
        emission
        for emission in part.distinct
        if emission.counts
        and emission.margin_db is not None
        and emission.margin_db < thresholds.RECORDED_WITHIN_DB
    ]


def buried_carriers(part: Part, finals: Sequence[OwedFinal], line: LimitLine) -> list[Emission]:
    """Maxima of the average trace near the limit, inside stretches that need a final.

    Tuning for the peak finds the pulses there, and their quasi-peak may be the lower of the two.
    """
    found = []
    for spectrum in average_spectra(part):
        frequencies_hz, levels_db = spectrum.frequencies_hz, spectrum.levels_db
        margins_db = line.at(frequencies_hz) - levels_db
        padded_db = np.pad(levels_db, 1, constant_values=-np.inf)
        tops = (levels_db > padded_db[:-2]) & (levels_db >= padded_db[2:])
        # A hump's average has a maximum at every ripple, and a carrier stands out of those.
        steps = max(
            round(2 * line.bandwidth_hz / np.diff(frequencies_hz[:2]).min(initial=np.inf)), 1
        )
        beside_db = np.fmin(np.roll(levels_db, steps), np.roll(levels_db, -steps))
        tops &= levels_db >= beside_db + thresholds.RIPPLE_DB
        tops &= (margins_db < _BURIED_WITHIN_DB) & ~line.exempt(frequencies_hz)
        for owed in {owed.stretch_hz: owed for owed in finals}.values():
            low_hz, high_hz = owed.stretch_hz
            for top in np.flatnonzero(
                tops & (frequencies_hz >= low_hz) & (frequencies_hz <= high_hz)
            ):
                at_hz = float(frequencies_hz[top])
                carrier = replace(
                    owed.emission,
                    frequency_hz=at_hz,
                    level_db=float(levels_db[top]),
                    channel=spectrum.channel,
                    context=spectrum.context,
                    broad=False,
                )
                found.append((float(margins_db[top]), carrier))
    found.sort(key=lambda pair: pair[0])
    return [carrier for _, carrier in found[:_MOST_BURIED]]


def exempt_carrier_over(
    point: Emission, part: Part, line: LimitLine, within_hz: float
) -> Emission | None:
    """The one whose skirt could lift a final at the point over the limit (rule 7)."""
    least_db = (point.limit_db or 0.0) - 2 * thresholds.SKIRT_SLACK_DB
    for row in part.emissions:
        apart_hz = abs(row.frequency_hz - point.frequency_hz)
        if row.state is State.EXEMPT and row.setup == point.setup and apart_hz <= within_hz:
            off_tune_hz = np.array(max(apart_hz - row.step_hz, 0.0))
            if (row.level_db or 0.0) - widest_skirt_db(off_tune_hz, line.bandwidth_hz) > least_db:
                return row
    return None


def stretch_steps(owed: Iterable[OwedFinal], line: LimitLine) -> dict[float, Emission]:
    """Every step of the stretches, ascending, each with a point of its stretch (rule 9)."""
    steps: dict[float, Emission] = {}
    for each in {each.stretch_hz: each for each in owed}.values():
        low_hz, high_hz = each.stretch_hz
        half_hz = line.bandwidth_hz / 2
        step_hz = min(each.emission.step_hz or half_hz, half_hz)
        steps_hz = np.linspace(low_hz, high_hz, round((high_hz - low_hz) / step_hz) + 1).round()
        limited = ~line.exempt(steps_hz) & ~np.isnan(line.at(steps_hz))
        steps.update(dict.fromkeys(steps_hz[limited].tolist(), each.emission))
    return dict(sorted(steps.items()))


def average_spectra(part: Part) -> list[Spectrum]:
    return [
        spectrum
        for spectrum in part.spectra
        if spectrum.channel.detector is Detector.AVERAGE
        and not (spectrum.context.ambient or spectrum.context.close_in)
    ]
