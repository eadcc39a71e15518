"""`sheet template` and `sheet import`."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fieldkit.cli.options import (
    DEFAULT_SURVEY,
    ChainOption,
    CisprOption,
    CorrectedOption,
    DateOrderOption,
    DetectorOption,
    FreqUnitOption,
    InstrumentOption,
    JsonOption,
    RbwOption,
    SiteOption,
    SurveyOption,
    UncertaintyOption,
    UnitOption,
    WorksheetOption,
)
from fieldkit.screens.output import say
from probes.errors import InputError


def template(
    file: Annotated[Path, Argument(metavar="[FILE]", help="Ending in .csv or .xlsx.")] = Path(
        "field-sheet.csv"
    ),
) -> None:
    """Write a blank field sheet, to fill in with one reading a row.

    \b
    Example:
      fieldkit sheet template readings.xlsx
    """
    from fieldkit.imports.sheet_layout import csv_template, xlsx_template
    from fieldkit.output_files import write_file
    from fieldkit.shell import quoted

    writers = {".csv": csv_template, ".xlsx": xlsx_template}
    if file.suffix.lower() not in writers:
        raise InputError(f"{file} is of no kind of sheet; end its name in .csv or .xlsx")
    if file.exists():
        raise InputError(f"{file} exists and may hold readings; give another name")
    write_file(file, writers[file.suffix.lower()]())
    say(f"Wrote {file}. Fill in a row for each reading, then run:")
    say(f"  fieldkit sheet import {quoted(str(file))}")


def import_(
    file: Annotated[Path, Argument(metavar="FILE", help="The filled sheet.")],
    unit: UnitOption = None,
    freq_unit: FreqUnitOption = None,
    detector: DetectorOption = None,
    rbw: RbwOption = None,
    date_order: DateOrderOption = None,
    column: Annotated[
        str | None,
        Option("--column", metavar="N|HEADING", help="The levels, if several columns could be."),
    ] = None,
    worksheet: WorksheetOption = None,
    chain: ChainOption = None,
    corrected: CorrectedOption = False,
    cispr: CisprOption = False,
    instrument: InstrumentOption = None,
    uncertainty_db: UncertaintyOption = None,
    site_name: SiteOption = None,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> None:
    """Store every row of a field sheet, or none. Options fill the cells that are left empty.

    \b
    Example:
      fieldkit sheet import readings.xlsx --chain probe --unit dBuV --cispr
    """
    from fieldkit.imports.advice import copied, sheet_advice
    from fieldkit.imports.given import Given
    from fieldkit.imports.measurements import store_once
    from fieldkit.imports.sheet import read_sheet
    from fieldkit.screens.added import print_sheet
    from fieldkit.survey import Survey

    defaults = Given(
        unit=unit,
        freq_unit=freq_unit,
        detector=detector,
        rbw=rbw,
        date_order=date_order,
        worksheet=worksheet,
        chain=chain or (),
        corrected=corrected,
        cispr=cispr,
        instrument=instrument,
        uncertainty_db=uncertainty_db,
    )
    with Survey.open(survey_path) as survey:
        rows, notes = read_sheet(file, survey, site_name, defaults, datetime.now(UTC), column)
        stored = store_once(survey, [(row.site, row.measurement) for row in rows])
        notes += copied(
            survey, [(row.site, one) for row, (one, _) in zip(rows, stored, strict=True)]
        )
    notes += sheet_advice(rows, survey.limits)
    print_sheet([row.site for row in rows], survey.limits, stored, notes, as_json=as_json)
