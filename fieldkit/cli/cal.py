"""`cal add`, `cal correct`, `cal list` and `cal show`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from fieldkit.cli.mending import DryRunOption, ReasonOption, mend, remark_on_doubts
from fieldkit.cli.options import (
    DEFAULT_SURVEY,
    BlockOption,
    DateOrderOption,
    FreqUnitOption,
    JsonOption,
    SurveyOption,
    WorksheetOption,
)
from fieldkit.screens.output import remark, say, say_json
from probes.errors import InputError

if TYPE_CHECKING:
    from calibration import Transducer
    from fieldkit.imports.calibrating import Entered
    from fieldkit.survey import Survey

Text = str | None
NameArgument = Annotated[str, Argument(metavar="NAME", help="What --chain will call it.")]
KIND = Option(
    "--kind", metavar="KIND", help="probe, lisn, antenna, cable, attenuator, preamp or receiver."
)
File = Annotated[
    Path | None, Argument(metavar="[FILE]", help="The table: text, xlsx or Touchstone.")
]
Flat = Annotated[
    Text, Option("--flat", metavar="DB", help="One loss, factor or gain over all of --range.")
]
Dipole = Annotated[bool, Option("--dipole", help="The theoretical tuned half-wave dipole (3.3.1).")]
Range = Annotated[
    Text, Option("--range", metavar="RANGE", help="Where --flat or --dipole holds: 9k-30M.")
]
Column = Annotated[
    Text, Option("--column", metavar="N|HEADING", help="The column, if the table has several.")
]
Sign = Annotated[
    Text,
    Option("--sign", metavar="add|subtract", help="What to do with the values: S21 subtracts."),
]
Interp = Annotated[
    Text, Option("--interp", metavar="log|linear", help="Against frequency; log by default.")
]
Serial = Annotated[Text, Option("--serial", metavar="TEXT", help="Its serial number.")]
Due = Annotated[Text, Option("--due", metavar="DATE", help="When it is next due for calibration.")]
Uncertainty = Annotated[
    float | None, Option("--uncertainty", metavar="DB", help="Its expanded uncertainty.")
]


def add(
    name: NameArgument,
    kind: Annotated[str, KIND],
    file: File = None,
    flat: Flat = None,
    dipole: Dipole = False,
    range_: Range = None,
    freq_unit: FreqUnitOption = None,
    column: Column = None,
    block: BlockOption = None,
    worksheet: WorksheetOption = None,
    sign: Sign = None,
    interp: Interp = None,
    serial: Serial = None,
    due: Due = None,
    date_order: DateOrderOption = None,
    uncertainty_db: Uncertainty = None,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> None:
    """Add a transducer, or a new calibration of one. Earlier measurements keep their table.

    For one that was entered wrongly, use `cal correct`.

    \b
    Example:
      fieldkit cal add probe --kind probe --flat 30 --range 9k-30M
      fieldkit cal add bilog factors.csv --kind antenna --serial 1234 --due 2027-05-31
    """
    from fieldkit.screens.calibration import print_transducer, transducer_json, warnings_for
    from fieldkit.survey import Survey

    entered = _entered(locals())
    with Survey.open(survey_path) as survey:
        found = entered.table()
        assert found
        transducer = entered.transducer(name.strip(), found)
        current = {part.name.casefold(): part for part in survey.transducers()}
        old = current.get(transducer.name.casefold())
        was_wrong, reason = _ask_which(old, transducer) if old else (False, "")
        if old and was_wrong:
            _correct(survey, {old: entered.corrected(old, found)}, reason, False, as_json)
            transducer = survey.transducer(old.name)
        else:
            transducer = _add(survey, old, transducer, reason)
        warnings = [*found.cautions, *warnings_for(transducer, survey.limits)]
        if not as_json:
            print_transducer(transducer, every_row=False)
        for warning in warnings:
            remark(f"Warning: {transducer.name}: {warning}")
        warnings += remark_on_doubts(survey) if old else []
    if as_json:
        say_json(transducer_json(transducer) | {"warnings": warnings})


def correct(
    name: NameArgument,
    reason: ReasonOption,
    kind: Annotated[Text, KIND] = None,
    file: File = None,
    flat: Flat = None,
    dipole: Dipole = False,
    range_: Range = None,
    freq_unit: FreqUnitOption = None,
    column: Column = None,
    block: BlockOption = None,
    worksheet: WorksheetOption = None,
    sign: Sign = None,
    interp: Interp = None,
    serial: Serial = None,
    due: Due = None,
    date_order: DateOrderOption = None,
    uncertainty_db: Uncertainty = None,
    calibration_id: Annotated[
        Text, Option("--id", metavar="ID", help="An earlier calibration, from `cal list --all`.")
    ] = None,
    keep: Annotated[
        bool, Option("--keep", help="The table in doubt was right: the part really changed.")
    ] = False,
    dry_run: DryRunOption = False,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> None:
    """Put right a wrongly entered table, serial number or date.

    It reaches every measurement that used it, and what is left out stays. If `cal add` has already
    entered the right table, give none: the earlier one takes it.

    \b
    Example:
      fieldkit cal correct probe --flat 30 --reason "The certificate says 30 dB, not 20"
    """
    from fieldkit.imports.calibrating import Entered, corrections, keepings
    from fieldkit.screens.calibration import warnings_for
    from fieldkit.survey import Survey

    entered = _entered(locals())
    if keep and entered != Entered():
        raise InputError("--keep changes nothing in a calibration; drop it, or the new values")
    with Survey.open(survey_path, read_only=dry_run) as survey:
        if keep:
            draft = survey.drafts.keeping(keepings(survey, name, calibration_id), reason)
            done, warnings = mend(survey, draft, [], dry_run=dry_run, as_json=as_json), []
        else:
            meant, cautions = corrections(survey, name, calibration_id, entered)
            done = _correct(survey, meant, reason, dry_run, as_json)
            found = (one for part in meant.values() for one in warnings_for(part, survey.limits))
            warnings = list(dict.fromkeys([*cautions, *found]))
        for warning in warnings:
            remark(f"Warning: {name}: {warning}")
        warnings += [] if dry_run else remark_on_doubts(survey)
    if as_json:
        say_json(done | {"warnings": warnings})


def list_(
    everything: Annotated[bool, Option("--all", help="Earlier calibrations too.")] = False,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> None:
    """List the transducers.

    \b
    Example:
      fieldkit cal list
    """
    from fieldkit.screens.calibration import print_transducers, transducer_json
    from fieldkit.survey import Survey

    with Survey.open(survey_path, read_only=True) as survey:
        transducers = survey.transducers(superseded=everything)
    if as_json:
        say_json({"transducers": [transducer_json(part) for part in transducers]})
    elif transducers:
        print_transducers(transducers, with_ids=everything)
    else:
        say("No transducers yet; add one with `fieldkit cal add`.")


def show(
    name: NameArgument, survey_path: SurveyOption = DEFAULT_SURVEY, as_json: JsonOption = False
) -> None:
    """Show a transducer's whole table, and what it adds to a reading.

    \b
    Example:
      fieldkit cal show probe
    """
    from fieldkit.screens.calibration import print_transducer, rows_json, transducer_json
    from fieldkit.survey import Survey

    with Survey.open(survey_path, read_only=True) as survey:
        transducer = survey.transducer(name)
    if as_json:
        say_json(transducer_json(transducer) | {"table": rows_json(transducer)})
    else:
        print_transducer(transducer, every_row=True)


def _entered(arguments: dict[str, Any]) -> "Entered":
    """Both commands name their shared parameters as `Entered` names its fields."""
    from dataclasses import fields

    from fieldkit.imports.calibrating import Entered

    return Entered(**{field.name: arguments[field.name] for field in fields(Entered)})


def _ask_which(old: "Transducer", new: "Transducer") -> tuple[bool, str]:
    """Whether the old table was entered wrongly, and the operator's reason if there was a doubt."""
    from calibration.drift import jump_between
    from fieldkit.screens.calibration import jump_words
    from fieldkit.screens.mending import ask, can_ask

    if not (jump := jump_between(old, new)):
        return False, ""
    remark(jump_words(old.name, jump))
    if not can_ask():
        return False, ""
    remark("  [c] correct the old table: it was entered wrongly, and its measurements change")
    remark("  [n] a new calibration: the part changed, and earlier measurements keep theirs")
    remark("  [q] neither: store nothing")
    if (answer := ask("Which is meant? [c/n/q]", "cnq")) == "q":
        raise InputError("nothing was stored")
    return answer == "c", ask("Why, for the report")


def _add(
    survey: "Survey", old: "Transducer | None", new: "Transducer", reason: str
) -> "Transducer":
    with survey.atomic():
        stored = survey.add_transducer(new)
        if old and reason:
            survey.mend(survey.drafts.keeping({old: stored}, reason))
    if old and old.id != stored.id:
        remark(f"This is a new calibration of {stored.name}; earlier measurements keep theirs.")
    return stored


def _correct(
    survey: "Survey",
    meant: "dict[Transducer, Transducer]",
    reason: str,
    dry_run: bool,
    as_json: bool,
) -> dict[str, Any]:
    from fieldkit.imports.calibrating import sites_reached

    draft = survey.drafts.correction(meant, reason)
    sites = [survey.site(name) for name in sites_reached(survey, meant)]
    return mend(survey, draft, sites, dry_run=dry_run, as_json=as_json)
