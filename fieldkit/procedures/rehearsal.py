"""An operator for simulated surveys, who does as told and takes every recommended step."""

from collections.abc import Mapping

from fieldkit.geo.stations import Station
from fieldkit.model.site import Position
from fieldkit.procedures.pace import TURN_S, move_time_s
from probes.cue import Cue
from probes.sim.bench import Bench


def _station(cue: Cue) -> Station:
    position = None if cue.lat is None or cue.lon is None else Position(cue.lat, cue.lon)
    return Station(cue.bearing_deg or 0, cue.distance_m or 0, position)


class ObedientOperator:
    def __init__(self, bench: Bench, *, turntable: bool = False) -> None:
        self._bench, self._turntable = bench, turntable
        self.heard: list[str] = []
        self.lamps_off = 0  # times
        self.mast_m = 0.0  # travelled at stations

    def tell(self, message: str) -> None:
        self.heard.append(message)

    warn = tell

    def cue(self, cue: Cue) -> None:
        """Spends the time that a person takes to follow it. A procedure paces the mast."""
        before, self._bench.cue = self._bench.cue, cue
        self.lamps_off += before.device_on and not cue.device_on
        if not cue.polarization:
            return
        here = cue.bearing_deg, cue.distance_m, cue.close_in
        if here != (before.bearing_deg, before.distance_m, before.close_in):
            leg = _station(before), _station(cue)
            self._bench.clock.sleep(move_time_s(*leg, turntable=self._turntable))
            return
        self.mast_m += abs(cue.low_m - before.low_m)
        self._bench.clock.sleep(TURN_S * (cue.polarization != before.polarization))

    def choose(
        self, prompt: str, choices: Mapping[str, str], timeout_s: float | None = None
    ) -> str | None:
        return "enter"

    def ask(self, prompt: str) -> str:
        self.heard.append(prompt)
        return ""
