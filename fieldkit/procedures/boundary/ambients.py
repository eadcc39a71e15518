"""Accepting an ambient during the walk, so that it costs no finals at every station (4.1.2)."""

from fieldkit.judge.results import Range, State
from fieldkit.judge.site import assess, review_acceptance
from fieldkit.judge.suggestions import ambient_ranges
from fieldkit.model.measurement import Antenna
from fieldkit.model.site import Acceptance
from fieldkit.procedures.boundary.notebook import Notebook
from fieldkit.procedures.operator import Operator
from probes.errors import InputError
from probes.units import format_frequency_range


class AmbientOffers:
    """Each range is offered once. Enter never accepts: that takes a reason."""

    def __init__(self, notebook: Notebook, operator: Operator, *, device_on: bool) -> None:
        self._notebook = notebook
        self._operator = operator
        self._wanted = device_on and notebook.has_ambient
        self._declined_hz: list[Range] = []

    def offer_new(self, setup: Antenna) -> None:
        """Excesses of this set-up that the device-off pass shows too."""
        if not self._wanted or not self._notebook.review(setup).owed_finals:
            return
        part = assess(self._notebook.evidence_of(setup, ambients=True)).radiated
        excesses = [
            emission
            for emission in part.emissions
            if emission.state in (State.FAIL, State.NEEDS_FINAL)
            and not any(low <= emission.frequency_hz <= high for low, high in self._declined_hz)
        ]
        for range_hz in ambient_ranges(self._notebook.line.bandwidth_hz, excesses):
            if not self._accepted(setup, range_hz):
                self._declined_hz.append(range_hz)

    def _accepted(self, setup: Antenna, range_hz: Range) -> bool:
        span = format_frequency_range(*range_hz)
        prompt = f"The excess within {span} also shows with the RFLD off."
        keys = {"enter": "judge it as the RFLD's for now", "a": "accept it as ambient"}
        if self._operator.choose(prompt, keys) != "a":
            return False
        reason = self._operator.ask("Its source, and how you know the RFLD is within the limit:")
        acceptance = Acceptance(*range_hz, reason)
        try:
            if not reason:
                raise InputError("it takes a reason; `fieldkit ambient accept` can do it later")
            review_acceptance(self._notebook.evidence_of(setup, ambients=True), acceptance)
        except InputError as error:
            self._operator.warn(f"not accepted: {error}")
            return False
        self._notebook.accept(acceptance)
        self._operator.tell(f"Accepted {span} as ambient.")
        return True
