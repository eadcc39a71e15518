"""What the judge concludes. Screens and reports show these and compute no verdict."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from fieldkit.limits import Limits
from fieldkit.model.measurement import Antenna, Context, Setup
from fieldkit.model.site import Acceptance, Site, Skip
from probes.trace import Channel, Floats

Range = tuple[float, float]


class Verdict(StrEnum):
    PASS = "pass"
    INCOMPLETE = "incomplete"
    FAIL = "fail"

    @classmethod
    def worst(cls, verdicts: Iterable["Verdict"]) -> "Verdict":
        """Nothing at all is incomplete."""
        return max(verdicts, key=list(cls).index, default=cls.INCOMPLETE)


class Grade(StrEnum):
    COMPLIANCE = "compliance"
    INDICATIVE = "indicative"
    SIMULATED = "simulated"

    @classmethod
    def weakest(cls, grades: Iterable["Grade"]) -> "Grade":
        return max(grades, key=list(cls).index, default=cls.INDICATIVE)


class State(StrEnum):
    """Gravest first."""

    FAIL = "fail"
    NEEDS_FINAL = "needs-final"
    TRANSIENT = "transient"
    AMBIENT = "ambient"
    PASS = "pass"
    EXEMPT = "exempt"
    UNJUDGED = "unjudged"


class Basis(StrEnum):
    """Why an accepted ambient sets a point aside."""

    SEPARATED = "separated"
    MASKED = "masked"
    INTERMITTENT = "intermittent"


@dataclass(frozen=True)
class Term:
    """One addend between a reading and its level."""

    name: str  # "dBm to dBµV", a transducer's name, "bandwidth" or "distance"
    value_db: float | None  # None outside the transducer's table


@dataclass(frozen=True)
class Emission:
    frequency_hz: float
    state: State
    level_db: float | None  # the reading plus its terms; None outside a calibration table
    limit_db: float | None  # None where no limit holds
    reading_db: float  # in the channel's unit
    terms: tuple[Term, ...]
    context: Context
    channel: Channel
    measurement_id: str
    time: datetime
    step_hz: float = 0.0  # of the sweep that found it
    floor: bool = False  # listed only as a sweep's worst point; it does not stand out of the noise
    peak_db: float | None = None  # the level of the peak that this final replaced
    basis: Basis | None = None
    ambient_db: float | None = None  # the device-off level, on the same footing as level_db
    device_db: float | None = None  # the power difference of the two
    uncertainty_db: float | None = None
    note: str | None = None

    @property
    def setup(self) -> Setup:
        return self.context.setup

    @property
    def margin_db(self) -> float | None:
        """Limit minus level, so negative is over."""
        if self.limit_db is None or self.level_db is None:
            return None
        margin_db = self.limit_db - self.level_db
        return max(margin_db, 0.0) if self.state is State.PASS else margin_db

    @property
    def counts(self) -> bool:
        """Whether it is judged as the RFLD's."""
        return self.state in (State.FAIL, State.NEEDS_FINAL, State.PASS)

    @property
    def marginal(self) -> bool:
        """Closer to the limit than its uncertainty. The verdict does not change."""
        if not self.counts or self.margin_db is None or self.uncertainty_db is None:
            return False
        return abs(self.margin_db) < self.uncertainty_db


@dataclass(frozen=True)
class OwedFinal:
    """A point that a quasi-peak reading must settle."""

    emission: Emission
    stretch_hz: Range  # the neighbouring points that are also at or near the limit
    missed: bool = False  # a final was taken but read a lower peak: dwell 15 s
    scans_owed: int = 0  # absent from that dwell: this many more scans would make it a transient


@dataclass(frozen=True)
class OwedSearch:
    """A height search from 1 to 4 m that one station still needs."""

    setup: Antenna
    emissions: tuple[Emission, ...]


@dataclass(frozen=True)
class Uncovered:
    """Ranges with no reading that could pass. An antenna is at its planned station."""

    setup: Setup
    ranges_hz: tuple[Range, ...]


@dataclass(frozen=True)
class Missing:
    """One thing to do, in words and as a command. Like things are grouped."""

    what: str
    command: str


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The held maximum of like sweeps, as judged levels. NaN lies outside the calibration."""

    context: Context
    channel: Channel
    frequencies_hz: Floats
    levels_db: Floats
    sweeps: int


@dataclass(frozen=True)
class Part:
    """The conducted or the radiated half of a site's result."""

    verdict: Verdict
    emissions: tuple[Emission, ...]  # worst margin first
    missing: tuple[Missing, ...]
    owed_finals: tuple[OwedFinal, ...] = ()
    owed_searches: tuple[OwedSearch, ...] = ()
    uncovered: tuple[Uncovered, ...] = ()
    spectra: tuple[Spectrum, ...] = ()  # device-off ones too
    logged_s: tuple[tuple[str, float], ...] = ()  # by conductor

    @property
    def worst(self) -> Emission | None:
        """The worst emission that is judged as the RFLD's."""
        return next((emission for emission in self.emissions if emission.counts), None)


@dataclass(frozen=True)
class AcceptedRange:
    acceptance: Acceptance
    bases: tuple[Basis, ...]  # empty when it sets nothing aside


@dataclass(frozen=True)
class Assessment:
    site: Site
    limits: Limits
    verdict: Verdict
    grade: Grade
    grade_reasons: tuple[str, ...]  # why it is not of compliance grade
    notes: tuple[str, ...]  # the grade's reasons are not repeated here
    conducted: Part
    radiated: Part
    skips: tuple[Skip, ...] = ()
    accepted: tuple[AcceptedRange, ...] = ()
    # Steps that are not owed but may help: an ambient to accept, a statement to make.
    suggestions: tuple[Missing, ...] = ()

    @property
    def fully_tested(self) -> bool:
        """Nothing is missing and no final is needed."""
        return not (self.conducted.missing or self.radiated.missing)

    @property
    def masked_ranges(self) -> int:
        return sum(Basis.MASKED in accepted.bases for accepted in self.accepted)
