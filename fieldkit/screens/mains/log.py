"""What a timed log prints: a line for each measurement, a live panel, and its result."""

import math
import sys
import time
from pathlib import Path
from typing import Any

from fieldkit.advice.hidden import silence_words
from fieldkit.advice.missing import missing_steps
from fieldkit.advice.notes import reservations
from fieldkit.advice.wording import counted
from fieldkit.documents import time_json
from fieldkit.judge import Assessment, Emission, Part, offset_db
from fieldkit.limits import LimitLine
from fieldkit.model.measurement import Conductor, Context, Measurement
from fieldkit.model.site import Site
from fieldkit.procedures.connection import Reconnecting
from fieldkit.procedures.mains.plan import LogState
from fieldkit.screens.mains.plots import AVERAGE_LIMIT, FINAL, Glyphs, glyphs_for, spectrum_lines
from fieldkit.screens.output import say, say_json
from fieldkit.screens.terminal import TerminalOperator
from fieldkit.shell import quoted, with_survey
from probes.clock import Clock
from probes.trace import Detector, Spacing, Trace
from probes.units import format_duration, format_frequency, format_frequency_range

_REDRAW_S = 0.2  # of real time
_PLOT_ROWS = 13
_SPARE_ROWS = 11  # for the panel's words, and the latest lines above it


class LogScreen:
    def __init__(
        self,
        site: Site,
        line: LimitLine,
        link: Reconnecting,
        clock: Clock,
        operator: TerminalOperator,
        *,
        ambient: bool,
        as_json: bool,
    ) -> None:
        self._site, self._line, self._link, self._clock = site, line, link, clock
        self._operator, self._ambient, self._as_json = operator, ambient, as_json
        self._drawn_s = -math.inf
        self._state: LogState | None = None

    def stored(self, measurement: Measurement) -> None:
        document = measurement_json(self._site, self._line, measurement)
        with self._operator.aside():
            if self._as_json:
                say_json(document, one_line=True)
            else:
                say(_measurement_line(document, measurement, self._line.unit))
        self.redraw()

    def changed(self, state: LogState) -> None:
        self._state = state
        if time.monotonic() - self._drawn_s >= _REDRAW_S:
            self.redraw()

    def redraw(self) -> None:
        self._drawn_s = time.monotonic()
        if self._state and self._operator.can_show:
            self._operator.show(self.panel(self._state, self._operator.size))

    def panel(self, state: LogState, size: tuple[int, int]) -> list[str]:
        columns, rows = size
        of = f" of {state.last_round}" if state.last_round else ""
        lines = [f"{self._site.name}, {state.setup}: round {state.round}{of}, {self._doing(state)}"]
        plot_rows = min(_PLOT_ROWS, rows - _SPARE_ROWS)
        if state.latest and plot_rows >= 5 and columns >= 40:
            plot_size = (min(columns - 1, 140), plot_rows)
            lines += _plot(state.latest, self._line, plot_size, glyphs_for(sys.stderr))
        for title, worst in (
            ("Last round", state.latest and state.latest.worst),
            ("Worst yet ", state.worst),
        ):
            if worst:
                lines.append(f"{title}: {_worst_words(worst, self._line.unit, self._ambient)}")
        lines.append(self._health(state))
        if state.battery:
            lines.append(f"BATTERY: {state.battery}")
        return [*lines, f"{self._prospects(state)}Ctrl-C stops; nothing is lost."]

    def _doing(self, state: LogState) -> str:
        if not self._link.connected:
            return "waiting for the receiver"
        if state.scanned is not None:
            return f"scanning, {state.scanned:.0%}"
        if state.next_round_s is not None:
            return f"starts in {self._time_to(state.next_round_s)}"
        return state.activity

    def _health(self, state: LogState) -> str:
        link = self._link
        words = f"Link OK on {link.port}" if link.connected else "LINK LOST, reconnecting"
        if link.faults:
            words += f", {counted(link.faults, 'fault')} so far"
        if state.supply_v is not None:
            words += f". Supply {state.supply_v:g} V"
        return words + "."

    def _prospects(self, state: LogState) -> str:
        words = ""
        if state.rose_s is not None:
            words += f"No rise for {format_duration(self._clock.monotonic_s() - state.rose_s)}. "
        if state.ends_s is not None:
            words += f"Ends in about {self._time_to(state.ends_s)}. "
        return words

    def _time_to(self, monotonic_s: float) -> str:
        return format_duration(max(monotonic_s - self._clock.monotonic_s(), 0))


