"""What only the operator can decide: the transmitters, and whether silent lamps were on."""

from collections.abc import Sequence

from fieldkit.advice import wording
from fieldkit.advice.accepting import acceptances_for
from fieldkit.advice.hidden import silence_words
from fieldkit.judge import Part, Transmitter
from fieldkit.model.site import Acceptance, Confirmation
from fieldkit.procedures import calls
from fieldkit.procedures.boundary.plan import SweepView
from fieldkit.procedures.boundary.rig import Rig, StoppedError
from fieldkit.procedures.operator import Operator

HOW_DO_YOU_KNOW = "How do you know that they are not the RFLD's?"
ENTER_CANCELS = " (Enter alone cancels)"


def offer_transmitters(rig: Rig, part: Part) -> None:
    if part.owed.decisions and (accepted := decide(rig.operator, rig.view, part.transmitters)):
        rig.notebook.record(*accepted)
        rig.operator.tell("Accepted.")


def decide(operator: Operator, view: SweepView, heard: Sequence[Transmitter]) -> list[Acceptance]:
    """Enter never accepts: that takes a key of its own, and a reason."""
    waiting = [one for one in heard if not one.accepted]
    view.transmitters(waiting)
    prompt = (
        f"{wording.counted(len(waiting), 'transmitter')} to decide on. No final is taken on them."
    )
    keys = {"enter": "decide later", "a": "accept them all as ambient"}
    if operator.choose(prompt, keys) != "a":
        return []
    reason = operator.ask(HOW_DO_YOU_KNOW + ENTER_CANCELS)
    return acceptances_for(waiting, reason) if reason else []


def lamps_are_on(rig: Rig, part: Part) -> bool:
    """Part-way round. A yes is not recorded, as it does not answer for the rest of the walk."""
    if not (part.lamps_unheard and part.owed.uncovered):
        return True
    return were_on(rig, "no station has heard the lamps yet, which may only face the other way")


def lamps_were_on(rig: Rig, part: Part) -> bool:
    """Ask where the readings do not show it (rule 16), and record a yes."""
    if not part.owed.confirmation:
        return True
    if on := were_on(rig, f"{silence_words(part.silence)}, as if the lamps were off"):
        rig.notebook.record(Confirmation("answered when asked on site"))
    return on


def were_on(rig: Rig, why: str) -> bool:
    rig.operator.warn(why)
    keys = {
        "enter": "yes, they were on",
        "n": "no: void those readings and measure again",
        "q": "stop",
    }
    key = rig.operator.choose(f"{calls.LOOK_AT_LAMPS}. Were they on?", keys)
    if key == "q":
        raise StoppedError
    return key == "enter"
