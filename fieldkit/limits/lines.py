"""The limit at a frequency."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from probes.errors import InputError
from probes.trace import Floats


@dataclass(frozen=True)
class Segment:
    """A limit that runs straight against log frequency, both ends included."""

    low_hz: float
    high_hz: float
    start_db: float
    end_db: float
    microvolts: float | None = None  # printed beside the dB figure, which is the one judged


@dataclass(frozen=True)
class LimitLine:
    """Quasi-peak limits over one unbroken range."""

    segments: tuple[Segment, ...]
    exempt_hz: tuple[tuple[float, float], ...]
    bandwidth_hz: float  # CISPR's, for this range
    unit: str
    distance_m: float | None = None  # radiated: the distance that the limits hold at

    @property
    def range_hz(self) -> tuple[float, float]:
        return self.segments[0].low_hz, self.segments[-1].high_hz

    def at(self, frequencies_hz: Floats) -> Floats:
        """The limit, exempt bands aside; NaN outside the range.

        The stricter one holds where two segments meet (5.1.2, 5.2.2).
        """
        limits_db = np.full(np.shape(frequencies_hz), np.nan)
        for segment in self.segments:
            inside = (frequencies_hz >= segment.low_hz) & (frequencies_hz <= segment.high_hz)
            rise_db = segment.end_db - segment.start_db
            along = 0.0
            if rise_db:
                span = np.log(segment.high_hz / segment.low_hz)
                along = np.log(frequencies_hz[inside] / segment.low_hz) / span
            limits_db[inside] = np.fmin(limits_db[inside], segment.start_db + rise_db * along)
        return limits_db

    def exempt(self, frequencies_hz: Floats) -> NDArray[np.bool_]:
        """Inside an ISM band, edges included (5.1.3, 5.2.3)."""
        inside = np.zeros(np.shape(frequencies_hz), dtype=bool)
        for low_hz, high_hz in self.exempt_hz:
            inside |= (frequencies_hz >= low_hz) & (frequencies_hz <= high_hz)
        return inside


@dataclass(frozen=True)
class Limits:
    """One class of one limit set."""

    name: str
    title: str
    device_class: str
    conducted: LimitLine
    radiated: LimitLine


@dataclass(frozen=True)
class LimitSet:
    name: str
    title: str
    classes: Mapping[str, Limits]
    text: str  # the TOML that it was read from, which a survey keeps

    def for_class(self, device_class: str) -> Limits:
        try:
            return self.classes[device_class.upper()]
        except KeyError:
            known = " or ".join(self.classes)
            raise InputError(
                f"the limits {self.name} have no class {device_class!r}; they have class {known}"
            ) from None
