"""The timed log of conducted emissions, one conductor after another (4.4.3.1)."""

import math

from fieldkit.advice.laboratory import why_misfit
from fieldkit.advice.readiness import shortfalls
from fieldkit.advice.wording import counted
from fieldkit.judge import Range, fits_site, longest_interval_s
from fieldkit.model.measurement import Conductor
from fieldkit.model.site import Event, Site
from fieldkit.procedures.connection import Reconnecting
from fieldkit.procedures.mains.conductor import ConductorLog, Surroundings
from fieldkit.procedures.mains.plan import ROUNDS_WITH_NO_PERIOD, LogPlan, Watcher
from fieldkit.procedures.mains.round import Rig
from fieldkit.procedures.mains.supply import Supply
from fieldkit.procedures.operator import Operator
from fieldkit.survey import Survey
from probes.clock import Clock
from probes.cue import Cue
from probes.errors import InputError
from probes.receivers.base import Receiver
from probes.units import format_duration, format_frequency_range

_LAMPS_OFF_S = 900.0  # on each conductor, at the most
SAFETY = "LIVE MAINS: qualified staff only. Ground the probe first; never touch its tip."
_AT_A_LISN = "LIVE MAINS: a LISN leaks current to earth. Bond it before you switch it on."


def safety(site: Site) -> str:
    return _AT_A_LISN if site.is_laboratory else SAFETY


def hook_up(site: Site, conductor: str) -> str:
    """What the operator does to read this conductor."""
    return f"{'switch the LISN to' if site.is_laboratory else 'put the probe on'} {conductor}"


def run_mains_log(
    survey: Survey,
    site: Site,
    receiver: Receiver,
    clock: Clock,
    operator: Operator,
    plan: LogPlan,
    watcher: Watcher | None = None,
    supply: Supply | None = None,
) -> None:
    """Log each conductor of the plan in turn. KeyboardInterrupt ends it with nothing lost."""

    def report(event: Event) -> None:
        survey.add_event(site, event)
        operator.warn(event.text)

    link = receiver if isinstance(receiver, Reconnecting) else Reconnecting(receiver, clock, report)
    rig = Rig(survey, site, link, clock, plan, watcher.stored if watcher else lambda _: None)
    scan_hz = _scan_range_hz(rig)
    scan_s = link.scan_time_s(*scan_hz)
    changed = watcher.changed if watcher else lambda _: None
    every_s = plan.interval_s(site, scan_s)
    around = Surroundings(link, operator, changed, supply, scan_hz, every_s)
    for warning in _warnings(rig, every_s, scan_s):
        operator.warn(warning)
    for setup in _unfinished(rig, operator):
        operator.cue(Cue(setup.name, condition=plan.condition, device_on=not plan.ambient))
        if len(plan.conductors) == 1 or _is_hooked_up(operator, site, setup, plan):
            _log_conductor(rig, around, setup)


def _scan_range_hz(rig: Rig) -> Range:
    low_hz, high_hz = rig.survey.limits.conducted.range_hz
    reach = rig.receiver.capabilities
    if reach.low_hz >= high_hz or reach.high_hz <= low_hz:
        raise InputError(
            f"this receiver tunes {format_frequency_range(reach.low_hz, reach.high_hz)}, and the "
            f"mains are tested from {format_frequency_range(low_hz, high_hz)}; use another"
        )
    return max(low_hz, reach.low_hz), min(high_hz, reach.high_hz)


