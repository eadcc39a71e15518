"""What both live commands do before their procedure starts, and after it ends."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from calibration import Kind
from fieldkit.imports.setups import condition_of
from fieldkit.model.site import Event, Site
from fieldkit.procedures.connection import PATIENCE_S, Reconnecting
from fieldkit.screens.output import remark
from fieldkit.screens.terminal import TerminalOperator
from fieldkit.stopping import stop_on_signals, uninterrupted
from fieldkit.survey import Survey
from probes.clock import Clock, ScaledClock, SystemClock
from probes.cue import cue_path
from probes.errors import InputError
from probes.receivers.base import Receiver
from probes.receivers.connect import open_receiver
from probes.receivers.wire import SILENCE_S

_FASTEST = 1e6


@dataclass
class Live:
    receiver: Reconnecting
    clock: Clock
    operator: TerminalOperator
    stopped: bool = False  # by Ctrl-C, SIGTERM or a closed terminal


@contextmanager
def go_live(
    survey: Survey,
    site: Site,
    port: str,
    driver: str | None,
    *,
    speed: float,
    cispr: bool,
    way_out: str,
) -> Iterator[Live]:
    """Connect the receiver and the operator. A request to stop ends the block quietly."""
    clock = _clock(survey, site, speed)
    with stop_on_signals(), TerminalOperator(cue_path(survey.path), way_out) as operator:

        def report(event: Event) -> None:
            with uninterrupted():
                survey.add_event(site, event)
            operator.warn(event.text)

        opened = open_receiver(port, driver, clock, silence_s=max(SILENCE_S / speed, 1.0))
        # Plugging a cable back in takes real time, however fast the rehearsal.
        receiver = Reconnecting(opened, clock, report, PATIENCE_S * speed)
        try:
            _refuse_pretence(receiver, speed, cispr)
            operator.tell(f"Receiver: {_describe(receiver)}")
            live = Live(receiver, clock, operator)
            try:
                yield live
            except KeyboardInterrupt:
                live.stopped = True
        finally:
            # A second Ctrl-C must not leave the instrument half put back.
            with suppress(KeyboardInterrupt), uninterrupted():
                receiver.close()


def require_chain(
    survey: Survey, names: list[str] | None, *, radiated: bool, corrected: bool
) -> None:
    """A chain is never guessed, since a cable left out of it makes every level too low."""
    if names or corrected:
        return
    kinds = (Kind.ANTENNA,) if radiated else (Kind.PROBE, Kind.LISN)
    wanted = "antenna" if radiated else "probe or LISN"
    parts = survey.transducers()
    if any(part.kind in kinds for part in parts):
        known = ", ".join(f"{part.name} ({part.kind})" for part in parts)
        fix = f"name the {wanted} and all that follows it, from {known}"
    else:
        fix = f"add the {wanted} with `fieldkit cal add`, and name it"
    raise InputError(f"--chain is missing; {fix}. If the instrument applies it, give --corrected")


def condition_for(site: Site, text: str | None, ambient: bool) -> str | None:
    """The condition as the site spells it, with a warning if the run would complete nothing."""
    if text is None and site.conditions and not ambient:
        remark(
            f"Warning: {site.name} needs each of its conditions ({', '.join(site.conditions)}), "
            "and this run counts for none of them; give one with --condition"
        )
    return condition_of(site, text)


def _clock(survey: Survey, site: Site, speed: float) -> Clock:
    if not math.isfinite(speed) or speed > _FASTEST:
        raise InputError(f"--speed must be a number from 1 to {_FASTEST:.0f}")
    if speed == 1:
        return SystemClock()
    # An earlier rehearsal ran ahead of real time, and this one comes after it.
    times = [record.time for record in survey.records(site)]
    return ScaledClock(speed, max([datetime.now(UTC), *times]))


def _refuse_pretence(receiver: Receiver, speed: float, cispr: bool) -> None:
    if speed != 1 and not receiver.identity.simulated:
        raise InputError(
            f"--speed is for simulators, and {_describe(receiver)} is a real instrument; "
            "drop --speed and unset FIELDKIT_SPEED"
        )
    if cispr and not receiver.capabilities.quasi_peak:
        raise InputError(
            f"{_describe(receiver)} has no quasi-peak detector, so it is not a CISPR-type "
            "receiver (3.1.1); drop --cispr"
        )


def _describe(receiver: Receiver) -> str:
    identity = receiver.identity
    name = identity.name or receiver.driver
    return f"{name}{' (simulated)' if identity.simulated else ''} on {receiver.port}"
