"""Options that several commands share, defined once."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from fieldkit.cli.completion import chain_names, site_names

DEFAULT_SURVEY = Path("survey.db")

SurveyOption = Annotated[
    Path, Option("--survey", envvar="FIELDKIT_SURVEY", metavar="PATH", help="The survey file.")
]
SiteOption = Annotated[
    str | None,
    Option(
        "--site",
        metavar="NAME",
        autocompletion=site_names,
        help="The site; not needed while the survey has one.",
    ),
]
AnySiteOption = Annotated[
    str | None,
    Option(
        "--site",
        metavar="NAME",
        autocompletion=site_names,
        help="One site; every site if left out.",
    ),
]
JsonOption = Annotated[bool, Option("--json", help="Print JSON.")]
LimitsOption = Annotated[
    str | None,
    Option(
        "--limits", metavar="NAME|FILE", help="Limits: ices-005-1, fcc-15, fcc-18 or a TOML file."
    ),
]
FreqUnitOption = Annotated[
    str | None,
    Option("--freq-unit", metavar="UNIT", help="Hz, kHz, MHz or GHz, if the file does not say."),
]
ChainOption = Annotated[
    list[str] | None,
    Option(
        "--chain",
        metavar="NAME,NAME",
        autocompletion=chain_names,
        help="The transducers that the signal passed through.",
    ),
]
CorrectedOption = Annotated[
    bool, Option("--corrected", help="The instrument already applied the probe or antenna factor.")
]
CisprOption = Annotated[bool, Option("--cispr", help="The receiver is of CISPR type (3.1.1).")]
ConditionOption = Annotated[
    str | None,
    Option("--condition", metavar="TEXT", help="The operating condition, such as dimmed."),
]
AmbientOption = Annotated[bool, Option("--ambient", help="The RFLD is switched off.")]
UncertaintyOption = Annotated[
    float | None,
    Option("--uncertainty", metavar="DB", help="The receiver's expanded uncertainty."),
]
ReceiverOption = Annotated[
    str,
    Option(
        "--receiver", metavar="PORT", help="A serial port, socket://HOST:PORT or a VISA resource."
    ),
]
WireLogOption = Annotated[
    Path | None,
    Option("--wire-log", metavar="FILE", help="Record every byte to and from the instruments."),
]
DriverOption = Annotated[
    str | None,
    Option(
        "--driver",
        metavar="NAME|FILE",
        help="tinysa, rfexplorer, pmm, scpi or a TOML profile. Identified if left out.",
    ),
]
SpeedOption = Annotated[
    float,
    Option(
        "--speed",
        envvar="FIELDKIT_SPEED",
        metavar="N",
        min=1,
        help="Rehearse N times faster than life. Refused with a real instrument.",
    ),
]
UnitOption = Annotated[
    str | None,
    Option("--unit", metavar="UNIT", help="dBm, dBuV or dBuV/m, if the levels do not say."),
]
DateOrderOption = Annotated[
    str | None,
    Option("--date-order", metavar="dmy|mdy", help="How to read a date such as 03/04/2025."),
]
BlockOption = Annotated[
    str | None, Option("--block", metavar="N|TITLE", help="The table, if the file has several.")
]
WorksheetOption = Annotated[
    str | None,
    Option("--worksheet", metavar="NAME", help="The worksheet, if a workbook has several."),
]
InstrumentOption = Annotated[
    str | None,
    Option("--instrument", metavar="TEXT", help="The receiver's model and serial, for the report."),
]
DetectorOption = Annotated[
    str | None,
    Option("--detector", metavar="peak|qp|avg", help="The detector, if the file does not say."),
]
RbwOption = Annotated[
    str | None, Option("--rbw", metavar="F", help="The resolution bandwidth, such as 9k.")
]
SurveysArgument = Annotated[
    list[Path] | None,
    Argument(metavar="[SURVEY]...", help="Survey files to read as one. None of them is changed."),
]


def survey_paths(context: Context, listed: list[Path] | None, survey_path: Path) -> list[Path]:
    """Every file that the command line names, so that none drops out of a verdict unnoticed."""
    source = context.get_parameter_source("survey_path")
    named = source is not None and source.name == "COMMANDLINE"
    return [survey_path, *(listed or ())] if named or not listed else listed
