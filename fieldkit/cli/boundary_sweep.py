"""The two live commands that use an antenna: `boundary sweep` and `signature`."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from fieldkit.cli import options
from fieldkit.cli.completion import chain_names
from fieldkit.screens.output import remark, say
from probes.errors import InputError

if TYPE_CHECKING:
    from fieldkit.cli.live import Live, ReceiverOptions
    from fieldkit.model.site import Site
    from fieldkit.procedures.boundary.plan import Redo, SweepPlan, SweepView
    from fieldkit.procedures.operator import Operator
    from fieldkit.survey import Survey

ChainsOption = Annotated[
    list[str] | None,
    Option(
        "--chain",
        metavar="NAME,NAME",
        autocompletion=chain_names,
        help="The antenna and what follows it. Repeat it, or name both, for two antennas.",
    ),
]
GpsOption = Annotated[
    str | None,
    Option(
        "--gps",
        metavar="PORT",
        help="An NMEA GPS, or gpsd://HOST. Without one, tape the distances.",
    ),
]
RedoOption = Annotated[
    str | None, Option("--redo", metavar="DEG", help="Void this radial and measure it again.")
]
ReasonOption = Annotated[
    str | None, Option("--reason", metavar="TEXT", help="Why, for --redo. Reports show it.")
]
AnswersOption = Annotated[
    str | None,
    Option(
        "--answers",
        metavar="FILE|-",
        help="Take the answers from a file or standard input, one a line; an empty line is Enter.",
    ),
]

_NEAREST_M, _FARTHEST_M = 1.0, 10.0  # of the signature
_STOPPED = "Stopped. Every finished reading is kept; run the same command to carry on."
_NO_TERMINAL = "run it in one, or give the answers with --answers FILE or --answers -"


def sweep(
    port: options.ReceiverOption,
    chain: ChainsOption = None,
    gps_port: GpsOption = None,
    driver: options.DriverOption = None,
    corrected: options.CorrectedOption = False,
    cispr: options.CisprOption = False,
    condition: options.ConditionOption = None,
    ambient: options.AmbientOption = False,
    redo: RedoOption = None,
    reason: ReasonOption = None,
    uncertainty: options.UncertaintyOption = None,
    answers: AnswersOption = None,
    speed: options.SpeedOption = 1.0,
    wire_log: options.WireLogOption = None,
    site_name: options.SiteOption = None,
    survey_path: options.SurveyOption = options.DEFAULT_SURVEY,
    as_json: options.JsonOption = False,
) -> None:
    """Walk the radials with an antenna, led by single keys (4.4.4.1).

    Run it first with --ambient and the RFLD off, and take the `signature`. Stop at any time: run
    again, it carries on with whatever is still owed. In a laboratory, it has the table turned
    from angle to angle instead, and needs no signature.

    \b
    Example:
      fieldkit boundary sweep --receiver /dev/ttyUSB0 --chain bilog,cable --gps /dev/ttyACM0
    """
    from fieldkit.cli.live import ReceiverOptions, live_gps
    from fieldkit.imports.setups import refuse_in_laboratory
    from fieldkit.procedures.boundary.sweep import run_boundary_sweep
    from fieldkit.survey import Survey

    with Survey.open(survey_path) as survey, ExitStack() as stack:
        site = survey.site(site_name)
        if gps_port is not None:
            refuse_in_laboratory(site, "--gps")
        plan = _plan(survey, site, chain, condition, corrected, cispr, uncertainty)
        plan = replace(plan, ambient=ambient, redo=_redo(redo, reason))
        remark(_heading(site, plan))
        outcome, link = None, ReceiverOptions(port, driver, speed, wire_log)
        with _go_live(survey, site, plan, link, answers, as_json) as (live, operator, view):
            gps = None
            if gps_port is not None:
                gps = stack.enter_context(closing(live_gps(gps_port, live)))
            outcome = run_boundary_sweep(
                survey, site, live.receiver, live.clock, operator, plan, gps, view
            )
        if outcome is None or outcome.stopped:
            remark(_STOPPED)
        elif ambient:
            _say_next(survey, site)
        else:
            _conclude(survey, site, measured=bool(outcome.stored), as_json=as_json)


def signature(
    port: options.ReceiverOption,
    chain: ChainsOption = None,
    distance: Annotated[
        float, Option("--distance", metavar="M", help="From the nearest luminaire, in metres.")
    ] = 3.0,
    driver: options.DriverOption = None,
    corrected: options.CorrectedOption = False,
    cispr: options.CisprOption = False,
    condition: options.ConditionOption = None,
    uncertainty: options.UncertaintyOption = None,
    answers: AnswersOption = None,
    speed: options.SpeedOption = 1.0,
    wire_log: options.WireLogOption = None,
    site_name: options.SiteOption = None,
    survey_path: options.SurveyOption = options.DEFAULT_SURVEY,
    as_json: options.JsonOption = False,
) -> None:
    """Scan the lamps from close in, off and then on.

    It shows their level where a transmitter hides them at the boundary, and tells the walk what
    to search. Take it straight after the lamps-off pass. Run again, it carries on.

    \b
    Example:
      fieldkit signature --receiver /dev/ttyUSB0 --chain bilog,cable
    """
    from fieldkit.cli.live import ReceiverOptions
    from fieldkit.procedures.boundary.signature import run_signature
    from fieldkit.survey import Survey

    if not _NEAREST_M <= distance <= _FARTHEST_M:
        raise InputError(
            f"--distance is {distance:g}; the signature is taken {_NEAREST_M:g} to "
            f"{_FARTHEST_M:g} m from the luminaires, and about 3 m is best"
        )
    with Survey.open(survey_path) as survey:
        site = survey.site(site_name)
        plan = _plan(survey, site, chain, condition, corrected, cispr, uncertainty)
        remark(f"{site.name}: the signature, from {distance:g} m; chain {_chains(plan)}")
        outcome, link = None, ReceiverOptions(port, driver, speed, wire_log)
        with _go_live(survey, site, plan, link, answers, as_json) as (live, operator, view):
            outcome = run_signature(
                survey, site, live.receiver, live.clock, operator, plan, distance, view
            )
        if outcome is None or outcome.stopped:
            remark(_STOPPED)
        else:
            _say_next(survey, site)


def _plan(
    survey: "Survey",
    site: "Site",
    chain: list[str] | None,
    condition: str | None,
    corrected: bool,
    cispr: bool,
    uncertainty_db: float | None,
) -> "SweepPlan":
    from fieldkit.cli.live import require_chain
    from fieldkit.imports.given import checked_uncertainty_db
    from fieldkit.imports.setups import condition_of
    from fieldkit.procedures.boundary.plan import SweepPlan, antenna_chains

    require_chain(survey, chain, radiated=True, corrected=corrected)
    return SweepPlan(
        antenna_chains([survey.chain([text]) for text in chain or ()], corrected=corrected),
        condition=condition_of(site, condition),
        corrected=corrected,
        cispr=cispr,
        uncertainty_db=checked_uncertainty_db(uncertainty_db),
    )


@contextmanager
def _go_live(
    survey: "Survey",
    site: "Site",
    plan: "SweepPlan",
    link: "ReceiverOptions",
    answers: str | None,
    as_json: bool,
) -> "Iterator[tuple[Live, Operator, SweepView]]":
    """`go_live`, with the antenna's screen and an operator who may answer from a file."""
    from fieldkit.cli.live import go_live
    from fieldkit.screens.boundary.answers import AnswerLines
    from fieldkit.screens.boundary.sweep import TerminalView

    lines = None if answers is None else _lines(answers)
    with go_live(survey, site, plan, link, _NO_TERMINAL) as live:
        terminal = live.operator
        view = TerminalView(terminal.show, terminal.hide, ambient=plan.ambient, as_json=as_json)
        yield live, terminal if lines is None else AnswerLines(terminal, lines), view


