"""The result over several sites, from one survey file or many."""

from typing import Annotated

from typer import Context, Option

from fieldkit.cli.options import (
    DEFAULT_SURVEY,
    JsonOption,
    LimitsOption,
    SurveyOption,
    SurveysArgument,
    survey_paths,
)
from fieldkit.errors import ExitStatus
from fieldkit.screens.output import say_json


def summary(
    context: Context,
    surveys: SurveysArgument = None,
    limits: LimitsOption = None,
    everything: Annotated[bool, Option("--all", help="Every matched emission.")] = False,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> int:
    """Show the sites side by side, and what they let you claim.

    The exit status is 0 for pass, 1 for fail and 3 for incomplete.

    \b
    Example:
      fieldkit summary north.db south.db
    """
    from fieldkit.judge import assess, summarise
    from fieldkit.limits import load_limit_set
    from fieldkit.report.documents import summary_json
    from fieldkit.screens.summary import print_summary
    from fieldkit.survey import Survey

    with Survey.combined(survey_paths(context, surveys, survey_path)) as survey:
        judged_by = survey.limits
        if limits is not None:
            judged_by = load_limit_set(limits).for_class(survey.device_class)
        result = summarise(
            (assess(survey.evidence(site, judged_by)) for site in survey.sites()), judged_by
        )
    if as_json:
        say_json(summary_json(result, survey.model, judged_by))
    else:
        print_summary(result, every_emission=everything)
    return ExitStatus.of_verdict(result.verdict)
