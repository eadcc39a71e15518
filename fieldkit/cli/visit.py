"""`fieldkit visit`: the whole day at a site, from arriving to leaving."""

from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from fieldkit.cli import options
from fieldkit.cli.completion import chain_names, site_names
from fieldkit.screens.output import remark, say
from probes.errors import InputError, InstrumentError

if TYPE_CHECKING:
    from fieldkit.model.site import Site
    from fieldkit.procedures.visit.guide import Visit
    from fieldkit.procedures.visit.memory import Kit
    from fieldkit.screens.visit.screen import VisitScreen
    from fieldkit.survey import Survey

SiteOption = Annotated[
    str | None,
    Option("--site", metavar="NAME", autocompletion=site_names, help="The site, new or begun."),
]
ReceiverOption = Annotated[
    str | None,
    Option(
        "--receiver", metavar="PORT", help="A serial port, socket://HOST:PORT or a VISA resource."
    ),
]
GpsOption = Annotated[
    str | None, Option("--gps", metavar="PORT", help="An NMEA GPS, gpsd://HOST, or - for none.")
]
ChainsOption = Annotated[
    list[str] | None,
    Option(
        "--chain",
        metavar="NAME,NAME",
        autocompletion=chain_names,
        help="Once for the probe and once for each antenna, with all that follows it.",
    ),
]
VoltmeterOption = Annotated[
    str | None,
    Option("--voltmeter", metavar="PORT", help="An FS9721 meter on the supply, or - for none."),
]
CopyOption = Annotated[
    Path | None, Option("--copy-to", metavar="FOLDER", help="On a second disk, for the copy.")
]

_NO_TERMINAL = "run it in one, or use the separate commands that `fieldkit status` offers"


def visit(
    site_name: SiteOption = None,
    port: ReceiverOption = None,
    gps_port: GpsOption = None,
    chain: ChainsOption = None,
    folder: CopyOption = None,
    voltmeter: VoltmeterOption = None,
    driver: options.DriverOption = None,
    corrected: options.CorrectedOption = False,
    cispr: options.CisprOption = False,
    uncertainty: options.UncertaintyOption = None,
    speed: options.SpeedOption = 1.0,
    wire_log: options.WireLogOption = None,
    survey_path: options.SurveyOption = options.DEFAULT_SURVEY,
) -> None:
    """Be led through a whole site, or a whole laboratory test.

    It asks for whatever it lacks, so no option is needed, and remembers the answers. Stop it at
    any time, or lose power: the same command carries on.

    \b
    Example:
      fieldkit visit
    """
    from fieldkit.cli.live import clock_at
    from fieldkit.imports.given import checked_uncertainty_db
    from fieldkit.procedures.boundary.rig import StoppedError
    from fieldkit.procedures.visit.arriving import arrive, start_survey
    from fieldkit.procedures.visit.asking import NOTHING
    from fieldkit.procedures.visit.guide import Visit
    from fieldkit.procedures.visit.memory import Kit
    from fieldkit.screens.status import print_status
    from fieldkit.screens.visit.screen import VisitScreen
    from fieldkit.shell import with_survey
    from fieldkit.stopping import stop_on_signals
    from fieldkit.survey import Survey
    from probes.cue import cue_path

    clock_at(speed)  # refused before any question is asked
    given = Kit(
        port,
        "" if gps_port == NOTHING else gps_port,
        driver=driver,
        corrected=corrected,
        cispr=cispr,
        uncertainty_db=checked_uncertainty_db(uncertainty),
        voltmeter="" if voltmeter == NOTHING else voltmeter,
    )
    screen = VisitScreen(cue_path(survey_path), _NO_TERMINAL)
    with suppress(KeyboardInterrupt, StoppedError), ExitStack() as stack:
        with stop_on_signals(), screen:
            exists = survey_path.exists()
            survey = Survey.open(survey_path) if exists else start_survey(survey_path, screen)
            stack.enter_context(survey)
            site, kit = arrive(survey, screen, site_name, given, chain or ())
            guide = Visit(survey, site, screen, screen)
            _measure(survey, site, guide, screen, kit, speed, wire_log)
            copy = guide.conclude(folder)
        say(f"Copied to {copy}, and verified." if copy else "No copy was made.")
        print_status(guide.assessment, survey_path=survey_path)
        return
    with suppress(OSError):  # the terminal may have gone
        again = with_survey("fieldkit visit", survey_path)
        remark(f"Stopped. Every finished reading is kept. To carry on: {again}")


def _measure(
    survey: "Survey",
    site: "Site",
    guide: "Visit",
    screen: "VisitScreen",
    kit: "Kit",
    speed: float,
    wire_log: Path | None,
) -> None:
    """A port that will not open is asked for again: a restart can give it another name."""
    from fieldkit.cli.live import ReceiverOptions, connected, live_gps, live_supply
    from fieldkit.model.site import Noted
    from fieldkit.procedures.visit.jobs import Instruments
    from fieldkit.procedures.visit.kit import complete_kit, last_kit, log_plan, sweep_plan
    from fieldkit.procedures.visit.memory import Kit, note
    from probes.ports import list_ports

    last = last_kit(survey)
    while guide.needs_instruments:
        last = kit = complete_kit(
            survey, screen, kit, last, list_ports(), laboratory=site.is_laboratory
        )
        note(survey, Noted.KIT, site, kit.text)
        link = ReceiverOptions(kit.receiver or "", kit.driver, speed, wire_log)
        with ExitStack() as stack:
            if_it_fails = replace(kit, mains=None, antennas=None)  # a merge can rename a part
            try:
                log, sweep = log_plan(survey, kit), sweep_plan(survey, kit)
                if_it_fails = kit.for_another_receiver()  # or an option was wrong for this one
                screen.progress(f"Opening the receiver on {link.port}")
                live = stack.enter_context(connected(survey, site, log, link, screen))
                if_it_fails = replace(kit, gps=None)
                gps = stack.enter_context(closing(live_gps(kit.gps, live))) if kit.gps else None
            except (InstrumentError, InputError) as error:
                screen.warn(str(error))
                kit = if_it_fails
                continue
            supply = None
            try:
                supply = stack.enter_context(live_supply(kit.voltmeter or None, live))
            except (InstrumentError, InputError) as error:
                screen.warn(f"the log will go without the supply voltage: {error}")
            screen.follow(live.clock, survey.limits.conducted, live.receiver)
            instruments = Instruments(live.receiver, live.clock, log, sweep, gps, supply)
            if guide.measure(instruments, str(kit)):
                return
        kit = Kit(voltmeter=kit.voltmeter)
