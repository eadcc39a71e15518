"""`site checklist` and `site confirm`: the set-up of a laboratory test."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from fieldkit.cli.options import DEFAULT_SURVEY, JsonOption, SiteOption, SurveyOption
from fieldkit.model.laboratory import KEYS, checklist, confirmed, withdrawn
from fieldkit.screens.laboratory import item_lines, print_checklist
from fieldkit.screens.output import remark, say, say_json
from fieldkit.shell import quoted, with_survey
from probes.errors import InputError

if TYPE_CHECKING:
    from fieldkit.model.site import Site
    from fieldkit.survey import Survey


def show(
    site_name: SiteOption = None,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> None:
    """List a laboratory's set-up, worked out for its distance.

    \b
    Example:
      fieldkit site checklist --site Chamber
    """
    from fieldkit.survey import Survey

    with Survey.open(survey_path, read_only=True) as survey:
        _report(survey, _laboratory(survey, site_name), KEYS, as_json)


def confirm(
    names: Annotated[
        list[str] | None, Argument(metavar="[ITEM]...", help=f"Any of {', '.join(KEYS)}.")
    ] = None,
    everything: Annotated[bool, Option("--all", help="Every item.")] = False,
    withdraw: Annotated[
        bool, Option("--withdraw", help="Take the confirmation back instead.")
    ] = False,
    reason: Annotated[
        str | None, Option("--reason", metavar="TEXT", help="Kept with the record.")
    ] = None,
    site_name: SiteOption = None,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> None:
    """Confirm that a laboratory is set up as its checklist says.

    With no item named, it asks about each one that is still open.

    \b
    Examples:
      fieldkit site confirm
      fieldkit site confirm floor placement
      fieldkit site confirm --withdraw bonding
    """
    from fieldkit.screens.mending import can_ask
    from fieldkit.survey import Survey

    keys = _keys(names or (), everything)
    with Survey.open(survey_path) as survey:
        site = _laboratory(survey, site_name)
        if keys:
            change = withdrawn if withdraw else confirmed
            with survey.atomic():
                changed = change(_laboratory(survey, site.name), keys)
                site = survey.update_site(changed, reason and reason.strip())
        elif withdraw or as_json or not can_ask():
            raise InputError("name the items, or give --all; `fieldkit site checklist` lists them")
        else:
            site = _ask(survey, site)
        _report(survey, site, keys, as_json)


def _keys(names: Sequence[str], everything: bool) -> Sequence[str]:
    keys = [word.strip().casefold() for text in names for word in text.split(",") if word.strip()]
    if unknown := [key for key in keys if key not in KEYS]:
        raise InputError(f"{unknown[0]!r} is not on the checklist, which has {', '.join(KEYS)}")
    if keys and everything:
        raise InputError("name the items or give --all, but not both")
    return KEYS if everything else keys


def _laboratory(survey: "Survey", name: str | None) -> "Site":
    """The one that is named, or else the only one among the sites."""
    laboratories = [site for site in survey.sites() if site.is_laboratory]
    site = laboratories[0] if name is None and len(laboratories) == 1 else survey.site(name)
    if not site.is_laboratory:
        raise InputError(
            f"{site.name} is an installation, and only a laboratory has a checklist; add one with "
            "`fieldkit site add NAME --laboratory --distance M`"
        )
    return site


def _ask(survey: "Survey", site: "Site") -> "Site":
    from fieldkit.procedures.set_up import confirm_as_shown
    from fieldkit.screens.mending import ask

    for item in checklist(site, survey.limits):
        if not item.confirmed:
            say("\n".join(item_lines(item)))
            try:
                answer = ask("Is it so? [y]es, [n]ot yet, [q]uit", "ynq")
            except InputError:  # the input ended; each earlier yes is already stored
                break
            if answer == "q":
                break
            if answer == "y":
                confirm_as_shown(survey, site, item)
    return survey.site(site.name)


def _report(survey: "Survey", site: "Site", keys: Sequence[str], as_json: bool) -> None:
    from fieldkit.documents import laboratory_json

    if as_json:
        say_json({"site": site.name, **(laboratory_json(site, survey.limits) or {})})
        return
    print_checklist(site, survey.limits, keys)
    done = all(item.confirmed for item in checklist(site, survey.limits))
    step = f"fieldkit {'status' if done else 'site confirm'} --site {quoted(site.name)}"
    remark(f"Next: {with_survey(step, survey.path)}")
