"""A sweep on the terminal: progress on standard error, each result on standard output."""

from collections.abc import Callable, Sequence

from fieldkit.advice.wording import counted
from fieldkit.documents import setup_json, time_json
from fieldkit.judge import Part, State, Transmitter, distance_uncertainty_db
from fieldkit.model.measurement import Antenna, Location, Measurement
from fieldkit.procedures.boundary.plan import SweepView
from fieldkit.screens.output import remark, say, say_json
from fieldkit.screens.transmitters import transmitter_lines
from probes.units import format_frequency


class TerminalView(SweepView):
    def __init__(
        self,
        show: Callable[[Sequence[str]], None],
        hide: Callable[[], None],
        *,
        ambient: bool,
        as_json: bool,
    ) -> None:
        self._show, self._hide = show, hide
        self._ambient = ambient
        self._as_json = as_json
        self._progress = ""

    def progress(self, text: str) -> None:
        self._progress = text
        self._show([text])

    def stored(self, measurement: Measurement) -> None:
        if not self._as_json:
            return
        trace, context = measurement.acquisition.traces[0], measurement.context
        self._hide()
        document = {
            "id": measurement.id,
            "time": time_json(measurement.time),
            **setup_json(context.setup),
            "ambient": context.ambient,
            "close_in": context.close_in,
            "points": len(trace.frequencies_hz),
        }
        say_json(document, one_line=True)
        self._show([self._progress])

    def judged(self, setup: Antenna, part: Part, location: Location | None) -> None:
        self._hide()
        if not self._as_json:
            say(judged_line(setup, part, location, ambient=self._ambient))

    def transmitters(self, transmitters: Sequence[Transmitter]) -> None:
        self._hide()
        if transmitters:
            (remark if self._as_json else say)("\n".join(transmitter_lines(transmitters)))


def judged_line(setup: Antenna, part: Part, location: Location | None, *, ambient: bool) -> str:
    outcome = _ambient_outcome(part) if ambient else _outcome(part)
    return f"{setup} at {_distance(setup, location)}: {outcome}"


def _distance(setup: Antenna, location: Location | None) -> str:
    distance = f"{setup.distance_m:.1f} m"
    if location and location.distance_uncertainty_m is not None:
        spread_m = location.distance_uncertainty_m
        spread_db = distance_uncertainty_db(setup.distance_m, spread_m)
        return f"{distance} ±{spread_m:.1f} m ({spread_db:.1f} dB)"
    return distance + (", taped" if location and location.taped else "")


def _outcome(part: Part) -> str:
    worst = part.worst
    if worst is None or worst.margin_db is None:
        return "nothing could be judged; `fieldkit status` says why"
    states = {worst.state, *(emission.state for emission in part.distinct)}
    state = next(one for one in (State.FAIL, State.NEEDS_FINAL, State.PASS) if one in states)
    where = f"{'noise ' * worst.floor}at {format_frequency(round(worst.frequency_hz, -4))}"
    return f"{state.upper()}, margin {worst.margin_db:+.1f} dB, {where}"


def _ambient_outcome(part: Part) -> str:
    return f"RFLD off, {counted(len(part.transmitters), 'transmitter')} so far"