def measurement_json(site: Site, line: LimitLine, measurement: Measurement) -> dict[str, Any]:
    """A scan gives its range; a final gives its level and margin."""
    context, acquisition = measurement.context, measurement.acquisition
    trace = acquisition.trace(Detector.QUASI_PEAK) or acquisition.traces[0]
    frequencies_hz, final = trace.frequencies_hz, trace.channel.spacing is Spacing.SPOTS
    document: dict[str, Any] = {
        "id": measurement.id,
        "round": measurement.round,
        "conductor": context.setup.name if isinstance(context.setup, Conductor) else None,
        "site": site.name,
        "condition": context.setup.condition,
        "ambient": context.ambient,
        "time": time_json(measurement.time),
        "round_time": measurement.round_time and time_json(measurement.round_time),
        "kind": "final" if final else "scan",
        "detector": trace.channel.detector,
        "points": len(frequencies_hz),
        "overloaded": any(each.channel.overloaded for each in acquisition.traces),
        "supply_v": measurement.supply_v,
    }
    if not final:
        return document | {
            "first_hz": frequencies_hz[0].item(),
            "last_hz": frequencies_hz[-1].item(),
        }
    document |= {"frequency_hz": frequencies_hz[0].item(), "dwell_s": trace.channel.dwell_s}
    average = acquisition.trace(Detector.AVERAGE)
    if line.average and average:
        document["average"] = _against(line.average, average, context)
    return document | _against(line, trace, context)


def _against(line: LimitLine, trace: Trace, context: Context) -> dict[str, float | None]:
    frequencies_hz = trace.frequencies_hz
    level_db = (trace.levels_db + offset_db(context, trace.channel, line, frequencies_hz))[0]
    limit_db = math.nan if line.exempt(frequencies_hz)[0] else line.at(frequencies_hz)[0]
    levels_db = {"level_db": level_db, "limit_db": limit_db, "margin_db": limit_db - level_db}
    return {
        key: None if math.isnan(value_db) else round(float(value_db), 3)
        for key, value_db in levels_db.items()
    }


def _measurement_line(document: dict[str, Any], measurement: Measurement, unit: str) -> str:
    if document["kind"] == "scan":
        span = format_frequency_range(document["first_hz"], document["last_hz"])
        what = f"scan {span}"
    else:
        what = f"final {format_frequency(document['frequency_hz'])}"
        if document["level_db"] is not None:
            what += f" {document['level_db']:.1f} {unit}"
        if document["margin_db"] is not None:
            what += f", margin {document['margin_db']:+.1f}"
        if (average := document.get("average")) and average["margin_db"] is not None:
            what += f"; avg {average['level_db']:.1f}, margin {average['margin_db']:+.1f}"
    if document["overloaded"]:
        what += ", OVERLOADED"
    return f"{measurement.id}  round {measurement.round}  {measurement.context.setup}  {what}"


def _plot(part: Part, line: LimitLine, size: tuple[int, int], glyphs: Glyphs) -> list[str]:
    peaks = [each for each in part.spectra if each.channel.detector is not Detector.AVERAGE]
    peaks = [each for each in peaks if not each.context.ambient]
    if not peaks:
        return []
    widest = max(peaks, key=lambda each: len(each.frequencies_hz))
    finals = [
        (each.frequency_hz, each.level_db)
        for each in part.emissions
        if each.channel.detector is Detector.QUASI_PEAK and each.level_db is not None
    ]
    sweep = (widest.frequencies_hz, widest.levels_db)
    key = f"{line.unit}  {glyphs.heights[-1]} peak   {glyphs.limit * 3} limit   {FINAL} quasi-peak"
    key += f"   {AVERAGE_LIMIT * 3} average limit" * bool(line.average)
    key += f"   {glyphs.exempt} ISM band, exempt" * bool(line.exempt_hz)
    return [key, *spectrum_lines(line, sweep, finals, size, glyphs)]


def _worst_words(worst: Emission, unit: str, ambient: bool = False) -> str:
    state = "LAMPS OFF" if ambient else worst.state.upper()
    margin = "average margin" if worst.limit_detector is Detector.AVERAGE else "margin"
    return (
        f"{state}, {margin} {worst.margin_db:+.1f} dB at {format_frequency(worst.frequency_hz)} "
        f"({worst.level_db:.1f} {unit} {worst.channel.detector or ''})"
    )


def outcome_lines(assessment: Assessment, survey_path: Path) -> list[str]:
    """Where the site stands now, and what would complete its conducted part."""
    part = assessment.conducted
    verdict = f"Conducted at {assessment.site.name}: {part.verdict.upper()} ({assessment.grade})"
    verdict += "".join(f", with {words}" for words in reservations(assessment))
    lines = [verdict]
    if part.silence:
        lines.append(f"  Warning: {silence_words(part.silence)}; check that the lamps were on")
    if part.worst:
        words = _worst_words(part.worst, assessment.limits.conducted.unit)
        lines.append(f"  Worst, on {part.worst.setup}: {words}")
    for missing in missing_steps(assessment, part):
        lines += [f"  Missing: {missing.what}", f"    {with_survey(missing.command, survey_path)}"]
    if assessment.radiated.owed:
        lines.append(
            "The radiated part is not complete either."
            if part.owed
            else "The radiated part is not complete yet."
        )
    command = f"fieldkit status --site {quoted(assessment.site.name)}"
    return [*lines, f"For the whole site: {with_survey(command, survey_path)}"]
