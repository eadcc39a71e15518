"""The test report."""

from pathlib import Path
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
from probes.errors import InputError


def report(
    context: Context,
    surveys: SurveysArgument = None,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="The HTML file to write.")
    ] = Path("report.html"),
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> None:
    """Write the test report.

    It is one HTML file that opens offline and prints to PDF.

    \b
    Example:
      fieldkit report -o report.html
    """
    from fieldkit.output_files import check_target
    from fieldkit.report import write_report
    from fieldkit.report.documents import provenance_json, verdict_json
    from fieldkit.screens.summary import headline
    from fieldkit.survey import Survey

    check_target(output)
    if output.suffix.casefold() == ".pdf":
        raise InputError("the report is HTML; give -o an .html name, and print that from a browser")
    with Survey.combined(survey_paths(context, surveys, survey_path)) as survey:
        dossier = write_report(survey, output)
    if dossier.damage:
        remark(f"The survey does not verify, and the report says so: {dossier.damage[0]}")
    if as_json:
        say_json({"path": str(output)} | verdict_json(dossier.summary) | provenance_json(dossier))
    else:
        say(headline(dossier.summary))
        say(f"Wrote {output}. Keep it with the survey file until {dossier.retain_until} at least.")
