"""How each channel was taken, and why some cover nothing."""

from fieldkit.judge.emissions.stage import Found
from fieldkit.judge.results import Flaw, Spectrum, Taken
from fieldkit.judge.spectra.axis import Axis
from fieldkit.judge.spectra.levels import Role
from fieldkit.judge.spectra.readings import Readings
from fieldkit.judge.thresholds import NEAREST_M
from fieldkit.model.measurement import Antenna
from probes.trace import Detector, Spacing, TraceMode


def taken(found: Found) -> tuple[Taken, ...]:
    def one(held: Readings, flaw: Flaw | None = None) -> Taken:
        axis = held.axis
        covers = axis.role.can_pass and (axis.is_sweep or bool(axis.context.scanned_hz))
        return Taken(axis.context, axis.channel, float(held.rows.times_s.max()), covers, flaw)

    return (
        *(
            one(each.held, None if each.companion or not len(each.open) else _flaw(each.axis))
            for each in found.channels
        ),
        *map(one, _background(found)),
        *(
            Taken(
                batch.context, batch.channels[0], float(batch.times_s.max()), flaw=Flaw.DEAD_CHAIN
            )
            for batch in (*found.dead, *found.background.dead_close_in)
        ),
        *(
            Taken(
                batch.context, batch.channels[0], float(batch.times_s.max()), flaw=Flaw.OVERLOADED
            )
            for batch in found.background.close_in
            if batch.channels[0].overloaded
        ),
    )


def spectra(found: Found) -> tuple[Spectrum, ...]:
    return tuple(
        Spectrum(
            one.axis.context, one.axis.channel, one.frequencies_hz, one.levels_db, len(one.rows.ids)
        )
        for one in (*(channel.held for channel in found.channels), *_background(found))
        if one.axis.is_sweep
    )


def _background(found: Found) -> list[Readings]:
    signature = found.background.signature
    close_in = (
        (*signature.prescans, *(one for one in signature.finals if not one.whole))
        if signature
        else ()
    )
    return [*(one.readings for one in found.background.lamps_off), *close_in]


def _flaw(axis: Axis) -> Flaw | None:
    channel, setup, weak = axis.channel, axis.context.setup, axis.role is Role.WEAK
    stepped = channel.spacing is Spacing.STEPPED and len(axis.steps_hz)
    flaws = {
        Flaw.TOO_CLOSE: isinstance(setup, Antenna) and setup.distance_m < NEAREST_M,
        Flaw.OVERLOADED: channel.overloaded,
        Flaw.TRACE_MODE: channel.mode in (TraceMode.AVERAGED, TraceMode.MIN_HOLD),
        Flaw.NO_DETECTOR: channel.detector is None,
        Flaw.NO_BANDWIDTH: weak and channel.detector is Detector.PEAK,
        Flaw.WRONG_BANDWIDTH: weak and channel.detector is Detector.QUASI_PEAK,
        Flaw.WEAK_DETECTOR: not axis.role.can_pass,
        Flaw.WIDE_STEPS: stepped and axis.steps_hz.min() > axis.bandwidth_hz + 1,
    }
    return next((flaw for flaw, holds in flaws.items() if holds), None)
