"""What several sites show together (4.4.2; rules 22 to 24, and 32). Their order never matters."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from fieldkit.geo.geodesy import distance_m
from fieldkit.judge.across.matching import Match, match_emissions
from fieldkit.judge.results import Assessment, Grade, Verdict
from fieldkit.judge.thresholds import SAME_PLACE_M, SITES_NEEDED
from fieldkit.limits import Limits, Method
from fieldkit.model.names import fold
from fieldkit.model.site import Site


class Bar(Enum):
    """Why a site does not count towards the three."""

    SIMULATED = auto()
    UNFINISHED = auto()
    NO_REASON = auto()
    SAME_PLACE = auto()
    LABORATORY = auto()


@dataclass(frozen=True)
class Standing:
    """Whether one site counts towards the three, and why."""

    assessment: Assessment
    bars: tuple[Bar, ...]
    same_as: str | None = None  # the site that counts for its place

    @property
    def counted(self) -> bool:
        return not self.bars

    @property
    def stands_for_model(self) -> bool:
        """A laboratory test with nothing missing, whether it passes or fails (rule 32)."""
        return self.bars == (Bar.LABORATORY,)


@dataclass(frozen=True)
class Summary:
    verdict: Verdict
    grade: Grade
    sites: tuple[Standing, ...]  # by name
    conducted: tuple[Match, ...]  # worst margin first
    radiated: tuple[Match, ...]
    limits: Limits | None = None  # unless there is no site, and none were given

    @property
    def method(self) -> Method:
        return self.limits.method if self.limits else Method()

    @property
    def counted_sites(self) -> int:
        return sum(standing.counted for standing in self.sites)

    @property
    def representative(self) -> bool:
        """Whether the counted sites pass or fail (rule 23)."""
        return self.counted_sites >= SITES_NEEDED

    @property
    def laboratories(self) -> tuple[Standing, ...]:
        """Finished or not."""
        return tuple(one for one in self.sites if one.assessment.site.is_laboratory)

    @property
    def stands_for_model(self) -> bool:
        """By three installations, or by one laboratory."""
        return self.representative or any(one.stands_for_model for one in self.sites)

    @property
    def masked_hz(self) -> float:
        """At the site that has most."""
        return max((standing.assessment.masked_hz for standing in self.sites), default=0.0)

    @property
    def masked_ranges(self) -> int:
        return sum(standing.assessment.masked_ranges for standing in self.sites)


def summarise(assessments: Iterable[Assessment], limits: Limits | None = None) -> Summary:
    """The sites must be of one model, judged against the same limits."""
    ordered = sorted(assessments, key=lambda a: (a.site.name.casefold(), a.site.name, a.site.id))
    sites = _standings(ordered)
    verdict = Verdict.worst(assessment.verdict for assessment in ordered)
    summary = Summary(
        verdict,
        Grade.weakest(assessment.grade for assessment in ordered),
        sites,
        match_emissions([(a.conducted, a.limits.conducted) for a in ordered]),
        match_emissions([(a.radiated, a.limits.radiated) for a in ordered]),
        ordered[0].limits if ordered else limits,
    )
    if verdict is Verdict.PASS and not summary.stands_for_model:
        return replace(summary, verdict=Verdict.INCOMPLETE)
    return summary


def _standings(assessments: Sequence[Assessment]) -> tuple[Standing, ...]:
    any_real = any(_is_real(assessment) for assessment in assessments)
    places = _places([assessment.site for assessment in assessments])
    counted_at: dict[int, Site] = {}
    standings = []
    for assessment, place in zip(assessments, places, strict=True):
        bars = _bars(assessment, any_real)
        if not bars and place in counted_at:
            standings.append(Standing(assessment, (Bar.SAME_PLACE,), counted_at[place].name))
            continue
        if not bars:
            counted_at[place] = assessment.site
        standings.append(Standing(assessment, bars))
    return tuple(standings)


def _is_real(assessment: Assessment) -> bool:
    """A site that is only named so far is neither real nor simulated."""
    parts = (assessment.conducted, assessment.radiated)
    measured = any(part.taken for part in parts)
    return measured and assessment.grade is not Grade.SIMULATED


def _bars(assessment: Assessment, any_real: bool) -> tuple[Bar, ...]:
    site = assessment.site
    holds = {
        Bar.LABORATORY: site.is_laboratory,
        Bar.SIMULATED: any_real and assessment.grade is Grade.SIMULATED,
        Bar.UNFINISHED: not assessment.fully_tested,
        Bar.NO_REASON: not (site.is_laboratory or (site.representative or "").strip()),
    }
    return tuple(bar for bar, barred in holds.items() if barred)


def _places(sites: Sequence[Site]) -> list[int]:
    """A label for each site, shared by all that are linked by steps of 50 m or less.

    Unfinished sites link too, so that finishing one never lowers the count.
    """
    labels = list(range(len(sites)))
    for index, site in enumerate(sites):
        linked = {labels[other] for other in range(index) if _same_place(site, sites[other])}
        labels = [index if label in linked else label for label in labels]
    return labels


def _same_place(one: Site, other: Site) -> bool:
    if one.id and one.id == other.id:
        return True
    if one.position is None or other.position is None:
        return _plain_name(one) == _plain_name(other)
    return round(distance_m(one.position, other.position), 3) <= SAME_PLACE_M


def _plain_name(site: Site) -> str:
    """Without the mark that tells namesakes apart in a merged survey."""
    name, marked, mark = site.name.rpartition("@")
    return fold(name if marked and mark and site.id.startswith(mark) else site.name)
