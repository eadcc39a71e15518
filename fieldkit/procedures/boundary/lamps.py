"""The lamps' emissions that every station searches, as the signature shows them."""

from fieldkit.procedures.boundary.notebook import Notebook
from fieldkit.procedures.boundary.plan import Band
from fieldkit.procedures.boundary.targets import Target, hump_targets, line_targets
from fieldkit.procedures.boundary.variation import is_watch, own_range_hz, with_variation


def signature_targets(notebook: Notebook) -> list[Target]:
    background, line = notebook.background, notebook.line
    signature = background.signature
    if signature is None:
        return []
    watched = [batch for batch in notebook.close_in(lamps_on=True) if is_watch(batch, line)]
    humps = hump_targets(signature, background)

    def watched_too(target: Target) -> Target:
        """Under a transmitter, a station could not tell when the lamps are at their crest."""
        if background.occupant[signature.cells.at(target.frequency_hz)] >= 0:
            return target
        return with_variation(target, own_range_hz(background, target), watched, line)

    # One point of each hump is enough to wait on.
    return [*map(watched_too, (*line_targets(signature), *humps[:1])), *humps[1:]]


class Lamps:
    def __init__(self, notebook: Notebook) -> None:
        self._line = notebook.line
        self._known = signature_targets(notebook)
        self._stayed_hz: list[float] = []

    def targets(self, band: Band) -> list[Target]:
        return [one for one in self._known if band.holds(one.frequency_hz)]

    def at(self, frequency_hz: float) -> Target | None:
        return next((one for one in self._known if one.holds(frequency_hz)), None)

    def drift_hz(self, frequency_hz: float) -> float:
        """How far a line was seen to wander; 0 if it did not."""
        target = self.at(frequency_hz)
        return max(2 * (target.reach_hz - 3 * self._line.bandwidth_hz), 0.0) if target else 0.0

    def stayed(self, frequency_hz: float) -> None:
        self._stayed_hz.append(frequency_hz)

    def stays(self, frequency_hz: float) -> bool:
        """It was scanned again for minutes and did not go, so it is no keyed sender."""
        reach_hz = 2 * self._line.bandwidth_hz
        return any(abs(frequency_hz - at_hz) <= reach_hz for at_hz in self._stayed_hz)
