"""Where each site stands, and what to do next."""

from typing import Annotated

from typer import Option

from fieldkit.cli.options import (
    DEFAULT_SURVEY,
    AnySiteOption,
    JsonOption,
    LimitsOption,
    SurveyOption,
)
from fieldkit.errors import ExitStatus
from fieldkit.screens.output import say, say_json


def status(
    site_name: AnySiteOption = None,
    limits: LimitsOption = None,
    everything: Annotated[
        bool, Option("--all", help="Every emission with its arithmetic, and every note.")
    ] = False,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> int:
    """Show the verdict, the worst margins, and what is still missing.

    It ends with the verdict and the one next step. The exit status is 0 for pass, 1 for fail and
    3 for incomplete.

    \b
    Example:
      fieldkit status --site Plant
    """
    from fieldkit.judge import Verdict, assess
    from fieldkit.limits import load_limit_set
    from fieldkit.shell import with_survey
    from fieldkit.survey import Survey

    with Survey.open(survey_path, read_only=True) as survey:
        judged_by = (
            None if limits is None else load_limit_set(limits).for_class(survey.device_class)
        )
        sites = survey.sites() if site_name is None else [survey.site(site_name)]
        assessments = [assess(survey.evidence(site, judged_by)) for site in sites]
    verdict = Verdict.worst(assessment.verdict for assessment in assessments)
    if as_json:
        from fieldkit.documents import assessment_json

        documents = [assessment_json(assessment, survey_path) for assessment in assessments]
        say_json({"sites": documents} if site_name is None else documents[0])
    elif assessments:
        from fieldkit.screens.status import print_status

        print_status(*assessments, everything=everything, survey_path=survey_path)
    else:
        say("INCOMPLETE: the survey has no site yet")
        say("Next: begin one, here or with `fieldkit site add NAME`")
        say(f"    {with_survey('fieldkit visit', survey_path)}")
    return ExitStatus.of_verdict(verdict)
