"""The one thing to do now, in two lines of about ten letters."""

from fieldkit.geo.declination import Compass
from fieldkit.judge import Verdict
from fieldkit.model.measurement import POLARIZATIONS
from fieldkit.procedures import calls
from probes.cue import Cue

Banner = tuple[str, ...]

# The prompts that come with no cue.
_UNCUED: dict[str, Banner] = {
    calls.LAMPS_OFF: ("LAMPS OFF",),
    calls.LAMPS_ON: ("LAMPS ON",),
    calls.CHECK_CABLE: ("CHECK", "CABLE"),
    calls.LOOK_AT_LAMPS: ("LAMPS ON?",),
    calls.CONNECT_ANTENNA: ("CONNECT", "ANTENNA"),
    calls.LAMP_MODE: ("LAMP MODE",),
    calls.CHANGE_ANTENNA: ("CHANGE", "ANTENNA"),
}


def for_prompt(prompt: str) -> Banner:
    return next((words for opening, words in _UNCUED.items() if prompt.startswith(opening)), ())


def for_setup(
    before: Cue | None, cue: Cue, compass: Compass, *, laboratory: bool = False
) -> Banner:
    """What differs from the set-up that was last measured."""
    lamps = "LAMPS ON" if cue.device_on else "LAMPS OFF"
    if cue.conductor:
        return lamps, f"{'LISN' if laboratory else 'PROBE'} {cue.conductor.upper()}"
    polarization = POLARIZATIONS.get(cue.polarization or "", "").upper()
    moved = before is None or _place(before) != _place(cue)
    if cue.close_in and moved:
        return f"CLOSE {cue.distance_m:g}m", lamps
    if moved and cue.bearing_deg is not None:
        if laboratory:
            return f"TABLE {round(cue.bearing_deg) % 360}°", polarization
        reading_deg = compass.reading_deg(cue.bearing_deg)
        by_compass = f"MAG {reading_deg}° {cue.polarization}"
        where = f"{round(cue.bearing_deg) % 360}° {cue.distance_m:.0f}m"
        return where, polarization if reading_deg is None else by_compass
    if before and (before.device_on, before.condition) != (cue.device_on, cue.condition):
        return cue.condition.upper() if cue.condition and cue.device_on else lamps, polarization
    return "TURN" if before and before.polarization != cue.polarization else "SET", polarization


def for_mast(cue: Cue, from_m: float | None = None) -> Banner:
    """On its way from a height, or else at rest."""
    if from_m is None:
        return "HOLD", f"{cue.low_m:g}m"
    return "MAST UP" if cue.low_m > from_m else "MAST DOWN", f"{cue.low_m:g}m"


def for_verdict(verdict: Verdict) -> Banner:
    return (verdict.upper(),)


def is_mast_move(before: Cue, cue: Cue) -> bool:
    same = (_place(before), before.polarization) == (_place(cue), cue.polarization)
    return same and before.low_m != cue.low_m


def _place(cue: Cue) -> tuple[object, ...]:
    return cue.bearing_deg, cue.distance_m, cue.close_in
