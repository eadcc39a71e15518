"""What the judge concludes, as values. `fieldkit.advice` puts them into words."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime
from enum import Enum, StrEnum, auto

from fieldkit.limits import Limits, Method
from fieldkit.model.evidence import Copy
from fieldkit.model.laboratory import Item, method_at
from fieldkit.model.measurement import Antenna, Context, Setup
from fieldkit.model.mending import Doubt
from fieldkit.model.site import Acceptance, Confirmation, Site, Skip
from probes.trace import Channel, Detector, Floats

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
    SHOWN = "shown"  # by the signature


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
    ambient_db: float | None = None  # the lamps-off level, on the same footing as level_db
    device_db: float | None = None  # the power difference of the two
    uncertainty_db: float | None = None
    over_microvolts: float | None = None  # the printed µV limit, where a pass exceeds that
    broad: bool = False  # part of a hump, and not a line
    own_peak_db: float | None = None  # the level of the peak that was read with this final
    limit_detector: Detector = Detector.QUASI_PEAK  # an average limit gives rows of its own

    @property
    def is_final(self) -> bool:
        """Read with the detector that its limit is for."""
        return self.channel.detector is self.limit_detector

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
    def as_peak_db(self) -> float | None:
        """Its level on the peak detector where that is known, to rank peaks with peaks."""
        known_db = (self.level_db, self.peak_db, self.own_peak_db)
        return max((level_db for level_db in known_db if level_db is not None), default=None)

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
class Transmitter:
    """A range that something other than the RFLD occupies, skirts included (rule 13)."""

    low_hz: float
    high_hz: float
    name: str
    top_hz: float
    level_db: float  # at its strongest, where it was read
    wide: bool = False  # a channel of noise, as television is, and not a carrier
    on_air: bool = False  # a broadcast, which no lamps-off reading found silent
    accepted: bool = False
    seen_off: bool = True  # else it came and went with the RFLD on


class Hider(StrEnum):
    TRANSMITTER = "transmitter"
    NOISE = "noise"
    EXEMPT = "exempt carrier"


class Outcome(StrEnum):
    """What is known of the RFLD in a hidden range, best first."""

    SHOWN = "shown"
    MASKED = "masked"
    OWED = "owed"
    FAIL = "fail"


@dataclass(frozen=True)
class Hidden:
    low_hz: float
    high_hz: float
    by: Hider
    state: Outcome
    name: str  # the transmitter's, or the kind of hider
    estimate_db: float | None = None  # the RFLD's level at its least margin, by the signature


@dataclass(frozen=True)
class OwedFinal:
    """A point that a reading with its limit's detector must settle."""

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
class OwedPair:
    """Readings with the RFLD off and on, at the set-up of an excess whose source is in doubt."""

    emission: Emission
    range_hz: Range

    @property
    def by_finals(self) -> bool:
        """For the lamps under a transmitter. Any other pair is taken by a scan."""
        return self.range_hz[0] == self.range_hz[1]


@dataclass(frozen=True)
class OwedLook:
    """Narrow height searches for a carrier of the lamps' that a transmitter covers (rule 15)."""

    point: Emission  # of the signature
    range_hz: Range
    bandwidth_hz: float
    setups: tuple[Antenna, ...]  # with none left, one more look close in, to see that it kept still


@dataclass(frozen=True)
class Uncovered:
    """Ranges with no reading that could pass. An antenna is at its planned station."""

    setup: Setup
    ranges_hz: tuple[Range, ...]
    detector: Detector | None = None  # if only a scan with this one will do


@dataclass(frozen=True)
class Noisy:
    """Ranges where one set-up's noise hides the limit."""

    setup: Setup
    ranges_hz: tuple[Range, ...]
    short_db: float  # how much lower the noise must be
    limit_detector: Detector = Detector.QUASI_PEAK


@dataclass(frozen=True)
class ShortLog:
    conductor: str
    short_s: float
    interval_s: float  # the middle one between its rounds so far; 0 with too few


