"""A laboratory's set-up in words: what is still to confirm, and which readings do not count."""

from collections.abc import Iterator

from fieldkit.advice import wording
from fieldkit.advice.commands import Step, command
from fieldkit.judge import Assessment, Part
from fieldkit.limits import Method
from fieldkit.model.measurement import Antenna, Context
from fieldkit.model.site import LISN_STATEMENT, Site
from fieldkit.shell import quoted


def checklist_steps(assessment: Assessment, part: Part) -> list[Step]:
    """The command asks about each item, so that pasting it confirms nothing."""
    items = part.owed.items
    if not items:
        return []
    names = wording.listed([one.key for one in items], most=len(items))
    what = f"your confirmation of the set-up: {names}"
    what += assessment.method.cite("radiated" if items[0].radiated else "conducted")
    if lapsed_m := sorted({one.lapsed_m for one in items if one.lapsed_m}):
        what += f"; what was confirmed for {wording.listed([f'{m:g} m' for m in lapsed_m])} lapsed"
    return [Step(what, command("site confirm", assessment.site))]


def lisn_steps(assessment: Assessment, part: Part) -> list[Step]:
    if not part.owed.lisn:
        return []
    what = (
        "the LISN's make, model and serial number, since corrected readings do not show that "
        f"there was one{assessment.method.cite('mains')}"
    )
    edit = f"fieldkit site set {quoted(assessment.site.name)}"
    return [Step(what, f"{edit} --statement {LISN_STATEMENT}=TEXT")]


def why_misfit(site: Site, context: Context) -> str:
    if isinstance(context.setup, Antenna):
        return (
            f"the antenna was at {context.setup.distance_m:g} m, and this laboratory's distance "
            f"is {site.laboratory_m:g} m"
        )
    return (
        f"a laboratory test needs a LISN, and the chain {','.join(context.chain.names)} has none; "
        "if a LISN was entered as a probe, `fieldkit cal correct --kind lisn` mends it"
    )


def borrowed_set_up(method: Method) -> str | None:
    """Other rules have a set-up of their own, which fieldkit does not hold."""
    if method.cites_ices:
        return None
    return (
        f"the laboratory's checklist is the set-up of {Method.source}; check it against the "
        f"method that {method.source} prescribes"
    )


def laboratory_notes(assessment: Assessment) -> Iterator[str]:
    site, method = assessment.site, assessment.method
    labels: dict[str, set[str]] = {}
    for context in assessment.misfits:
        labels.setdefault(why_misfit(site, context), set()).add(context.label)
    for why, setups in sorted(labels.items()):
        yield f"readings on {wording.listed(sorted(setups))} cover nothing: {why}"
    limit_m = assessment.limits.radiated.distance_m
    if assessment.radiated.lamps_on and site.laboratory_m != limit_m:
        yield (
            f"radiated levels are extrapolated from {site.laboratory_m:g} m to {limit_m:g} m by "
            f"1/d{method.cite('distance')}"
        )
    if words := borrowed_set_up(method):
        yield words
