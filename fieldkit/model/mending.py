"""What was put right after it was stored, and what may still be wrong."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True)
class Change:
    """One value before and after, in words."""

    what: str  # such as `conductor`, `class` or `table of probe`
    before: str
    after: str
    records: tuple[str, ...] = ()  # the ids that it reaches; none where that is the whole survey


@dataclass(frozen=True)
class Mending:
    id: str
    kind: str  # of its record: amendment, correction, subject or site
    time: datetime
    reason: str  # empty only for a site's edit, which needs none
    changes: tuple[Change, ...]
    sites: tuple[str, ...]  # the names of those that it bears on
    void_reason: str | None = None

    @property
    def voided(self) -> bool:
        return self.void_reason is not None


@dataclass(frozen=True)
class Recalibration:
    """Measurements rest on an earlier table, further from today's than drift explains."""

    name: str
    earlier_id: str
    current_id: str
    frequency_hz: float  # where the two differ most
    earlier_db: float  # what each adds to a reading there
    current_db: float
    measurements: int  # that use the earlier one, at any site
    reason: str | None = None  # the operator's word that both are right


@dataclass(frozen=True)
class Dispute:
    """Two crews mended one value differently, and their files were merged."""

    what: str
    holding_id: str
    overruled_id: str


@dataclass(frozen=True)
class SharedCorrection:
    """One crew corrected a table that another had entered, just the same, in a file of its own."""

    name: str
    calibration_id: str
    correction_id: str


@dataclass(frozen=True)
class ShallowScan:
    """Scans were attested before a mending brought the limit below what their peak lists reach."""

    ids: tuple[str, ...]
    nearer_db: float  # the most that the limit has come down, as a reading; infinite if it is new


@dataclass(frozen=True)
class LampsAmended:
    """Measurements were amended to lamps on or off, which decides whether they are judged."""

    amendment_id: str
    off: bool
    measurements: int
    reason: str


Doubt = Recalibration | Dispute | SharedCorrection | ShallowScan | LampsAmended