@dataclass(frozen=True)
class Owed:
    """All that stands between a part and its pass, apart from a failure."""

    uncovered: tuple[Uncovered, ...] = ()
    noisy: tuple[Noisy, ...] = ()
    decisions: tuple[Transmitter, ...] = ()
    finals: tuple[OwedFinal, ...] = ()
    searches: tuple[OwedSearch, ...] = ()
    pairs: tuple[OwedPair, ...] = ()
    silences: tuple[Emission, ...] = ()  # a reading there while the sender is silent
    close_in_finals: tuple[Emission, ...] = ()  # points of the signature
    looks: tuple[Hidden, ...] = ()  # the RFLD is under a transmitter, and no pair parts them
    short_logs: tuple[ShortLog, ...] = ()
    gap_deg: float | None = None  # between radials, if it is too wide
    too_much_masked: bool = False
    signature: bool = False  # it was begun, and would bear on what is masked
    signature_conditions: tuple[str, ...] = ()  # owed at the boundary, and not taken close in
    confirmation: bool = False  # that the lamps were on
    items: tuple[Item, ...] = ()  # of a laboratory's set-up, to confirm
    lisn: bool = False  # a word on which LISN gave the corrected readings
    direct_looks: tuple[OwedLook, ...] = ()

    def __bool__(self) -> bool:
        return any(vars(self).values())

    @property
    def by_measuring(self) -> "Owed":
        """Less what only the operator's word supplies."""
        return replace(self, decisions=(), items=(), lisn=False)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The max hold of like sweeps, as judged levels. NaN lies outside the calibration."""

    context: Context
    channel: Channel
    frequencies_hz: Floats
    levels_db: Floats
    sweeps: int


class Flaw(Enum):
    """Why readings cover nothing."""

    DEAD_CHAIN = auto()
    TOO_CLOSE = auto()
    OVERLOADED = auto()
    TRACE_MODE = auto()
    NO_DETECTOR = auto()
    NO_BANDWIDTH = auto()
    WRONG_BANDWIDTH = auto()
    WEAK_DETECTOR = auto()
    WIDE_STEPS = auto()


@dataclass(frozen=True)
class Taken:
    """One channel of like measurements: how it was taken, and when last."""

    context: Context
    channel: Channel
    last_s: float  # POSIX
    covers: bool = False  # a sweep or an attested scan, in a detector that can pass
    flaw: Flaw | None = None


class Silence(Enum):
    """Where the RFLD should have shown, and did not (rule 16)."""

    MAINS = auto()
    CLOSE_IN = auto()
    BOUNDARY = auto()


@dataclass(frozen=True)
class Part:
    """The conducted or the radiated half of a site's result."""

    verdict: Verdict
    emissions: tuple[Emission, ...]  # each set-up's rows, worst margin first
    distinct: tuple[Emission, ...]  # one row for each of the RFLD's emissions, where it is worst
    owed: Owed
    transmitters: tuple[Transmitter, ...] = ()
    hidden: tuple[Hidden, ...] = ()
    masked_share: float = 0.0  # of the range
    spectra: tuple[Spectrum, ...] = ()  # lamps-off and close-in ones too
    taken: tuple[Taken, ...] = ()  # likewise
    cautions: tuple[str, ...] = ()  # as the instruments and files gave them
    silence: Silence | None = None
    has_signature: bool = False
    logged_s: tuple[tuple[str, float], ...] = ()  # by conductor
    single_round: tuple[str, ...] = ()  # conductors
    skipped_deg: tuple[float, ...] = ()  # radials that were skipped and not measured
    unsearched: tuple[str, ...] = ()  # polarizations with no height search at any station
    gap_deg: float = 0.0  # the widest between radials, once those still owed are measured
    lamps_unheard: bool = False  # no station so far shows what the signature shows
    offered_looks: tuple[OwedLook, ...] = ()  # not owed, but they might settle what is masked
    unheard_hz: tuple[float, ...] = ()  # carriers that a whole direct look found nothing of
    look_margins_db: tuple[tuple[float, float], ...] = ()  # of those that it showed, by frequency

    @property
    def noise_floor(self) -> Emission | None:
        """The crest of the noise, where it comes nearest to the limit."""
        return next((row for row in self.emissions if row.floor and row.counts), None)

    @property
    def worst(self) -> Emission | None:
        """The RFLD's worst emission; the noise floor only where nothing stands out of it."""
        return next((row for row in self.distinct if row.counts), self.noise_floor)

    @property
    def masked_hz(self) -> float:
        return sum(one.high_hz - one.low_hz for one in self.hidden if one.state is Outcome.MASKED)

    @property
    def direct_looks(self) -> tuple[OwedLook, ...]:
        return *self.owed.direct_looks, *self.offered_looks

    @property
    def overloaded_close_in(self) -> bool:
        """It would happen again, so the site goes on as if it had no signature."""
        return any(one.context.close_in and one.channel.overloaded for one in self.taken)

    @property
    def lamps_on(self) -> list[Taken]:
        """What was taken at a station or on a conductor, with the RFLD on."""
        return [one for one in self.taken if not (one.context.ambient or one.context.close_in)]


@dataclass(frozen=True)
class AcceptedRange:
    acceptance: Acceptance
    bases: tuple[Basis, ...]  # empty when it sets nothing aside


class Lack(Enum):
    """What keeps a result from compliance grade."""

    SIMULATED = auto()
    NO_READINGS = auto()
    RECEIVER = auto()
    UNDECLARED_RECEIVER = auto()
    OVERDUE = auto()
    THEORETICAL = auto()
    TOO_CLOSE = auto()
    GAP = auto()
    NO_SEARCH = auto()
    ONE_CONDUCTOR = auto()
    STATEMENTS = auto()


@dataclass(frozen=True)
class Shortcoming:
    lack: Lack
    names: tuple[str, ...] = ()  # of the receiver, transducer, polarizations or statements
    bearings_deg: tuple[float, ...] = ()
    due: date | None = None


@dataclass(frozen=True)
class Assessment:
    site: Site
    limits: Limits
    verdict: Verdict
    grade: Grade
    shortcomings: tuple[Shortcoming, ...]
    conducted: Part
    radiated: Part
    skips: tuple[Skip, ...] = ()
    accepted: tuple[AcceptedRange, ...] = ()
    confirmations: tuple[Confirmation, ...] = ()
    copies: tuple[Copy, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    misfits: tuple[Context, ...] = ()  # in a laboratory: a probe, or another distance

    @property
    def method(self) -> Method:
        """That of the limits, as it applies to this kind of site."""
        return method_at(self.site, self.limits.method)

    @property
    def fully_tested(self) -> bool:
        return not (self.conducted.owed or self.radiated.owed)

    @property
    def masked_hz(self) -> float:
        return self.conducted.masked_hz + self.radiated.masked_hz

    @property
    def masked_ranges(self) -> int:
        return sum(Basis.MASKED in accepted.bases for accepted in self.accepted)
