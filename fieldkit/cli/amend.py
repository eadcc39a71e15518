"""Putting right what a measurement was stored under."""

from typing import Annotated

from typer import Argument, Option

from fieldkit.cli.completion import site_names
from fieldkit.cli.mending import DryRunOption, ReasonOption, mend, remark_on_doubts
from fieldkit.cli.options import DEFAULT_SURVEY, ChainOption, JsonOption, SurveyOption
from fieldkit.screens.output import say_json

Text = str | None


def amend(
    record_ids: Annotated[
        list[str],
        Argument(metavar="ID...", help="Ids from `fieldkit records`, or the start of each."),
    ],
    reason: ReasonOption,
    whole_runs: Annotated[
        bool,
        Option("--run", help="Also those of the same log or import that have the same mistake."),
    ] = False,
    swap: Annotated[
        bool, Option("--swap", help="With --run: exchange the two values, such as L1 and N.")
    ] = False,
    site: Annotated[
        Text,
        Option("--site", metavar="NAME", autocompletion=site_names, help="Where it was measured."),
    ] = None,
    conductor: Annotated[Text, Option("--conductor", metavar="NAME", help="Such as N.")] = None,
    chain: ChainOption = None,
    condition: Annotated[
        Text, Option("--condition", metavar="TEXT", help="The operating condition; empty for none.")
    ] = None,
    polarization: Annotated[Text, Option("--pol", metavar="H|V", help="The polarization.")] = None,
    height: Annotated[Text, Option("--height", metavar="1-4|M", help="In metres.")] = None,
    distance: Annotated[Text, Option("--distance", metavar="M", help="As taped.")] = None,
    bearing: Annotated[Text, Option("--bearing", metavar="DEG", help="From true north.")] = None,
    lamps: Annotated[Text, Option("--lamps", metavar="on|off", help="How the RFLD was.")] = None,
    dry_run: DryRunOption = False,
    yes: Annotated[bool, Option("--yes", "-y", help="Do not ask, even at a terminal.")] = False,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> None:
    """Put right the site, set-up or chain of a measurement or a run.

    It shows what the verdict will become, and at a terminal asks before it acts. The readings stay
    as they are, and `void` takes the amendment back.

    \b
    Example:
      fieldkit amend k3f7 --run --conductor N --reason "The probe was on the neutral"
    """
    from fieldkit.imports.amending import Meant, amendments
    from fieldkit.survey import Survey

    meant = Meant(site, conductor, chain, condition, polarization, height, distance, bearing, lamps)
    with Survey.open(survey_path, read_only=dry_run) as survey:
        found = amendments(survey, record_ids, meant, whole_runs=whole_runs, swap=swap)
        draft = survey.drafts.amendment(found, reason)
        names = {record.site for record in found} | {site and survey.site(site).name}
        sites = [one for one in survey.sites() if one.name in names]
        done = mend(survey, draft, sites, dry_run=dry_run, as_json=as_json, confirm=not yes)
        done["warnings"] = [] if dry_run else remark_on_doubts(survey)
    if as_json:
        reached = {id_ for change in draft.body["changes"] for id_ in change["of"]}
        say_json(done | {"records": [record.id for record in found if record.id in reached]})
