"""Adding, changing and listing sites."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from fieldkit.cli.options import DEFAULT_SURVEY, JsonOption, SurveyOption
from fieldkit.model.details import SITE_DETAILS, Details
from fieldkit.model.measurement import FARTHEST_M, Antenna
from fieldkit.model.site import LISN_STATEMENT, STATEMENTS, Position, Site
from fieldkit.screens.output import remark, say, say_json
from fieldkit.shell import quoted, with_survey
from probes.errors import InputError
from probes.units import format_duration, parse_duration

if TYPE_CHECKING:
    from fieldkit.survey import Survey

FEWEST_RADIALS, MOST_RADIALS = 4, 360  # rule 20

Name = Annotated[str, Argument(metavar="NAME", help="The site's name.")]
At = Annotated[str | None, Option("--at", metavar="LAT,LON", help="Where the installation is.")]
Gps = Annotated[str | None, Option("--gps", metavar="PORT", help="Take that position from a GPS.")]
Laboratory = Annotated[
    bool | None,
    Option(
        "--laboratory/--installation",
        help="A test on a LISN and a turntable (4.2, 4.3), or where the RFLD is installed.",
        show_default=False,
    ),
]
Distance = Annotated[
    str | None,
    Option(
        "--distance", metavar="M", help="A laboratory's, from the RFLD to the antenna: 3 to 30."
    ),
]
Conductors = Annotated[
    list[str] | None,
    Option("--conductors", metavar="L1,N", help="Every current-carrying conductor; L1,N at first."),
]
Boundary = Annotated[
    str | None,
    Option("--boundary", metavar="FILE", help="The premises: GeoJSON, KML, KMZ, GPX or corners."),
]
Shape = Annotated[
    str | None, Option("--shape", metavar="NAME|N", help="Which shape, if the file has several.")
]
Outline = Annotated[
    str | None,
    Option(
        "--outline",
        metavar="FILE",
        help="The building, as for --boundary. Distances then run from its nearest point.",
    ),
]
OutlineShape = Annotated[
    str | None, Option("--outline-shape", metavar="NAME|N", help="As --shape, for the outline.")
]
Radials = Annotated[
    int | None,
    Option(
        "--radials",
        "--angles",
        metavar="N",
        help="How many radials or turntable angles; 16 at first, 4 at least.",
    ),
]
Period = Annotated[
    str | None, Option("--period", metavar="24h", help="How long each conductor must be logged.")
]
Conditions = Annotated[
    list[str] | None,
    Option("--conditions", metavar="A,B", help="The operating conditions that must be measured."),
]
WorstCondition = Annotated[
    str | None,
    Option(
        "--worst-condition",
        metavar="NAME",
        help="The condition that stands for all at the boundary. Needs --reason.",
    ),
]
Representative = Annotated[
    str | None,
    Option("--representative", metavar="TEXT", help="Why the site is representative (4.4.2)."),
]
Statements = Annotated[
    list[str] | None,
    Option(
        "--statement",
        metavar="KEY=TEXT",
        help="Repeat for each. "
        + " ".join(f"{key}: {what}." for key, what in STATEMENTS.items())
        + f" A laboratory has only operation, and {LISN_STATEMENT}: which LISN gave any "
        "--corrected readings.",
    ),
]
Address = Annotated[str | None, Option("--address", metavar="TEXT", help="Its street address.")]
Luminaires = Annotated[
    str | None, Option("--luminaires", metavar="N", help="How many are installed.")
]
Weather = Annotated[
    str | None, Option("--weather", metavar="TEXT", help="Such as dry, 12 °C, 60 % humidity.")
]
Supply = Annotated[
    str | None, Option("--supply", metavar="TEXT", help="Such as 347/600 V, three-phase, 60 Hz.")
]
Validation = Annotated[
    str | None, Option("--validation", metavar="TEXT", help="How the site was shown to be fit.")
]


def add(
    name: Name,
    at: At = None,
    gps: Gps = None,
    conductors: Conductors = None,
    boundary: Boundary = None,
    shape: Shape = None,
    outline: Outline = None,
    outline_shape: OutlineShape = None,
    radials: Radials = None,
    period: Period = None,
    conditions: Conditions = None,
    representative: Representative = None,
    statements: Statements = None,
    address: Address = None,
    luminaires: Luminaires = None,
    weather: Weather = None,
    supply: Supply = None,
    validation: Validation = None,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
    laboratory: Laboratory = None,
    distance: Distance = None,
) -> None:
    """Add an installation or a laboratory to the survey.

    \b
    Examples:
      fieldkit site add Chamber --laboratory --distance 10
      fieldkit site add Plant --at 45.4215,-75.6972 --conductors L1,N --period 24h
    """
    from fieldkit.imports.details import typed_details
    from fieldkit.survey import Survey

    typed = typed_details(SITE_DETAILS, locals())
    with Survey.open(survey_path) as survey:
        changes = _plan(conductors, radials, period, conditions, representative)
        changes |= _kind(Site(name.strip()), laboratory, distance, gps)
        changes |= _shapes(boundary, shape, outline, outline_shape) | _place(at, gps)
        with survey.atomic():
            site = survey.add_site(_changed(Site(name.strip()), changes, statements))
            survey.set_details(typed, site)
        details = survey.details(site)
    _show("Added", site, details, as_json)
    if not as_json:
        remark(f"Next: {with_survey(f'fieldkit status --site {quoted(site.name)}', survey_path)}")


def set_(
    name: Annotated[
        str | None, Argument(metavar="NAME", help="The site; not needed while the survey has one.")
    ] = None,
    at: At = None,
    gps: Gps = None,
    conductors: Conductors = None,
    boundary: Boundary = None,
    shape: Shape = None,
    outline: Outline = None,
    outline_shape: OutlineShape = None,
    radials: Radials = None,
    period: Period = None,
    conditions: Conditions = None,
    representative: Representative = None,
    statements: Statements = None,
    address: Address = None,
    luminaires: Luminaires = None,
    weather: Weather = None,
    supply: Supply = None,
    validation: Validation = None,
    worst_condition: WorstCondition = None,
    reason: Annotated[
        str | None,
        Option("--reason", metavar="TEXT", help="Why it is the worst, or why a position changes."),
    ] = None,
    rename: Annotated[str | None, Option("--rename", metavar="NAME", help="A new name.")] = None,
    site_name: Annotated[str | None, Option("--site", metavar="NAME", help="As NAME.")] = None,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
    laboratory: Laboratory = None,
    distance: Distance = None,
) -> None:
    """Change a site. What is left out stays, and the earlier values stay on record.

    An empty value removes a position, boundary, outline, period, statement, detail or the
    conditions. Stations that were given by position follow a new position or outline.

    \b
    Example:
      fieldkit site set Plant --statement "operation=Full power, warm for 1 h"
    """
    from fieldkit.imports.details import typed_details
    from fieldkit.survey import Survey

    typed = typed_details(SITE_DETAILS, locals())
    with Survey.open(survey_path) as survey:
        site = survey.site(site_name if name is None else name)
        if site_name is not None and survey.site(site_name).id != site.id:
            raise InputError(f"{name!r} and --site {site_name!r} are two sites; give one")
        changes = _plan(conductors, radials, period, conditions, representative)
        changes |= _kind(site, laboratory, distance, gps)
        changes |= _shapes(boundary, shape, outline, outline_shape) | _place(at, gps)
        if worst_condition is not None:
            changes |= _worst(replace(site, **changes), worst_condition, reason)
        if rename is not None:
            changes["name"] = rename.strip()
        if not (changes or statements or typed):
            raise InputError("nothing to change; give an option such as --period or --statement")
        with survey.atomic():
            before = survey.site(site.name)  # afresh: waiting for a GPS takes a while
            after = _changed(before, changes, statements)
            moved = (before.position, before.outline) != (after.position, after.outline)
            stations = _stations(survey, before) if moved else {}
            site = survey.update_site(after, reason and reason.strip())
            survey.set_details(typed, site)
        if stations:
            _tell_of_moves(stations, _stations(survey, site))
        if before.is_laboratory and site.is_laboratory and before.station_m != site.station_m:
            remark(
                f"What was confirmed or measured for {before.station_m:g} m may no longer count; "
                "`fieldkit status` says what is owed."
            )
        details = survey.details(site)
    _show("Changed", site, details, as_json)


def list_(survey_path: SurveyOption = DEFAULT_SURVEY, as_json: JsonOption = False) -> None:
    """List the sites.

    \b
    Example:
      fieldkit site list
    """
    from fieldkit.screens.table import print_table
    from fieldkit.survey import Survey

    with Survey.open(survey_path, read_only=True) as survey:
        sites = survey.sites()
        documents = [_json(site, survey.details(site)) for site in sites]
    if as_json:
        say_json({"sites": documents})
    elif sites:
        facts = [_facts(site) for site in sites]
        stated = [name for name in facts[0] if any(fact[name] for fact in facts)]
        rows = [
            [site.name, *map(fact.get, stated)] for site, fact in zip(sites, facts, strict=True)
        ]
        print_table(["site", *stated], rows)
    else:
        remark(f"No sites yet. Add one: {with_survey('fieldkit site add NAME', survey_path)}")


def _plan(
    conductors: list[str] | None,
    radials: int | None,
    period: str | None,
    conditions: list[str] | None,
    representative: str | None,
) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    if conductors is not None:
        changes["conductors"] = _names(conductors, "--conductors")
        if not changes["conductors"]:
            raise InputError("--conductors is empty; name each one, such as L1,N")
    if radials is not None:
        if not FEWEST_RADIALS <= radials <= MOST_RADIALS:
            raise InputError(f"--radials is {radials}; give {FEWEST_RADIALS} to {MOST_RADIALS}")
        changes["radials"] = radials
    if period is not None:
        changes["period_s"] = parse_duration(period) if period.strip() else None
        if changes["period_s"] is not None and changes["period_s"] < 1:
            raise InputError(f"--period {period} is no time at all; give one such as 24h")
    if conditions is not None:
        changes["conditions"] = _names(conditions, "--conditions")
    if representative is not None:
        changes["representative"] = representative.strip() or None
    return changes


def _kind(
    site: Site, laboratory: bool | None, distance: str | None, gps: str | None
) -> dict[str, Any]:
    from fieldkit.imports.setups import parse_laboratory_distance

    if not (site.is_laboratory if laboratory is None else laboratory):
        if distance is not None:
            raise InputError("--distance is a laboratory's; give --laboratory too, or leave it out")
        return {} if laboratory is None else {"laboratory_m": None, "checklist": {}}
    if gps is not None:  # before any wait for a fix
        raise InputError("a laboratory has no position; leave out --gps")
    if distance is None and not site.is_laboratory:
        raise InputError("--laboratory needs --distance M, from the RFLD to the antenna")
    return {} if distance is None else {"laboratory_m": parse_laboratory_distance(distance)}


def _worst(site: Site, name: str, reason: str | None) -> dict[str, Any]:
    from fieldkit.imports.setups import condition_of

    if not name.strip():
        return {"worst_condition": None, "worst_condition_reason": None}
    if not site.conditions:
        raise InputError(f"{site.name} lists no conditions; give them with --conditions")
    if not (reason or "").strip():
        raise InputError("--worst-condition needs --reason: say how you know that it is the worst")
    return {
        "worst_condition": condition_of(site, name),
        "worst_condition_reason": (reason or "").strip(),
    }


def _shapes(
    boundary: str | None, shape: str | None, outline: str | None, outline_shape: str | None
) -> dict[str, Any]:
    if outline and not boundary and outline_shape is None:
        shape, outline_shape = None, shape  # there is only one file to choose from
    changes: dict[str, Any] = {}
    for name, text, option, chosen in (
        ("boundary", boundary, "--shape", shape),
        ("outline", outline, "--outline-shape", outline_shape),
    ):
        if chosen is not None and not text:
            raise InputError(f"{option} chooses from a file; give --{name} too")
        if text is not None:
            from fieldkit.geo.boundaries import load_boundary

            changes[name] = load_boundary(text, chosen, option) if text.strip() else ()
    if changes.get("outline"):
        changes["outline"] = changes["outline"][0]  # a courtyard is no place for a station
    return changes


def _place(at: str | None, gps: str | None) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    if at is not None and gps is not None:
        raise InputError("--at and --gps both give the position; keep one")
    if at is not None:
        from fieldkit.geo.coordinates import parse_position

        changes["position"] = parse_position(at) if at.strip() else None
    if gps is not None:
        from fieldkit.procedures.guidance import position_from_gps

        changes["position"] = position_from_gps(gps)
    return changes


def _changed(site: Site, changes: dict[str, Any], statements: list[str] | None) -> Site:
    site = replace(site, **changes)
    stated = dict(site.statements) | dict(_statement(site, text) for text in statements or ())
    site = replace(site, statements={key: text for key, text in stated.items() if text})
    if site.is_laboratory:
        _require_no_premises(site, changes)
    if (site.boundary or site.outline) and changes.keys() & {"boundary", "outline", "position"}:
        from fieldkit.geo.nesting import check_site

        check_site(site)
    return site


def _require_no_premises(site: Site, changes: dict[str, Any]) -> None:
    for name in ("position", "boundary", "outline", "representative"):
        option = "--at" if name == "position" else f"--{name}"
        if getattr(site, name) and name in changes:
            raise InputError(f"{option} is for an installation, not a laboratory; leave it out")
        if getattr(site, name) and "laboratory_m" in changes:
            raise InputError(f'{site.name} has what no laboratory has; remove it with {option} ""')


def _statement(site: Site, text: str) -> tuple[str, str]:
    key, equals, words = text.partition("=")
    keys = [*site.statements_due, *[LISN_STATEMENT] * site.is_laboratory]
    removes = not words.strip() and key.strip().casefold() in site.statements
    if not (equals and (removes or key.strip().casefold() in keys)):
        raise InputError(
            f"{text!r} is not a statement; write KEY=TEXT, where KEY is one of " + ", ".join(keys)
        )
    return key.strip().casefold(), words.strip()


def _names(texts: list[str], option: str) -> tuple[str, ...]:
    names = [name.strip() for text in texts for name in text.split(",") if name.strip()]
    folded = [name.casefold() for name in names]
    if repeated := [name for name in names if folded.count(name.casefold()) > 1]:
        raise InputError(f"{option} has {repeated[0]} twice; name each once")
    return tuple(names)


def _stations(survey: "Survey", site: Site) -> dict[str, Antenna]:
    """By standing measurement."""
    return {
        one.id: one.context.setup
        for one in survey.records(site)
        if one.context and not (one.voided or one.context.close_in)
        if isinstance(one.context.setup, Antenna)
    }


def _tell_of_moves(before: dict[str, Antenna], after: dict[str, Antenna]) -> None:
    from fieldkit.advice.wording import counted

    moved = [after[id_] for id_ in before.keys() & after.keys() if before[id_] != after[id_]]
    if moved:
        distances_m = sorted(antenna.distance_m for antenna in moved)
        span = " to ".join(dict.fromkeys(f"{m:.0f}" for m in (distances_m[0], distances_m[-1])))
        remark(f"Placed by position, {counted(len(moved), 'measurement')} moved, to {span} m.")
        if distances_m[0] < 1 or distances_m[-1] > FARTHEST_M:
            remark("Warning: no antenna stood there; check the position and the outline.")
    if kept := len(before) - len(moved):
        remark(
            f"No change to {counted(kept, 'measurement')}: a typed or taped bearing or distance "
            "stays until `fieldkit amend` changes it."
        )


def _json(site: Site, details: Details) -> dict[str, Any]:
    from fieldkit.documents import site_json

    return site_json(site) | {"details": details.as_dict()}


def _show(verb: str, site: Site, details: Details, as_json: bool) -> None:
    if as_json:
        say_json(_json(site, details))
        return
    say(f"{verb} site {site.name}")
    for heading, fact in (_facts(site) | dict(details.values)).items():
        if fact is not None:
            say(f"  {heading:<16}{fact}")


def _facts(site: Site) -> dict[str, str | None]:
    stated = [name for name in site.statements_due if name in site.statements]
    return {
        "laboratory": f"at {site.laboratory_m:g} m" if site.is_laboratory else None,
        "position": _degrees(site.position) if site.position else None,
        "conductors": ",".join(site.conductors),
        "radials": None if site.is_laboratory else str(site.radials),
        "angles": str(site.radials) if site.is_laboratory else None,
        "boundary": f"{len(set(site.boundary[0]))} corners" if site.boundary else None,
        "outline": f"{len(site.outline)} corners" if site.outline else None,
        "period": format_duration(site.period_s) if site.period_s else None,
        "conditions": ",".join(site.conditions) or None,
        "worst condition": site.worst_condition,
        "statements": f"{len(stated)} of {len(site.statements_due)}",
        "LISN": site.statements.get(LISN_STATEMENT),
        "representative": site.representative,
    }


def _degrees(position: Position) -> str:
    return f"{position.lat:.6f},{position.lon:.6f}"
