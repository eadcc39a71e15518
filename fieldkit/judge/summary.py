"""What several sites show together (4.4.2; rules 22 to 24). Their order never matters."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from fieldkit.geo.geodesy import distance_m
from fieldkit.judge.matching import Match, match_emissions
from fieldkit.judge.results import Assessment, Grade, Verdict
from fieldkit.model.site import Site

SITES_NEEDED = 3  # 4.4.2
SAME_PLACE_M = 50.0  # rule 22


@dataclass(frozen=True)
class Standing:
    """Whether one site counts towards the three, and why."""

    assessment: Assessment
    counted: bool
    why: str


@dataclass(frozen=True)
class Summary:
    verdict: Verdict
    grade: Grade
    sites: tuple[Standing, ...]  # by name
    conducted: tuple[Match, ...]  # worst margin first
    radiated: tuple[Match, ...]

    @property
    def counted_sites(self) -> int:
        return sum(standing.counted for standing in self.sites)

    @property
    def representative(self) -> bool:
        """Whether the counted sites pass or fail (rule 23)."""
        return self.counted_sites >= SITES_NEEDED

    @property
    def masked_ranges(self) -> int:
        return sum(standing.assessment.masked_ranges for standing in self.sites)

    @property
    def claim(self) -> str:
        """One sentence on what section 4.4.2 allows the user to say."""
        return f"{_finding(self)}{_reservation(self)}."


def summarise(assessments: Iterable[Assessment]) -> Summary:
    """The sites must be of one model, judged against the same limits."""
    ordered = sorted(assessments, key=lambda a: (a.site.name.casefold(), a.site.name, a.site.id))
    sites = _standings(ordered)
    verdict = Verdict.worst(assessment.verdict for assessment in ordered)
    if verdict is Verdict.PASS and sum(standing.counted for standing in sites) < SITES_NEEDED:
        verdict = Verdict.INCOMPLETE
    return Summary(
        verdict,
        Grade.weakest(assessment.grade for assessment in ordered),
        sites,
        match_emissions([(a.conducted, a.limits.conducted) for a in ordered]),
        match_emissions([(a.radiated, a.limits.radiated) for a in ordered]),
    )


def _standings(assessments: Sequence[Assessment]) -> tuple[Standing, ...]:
    any_real = any(_is_real(assessment) for assessment in assessments)
    places = _places([assessment.site for assessment in assessments])
    counted_at: dict[int, Site] = {}
    standings = []
    for assessment, place in zip(assessments, places, strict=True):
        bars = _bars(assessment, any_real)
        if not bars and place in counted_at:
            bars = [f"the same place as {counted_at[place].name} ({SAME_PLACE_M:g} m or less)"]
        if not bars:
            counted_at[place] = assessment.site
        why = "; ".join(bars) or _why_counted(assessment.site)
        standings.append(Standing(assessment, not bars, why))
    return tuple(standings)


def _is_real(assessment: Assessment) -> bool:
    """A site that is only named so far is neither real nor simulated."""
    parts = (assessment.conducted, assessment.radiated)
    measured = any(part.emissions or part.spectra or not part.missing for part in parts)
    return measured and assessment.grade is not Grade.SIMULATED


def _bars(assessment: Assessment, any_real: bool) -> list[str]:
    bars = []
    if any_real and assessment.grade is Grade.SIMULATED:
        bars.append("simulated, in a survey with real measurements")
    if not assessment.fully_tested:
        first, *rest = assessment.conducted.missing + assessment.radiated.missing
        more = f" and {len(rest)} more" if rest else ""
        bars.append(f"not fully tested (missing: {first.what}{more})")
    if not (assessment.site.representative or "").strip():
        bars.append("no reason given why it is representative (site set --representative)")
    return bars


def _why_counted(site: Site) -> str:
    unplaced = "" if site.position else ", with no position, so on the operator's word"
    return f"fully tested{unplaced}; representative: {site.representative}"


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
        return False
    return round(distance_m(one.position, other.position), 3) <= SAME_PLACE_M


def _finding(summary: Summary) -> str:
    verdicts = [standing.assessment.verdict for standing in summary.sites]
    counted = summary.counted_sites
    own_site_only = "each result holds for its own site only (4.4.1)"
    if summary.verdict is Verdict.PASS:
        return (
            f"The device is within the limits at {counted} representative sites, so section 4.4.2 "
            "lets the result stand for all sites with a similar RFLD"
        )
    if summary.verdict is Verdict.FAIL:
        reach = "the results are representative under section 4.4.2"
        return (
            f"The device is over the limits at {_share(verdicts, Verdict.FAIL)}, so compliance "
            f"cannot be claimed for the model; {reach if summary.representative else own_site_only}"
        )
    if summary.representative:
        return (
            f"{counted} sites count under section 4.4.2, but testing is unfinished at "
            f"{_share(verdicts, Verdict.INCOMPLETE)}, and until it is done {own_site_only}"
        )
    tally = {0: "none counts", 1: "only 1 counts"}.get(counted, f"only {counted} count")
    return (
        f"Section 4.4.2 asks for {SITES_NEEDED} representative sites and {tally}, "
        f"so {own_site_only}"
    )


def _share(verdicts: Sequence[Verdict], verdict: Verdict) -> str:
    if len(verdicts) == 1:
        return "the one site tested"
    return f"{verdicts.count(verdict)} of {len(verdicts)} sites"


def _reservation(summary: Summary) -> str:
    if summary.grade is Grade.SIMULATED:
        return "; but simulated measurements support no claim about a real device"
    if summary.grade is Grade.INDICATIVE and summary.verdict is Verdict.PASS:
        return "; but the evidence is only indicative, and supports no claim of compliance"
    return ""
