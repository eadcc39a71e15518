"""Taking the operator through a laboratory's checklist."""

from collections.abc import Sequence
from dataclasses import replace

from fieldkit.model.laboratory import Item
from fieldkit.model.site import Site
from fieldkit.procedures.boundary.rig import StoppedError
from fieldkit.procedures.operator import Operator
from fieldkit.survey import Survey


def confirm_as_shown(survey: Survey, shown: Site, item: Item) -> None:
    """For the distance that was on the screen, though another command has changed it since."""
    assert shown.laboratory_m is not None
    with survey.atomic():
        now = next(site for site in survey.sites() if site.id == shown.id)
        survey.update_site(replace(now, checklist={**now.checklist, item.key: shown.laboratory_m}))


def go_through(survey: Survey, site: Site, operator: Operator, items: Sequence[Item]) -> bool:
    """Whether all were confirmed. Enter confirms nothing, and each yes is stored at once."""
    keys, whole = {"enter": "not yet", "y": "it is so", "q": "stop"}, True
    for number, item in enumerate(items, 1):
        key = operator.choose(f"Set-up {number} of {len(items)}, {item.title}. {item.text}", keys)
        if key == "q":
            raise StoppedError
        if key == "y":
            confirm_as_shown(survey, site, item)
        whole &= key == "y"
    return whole
