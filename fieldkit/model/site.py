"""One installation or laboratory, and what the operator has recorded about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from fieldkit.limits import Method

# The operator's four statements, and what each must say.
STATEMENTS = {
    "operation": "to specification, in the worst configuration, warmed up (4.1.1)",
    "installation": "as normally used, with no temporary ground plane or LISN (4.4.1)",
    "mains": "why a probe and what reference ground, or that the LISN is permanent (4.4.3.1)",
    "period": "why the logged time is enough (4.4.3.1)",
}
LISN_STATEMENT = "lisn"  # in a laboratory: which LISN, where the instrument applied its factors


class Position(NamedTuple):
    """Degrees on WGS-84, north and east positive."""

    lat: float
    lon: float


Ring = tuple[Position, ...]


@dataclass(frozen=True)
class Site:
    name: str
    position: Position | None = None
    conductors: tuple[str, ...] = ("L1", "N")
    boundary: tuple[Ring, ...] = ()  # the outer ring, then any holes
    radials: int = 16
    period_s: float | None = None
    conditions: tuple[str, ...] = ()
    representative: str | None = None
    statements: Mapping[str, str] = field(default_factory=dict)
    outline: Ring = ()  # the building's; distances run from its nearest point
    worst_condition: str | None = None  # which then stands for all at the boundary
    worst_condition_reason: str | None = None
    id: str = ""  # given by the survey, and kept through every edit and merge
    # A laboratory's one distance (4.3.8). Its radials are the turntable's angles.
    laboratory_m: float | None = field(default=None, kw_only=True)
    # Each item of its set-up that was confirmed, with the distance that it then had.
    checklist: Mapping[str, float] = field(default_factory=dict, kw_only=True)
    # Where stations stand. The survey gives these from its limits, and they are not stored.
    station_m: float = field(default=Method.station_m, compare=False)
    at_boundary: bool = field(default=Method.at_boundary, compare=False)

    def under(self, method: Method) -> "Site":
        if self.laboratory_m is not None:
            return replace(self, station_m=self.laboratory_m, at_boundary=False)
        return replace(self, station_m=method.station_m, at_boundary=method.at_boundary)

    @property
    def is_laboratory(self) -> bool:
        return self.laboratory_m is not None

    @property
    def statements_due(self) -> tuple[str, ...]:
        """For compliance grade. All but the first are about an installation."""
        return ("operation",) if self.is_laboratory else tuple(STATEMENTS)

    @property
    def boundary_conditions(self) -> tuple[str, ...]:
        """Those under which every radial is owed."""
        worst = (self.worst_condition or "").casefold()
        return tuple(one for one in self.conditions if one.casefold() == worst) or self.conditions


@dataclass(frozen=True)
class Skip:
    """A radial that could not be reached."""

    bearing_deg: float
    reason: str


@dataclass(frozen=True)
class Acceptance:
    """The operator's record that excesses in a range are ambient (4.1.2)."""

    low_hz: float
    high_hz: float
    reason: str
    intermittent: bool = False
    name: str = ""  # the transmitter, as the band plan calls it


@dataclass(frozen=True)
class Confirmation:
    """The operator's answer that the lamps were on, where the readings do not show it."""

    text: str


class Noted(StrEnum):
    """The kinds of event that a visit stores to remember. None is a fault or a deviation."""

    KIT = "kit"
    CHECK = "check"
    COPY = "copy folder"


@dataclass(frozen=True)
class Event:
    """Something that happened to a run: a gap, an overrun, a clock jump, a dropped sweep."""

    kind: str
    text: str
    time: datetime
    duration_s: float | None = None
