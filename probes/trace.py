"""Readings as an instrument or its file gave them, before any correction."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from probes.units import Unit

Floats = NDArray[np.floating[Any]]


class Detector(StrEnum):
    PEAK = "peak"
    QUASI_PEAK = "qp"
    AVERAGE = "avg"
    RMS = "rms"
    SAMPLE = "sample"
    OTHER = "other"  # minimum peak, "normal", a tinySA's "quasi"


class TraceMode(StrEnum):
    DIRECT = "direct"
    MAX_HOLD = "max-hold"
    MIN_HOLD = "min-hold"
    AVERAGED = "averaged"


class Spacing(StrEnum):
    STEPPED = "stepped"  # tuned to each point in turn
    SWEPT = "swept"  # each point is a bin of a continuous sweep
    SPOTS = "spots"  # separate readings, with nothing known between them


@dataclass(frozen=True)
class Channel:
    """How one row of levels was detected. None is what the source does not state."""

    unit: Unit | None = None
    detector: Detector | None = None
    rbw_hz: float | None = None
    mode: TraceMode = TraceMode.DIRECT
    spacing: Spacing = Spacing.STEPPED
    overloaded: bool = False
    dwell_s: float | None = None
    scans: int = 1  # how many scans a held maximum is of


@dataclass(frozen=True, eq=False)
class Trace:
    """Levels from one detector. Frequencies ascend; NaN is a point that was not measured."""

    frequencies_hz: Floats
    levels_db: Floats
    channel: Channel


@dataclass(frozen=True, eq=False)
class Acquisition:
    """What one scan or one dwell gave: a trace for each detector, all on one frequency axis."""

    traces: tuple[Trace, ...]
    settings: Mapping[str, str | float | bool] = field(default_factory=dict)  # as read back
    cautions: tuple[str, ...] = ()  # what a reader of the result should know

    def trace(self, detector: Detector) -> Trace | None:
        return next((trace for trace in self.traces if trace.channel.detector is detector), None)


@dataclass(frozen=True)
class Identity:
    """An instrument, in its own words."""

    maker: str = ""
    model: str = ""
    serial: str = ""
    firmware: str = ""
    simulated: bool = False

    @property
    def name(self) -> str:
        """Maker and model, without saying the maker twice."""
        maker = "" if self.model.startswith(self.maker) else self.maker
        return f"{maker} {self.model}".strip()
