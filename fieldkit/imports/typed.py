"""Spot readings typed as `1.2M=45.5`."""

import re
from collections.abc import Sequence

import numpy as np

from fieldkit.advice.wording import DETECTORS
from fieldkit.imports.given import Given, Observed, Timed, unit_of
from fieldkit.limits import LimitLine
from probes.errors import InputError
from probes.text.times import parse_stamp
from probes.trace import Acquisition, Channel, Detector, Spacing, Trace
from probes.units import (
    Unit,
    format_frequency,
    parse_duration,
    parse_frequency,
    parse_number,
)

_LEVELS_DB = (-200.0, 250.0)
_PEAK_SLACK_DB = 1.0  # two detectors read a steady carrier alike, give or take their noise


def observe_typed(given: Given, line: LimitLine) -> Observed:
    _refuse_file_options(given)
    if given.readings:
        acquisition = _readings(given, line)
    elif given.peaks:
        raise InputError("--peak is the own peak of a --reading; give that reading too")
    elif given.scanned:
        acquisition = _nothing_found(given)
    else:
        raise InputError(
            "there is nothing to add; give a FILE, --reading F=LEVEL or --scanned RANGE"
        )
    if given.time is None:
        return Observed((Timed(acquisition),))
    stamp = parse_stamp(given.time)
    moment = stamp.moment(given.parsed_date_order())
    return Observed((Timed(acquisition, moment, stamp.clock is not None),))


def parse_level(text: str) -> tuple[float, Unit | None]:
    """`45.5` or `45.5 dBµV`."""
    number, *unit = re.split(r"(?=db)", text, maxsplit=1, flags=re.IGNORECASE)
    level_db = parse_number(number, "level")
    if not _LEVELS_DB[0] < level_db <= _LEVELS_DB[1]:
        raise InputError(f"{text!r} is no level in decibels; check its decimal mark")
    return level_db, unit_of(unit[0]) if unit else None


def _refuse_file_options(given: Given) -> None:
    used = {
        "--swept": given.swept,
        "--every": given.every,
        "--trace": given.traces,
        "--worksheet": given.worksheet,
        "--wrong-clock": given.wrong_clock,
    }
    for option, value in used.items():
        if value:
            raise InputError(f"{option} describes a FILE, and none was given; drop it")


def _nothing_found(given: Given) -> Acquisition:
    unit = given.parsed_unit() or Unit.DBUV
    channel = Channel(unit, given.parsed_detector(), given.parsed_rbw_hz(), spacing=Spacing.SPOTS)
    return Acquisition((Trace(np.empty(0), np.empty(0), channel),))


def _readings(given: Given, line: LimitLine) -> Acquisition:
    units = {given.parsed_unit()}
    readings = _parse_pairs(given.readings, units, given.freq_unit)
    peaks = _parse_pairs(given.peaks, units, given.freq_unit)
    unit, detector = _one_unit(units), _detector(given)
    rbw_hz = given.parsed_rbw_hz()
    dwell_s = None if given.dwell is None else parse_duration(given.dwell)
    frequencies_hz = np.array(sorted(readings))

    def trace(levels_db: dict[float, float], kind: Detector, width_hz: float | None) -> Trace:
        channel = Channel(unit, kind, width_hz, spacing=Spacing.SPOTS, dwell_s=dwell_s)
        at_each = [levels_db.get(frequency_hz, np.nan) for frequency_hz in frequencies_hz]
        return Trace(frequencies_hz, np.array(at_each), channel)

    if not peaks:
        return Acquisition((trace(readings, detector, rbw_hz),))
    _check_peaks(readings, peaks, detector)
    own_peak = trace(peaks, Detector.PEAK, rbw_hz or line.bandwidth_hz)
    return Acquisition((own_peak, trace(readings, detector, rbw_hz)))


def _parse_pairs(
    texts: Sequence[str], units: set[Unit | None], freq_unit: str | None
) -> dict[float, float]:
    """Levels by frequency, the worst of a repeat (rule 12). Their units are added to `units`."""
    levels_db: dict[float, float] = {}
    for text in texts:
        frequency, _, level = text.partition("=")
        if not level:
            raise InputError(f"{text!r} is not a reading; write it as 1.2M=45.5")
        bare = frequency.strip()[-1:].isdigit()
        frequency_hz = parse_frequency(frequency + (freq_unit or "") * bare)
        if not 0 < frequency_hz < 1e12:
            raise InputError(f"{frequency!r} is no radio frequency; check it")
        level_db, unit = parse_level(level)
        levels_db[frequency_hz] = max(level_db, levels_db.get(frequency_hz, level_db))
        units.add(unit)
    return levels_db


def _one_unit(units: set[Unit | None]) -> Unit:
    stated = sorted(unit for unit in units if unit)
    if not stated:
        raise InputError("the readings have no unit; give --unit dBm, dBuV or dBuV/m")
    if len(stated) > 1:
        raise InputError(f"the readings and --unit mix {' and '.join(stated)}; use one unit")
    return stated[0]


def _detector(given: Given) -> Detector:
    detector = given.parsed_detector() or (Detector.QUASI_PEAK if given.peaks else None)
    if detector is None:
        raise InputError("the readings have no detector; give --detector peak, qp or avg")
    if given.peaks and detector not in (Detector.QUASI_PEAK, Detector.AVERAGE):
        raise InputError("--peak is the own peak of a final; drop it or give --detector qp or avg")
    return detector


def _check_peaks(
    readings: dict[float, float], peaks: dict[float, float], detector: Detector
) -> None:
    for frequency_hz, peak_db in peaks.items():
        at = format_frequency(frequency_hz)
        if frequency_hz not in readings:
            raise InputError(f"the peak at {at} has no --reading; give both at one frequency")
        if peak_db < readings[frequency_hz] - _PEAK_SLACK_DB:
            raise InputError(
                f"the peak at {at} is under its {DETECTORS[detector]}, which cannot be; "
                "check the two levels"
            )
