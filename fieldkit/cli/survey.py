"""What a survey is of, and the details that its report gives."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from fieldkit.cli.mending import DryRunOption, mend, remark_on_doubts
from fieldkit.cli.options import DEFAULT_SURVEY, JsonOption, LimitsOption, SurveyOption
from fieldkit.screens.output import remark, say, say_json
from probes.errors import InputError

if TYPE_CHECKING:
    from fieldkit.survey import Survey

Text = str | None


def _text(help_: str, metavar: str = "TEXT") -> Any:
    return Option(metavar=metavar, help=help_)


def set_(
    model: Annotated[Text, _text("The RFLD's make and model.")] = None,
    device_class: Annotated[
        Text, Option("--class", metavar="A|B", help="A: commercial or industrial. B: residential.")
    ] = None,
    limits: LimitsOption = None,
    reason: Annotated[Text, _text("Why the model, class or limits change.")] = None,
    dry_run: DryRunOption = False,
    report_number: Annotated[Text, _text("The report's own identifier.")] = None,
    laboratory: Annotated[Text, _text("The laboratory's name.")] = None,
    laboratory_address: Annotated[Text, _text("Its address.")] = None,
    client: Annotated[Text, _text("Who the report is for.")] = None,
    client_contact: Annotated[Text, _text("How to reach them.")] = None,
    tester: Annotated[Text, _text("Who measured.")] = None,
    reviewer: Annotated[Text, _text("Who reviews and authorises the report.")] = None,
    maker: Annotated[Text, _text("Who made the RFLD.")] = None,
    serial_numbers: Annotated[Text, _text("Of the units tested.")] = None,
    ratings: Annotated[Text, _text("Such as 347 V, 400 W, 2.65 MHz.")] = None,
    conducted_uncertainty_db: Annotated[
        Text,
        Option(
            "--conducted-uncertainty",
            metavar="DB",
            help="The laboratory's own expanded uncertainty on the mains.",
        ),
    ] = None,
    radiated_uncertainty_db: Annotated[
        Text, Option("--radiated-uncertainty", metavar="DB", help="The same at the boundary.")
    ] = None,
    device_condition: Annotated[Text, _text("The RFLD's state, if it matters.")] = None,
    received: Annotated[Text, _text("When it was received, if that matters.", "DATE")] = None,
    deviations: Annotated[Text, _text("Additions to the method, and departures from it.")] = None,
    sampling: Annotated[Text, _text("How the sites or units were chosen.")] = None,
    client_data: Annotated[Text, _text("Which facts the client supplied.")] = None,
    outside_results: Annotated[Text, _text("Which results another provider gave.")] = None,
    opinions: Annotated[Text, _text("Opinions and interpretations.")] = None,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> None:
    """Change the model, class or limits, or the report's details.

    The first three need --reason. What is left out stays, and an empty value removes a detail.
    With no option, it shows them all.

    \b
    Example:
      fieldkit survey set --class B --reason "It is sold for homes"
      fieldkit survey set --laboratory "Example EMC" --report-number R-0042
    """
    from fieldkit.imports.details import typed_details
    from fieldkit.limits import load_limit_set
    from fieldkit.model.details import SURVEY_DETAILS
    from fieldkit.survey import Survey

    details = typed_details(SURVEY_DETAILS, locals())
    mends = (model, device_class, limits) != (None, None, None)
    if mends and reason is None:
        raise InputError("a change of model, class or limits goes in the report; give --reason")
    if not mends and dry_run:
        raise InputError("--dry-run goes with --model, --class or --limits; give one, or drop it")
    done = None
    with Survey.open(survey_path, read_only=dry_run or not (mends or details)) as survey:
        if mends:
            draft = survey.drafts.subject(
                reason or "",
                model and model.strip(),
                device_class and device_class.strip(),
                None if limits is None else load_limit_set(limits),
            )
            done = mend(survey, draft, survey.sites(), dry_run=dry_run, as_json=as_json)
            done["warnings"] = [] if dry_run else remark_on_doubts(survey)
        if details and not dry_run:
            survey.set_details(details)
        if as_json:
            say_json(_json(survey) | {"mending": done})
        elif details or not mends:
            _show(survey)


def _json(survey: "Survey") -> dict[str, Any]:
    details = survey.details()
    return {
        "survey": str(survey.path),
        "model": survey.model,
        "class": survey.device_class,
        "limits": survey.limits.name,
        "details": details.as_dict(),
        "absent": [detail.key for detail in details.absent],
    }


def _show(survey: "Survey") -> None:
    from fieldkit.screens.details import print_details

    details = survey.details()
    say(f"{survey.path}: {survey.model}, class {survey.device_class}, {survey.limits.title}")
    print_details(details)
    if details.absent:
        remark(f"A report also needs {', '.join(detail.option for detail in details.absent)}.")
