"""Asking for the survey, the site and its kit."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from fieldkit.geo.boundaries import load_boundary
from fieldkit.geo.coordinates import parse_position
from fieldkit.geo.nesting import check_site
from fieldkit.imports.setups import condition_of, parse_laboratory_distance
from fieldkit.judge import assess
from fieldkit.limits import DEFAULT_LIMITS, load_limit_set
from fieldkit.model.names import fold
from fieldkit.model.site import Noted, Position, Ring, Site
from fieldkit.procedures.guidance import position_from_gps
from fieldkit.procedures.operator import Operator
from fieldkit.procedures.visit.asking import answer, key, menu, picked, unquoted
from fieldkit.procedures.visit.kit import complete_kit, last_kit, with_chains
from fieldkit.procedures.visit.memory import Kit, last_site, note, recall
from fieldkit.survey import Survey
from probes.errors import InputError
from probes.ports import list_ports
from probes.units import format_duration, parse_duration

_USUAL_PERIOD_S = 1800.0  # which leaves a slow receiver's rounds room to count (rule 18)
_RADIALS = range(4, 361)  # rule 20
_BY_GPS = "gps"


def start_survey(path: Path, operator: Operator) -> Survey:
    limits = load_limit_set(DEFAULT_LIMITS)
    operator.tell(f"There is no survey at {path}, so this starts one under {limits.title}.")
    model = answer(operator, "The RFLD's make and model?", str)
    question = "Its class: A (commercial or industrial) or B (residential)?"
    return answer(operator, question, lambda letter: Survey.create(path, model, letter, limits))


def arrive(
    survey: Survey, operator: Operator, name: str | None, given: Kit, chains: Sequence[str] = ()
) -> tuple[Site, Kit]:
    """The site, and as much of its kit as is known. `given` outranks what is remembered."""
    site, last = _which_site(survey, operator, name), last_kit(survey)
    if not site.id:
        site = _which_kind(survey, operator, site)
    own = recall(survey, Noted.KIT, site) if site.id else None
    kit = with_chains(survey, given.over(last_kit(survey, site) if own else Kit()), chains)
    if not own and recall(survey, Noted.KIT):
        choices = {"enter": "the same kit", "k": "another kit"}
        same = with_chains(survey, given.over(last), chains)
        same = replace(same, gps="") if site.is_laboratory else same
        if key(operator, f"Last time: {same}.", choices) == "enter":
            kit = same
    if site.id:  # with no position to lead from, there is no use asking for a GPS
        if given.gps and not (site.position or site.is_laboratory):
            operator.warn(
                f"the GPS is not used, as {site.name} has no position; stop, and give it one with "
                "`fieldkit site set --gps PORT` or `--at LAT,LON`"
            )
        return site, kit if site.position else replace(kit, gps="")
    kit = complete_kit(survey, operator, kit, last, list_ports(), laboratory=site.is_laboratory)
    locate = partial(position_from_gps, kit.gps) if kit.gps else None
    site = _describe(site, operator, last_site(survey), locate)
    with survey.atomic():
        site = survey.add_site(site)
        note(survey, Noted.KIT, site, kit.text)
    return site, kit


def _which_site(survey: Survey, operator: Operator, name: str | None) -> Site:
    """A new one has only its name, and no id. Readings never go to a site unconfirmed."""
    sites, last = survey.sites(), last_site(survey)
    if name is None and last and not _was_left(survey, last):
        choices = {"enter": f"carry on at {last.name}", "n": "another site"}
        if key(operator, f"The visit to {last.name} is not finished.", choices) == "enter":
            return last
    if name is None or not name.strip():
        names = [site.name for site in sites]
        question = menu(names) + f"This site's name{', or its number above' * bool(sites)}?"
        name = answer(operator, question, lambda text: picked(text, names))
    return next((one for one in sites if fold(one.name) == fold(name)), Site(name.strip()))


def _which_kind(survey: Survey, operator: Operator, site: Site) -> Site:
    choices = {"enter": "where it is installed", "l": "in a laboratory, on a turntable"}
    if key(operator, f"How is the RFLD tested at {site.name}?", choices) != "enter":
        question = "The distance from the RFLD to the antenna, in metres?"
        site = replace(site, laboratory_m=answer(operator, question, parse_laboratory_distance))
    return site.under(survey.limits.method)


def _describe(
    site: Site, operator: Operator, like: Site | None, locate: Callable[[], Position] | None
) -> Site:
    """`like` is the site before, and `locate` reads the GPS if there is one."""
    like = like or Site("", period_s=_USUAL_PERIOD_S)
    if like.is_laboratory:  # which has no period to go by
        like = replace(like, period_s=_USUAL_PERIOD_S)

    def position(text: str) -> Position | None:
        if locate and text.casefold() == _BY_GPS:
            operator.tell("Stand still at the installation: averaging the position.")
            return locate()
        return parse_position(text) if text else None

    def boundary(text: str) -> Site:
        return _checked(replace(site, boundary=_shape(operator, text)))

    def outline(text: str) -> Site:
        return _checked(replace(site, outline=next(iter(_shape(operator, text)), ())))

    question = "The installation's position, as LAT,LON?"
    offered = _BY_GPS if locate else ""
    if not site.is_laboratory:
        site = replace(site, position=answer(operator, question, position, offered, optional=True))
    if site.position:
        question = "The boundary, as a file or corners? With none, every station is at "
        question += f"{site.station_m:g} m."
        site = answer(operator, question, boundary, optional=True)
        question = "The building's outline, likewise? Distances then run from its walls."
        site = answer(operator, question, outline, optional=True)
    period = format_duration(like.period_s) if like.period_s else ""
    conditions = "Operating conditions that must each be measured, such as full,dimmed?"
    conductors = answer(operator, "The conductors?", _conductors, ",".join(like.conductors))
    if not site.is_laboratory:
        question = "How long to log each, for the slowest cycle?"
        site = replace(site, period_s=answer(operator, question, _period, period, optional=True))
    stops = "angles of the turntable" if site.is_laboratory else "radials"
    listed = answer(operator, conditions, _names, ",".join(like.conditions), optional=True)
    site = _with_worst(replace(site, conductors=conductors, conditions=listed), operator, like)
    return replace(
        site, radials=answer(operator, f"How many {stops}?", _radials, str(like.radials))
    )


def _with_worst(site: Site, operator: Operator, like: Site) -> Site:
    """Naming it saves a walk for each other condition (rule 19)."""
    if len(site.conditions) < 2:
        return site
    question = "Which radiates most, if you know? The antenna then measures only that one."
    offered = like.worst_condition if like.worst_condition in site.conditions else None
    worst = answer(
        operator,
        question,
        lambda text: condition_of(site, text or None),
        offered or "",
        optional=True,
    )
    if worst is None:
        return site
    known = like.worst_condition_reason if worst == offered else None
    reason = answer(operator, "How do you know?", str.strip, known or "")
    return replace(site, worst_condition=worst, worst_condition_reason=reason)


def _was_left(survey: Survey, site: Site) -> bool:
    return bool(recall(survey, Noted.COPY, site)) and assess(survey.evidence(site)).fully_tested


def _checked(site: Site) -> Site:
    check_site(site)
    return site


def _shape(operator: Operator, text: str) -> tuple[Ring, ...]:
    option = "the shape's"
    try:
        return load_boundary(unquoted(text), None, option) if text else ()
    except InputError as error:
        if f"choose with {option}" not in str(error):  # else it lists the shapes to choose from
            raise
        return load_boundary(unquoted(text), operator.ask(f"{error}\nWhich?"), option)


def _names(text: str) -> tuple[str, ...]:
    names = tuple(name.strip() for name in text.split(",") if name.strip())
    if len(set(map(fold, names))) < len(names):
        raise InputError("name each once")
    return names


def _conductors(text: str) -> tuple[str, ...]:
    if names := _names(text):
        return names
    raise InputError("name every current-carrying conductor, such as L1,N")


def _period(text: str) -> float | None:
    period_s = parse_duration(text) if text else None
    if period_s is not None and not 1 <= period_s <= 366 * 86400:
        raise InputError(f"{text} is no period to log for; give one such as 30m")
    return period_s


def _radials(text: str) -> int:
    if text not in map(str, _RADIALS):
        raise InputError(f"give {_RADIALS[0]} to {_RADIALS[-1]} radials")
    return int(text)
