"""From a reading to the level that is judged, and what each detector can prove."""

import math
from enum import Enum, auto
from typing import TypeVar

import numpy as np

from calibration import Kind
from fieldkit.judge.results import Term
from fieldkit.judge.thresholds import (
    FINAL_DWELL_S,
    MOST_PEAK_OVER_AVERAGE_DB,
    MOST_PEAK_OVER_FINAL_DB,
)
from fieldkit.limits import LimitLine
from fieldkit.model.measurement import Antenna, Context, Setup
from probes.trace import Channel, Detector, Floats, Spacing, TraceMode
from probes.units import DBM_TO_DBUV, Unit

Offset = TypeVar("Offset", float, Floats)

_HIGHEST_FIRST = (Detector.PEAK, Detector.QUASI_PEAK, Detector.AVERAGE)


class Role(Enum):
    """What a channel proves of one limit, since peak >= quasi-peak >= average."""

    FINAL = auto()  # passes or fails
    PEAK = auto()  # reads no less than a final would: passes, or needs one
    AVERAGE = auto()  # reads no more: can only fail
    WEAK = auto()  # can only ask for a final

    @property
    def can_pass(self) -> bool:
        return self in (Role.FINAL, Role.PEAK)

    @property
    def can_fail(self) -> bool:
        return self in (Role.FINAL, Role.AVERAGE)


def role_of(channel: Channel, line: LimitLine) -> Role:
    if channel.overloaded or channel.mode in (TraceMode.MIN_HOLD, TraceMode.AVERAGED):
        return Role.WEAK
    detector, rbw_hz = channel.detector, channel.rbw_hz
    typed_final = detector is line.detector and channel.spacing is Spacing.SPOTS
    if rbw_hz is None and (detector is Detector.QUASI_PEAK or typed_final):
        rbw_hz = line.bandwidth_hz
    if rbw_hz is None or detector not in _HIGHEST_FIRST:
        return Role.WEAK
    if detector is Detector.PEAK:
        return Role.PEAK
    in_cispr = math.isclose(rbw_hz, line.bandwidth_hz, rel_tol=0.01)
    if detector is Detector.QUASI_PEAK:
        own = detector is line.detector
        return Role.WEAK if not in_cispr else Role.FINAL if own else Role.PEAK
    if detector is line.detector and (in_cispr or rbw_hz > line.bandwidth_hz):
        brief = (
            channel.spacing is not Spacing.SPOTS and (channel.dwell_s or math.inf) < FINAL_DWELL_S
        )
        return Role.FINAL if in_cispr and not brief else Role.PEAK
    return Role.AVERAGE if rbw_hz <= line.bandwidth_hz else Role.WEAK


def most_peak_over_final_db(line: LimitLine) -> float:
    is_average = line.detector is Detector.AVERAGE
    return MOST_PEAK_OVER_AVERAGE_DB if is_average else MOST_PEAK_OVER_FINAL_DB


def reads_lower(detector: Detector | None, other: Detector | None) -> bool:
    """Any detector that CISPR does not rank counts as a peak."""
    return (
        detector
        in _HIGHEST_FIRST[1 + (_HIGHEST_FIRST.index(other) if other in _HIGHEST_FIRST else 0) :]
    )


def unit_db(channel: Channel) -> float:
    return DBM_TO_DBUV if channel.unit is Unit.DBM else 0.0


def bandwidth_db(channel: Channel, line: LimitLine) -> float:
    """The most that a narrow filter could under-read an impulse; a wide one earns nothing."""
    if channel.detector is not Detector.PEAK or not channel.rbw_hz:
        return 0.0
    return max(20 * math.log10(line.bandwidth_hz / channel.rbw_hz), 0.0)


def distance_db(setup: Setup, line: LimitLine) -> float:
    """1/d extrapolation to the limit's distance, from either side of it (4.4.4.1)."""
    if not isinstance(setup, Antenna) or line.distance_m is None:
        return 0.0
    return 20 * math.log10(setup.distance_m / line.distance_m)


def distance_uncertainty_db(distance_m: float, uncertainty_m: float) -> float:
    """What an error in distance does to the level at the limit's distance (4.4.4.1)."""
    return 20 * math.log10(1 + uncertainty_m / distance_m)


def filter_loss_db(off_tune_hz: Offset, bandwidth_hz: float) -> Offset:
    """Near its centre a CISPR filter is about Gaussian, and 6 dB down at half its bandwidth."""
    return 24 * (off_tune_hz / bandwidth_hz) ** 2


def power_sum_db(first_db: Floats, second_db: Floats) -> Floats:
    return np.asarray(10 * np.log10(10 ** (first_db / 10) + 10 ** (second_db / 10)))


def power_difference_db(on_db: Floats, off_db: Floats) -> Floats:
    """NaN unless the RFLD adds something."""
    with np.errstate(invalid="ignore", divide="ignore"):
        difference_db: Floats = 10 * np.log10(10 ** (on_db / 10) - 10 ** (off_db / 10))
    return np.where(np.isfinite(difference_db), difference_db, np.nan)


def fixed_db(context: Context, channel: Channel, line: LimitLine) -> float:
    return unit_db(channel) + bandwidth_db(channel, line) + distance_db(context.setup, line)


def offset_db(
    context: Context, channel: Channel, line: LimitLine, frequencies_hz: Floats
) -> Floats:
    """What turns a reading into its judged level (4.4.3.1); NaN outside any table."""
    return context.chain.correction_db(frequencies_hz) + fixed_db(context, channel, line)


def terms(
    context: Context, channel: Channel, line: LimitLine, frequencies_hz: Floats
) -> list[tuple[Term, ...]]:
    """`offset_db` spelt out, for each frequency."""
    before = [Term("dBm to dBµV", DBM_TO_DBUV)] if unit_db(channel) else []
    others_db = {
        "bandwidth": bandwidth_db(channel, line),
        "distance": distance_db(context.setup, line),
    }
    after = [Term(name, value_db) for name, value_db in others_db.items() if value_db]
    factors = [
        [Term(part.name, finite(value_db)) for value_db in part.factor_db(frequencies_hz).tolist()]
        for part in context.chain.transducers
    ]
    return [
        (*before, *(column[point] for column in factors), *after)
        for point in range(len(frequencies_hz))
    ]


def uncertainty_db(context: Context) -> float | None:
    """The root sum of squares of every part of the chain; None unless each has a figure."""
    parts = [part for part in context.chain.transducers if part.kind is not Kind.RECEIVER]
    if not any(part.kind in (Kind.PROBE, Kind.LISN, Kind.ANTENNA) for part in parts):
        return None  # the instrument applied that factor, and its uncertainty is not known
    # The receiver is one part, though its figure can come with a calibration and with a reading.
    own_db = [one.uncertainty_db for one in context.chain.transducers if one.kind is Kind.RECEIVER]
    given_db = (one for one in (*own_db, context.receiver_uncertainty_db) if one is not None)
    parts_db = [max(given_db, default=None), *(part.uncertainty_db for part in parts)]
    spread_m = context.location.distance_uncertainty_m if context.location else None
    if spread_m and isinstance(context.setup, Antenna):
        parts_db.append(distance_uncertainty_db(context.setup.distance_m, spread_m))
    return None if None in parts_db else math.hypot(*filter(None, parts_db))


def finite(value: float | np.floating) -> float | None:
    return float(value) if math.isfinite(value) else None
