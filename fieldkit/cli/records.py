"""Listing what a survey holds."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from fieldkit.cli.options import DEFAULT_SURVEY, AnySiteOption, JsonOption, SurveyOption
from fieldkit.screens.output import remark, say, say_json
from probes.errors import InputError

if TYPE_CHECKING:
    from fieldkit.survey import RecordKind

Text = str | None


def records(
    site_name: AnySiteOption = None,
    kinds: Annotated[
        list[str] | None,
        Option(
            "--kind",
            metavar="KIND,KIND",
            help="measurement (if left out), skip, acceptance, confirmation, void, event, site, "
            "transducer, survey, amendment, correction, subject, details or attachment.",
        ),
    ] = None,
    everything: Annotated[bool, Option("--all", help="Records of every kind.")] = False,
    conductor: Annotated[Text, Option("--conductor", metavar="NAME", help="Only on it.")] = None,
    chain: Annotated[
        Text, Option("--chain", metavar="NAME,NAME", help="Only through these transducers.")
    ] = None,
    condition: Annotated[
        Text, Option("--condition", metavar="TEXT", help="Only under it; empty for none.")
    ] = None,
    polarization: Annotated[Text, Option("--pol", metavar="H|V", help="Only in it.")] = None,
    bearing: Annotated[
        Text, Option("--bearing", metavar="DEG", help="Only on that radial.")
    ] = None,
    distance: Annotated[
        Text, Option("--distance", metavar="M", help="Only from about there.")
    ] = None,
    lamps: Annotated[Text, Option("--lamps", metavar="on|off", help="Only with them so.")] = None,
    source: Annotated[Text, Option("--file", metavar="NAME", help="Only imported from it.")] = None,
    since: Annotated[
        Text, Option("--since", metavar="WHEN", help="From then, in UTC: 2025-03-14T09:30.")
    ] = None,
    until: Annotated[Text, Option("--until", metavar="WHEN", help="Up to then, in UTC.")] = None,
    run: Annotated[
        Text, Option("--run", metavar="ID", help="Only what was stored with that record.")
    ] = None,
    by_run: Annotated[
        bool, Option("--runs", help="One line for each log, sweep or import.")
    ] = False,
    ids_only: Annotated[
        bool, Option("--ids", help="Only the ids of those that are not void, one a line.")
    ] = False,
    last: Annotated[
        int | None, Option("--last", metavar="N", min=1, help="Only the latest N.")
    ] = None,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> None:
    """List the measurements, with the ids for `amend` and `void`.

    \b
    Example:
      fieldkit records --site Plant --last 10
      fieldkit records --conductor L1 --since 2025-03-14 --runs
    """
    from fieldkit.imports.filters import Filters, matching
    from fieldkit.screens import records as screen
    from fieldkit.survey import RecordKind, Survey

    filters = Filters(
        conductor,
        chain,
        condition,
        polarization,
        bearing,
        distance,
        lamps,
        source,
        since,
        until,
        run,
    )
    if ids_only and (as_json or by_run):
        raise InputError("--ids prints nothing else; drop it, or --json and --runs")
    wanted = list(RecordKind) if everything else _kinds(kinds or ["measurement"])
    with Survey.open(survey_path, read_only=True) as survey:
        found = survey.records(None if site_name is None else survey.site(site_name), wanted)
        found = matching(survey, found, filters)
    runs = screen.runs_of(found)[-(last or 0) :] if by_run else []
    found = found[-(last or 0) :]
    if as_json and by_run:
        say_json({"runs": [screen.run_json(one) for one in runs]})
    elif as_json:
        say_json({"records": [screen.listed_json(record) for record in found]})
    elif ids_only:
        for record in found:
            if not record.voided:
                say(record.id)
    elif runs:
        screen.print_runs(runs)
    elif found and not by_run:
        screen.print_records(found)
    else:
        remark("No such records." + ("" if everything else " --all lists those of every kind."))


def _kinds(texts: list[str]) -> "list[RecordKind]":
    from fieldkit.survey import RecordKind

    kinds = {kind.removesuffix("s"): kind for kind in RecordKind}
    words = [
        word.strip().casefold().removesuffix("s") for text in texts for word in text.split(",")
    ]
    if unknown := [word for word in words if word not in kinds]:
        raise InputError(f"{unknown[0]!r} is not a kind of record; give {', '.join(RecordKind)}")
    return [kinds[word] for word in words]
