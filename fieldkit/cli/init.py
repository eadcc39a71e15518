"""Starting a survey."""

from typing import Annotated

from typer import Option

from fieldkit.cli.options import DEFAULT_SURVEY, JsonOption, LimitsOption, SurveyOption
from fieldkit.screens.output import remark, say, say_json


def init(
    model: Annotated[str, Option("--model", metavar="TEXT", help="The RFLD's make and model.")],
    device_class: Annotated[
        str,
        Option("--class", metavar="A|B", help="A: commercial or industrial. B: residential."),
    ],
    limits: LimitsOption = None,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> None:
    """Start a survey of one RFLD model. An existing file is never overwritten.

    \b
    Example:
      fieldkit init --model "Lumen RF-400" --class A
    """
    from fieldkit.limits import DEFAULT_LIMITS, load_limit_set
    from fieldkit.shell import with_survey
    from fieldkit.survey import Survey

    limit_set = load_limit_set(DEFAULT_LIMITS if limits is None else limits)
    with Survey.create(survey_path, model, device_class.strip(), limit_set) as survey:
        letter = survey.device_class
    if as_json:
        say_json(
            {"survey": str(survey_path), "model": model, "class": letter, "limits": limit_set.name}
        )
        return
    say(f"Created {survey_path}: {model}, class {letter}, {limit_set.title}")
    remark(f"Next: {with_survey('fieldkit site add NAME', survey_path)}")
