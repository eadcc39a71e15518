"""`mains log`: timed rounds of conducted emissions from a live receiver."""

import sys
from typing import Annotated

from typer import Option

from fieldkit.cli import options
from fieldkit.screens.output import remark
from probes.errors import InputError
from probes.units import parse_duration

_LONGEST_S = 366 * 86400
_WAY_OUT = "give one --conductor for each run"


def log(
    port: options.ReceiverOption,
    conductor: Annotated[
        list[str] | None,
        Option(metavar="L1,N", help="The conductors, in turn. All of the site's if left out."),
    ] = None,
    driver: options.DriverOption = None,
    chain: options.ChainOption = None,
    every: Annotated[
        str | None,
        Option(metavar="TIME", help="From round to round: 60s, or more if a scan needs it."),
    ] = None,
    for_: Annotated[
        str | None, Option("--for", metavar="TIME", help="How long to log each conductor.")
    ] = None,
    rounds: Annotated[
        int | None, Option(metavar="N", min=1, help="How many rounds on each conductor.")
    ] = None,
    until_stable: Annotated[
        str | None,
        Option(metavar="TIME", help="Stop when no maximum has risen by 1 dB for this long."),
    ] = None,
    voltmeter: Annotated[
        str | None, Option(metavar="PORT", help="An FS9721 multimeter on the supply voltage.")
    ] = None,
    corrected: options.CorrectedOption = False,
    cispr: options.CisprOption = False,
    condition: options.ConditionOption = None,
    ambient: options.AmbientOption = False,
    uncertainty: options.UncertaintyOption = None,
    speed: options.SpeedOption = 1.0,
    wire_log: options.WireLogOption = None,
    site_name: options.SiteOption = None,
    survey_path: options.SurveyOption = options.DEFAULT_SURVEY,
    as_json: options.JsonOption = False,
) -> None:
    """Log the mains in timed rounds: a peak scan, then finals.

    With no --for, --rounds or --until-stable, it logs what is left of the site's period, or
    until Ctrl-C if the site states none; in a laboratory, three rounds. Into a pipe or a file,
    each measurement is printed once it is safely stored.

    \b
    Example:
      fieldkit mains log --conductor L1,N --receiver /dev/ttyUSB0 --chain probe,cable --for 2h
    """
    from fieldkit.cli.live import (
        ReceiverOptions,
        condition_for,
        go_live,
        live_supply,
        require_chain,
    )
    from fieldkit.imports.given import checked_uncertainty_db
    from fieldkit.imports.setups import conductors_of
    from fieldkit.judge import assess
    from fieldkit.procedures.mains.log import run_mains_log
    from fieldkit.procedures.mains.plan import LogPlan
    from fieldkit.screens.mains.log import LogScreen, outcome_lines
    from fieldkit.screens.panel_only import PanelOnly
    from fieldkit.survey import Survey

    if for_ is not None and rounds is not None:
        raise InputError("--for and --rounds both say when to stop; give one of them")
    with Survey.open(survey_path) as survey:
        site = survey.site(site_name)
        plan = LogPlan(
            conductors_of(site, conductor),
            survey.chain(chain),
            every_s=_duration_s("--every", every),
            for_s=_duration_s("--for", for_),
            rounds=rounds,
            until_stable_s=_duration_s("--until-stable", until_stable),
            condition=condition_for(site, condition, ambient),
            ambient=ambient,
            corrected=corrected,
            cispr=cispr,
            uncertainty_db=checked_uncertainty_db(uncertainty),
        )
        require_chain(survey, chain, radiated=False, corrected=corrected)
        plan.chain.check(radiated=False, corrected=corrected)
        if len(plan.conductors) > 1:
            moved = "the LISN must be switched" if site.is_laboratory else "the probe must be moved"
            _check_can_move(moved, plan.conductors, endless=plan.is_endless(site))
        names = ", ".join(plan.chain.names) or "none"
        remark(f"Site {site.name}, chain {names}{', RFLD switched OFF' if ambient else ''}")
        link = ReceiverOptions(port, driver, speed, wire_log)
        with (
            go_live(survey, site, plan, link, _WAY_OUT) as live,
            live_supply(voltmeter, live) as supply,
        ):
            # Where the panel shows the work, a line for each record would only scroll past.
            on_panel = live.operator.can_show and sys.stdout.isatty() and not as_json
            screen = (PanelOnly if on_panel else LogScreen)(
                site,
                survey.limits.conducted,
                live.receiver,
                live.clock,
                live.operator,
                ambient=ambient,
                as_json=as_json,
            )
            live.operator.redraw = screen.redraw
            run_mains_log(
                survey, site, live.receiver, live.clock, live.operator, plan, screen, supply
            )
        if live.stopped:
            remark("Stopped. Every reading is kept; run the command again to carry on.")
        elif ambient:
            remark("The lamps-off readings are stored. What follows needs the RFLD on.")
        for line in outcome_lines(assess(survey.evidence(site)), survey_path):
            remark(line)


def _check_can_move(moved: str, conductors: tuple[str, ...], *, endless: bool) -> None:
    from fieldkit.screens.terminal import has_terminal

    if not has_terminal():
        raise InputError(
            f"{moved} between {' and '.join(conductors)}, and there is no "
            f"terminal to prompt on; {_WAY_OUT}"
        )
    if endless:
        raise InputError(
            f"the log would never leave {conductors[0]}; say how long to spend on each conductor "
            "with --for, --rounds or --until-stable"
        )


def _duration_s(option: str, text: str | None) -> float | None:
    if text is None:
        return None
    try:
        duration_s = parse_duration(text)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
    if not 0 < duration_s <= _LONGEST_S:
        raise InputError(f"{option} must be more than 0s and at most 366d")
    return duration_s
