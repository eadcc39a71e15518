"""`mains add` and `boundary add`: a saved file, or typed readings, for one set-up."""

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from fieldkit.cli import options

if TYPE_CHECKING:
    from fieldkit.imports.given import Given
    from fieldkit.imports.setups import Placing

Text = str | None
Texts = list[str] | None

FileArgument = Annotated[
    Path | None, Argument(metavar="[FILE]", help="A trace that an instrument saved.")
]
ReadingOption = Annotated[
    Texts, Option("--reading", metavar="F=LEVEL", help="A reading, such as 1.2M=45.5. Repeat it.")
]
PeakOption = Annotated[
    Texts,
    Option("--peak", metavar="F=LEVEL", help="The peak read together with a qp or avg reading."),
]
ScannedOption = Annotated[
    Texts,
    Option(
        "--scanned",
        metavar="RANGE",
        help="Attest that this range was scanned, and that the readings are all its emissions "
        "within 20 dB of the limit.",
    ),
]
DwellOption = Annotated[
    Text, Option("--dwell", metavar="TIME", help="How long each reading was watched, such as 15s.")
]
SweptOption = Annotated[
    bool, Option("--swept", help="The points are bins of a swept analyser's peak trace.")
]
MaximisedOption = Annotated[
    bool, Option("--maximised", help="The receiver was tuned for the maximum at each reading.")
]
TimeOption = Annotated[
    Text, Option("--time", metavar="WHEN", help="When it was measured, such as 2025-03-14T09:30.")
]
WrongClockOption = Annotated[
    bool, Option("--wrong-clock", help="The instrument's clock was wrong, and --time replaces it.")
]
EveryOption = Annotated[
    Text,
    Option("--every", metavar="TIME", help="The interval of sweeps that the file does not time."),
]
TraceOption = Annotated[
    Text,
    Option("--trace", metavar="N,N|all", help="The traces to take, as `inspect` numbers them."),
]


def mains(
    conductor: Annotated[
        Text, Option("--conductor", metavar="NAME", help="Such as L1, unless the file's rows say.")
    ] = None,
    file: FileArgument = None,
    readings: ReadingOption = None,
    peaks: PeakOption = None,
    scanned: ScannedOption = None,
    unit: options.UnitOption = None,
    freq_unit: options.FreqUnitOption = None,
    detector: options.DetectorOption = None,
    rbw: options.RbwOption = None,
    dwell: DwellOption = None,
    swept: SweptOption = False,
    maximised: MaximisedOption = False,
    time: TimeOption = None,
    date_order: options.DateOrderOption = None,
    wrong_clock: WrongClockOption = False,
    every: EveryOption = None,
    traces: TraceOption = None,
    worksheet: options.WorksheetOption = None,
    chain: options.ChainOption = None,
    corrected: options.CorrectedOption = False,
    cispr: options.CisprOption = False,
    condition: options.ConditionOption = None,
    ambient: options.AmbientOption = False,
    instrument: options.InstrumentOption = None,
    uncertainty_db: options.UncertaintyOption = None,
    site_name: options.SiteOption = None,
    survey_path: options.SurveyOption = options.DEFAULT_SURVEY,
    as_json: options.JsonOption = False,
) -> None:
    """Add a saved trace or typed readings for one conductor.

    \b
    Example:
      fieldkit mains add --conductor L1 scan.csv --chain probe --rbw 9k
      fieldkit mains add --conductor N --chain probe --detector qp --reading 1.2M=15.5dBuV
    """
    _add(survey_path, site_name, conductor, condition, _given(locals()), as_json)


def boundary(
    polarization: Annotated[
        Text, Option("--pol", metavar="H|V", help="The polarization, unless the file's rows say.")
    ] = None,
    height: Annotated[
        Text,
        Option("--height", metavar="1-4|M", help="Metres; 1-4 for a maximum held over the search."),
    ] = None,
    file: FileArgument = None,
    bearing: Annotated[
        Text,
        Option(
            "--bearing",
            "--angle",
            metavar="DEG",
            help="From the installation, east of true north; or the turntable's angle.",
        ),
    ] = None,
    distance: Annotated[
        Text,
        Option(
            "--distance",
            metavar="M",
            help="From the installation or its outline. A laboratory has its own.",
        ),
    ] = None,
    at: Annotated[
        Text,
        Option("--at", metavar="LAT,LON", help="The antenna's position, if the file has none."),
    ] = None,
    close_in: Annotated[
        bool,
        Option(
            "--close-in",
            help="Part of the signature: from beside the luminaires, at 3 m unless --distance "
            "says otherwise. It needs no bearing or height.",
        ),
    ] = False,
    readings: ReadingOption = None,
    peaks: PeakOption = None,
    scanned: ScannedOption = None,
    unit: options.UnitOption = None,
    freq_unit: options.FreqUnitOption = None,
    detector: options.DetectorOption = None,
    rbw: options.RbwOption = None,
    dwell: DwellOption = None,
    swept: SweptOption = False,
    maximised: MaximisedOption = False,
    time: TimeOption = None,
    date_order: options.DateOrderOption = None,
    wrong_clock: WrongClockOption = False,
    every: EveryOption = None,
    traces: TraceOption = None,
    worksheet: options.WorksheetOption = None,
    chain: options.ChainOption = None,
    corrected: options.CorrectedOption = False,
    cispr: options.CisprOption = False,
    condition: options.ConditionOption = None,
    ambient: options.AmbientOption = False,
    instrument: options.InstrumentOption = None,
    uncertainty_db: options.UncertaintyOption = None,
    site_name: options.SiteOption = None,
    survey_path: options.SurveyOption = options.DEFAULT_SURVEY,
    as_json: options.JsonOption = False,
) -> None:
    """Add a trace or typed readings for one station and polarization.

    \b
    Example:
      fieldkit boundary add --bearing 45 --distance 30 --pol V --height 1-4 ne.csv --chain bilog
    """
    from fieldkit.imports.setups import Placing

    placing = Placing(polarization, height, bearing, distance, at, close_in)
    _add(survey_path, site_name, placing, condition, _given(locals()), as_json)


def _given(arguments: dict[str, Any]) -> "Given":
    """Both commands name their shared parameters as `Given` names its fields."""
    from dataclasses import fields

    from fieldkit.imports.given import Given

    shared = {field.name: arguments.get(field.name) for field in fields(Given)}
    return Given(**{name: value for name, value in shared.items() if value is not None})


def _add(
    path: Path,
    site_name: str | None,
    place: "str | Placing | None",
    condition: str | None,
    given: "Given",
    as_json: bool,
) -> None:
    from fieldkit.imports.adding import add_readings
    from fieldkit.screens.added import print_added
    from fieldkit.survey import Survey

    with Survey.open(path) as survey:
        site = survey.site(site_name)
        stored, notes = add_readings(survey, site, place, condition, given, datetime.now(UTC))
        print_added(site, survey.limits, stored, notes, as_json=as_json)
