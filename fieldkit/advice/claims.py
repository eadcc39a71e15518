"""What several sites allow the user to say, in words (4.4.2)."""

from collections.abc import Sequence

from fieldkit.advice.missing import missing_steps
from fieldkit.advice.notes import unjudged
from fieldkit.judge import Bar, Grade, Standing, Summary, Verdict, thresholds


def claim(summary: Summary) -> str:
    """What the three-site rule allows the user to say, and what is left out."""
    words = unjudged(summary.limits) if summary.limits else None
    return f"{_finding(summary)}{_reservation(summary)}." + (
        f" This is with {words}." if words else ""
    )


def why(standing: Standing) -> str:
    """Why a site counts among the three, or does not."""
    site = standing.assessment.site
    if standing.bars:
        return "; ".join(_bar(standing, bar) for bar in standing.bars)
    unplaced = "" if site.position else ", with no position, so on the operator's word"
    return f"fully tested{unplaced}; representative: {site.representative}"


def _bar(standing: Standing, bar: Bar) -> str:
    assessment = standing.assessment
    match bar:
        case Bar.SIMULATED:
            return "simulated, in a survey with real measurements"
        case Bar.UNFINISHED:
            parts = assessment.conducted, assessment.radiated
            first, *rest = (step for part in parts for step in missing_steps(assessment, part))
            more = f" and {len(rest)} more" if rest else ""
            return f"not fully tested (missing: {first.what}{more})"
        case Bar.NO_REASON:
            return "no reason given why it is representative (site set --representative)"
        case Bar.SAME_PLACE:
            if not standing.assessment.site.position:
                return f"the same name as {standing.same_as}, and no position to tell them apart"
            return f"the same place as {standing.same_as} ({thresholds.SAME_PLACE_M:g} m or less)"


def _finding(summary: Summary) -> str:
    verdicts = [standing.assessment.verdict for standing in summary.sites]
    counted = summary.counted_sites
    rule = summary.method.three_site_rule
    own_site_only = f"each result holds for its own site only{summary.method.cite('one_site')}"
    if summary.verdict is Verdict.PASS:
        return (
            f"The device is within the limits at {counted} representative sites, so {rule} "
            "lets the result stand for all sites with a similar RFLD"
        )
    if summary.verdict is Verdict.FAIL:
        reach = f"the results are representative under {rule}"
        return (
            f"The device is over the limits at {_share(verdicts, Verdict.FAIL)}, so compliance "
            f"cannot be claimed for the model; {reach if summary.representative else own_site_only}"
        )
    if summary.representative:
        return (
            f"{counted} sites count under {rule}, but testing is unfinished at "
            f"{_share(verdicts, Verdict.INCOMPLETE)}, and until it is done {own_site_only}"
        )
    tally = {0: "none counts", 1: "only 1 counts"}.get(counted, f"only {counted} count")
    return (
        f"{rule[0].upper()}{rule[1:]} asks for {thresholds.SITES_NEEDED} representative sites "
        f"and {tally}, so {own_site_only}"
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
