"""What several sites allow the user to say, in words (4.4.2)."""

from collections.abc import Sequence

from fieldkit.advice import wording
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
    if standing.stands_for_model:
        return f"a complete laboratory test at {site.laboratory_m:g} m, and not one of three sites"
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
        case Bar.LABORATORY:
            return "a laboratory, which is never one of three sites"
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
    own_site_only = "each result holds for its own site only"
    if summary.method.clause("one_site") != summary.method.clause("three_sites"):
        own_site_only += summary.method.cite("one_site")
    if any(one.stands_for_model for one in summary.sites):
        return _by_laboratory(summary, verdicts)
    if summary.verdict is Verdict.PASS:
        return (
            f"The device is within the limits at {counted} representative sites, so {rule} "
            "lets the result stand for all sites with a similar RFLD"
        )
    if summary.verdict is Verdict.FAIL:
        reach = f"the results are representative under {rule}"
        if len(summary.laboratories) == len(verdicts):
            own_site_only = "the laboratory test is unfinished"
        return (
            f"The device is over the limits at {_share(verdicts, Verdict.FAIL)}, so compliance "
            f"cannot be claimed for the model; {reach if summary.representative else own_site_only}"
        )
    if summary.representative:
        return (
            f"{counted} sites count under {rule}, but testing is unfinished at "
            f"{_share(verdicts, Verdict.INCOMPLETE)}, and until it is done {own_site_only}"
        )
    if summary.laboratories:
        return "One complete laboratory test would stand for the model, and none is complete yet"
    tally = {0: "none counts", 1: "only 1 counts"}.get(counted, f"only {counted} count")
    return (
        f"{rule[0].upper()}{rule[1:]} asks for {thresholds.SITES_NEEDED} representative sites "
        f"and {tally}, so {own_site_only}"
    )


def _by_laboratory(summary: Summary, verdicts: Sequence[Verdict]) -> str:
    cited = " (4.2 and 4.3)" * summary.method.cites_ices
    if summary.verdict is Verdict.PASS:
        others = len(verdicts) - 1
        return (
            f"The device is within the limits in a complete laboratory test{cited}, which stands "
            "for the model" + f", and at {wording.counted(others, 'other site')}" * bool(others)
        )
    if summary.verdict is Verdict.FAIL:
        failed = [one.assessment for one in summary.sites if one.assessment.verdict is Verdict.FAIL]
        where = f"at {_share(verdicts, Verdict.FAIL)}"
        if all(one.site.is_laboratory for one in failed):
            where = f"in a laboratory test{cited}"
        elif not any(one.site.is_laboratory for one in failed):
            where += ", though it passed in the laboratory"
        return (
            f"The device is over the limits {where}, so compliance cannot be claimed for the model"
        )
    return (
        f"The device is within the limits in a complete laboratory test{cited}, but testing is "
        f"unfinished at {_share(verdicts, Verdict.INCOMPLETE)}, and a failure there would undo "
        "the claim for the model"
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
