"""The operator's decisions. Each is a new record, with a reason that every report shows."""

from typing import Annotated

from typer import Argument, Option

from fieldkit.cli.options import DEFAULT_SURVEY, JsonOption, SiteOption, SurveyOption
from fieldkit.model.site import Skip
from fieldkit.screens.output import say, say_json
from probes.errors import InputError


def skip(
    bearing: Annotated[
        str, Option("--bearing", metavar="DEG", help="The radial, from true north.")
    ],
    reason: Annotated[str, Option("--reason", metavar="TEXT", help="Why it cannot be reached.")],
    site_name: SiteOption = None,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> None:
    """Record that a radial cannot be reached. Readings already taken on it are still judged.

    \b
    Example:
      fieldkit boundary skip --bearing 90 --reason "The canal runs along the east fence"
    """
    from fieldkit.imports.setups import parse_bearing, refuse_in_laboratory
    from fieldkit.judge import radial_of
    from fieldkit.survey import Survey

    bearing_deg = parse_bearing(bearing)
    with Survey.open(survey_path) as survey:
        site = survey.site(site_name)
        refuse_in_laboratory(site, "a skip: every angle of the turntable is owed")
        radial_deg = radial_of(site, bearing_deg)
        if radial_deg is None:
            raise InputError(
                f"{bearing_deg:g}° is not on a radial of {site.name}, which has one every "
                f"{360 / site.radials:g}° from north; `fieldkit boundary plan` lists them"
            )
        record_id = survey.add_skip(site, Skip(radial_deg, reason))
    if as_json:
        say_json({"id": record_id, "site": site.name, "bearing_deg": radial_deg, "reason": reason})
    else:
        say(f"Skipped {radial_deg:g}° at {site.name} (record {record_id}): {reason}")


def void(
    record_ids: Annotated[
        list[str],
        Argument(metavar="ID...", help="Ids from `fieldkit records`, or the start of each."),
    ],
    reason: Annotated[str, Option("--reason", metavar="TEXT", help="Why it does not count.")],
    whole_runs: Annotated[
        bool,
        Option("--run", help="Every measurement that the same log or import stored at that site."),
    ] = False,
    site_name: Annotated[
        str | None, Option("--site", metavar="NAME", help="Refuse a record of any other site.")
    ] = None,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> None:
    """Take back a measurement, decision, mending or attachment.

    This is for good. It stays in the file, and every report shows it with the reason.

    \b
    Example:
      fieldkit void k3f7 --reason "The probe had slipped off L1"
    """
    from fieldkit.documents import record_json
    from fieldkit.survey import Survey

    with Survey.open(survey_path) as survey, survey.atomic():
        voided = survey.void_all(record_ids, reason, whole_runs=whole_runs)
        only_at = None if site_name is None else survey.site(site_name).name
        if stray := next((one for one in voided if only_at not in (None, one.site)), None):
            whose = f"the site {stray.site}" if stray.site else "the whole survey"
            raise InputError(f"{stray.id} is of {whose}; check the id and --site")
    if as_json:
        say_json({"records": [record_json(record) for record in voided]})
        return
    for record in voided:
        where = f" at {record.site}" if record.site else ""
        say(f"Voided {record.kind} {record.id}{where} ({record.description}): {reason}")