def _warnings(rig: Rig, every_s: float, scan_s: float) -> list[str]:
    """What this run cannot supply, said while the operator is still there to change it."""
    context = rig.context(Conductor(rig.plan.conductors[0]))
    warnings = shortfalls(rig.survey.limits.conducted, rig.receiver.capabilities, [context])
    if not fits_site(rig.site, context):
        warnings.append(f"this log will cover nothing: {why_misfit(rig.site, context)}")
    period_s = rig.site.period_s
    if period_s and not rig.plan.ambient and rig.plan.rounds != 1:
        longest_s = longest_interval_s(period_s)
        if max(every_s, scan_s) > longest_s:
            fix = (
                f"a scan alone takes {format_duration(scan_s)}, so state a longer period"
                if scan_s > longest_s
                else f"use --every {format_duration(math.floor(longest_s))} or less"
            )
            warnings.append(
                f"rounds {format_duration(max(every_s, scan_s))} apart add no logged time, being "
                f"more than a tenth of the period of {format_duration(period_s)} (rule 18); {fix}"
            )
    return warnings


def _unfinished(rig: Rig, operator: Operator) -> list[Conductor]:
    """The plan's conductors, less those whose period an interrupted run already logged."""
    setups = [Conductor(name, rig.plan.condition) for name in rig.plan.conductors]
    if len(setups) == 1 or not _follows_period(rig):
        return setups
    left = [setup for setup in setups if not _is_complete(rig, setup)] or setups
    for setup in setups:
        if setup not in left:
            operator.tell(f"{setup} is already complete.")
    return left


def _follows_period(rig: Rig) -> bool:
    return bool(rig.site.period_s) and not (rig.plan.has_end or rig.plan.ambient)


def _is_complete(rig: Rig, setup: Conductor) -> bool:
    part = rig.judge_record(setup.name)
    lacking = [each.setup for each in part.owed.uncovered]
    lacking += [each.emission.setup for each in part.owed.finals]
    return setup not in lacking and not _period_left_s(rig, setup)


def _period_left_s(rig: Rig, setup: Conductor) -> float:
    logged_s = dict(rig.judge_record(setup.name).logged_s).get(setup.name, 0.0)
    return max(math.ceil((rig.site.period_s or 0.0) - logged_s), 0)


def _is_hooked_up(operator: Operator, site: Site, setup: Conductor, plan: LogPlan) -> bool:
    operator.tell(safety(site))
    step = hook_up(site, str(setup))
    prompt = f"{step[0].upper()}{step[1:]}, with the RFLD {'OFF' if plan.ambient else 'on'}."
    choices = {"enter": f"log {setup.name}", "s": f"skip {setup.name}"}
    return operator.choose(prompt, choices) == "enter"


def _log_conductor(rig: Rig, around: Surroundings, setup: Conductor) -> None:
    plan = rig.plan
    if not _follows_period(rig):
        for_s, rounds = plan.for_s, plan.rounds
        if plan.ambient and not plan.has_end:  # long enough for other loads to switch on
            for_s = min(rig.site.period_s, _LAMPS_OFF_S) if rig.site.period_s else None
            rounds = None if for_s else 1
        elif rig.site.is_laboratory and not plan.has_end:
            rounds = ROUNDS_WITH_NO_PERIOD
        _run_rounds(rig, around, setup, for_s, rounds)
        return
    # Outages are not logged time, so go on for as long as that brings the period nearer.
    left_s = _period_left_s(rig, setup)
    while True:
        _run_rounds(rig, around, setup, left_s or None, None if left_s else 1)
        before_s, left_s = left_s, _period_left_s(rig, setup)
        if not 0 < left_s < before_s:
            return


def _run_rounds(
    rig: Rig, around: Surroundings, setup: Conductor, for_s: float | None, rounds: int | None
) -> None:
    ends = []
    if for_s is not None:
        ends.append(f"for {format_duration(for_s)}")
    if rounds is not None:
        ends.append(f"for {counted(rounds, 'round')}")
    if rig.plan.until_stable_s:
        ends.append(f"until stable for {format_duration(rig.plan.until_stable_s)}")
    pace = "" if rounds == 1 else f" every {format_duration(around.every_s)}"
    around.operator.tell(f"Logging {setup}{pace} {' or '.join(ends) or 'until Ctrl-C'}.")
    ConductorLog(rig, around, setup, for_s, rounds).run()
