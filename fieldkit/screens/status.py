"""The operator's guide to one site: the verdict, the worst margins, and what to do next."""

import shutil
import sys
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple, TypeVar

from fieldkit.advice import notes, wording
from fieldkit.advice.commands import Step
from fieldkit.advice.missing import missing_steps, next_step
from fieldkit.advice.suggestions import suggestions
from fieldkit.advice.wording import counted, listed
from fieldkit.judge import Assessment, Emission, Outcome, Part, State, Verdict
from fieldkit.limits import LimitLine
from fieldkit.model.measurement import Antenna
from fieldkit.screens.output import console, printable, say
from fieldkit.screens.table import table_lines
from fieldkit.screens.transmitters import hidden_lines
from fieldkit.shell import with_survey
from probes.trace import Detector
from probes.units import format_duration, format_frequency, format_frequency_range

_NAMED = 3  # transients and the like, beside the verdict
_STYLES = {Verdict.PASS: "bold green", Verdict.INCOMPLETE: "bold", Verdict.FAIL: "bold red"}

_REPORT = Step("nothing is owed; write the report", "fieldkit report")

_Item = TypeVar("_Item")


class _Line(NamedTuple):
    text: str
    style: str = ""
    wraps: bool = True  # commands and table rows never do, so that they can be copied


class _Room(NamedTuple):
    """How many of each kind to show. Every missing piece is always named."""

    emissions: int
    notes: int
    suggestions: int
    commands: bool = True  # of each missing piece; the next one's ends the page anyway


_ALL = _Room(sys.maxsize, sys.maxsize, sys.maxsize)
_ROOMS = (
    _Room(6, 6, 4),
    _Room(3, 3, 2),
    _Room(3, 2, 1),
    _Room(2, 1, 1),
    _Room(1, 1, 0),
    _Room(1, 0, 0),
    _Room(1, 0, 0, commands=False),
)


def print_status(
    *assessments: Assessment, everything: bool = False, survey_path: Path | None = None
) -> None:
    """As much of each site as fits one screen, unless `everything` is asked for.

    Whatever scrolls away, the end is the verdict and the one next step.
    """
    ending = list(_ending(assessments, survey_path))
    lines: list[_Line] = []
    for assessment in assessments:
        rooms = [_ALL] if everything else _ROOMS
        pages = (list(_Page(assessment, room, survey_path).lines()) for room in rooms)
        lines += [*_fitting(pages, ending), *[_Line("")] * (len(assessments) > 1)]
    if not sys.stdout.isatty():
        say("\n".join(line.text for line in (*lines, *ending)))
        return
    screen, columns = console(), shutil.get_terminal_size().columns
    for line in (row for whole in (*lines, *ending) for row in _wrapped(whole, columns)):
        screen.print(line.text, style=line.style or None, soft_wrap=True)


def verdict_words(assessment: Assessment) -> str:
    """The verdict, with what it must never be quoted without."""
    words = f"{assessment.site.name}: {assessment.verdict.upper()}, {assessment.grade} grade"
    masked_hz = assessment.masked_hz
    return f"{words}, {wording.megahertz(masked_hz)} masked" if masked_hz else words


def _ending(assessments: Sequence[Assessment], survey_path: Path | None) -> Iterator[_Line]:
    """What is owed anywhere comes before what may help."""
    worst = Verdict.worst(one.verdict for one in assessments)
    yield _Line("; ".join(map(verdict_words, assessments)), _STYLES[worst])
    steps = chain(
        ((one, next_step(one)) for one in assessments),
        ((one, step) for one in assessments for step in suggestions(one)),
    )
    assessment, step = next(((one, step) for one, step in steps if step), (None, _REPORT))
    where = f" at {assessment.site.name}" if assessment and len(assessments) > 1 else ""
    yield from _step_lines(f"Next{where}", step, survey_path)


def _step_lines(label: str, step: Step, survey_path: Path | None) -> Iterator[_Line]:
    yield _Line(f"{label}: {step.what}")
    yield _Line(f"    {with_survey(step.command, survey_path)}", "bold", wraps=False)


