"""Results and readings for other programs."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fieldkit.cli.options import DEFAULT_SURVEY, JsonOption, SurveyOption
from fieldkit.screens.output import remark, say, say_json
from probes.errors import InputError


class Format(StrEnum):
    CSV = "csv"
    XLSX = "xlsx"
    JSON = "json"
    GEOJSON = "geojson"


def export(
    form: Annotated[
        Format, Argument(metavar="FORMAT", case_sensitive=False, help="csv, xlsx, json or geojson.")
    ],
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The file to write. Left out: standard output, or results.xlsx.",
        ),
    ] = None,
    record: Annotated[
        str | None,
        Option("--record", metavar="ID", help="One measurement's raw readings instead, as CSV."),
    ] = None,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> None:
    """Export the results for a spreadsheet, a script or a map.

    \b
    Example:
      fieldkit export xlsx -o results.xlsx
    """
    from fieldkit.output_files import check_target, write_file

    if output is None and form is Format.XLSX:
        output = Path("results.xlsx")
    if output is not None:
        check_target(output)
    elif as_json and form is Format.CSV:
        raise InputError("--json names the file that was written; add -o, or use `export json`")
    if record is not None and form is not Format.CSV:
        raise InputError("--record gives CSV only; use `export csv --record`")
    content = _results(form, survey_path) if record is None else _readings(record, survey_path)
    if output is None:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
        return
    # Excel reads a CSV file as UTF-8 only when it starts with a byte-order mark.
    write_file(output, b"\xef\xbb\xbf" + content if form is Format.CSV else content)
    if as_json:
        say_json({"path": str(output), "format": str(form)})
    else:
        say(f"Wrote {output}")


def _results(form: Format, survey_path: Path) -> bytes:
    from fieldkit.report.dossier import gather
    from fieldkit.report.exports import EXPORTS
    from fieldkit.survey import Survey

    with Survey.open(survey_path, read_only=True) as survey:
        dossier = gather(survey)
    if dossier.damage:
        remark(f"The survey does not verify, so do not rely on this: {dossier.damage[0]}")
    return EXPORTS[form](dossier)


def _readings(record_id: str, survey_path: Path) -> bytes:
    from fieldkit.report.exports import readings_csv
    from fieldkit.survey import Survey

    start = record_id.strip().lower()
    with Survey.open(survey_path, read_only=True) as survey:
        found = [one for one in survey.records() if one.id.startswith(start) and not one.voided]
        if len(found) != 1:
            raise InputError(
                f"{len(found)} standing measurements have an id that starts with {record_id!r}; "
                "give one from `fieldkit records`"
            )
        measurements = survey.measurements(survey.site(found[0].site))
        return readings_csv(next(one for one in measurements if one.id == found[0].id))