def _redo(bearing: str | None, reason: str | None) -> "Redo | None":
    from fieldkit.imports.setups import parse_bearing
    from fieldkit.procedures.boundary.plan import Redo

    if bearing is None and reason is None:
        return None
    if bearing is None or not (reason and reason.strip()):
        raise InputError("--redo DEG and --reason TEXT go together; give both")
    return Redo(parse_bearing(bearing), reason)


def _lines(source: str) -> Iterator[str]:
    from probes.text import decode

    if source == "-":
        return iter(sys.stdin)
    try:
        return iter(decode(Path(source).read_bytes()).splitlines())
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror}; check --answers") from None


def _chains(plan: "SweepPlan") -> str:
    return " and ".join(",".join(chain.names) or "none" for chain in plan.chains)


def _heading(site: "Site", plan: "SweepPlan") -> str:
    where = f"at {site.station_m:g} m" + " (no boundary)" * site.at_boundary
    if site.at_boundary and site.boundary and site.position:
        where = f"at the boundary or {site.station_m:g} m"
    state = ", RFLD off" * plan.ambient + (f", {plan.condition}" if plan.condition else "")
    stops = "angles of the turntable" if site.is_laboratory else "radials"
    return f"{site.name}: {site.radials} {stops} {where}{state}; chain {_chains(plan)}"


def _say_next(survey: "Survey", site: "Site") -> None:
    from fieldkit.advice.missing import missing_steps
    from fieldkit.judge import assess
    from fieldkit.shell import with_survey

    assessment = assess(survey.evidence(site))
    for step in missing_steps(assessment, assessment.radiated)[:1]:
        remark(f"Next: {step.what}\n  {with_survey(step.command, survey.path)}")


def _conclude(survey: "Survey", site: "Site", *, measured: bool, as_json: bool) -> None:
    from fieldkit.advice.missing import missing_steps
    from fieldkit.advice.notes import reservations
    from fieldkit.advice.wording import radiated_place
    from fieldkit.judge import assess
    from fieldkit.screens.boundary.polar import maxima_lines, polar_lines
    from fieldkit.shell import quoted, with_survey

    assessment = assess(survey.evidence(site))
    part, tell = assessment.radiated, remark if as_json else say
    if measured and not as_json:
        say("\n".join(["", *polar_lines(assessment), "", *maxima_lines(assessment), ""]))
    tell(
        f"Radiated: {part.verdict}." + f" Nothing is owed {radiated_place(site)}." * (not part.owed)
    )
    for words in reservations(assessment):
        tell(f"With {words}.")
    for step in missing_steps(assessment, part):
        tell(f"Still missing: {step.what}\n  {with_survey(step.command, survey.path)}")
    status = with_survey(f"fieldkit status --site {quoted(site.name)}", survey.path)
    when = "take the set-up down" if site.is_laboratory else "leave the site"
    remark(f"Before you {when}: {status}")