def _fitting(pages: Iterator[list[_Line]], ending: list[_Line]) -> list[_Line]:
    """The first that fits the terminal, or else the last."""
    columns, rows = shutil.get_terminal_size()
    for page in pages:
        lines = [row for line in (*page, *ending) for row in _wrapped(line, columns)]
        if not sys.stdout.isatty() or sum(-(-len(one.text) // columns) for one in lines) < rows:
            break
    return page


def _wrapped(line: _Line, columns: int) -> list[_Line]:
    text = printable(line.text)
    indent = " " * (len(text) - len(text.lstrip()) + 2)
    if not line.wraps or columns < 4 * len(indent):
        return [line._replace(text=text)]
    rows = textwrap.wrap(text, columns, subsequent_indent=indent, break_on_hyphens=False)
    return [line._replace(text=row) for row in rows or [""]]


def emission_lines(emissions: Sequence[Emission], unit: str) -> list[str]:
    """A table of emissions, in the order given."""
    headings = [">frequency", "set-up", f">{unit}", ">limit", ">margin", "det", "state"]
    return table_lines(headings, map(_emission_row, emissions))


class _Page:
    def __init__(self, assessment: Assessment, room: _Room, survey_path: Path | None) -> None:
        self._assessment = assessment
        self._room = room
        self._everything = room is _ALL
        self._survey_path = survey_path
        self._left_out: Counter[str] = Counter()

    def lines(self) -> Iterator[_Line]:
        assessment, limits = self._assessment, self._assessment.limits
        yield from self._verdict()
        yield from self._part("Conducted", assessment.conducted, limits.conducted)
        yield from self._part("Radiated", assessment.radiated, limits.radiated)
        for step in self._first(suggestions(assessment), self._room.suggestions, "suggestion"):
            yield from _step_lines("May help", step, self._survey_path)
        for note in self._first(notes.notes(assessment), self._room.notes, "note"):
            yield _Line(f"Note: {note}")
        if self._everything:
            yield from self._acceptances()
        if left_out := [counted(n, f"more {noun}") for noun, n in self._left_out.items() if n]:
            yield _Line(f"--all shows {', '.join(left_out)}.")

    def _verdict(self) -> Iterator[_Line]:
        assessment, limits = self._assessment, self._assessment.limits
        yield _Line(
            f"{assessment.site.name}: {assessment.verdict.upper()}, {assessment.grade} grade "
            f"({limits.title}, class {limits.device_class})",
            _STYLES[assessment.verdict],
        )
        for reason in self._first(notes.grade_reasons(assessment), self._room.notes, "reason"):
            yield _Line(f"  Grade: {reason}")
        for words in notes.reservations(assessment):
            yield _Line(f"  With {words}", "bold")
        transients = [
            f"{format_frequency(emission.frequency_hz)} on {emission.setup}"
            for emission in (*assessment.conducted.emissions, *assessment.radiated.emissions)
            if emission.state is State.TRANSIENT
        ]
        skipped = [f"{skip.bearing_deg:g}°" for skip in assessment.skips]
        caveats = {"transient": transients, "skipped radial": skipped}
        if named := [self._named(items, noun) for noun, items in caveats.items() if items]:
            yield _Line(f"  With {'; '.join(named)}", "bold")

    def _named(self, items: list[str], noun: str) -> str:
        most = len(items) if self._everything else _NAMED
        return f"{counted(len(items), noun)} ({listed(items, most)})"

    def _part(self, title: str, part: Part, line: LimitLine) -> Iterator[_Line]:
        states = Counter(emission.state for emission in part.distinct)
        facts = [", ".join(f"{states[state]} {state}" for state in State if states[state])]
        if logged := [
            f"{name} {format_duration(time_s)}" for name, time_s in part.logged_s if time_s
        ]:
            facts.append(f"logged {', '.join(logged)}")
        detail = "; ".join(filter(None, facts))
        at = f" at {line.distance_m:g} m" if line.distance_m else ""
        heading = f"{title}{at}: {part.verdict.upper()}" + (f" ({detail})" if detail else "")
        yield _Line(heading, _STYLES[part.verdict])
        yield from self._emissions(part, line)
        yield from self._floor_and_hidden(part, line)
        for step in missing_steps(self._assessment, part):
            lines = _step_lines("  Missing", step, self._survey_path)
            yield from lines if self._room.commands else [next(lines)]

    def _emissions(self, part: Part, line: LimitLine) -> Iterator[_Line]:
        emissions = [row for row in part.emissions if not row.floor]
        shown = emissions if self._everything else part.distinct[: self._room.emissions]
        self._left_out["emission"] += len(emissions) - len(shown)
        if not shown:
            return
        headings, *rows = emission_lines(shown, line.unit)
        yield _Line(f"  {headings}", wraps=False)
        for emission, row in zip(shown, rows, strict=True):
            yield _Line(f"  {row}", "red" if emission.state is State.FAIL else "", wraps=False)
            if self._everything:
                yield _Line(f"      {_arithmetic(emission)}")

    def _floor_and_hidden(self, part: Part, line: LimitLine) -> Iterator[_Line]:
        facts = []
        if (floor := part.noise_floor) and floor.margin_db is not None:
            at = format_frequency(round(floor.frequency_hz, -4))
            limit = wording.the_limit(floor.limit_detector)
            facts.append(f"Noise floor: {floor.margin_db:.1f} dB under {limit} at worst ({at}).")
        widths_hz = Counter[Outcome]()
        for hidden in part.hidden:
            widths_hz[hidden.state] += round(hidden.high_hz - hidden.low_hz)
        if states := [
            f"{wording.megahertz(widths_hz[one])} {one}" for one in Outcome if widths_hz[one]
        ]:
            facts.append(f"Hidden: {', '.join(states)}.")
        if facts:
            yield _Line(f"  {' '.join(facts)}")
        if self._everything and part.hidden:
            yield from (_Line(f"  {row}", wraps=False) for row in hidden_lines(part.hidden, line))

    def _acceptances(self) -> Iterator[_Line]:
        for accepted in self._assessment.accepted:
            acceptance = accepted.acceptance
            span = format_frequency_range(acceptance.low_hz, acceptance.high_hz)
            bases = ", ".join(accepted.bases) or "sets nothing aside"
            yield _Line(f"Accepted as ambient, {span} ({bases}): {acceptance.reason}")

    def _first(self, items: Sequence[_Item], count: int, noun: str) -> Sequence[_Item]:
        shown = items[:count]
        self._left_out[noun] += len(items) - len(shown)
        return shown


def _emission_row(emission: Emission) -> list[str | None]:
    setup, state, limit = emission.setup, str(emission.state), _figure(emission.limit_db, ".1f")
    if emission.basis:
        state += f" ({emission.basis})"
    if emission.marginal:
        state += f", marginal ±{emission.uncertainty_db:.1f}"
    if emission.channel.overloaded:
        state += ", overloaded"
    return [
        format_frequency(emission.frequency_hz),
        f"{emission.context.label} {setup.height} m" if isinstance(setup, Antenna) else str(setup),
        _figure(emission.level_db, ".2f"),
        f"avg {limit}" if emission.limit_detector is Detector.AVERAGE else limit,
        _figure(emission.margin_db, "+.2f"),
        emission.channel.detector,
        state,
    ]


def _arithmetic(emission: Emission) -> str:
    terms = [f"{_figure(term.value_db, '+.2f') or '?'} {term.name}" for term in emission.terms]
    words = [f"read {emission.reading_db:.2f} {emission.channel.unit}", *terms]
    facts = [", ".join(words), f"record {emission.measurement_id}"]
    if emission.ambient_db is not None:
        facts.append(f"lamps off {emission.ambient_db:.2f}")
    return "; ".join(filter(None, [*facts, notes.microvolt_note(emission)]))


def _figure(value: float | None, form: str) -> str | None:
    return None if value is None else format(value, form)
