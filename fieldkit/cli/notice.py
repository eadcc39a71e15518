"""The label of section 6.2."""

from typing import Annotated

from typer import Context, Option

from fieldkit.cli.options import (
    DEFAULT_SURVEY,
    JsonOption,
    SurveyOption,
    SurveysArgument,
    survey_paths,
)
from fieldkit.screens.output import remark, say, say_json


def notice(
    context: Context,
    surveys: SurveysArgument = None,
    site_name: Annotated[
        str | None,
        Option("--site", metavar="NAME", help="For this one installation, not the model (4.4.1)."),
    ] = None,
    conditions: Annotated[
        str | None,
        Option(
            "--special-permission",
            metavar="TEXT",
            help="Print the label of 1.2.3(3) instead, with the Minister's conditions.",
        ),
    ] = None,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> None:
    """Print the Annex II label in English and French.

    It is given only for a pass of compliance grade, under ICES-005 Issue 1. The label of a special
    permission claims no compliance, and needs no survey.

    \b
    Example:
      fieldkit notice
    """
    from fieldkit.report.dossier import gather
    from fieldkit.report.notice import issue_notice, special_permission_label
    from fieldkit.survey import Survey

    if conditions is not None:
        label = special_permission_label(conditions)
    else:
        with Survey.combined(survey_paths(context, surveys, survey_path)) as survey:
            site = None if site_name is None else survey.site(site_name)
            label = issue_notice(gather(survey), site)
    if as_json:
        say_json(vars(label))
        return
    say(f"{label.english}\n{label.french}")
    for caution in label.cautions:
        remark(caution)
