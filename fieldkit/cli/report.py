"""The test report."""

import sys
from enum import StrEnum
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
from fieldkit.screens.output import folded, remark, say, say_json


class Paper(StrEnum):
    LETTER = "letter"
    A4 = "a4"


def report(
    context: Context,
    surveys: SurveysArgument = None,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="The .html or .pdf file to write.")
    ] = Path("report.html"),
    appendix: Annotated[
        bool, Option("--appendix", help="Add every other row, accepted range, void and file.")
    ] = False,
    paper: Annotated[
        Paper | None,
        Option("--paper", metavar="SIZE", case_sensitive=False, help="letter (usual) or a4."),
    ] = None,
    browser: Annotated[
        str | None,
        Option(
            "--browser",
            envvar="FIELDKIT_BROWSER",
            metavar="PATH",
            help="The Chrome, Chromium or Edge that prints a PDF. Left out: the first found.",
        ),
    ] = None,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> None:
    """Write the test report, and list the details that it lacks.

    It is one HTML file that opens offline, or a PDF of the same page.

    \b
    Example:
      fieldkit report -o report.pdf
    """
    import warnings

    from fieldkit.output_files import check_target
    from fieldkit.report import write_report
    from fieldkit.report.absent import absences, absent_lines
    from fieldkit.report.documents import absent_json, provenance_json, verdict_json
    from fieldkit.report.pdf import OldBrowserWarning
    from fieldkit.screens.summary import headline
    from fieldkit.survey import Survey

    check_target(output)
    paths = survey_paths(context, surveys, survey_path)
    with Survey.combined(paths) as survey, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", OldBrowserWarning)
        dossier = write_report(survey, output, appendix=appendix, paper=paper, browser=browser)
    cautions = [str(one.message) for one in caught if one.category is OldBrowserWarning]
    if dossier.damage:
        cautions.append(f"The survey does not verify, and the report says so: {dossier.damage[0]}")
    for caution in cautions:
        remark(caution)
    if as_json:
        lacks = {"identifier": dossier.identifier, "absent": absent_json(dossier)}
        facts = verdict_json(dossier.summary) | provenance_json(dossier)
        say_json({"path": str(output)} | facts | lacks | {"warnings": cautions})
        return
    say(headline(dossier.summary))
    # Of several files, each site's details belong in its own, which the user knows.
    for line in absent_lines(absences(dossier), paths[0] if len(paths) == 1 else None):
        say(folded(line, sys.stdout))
    say(f"Wrote {output}. Keep it with the survey file until {dossier.retain_until} at least.")
