"""The limit at a frequency."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from fieldkit.limits.method import Method
from probes.errors import InputError
from probes.trace import Detector, Floats


@dataclass(frozen=True)
class Segment:
    """A limit that runs straight against log frequency, both ends included."""

    low_hz: float
    high_hz: float
    start_db: float
    end_db: float
    microvolts: float | None = None  # printed beside the dB figure, which is the one judged

    def at(self, frequency_hz: float) -> float:
        along = math.log(frequency_hz / self.low_hz) / math.log(self.high_hz / self.low_hz)
        return self.start_db + (self.end_db - self.start_db) * along


@dataclass(frozen=True)
class Edge:
    """A frequency with a stricter limit on one side than on the other."""

    frequency_hz: float
    strict_side: int  # -1 below, 1 above
    exempt_hz: tuple[float, float] | None = None  # the band that it bounds

    @property
    def owned_below(self) -> bool:
        """An edge belongs to its exempt band, and otherwise to the stricter side."""
        return (self.strict_side < 0) == (self.exempt_hz is None)


@dataclass(frozen=True)
class LimitLine:
    """The limits for one detector, over one unbroken range."""

    segments: tuple[Segment, ...]
    exempt_hz: tuple[tuple[float, float], ...]
    bandwidth_hz: float  # CISPR's, for this range
    unit: str
    distance_m: float | None = None  # radiated: the distance that the limits hold at
    detector: Detector = Detector.QUASI_PEAK
    average: "LimitLine | None" = None  # which must be met as well, within the same range
    unjudged_hz: tuple[tuple[float, float], ...] = ()  # where the set runs past what is measured

    @property
    def by_detector(self) -> "tuple[LimitLine, ...]":
        """Every line that this half of a survey must meet."""
        return (self, self.average) if self.average else (self,)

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

    def reaches(self, frequency_hz: float) -> bool:
        """Whether the set has a limit there, even one that is not judged."""
        return any(low <= frequency_hz <= high for low, high in (self.range_hz, *self.unjudged_hz))

    def exempt(self, frequencies_hz: Floats) -> NDArray[np.bool_]:
        """Inside an ISM band, edges included (5.1.3, 5.2.3)."""
        inside = np.zeros(np.shape(frequencies_hz), dtype=bool)
        for low_hz, high_hz in self.exempt_hz:
            inside |= (frequencies_hz >= low_hz) & (frequencies_hz <= high_hz)
        return inside

    def zone(self, frequencies_hz: Floats) -> NDArray[np.intp]:
        """A number that changes at each of the edges."""
        # Nudging a cut down hands the edge itself to the zone above.
        cuts_hz = [
            edge.frequency_hz if edge.owned_below else np.nextafter(edge.frequency_hz, 0)
            for edge in self.edges
        ]
        return np.searchsorted(np.sort(cuts_hz), frequencies_hz)

    @cached_property
    def edges(self) -> tuple[Edge, ...]:
        """The ends of the range, its steps, and the edges of the exempt bands within it."""
        low_hz, high_hz = self.range_hz
        edges = [Edge(low_hz, strict_side=1), Edge(high_hz, strict_side=-1)]
        for below, above in pairwise(self.segments):
            if below.end_db != above.start_db:
                edges.append(Edge(below.high_hz, 1 if above.start_db < below.end_db else -1))
        for band_hz in self.exempt_hz:
            for edge_hz, side in zip(band_hz, (-1, 1), strict=True):
                if low_hz < edge_hz < high_hz:
                    edges.append(Edge(edge_hz, side, band_hz))
        return tuple(edges)


@dataclass(frozen=True)
class Limits:
    """One class of one limit set."""

    name: str
    title: str
    device_class: str
    conducted: LimitLine
    radiated: LimitLine
    method: Method = field(default_factory=Method)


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
