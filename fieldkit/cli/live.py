"""What the live commands do before their procedure starts, and after it ends."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from calibration import Kind
from fieldkit.awake import awake
from fieldkit.cli.first_contact import first_contact
from fieldkit.imports.setups import condition_of
from fieldkit.model.site import Event, Site
from fieldkit.procedures.connection import PATIENCE_S, Reconnecting
from fieldkit.procedures.mains.supply import Supply
from fieldkit.procedures.plan import LivePlan
from fieldkit.screens.output import remark
from fieldkit.screens.terminal import TerminalOperator
from fieldkit.stopping import stop_on_signals, uninterrupted
from fieldkit.survey import Survey
from probes.clock import Clock, ScaledClock, SystemClock
from probes.cue import cue_path
from probes.errors import InputError
from probes.gps import Gps, open_gps
from probes.link import Tap
from probes.receivers.base import Receiver
from probes.voltmeter import open_voltmeter

_FASTEST = 1e6


@dataclass(frozen=True)
class ReceiverOptions:
    """How the receiver is reached: --receiver, --driver, --speed and --wire-log."""

    port: str
    driver: str | None
    speed: float
    wire_log: Path | None


@dataclass
class Live:
    receiver: Reconnecting
    clock: Clock
    operator: TerminalOperator
    tap: Callable[[str], Tap]  # puts another device, "gps" or "voltmeter", in the wire log
    stopped: bool = False  # by Ctrl-C, SIGTERM or a closed terminal


@contextmanager
def go_live(
    survey: Survey, site: Site, plan: LivePlan, link: ReceiverOptions, way_out: str
) -> Iterator[Live]:
    """Connect the receiver and the operator. A request to stop ends the block quietly."""
    with (
        stop_on_signals(),
        TerminalOperator(cue_path(survey.path), way_out) as operator,
        connected(survey, site, plan, link, operator) as live,
    ):
        try:
            yield live
        except KeyboardInterrupt:
            live.stopped = True


@contextmanager
def connected(
    survey: Survey, site: Site, plan: LivePlan, link: ReceiverOptions, operator: TerminalOperator
) -> Iterator[Live]:
    # An earlier rehearsal ran ahead of real time, and this one comes after it.
    clock = clock_at(link.speed, (record.time for record in survey.records(site)))
    with first_contact(link.wire_log, link.speed, operator.warn) as contact:

        def report(event: Event) -> None:
            with uninterrupted():
                survey.add_event(site, event)
            operator.warn(event.text)

        # Plugging a cable back in takes real time, however fast the rehearsal.
        receiver = Reconnecting(
            contact.open(link.port, link.driver, clock), clock, report, PATIENCE_S * link.speed
        )
        with put_back(receiver):
            refuse_pretence(receiver, link.speed, plan.cispr)
            operator.tell(f"Receiver: {describe(receiver)}")
            check_correction(receiver, plan.corrected, operator.warn)
            with awake(operator.warn) if link.speed == 1 else nullcontext():
                yield Live(receiver, clock, operator, contact.tap)


def live_gps(port: str, live: Live) -> Gps:
    live.operator.tell(f"Listening for a GPS on {port}")
    # A fix ages in real time, however fast a rehearsal runs.
    gps = open_gps(port, SystemClock(), live.tap("gps"))
    gps.wait()
    if gps.decoder.simulated and not live.receiver.identity.simulated:
        gps.close()
        raise InputError("the GPS is simulated and the receiver is real; use a real GPS, or none")
    if (fix := gps.decoder.last_fix) and fix.utc and fix.date_doubtful:
        live.operator.tell(
            f"The GPS gives the date as {fix.utc:%Y-%m-%d}; only its position is used."
        )
    return gps


def live_supply(port: str | None, live: Live) -> AbstractContextManager[Supply | None]:
    if port is None:
        return nullcontext()
    connect = partial(open_voltmeter, port, live.tap("voltmeter"))
    return closing(Supply(connect, live.clock, live.receiver.report))


@contextmanager
def put_back(receiver: Receiver) -> Iterator[None]:
    try:
        yield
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


def clock_at(speed: float, earlier: Iterable[datetime] = ()) -> Clock:
    if not math.isfinite(speed) or speed > _FASTEST:
        raise InputError(f"--speed must be a number from 1 to {_FASTEST:.0f}")
    if speed == 1:
        return SystemClock()
    return ScaledClock(speed, max([datetime.now(UTC), *earlier]))


def check_correction(receiver: Receiver, corrected: bool, warn: Callable[[str], None]) -> None:
    """Set --corrected against what the instrument says of its own tables."""
    if receiver.capabilities.corrected and not corrected:
        raise InputError(
            f"{describe(receiver)} has a correction table switched on, which would count twice; "
            "switch it off, or give --corrected and leave that transducer out of --chain"
        )
    if corrected and receiver.capabilities.corrected is False:
        warn(
            "--corrected is given, but the instrument applies no correction table; "
            "unless the signal goes straight in, name the probe or antenna with --chain"
        )


def refuse_pretence(receiver: Receiver, speed: float, cispr: bool) -> None:
    if speed != 1 and not receiver.identity.simulated:
        raise InputError(
            f"--speed is for simulators, and {describe(receiver)} is a real instrument; "
            "drop --speed and unset FIELDKIT_SPEED"
        )
    if cispr and not receiver.capabilities.quasi_peak:
        raise InputError(
            f"{describe(receiver)} has no quasi-peak detector, so it is not a CISPR-type "
            "receiver (3.1.1); drop --cispr"
        )


def describe(receiver: Receiver) -> str:
    identity = receiver.identity
    name = identity.name or receiver.driver
    return f"{name}{' (simulated)' if identity.simulated else ''} on {receiver.port}"
