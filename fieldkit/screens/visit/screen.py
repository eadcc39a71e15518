"""The visit on one screen that is redrawn in place, so that nothing scrolls past."""

import sys
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Self

from rich.control import Control
from rich.segment import ControlType
from rich.text import Text

from fieldkit.advice import notes
from fieldkit.advice.missing import next_step
from fieldkit.geo.declination import compass_today
from fieldkit.judge import Assessment, Part, Transmitter
from fieldkit.limits import LimitLine
from fieldkit.model.measurement import Antenna, Location, Measurement
from fieldkit.procedures.connection import Reconnecting
from fieldkit.procedures.mains.plan import LogState
from fieldkit.procedures.visit.agenda import Stage, stages_at
from fieldkit.procedures.visit.checklist import Checklist, VisitView
from fieldkit.screens.boundary.sweep import judged_line
from fieldkit.screens.mains.log import LogScreen
from fieldkit.screens.output import printable, remark
from fieldkit.screens.status import verdict_words
from fieldkit.screens.terminal import TerminalOperator, keys_line, unfailing
from fieldkit.screens.transmitters import transmitter_lines
from fieldkit.screens.visit import banner, bell
from fieldkit.screens.visit.checklist import checklist_lines, heading
from fieldkit.screens.visit.frame import Frame, Row
from probes.clock import Clock, SystemClock
from probes.cue import Cue
from probes.errors import InputError

_RESTED_S = 20.0  # after so long a rest, whoever is at the mast has looked away
_BLOCK = "█"


class VisitScreen(TerminalOperator, VisitView):
    """A warning stays until the next answer, and all of them are printed again on leaving."""

    def __init__(self, cue_file: Path, way_out: str) -> None:
        super().__init__(cue_file, way_out)
        self._clock: Clock = SystemClock()
        self._mains: tuple[LimitLine, Reconnecting] | None = None
        self._log: LogScreen | None = None
        self._checklist: Checklist | None = None
        self._banner: banner.Banner = ()
        self._page: Sequence[str] = ()
        self._foot: Sequence[str] = ()
        self._notes: deque[str] = deque(maxlen=8)
        self._warnings: list[str] = []
        self._all_warnings: dict[str, None] = {}
        self._measured: Cue | None = None  # the set-up as it last was during work
        self._asked_for: Cue | None = None  # one that nothing has been measured with yet
        self._moved_s = 0.0
        self._moving = False
        self._attending = True  # the operator has just pressed a key, or heard a bell
        self._setups_done = 0
        self._drawn: tuple[tuple[int, int], list[Row]] = (0, 0), []

    def __enter__(self) -> Self:
        if not (self.interactive and self.can_show):
            raise InputError(f"a visit needs a terminal that can draw a screen; {self._way_out}")
        self._console.set_alt_screen(True)
        self._console.show_cursor(False)
        return self

    def __exit__(self, *fault: object) -> None:
        with unfailing():
            self._console.show_cursor(True)
            self._console.set_alt_screen(False)
            for warning in self._all_warnings:
                remark(f"Warning: {warning}")
        if isinstance(fault[1], Exception):
            self._call()
        super().__exit__()

    def follow(self, clock: Clock, line: LimitLine, link: Reconnecting) -> None:
        """Once there is a receiver."""
        self._clock, self._mains = clock, (line, link)

    def tell(self, message: str) -> None:
        self._notes.append(message)
        self._draw()

    def warn(self, message: str) -> None:
        self._warnings = [*(one for one in self._warnings if one != message), message]
        if not self._attending:  # else it only answers what was just typed
            self._all_warnings[message] = None
        self._draw()
        self._call()

    def cue(self, cue: Cue) -> None:
        before = self._cue
        super().cue(cue)
        if before and self._asked_for is None and self._moving and banner.is_mast_move(before, cue):
            self._banner, self._measured = banner.for_mast(cue, before.low_m), cue
            self._moving = False
            self._draw()
            if self._clock.monotonic_s() - self._moved_s >= _RESTED_S:
                self._call()
            self._moved_s = self._clock.monotonic_s()
        else:
            self._asked_for = cue

    def show(self, lines: Sequence[str]) -> None:
        """The panel of a log."""
        self._banner, self._page, self._foot = (), lines, ()
        self._draw()

    def choose(
        self, prompt: str, choices: Mapping[str, str], timeout_s: float | None = None
    ) -> str | None:
        self._listen()
        self._pose([prompt, keys_line(choices)])
        key = self._key(prompt, choices, timeout_s)
        if key is not None:
            self._answered()
        return key

    def ask(self, prompt: str) -> str:
        self._keyboard.discard()
        self._pose([prompt, ""])
        with unfailing():
            self._console.control(Control.move_to(0, self.size[1] - 1), Control.show_cursor(True))
        text = super().ask(">")
        with unfailing():
            self._console.show_cursor(False)
        self._keyboard.grab()
        self._drawn = (0, 0), []  # the line's end has scrolled the screen
        self._answered()
        return text

    def checklist(self, checklist: Checklist) -> None:
        while self._checklist and len(self._notes) > 1:  # a job's last word is enough
            self._notes.popleft()
        self._checklist, self._setups_done, self._log, self._asked_for = checklist, 0, None, None
        self._banner, self._page, self._foot = (), checklist_lines(checklist), ()
        self._draw()

    def stage_done(self, stage: Stage) -> None:
        self._notes.clear()
        title = stages_at(self._checklist.site)[stage] if self._checklist else stage.value
        self.tell(f"Done: {title}.")
        bell.ring(bell.DONE)
        self._attending = True

    def verdict(self, assessment: Assessment) -> None:
        self._banner, self._page = banner.for_verdict(assessment.verdict), ()
        self._notes.clear()
        words = [
            verdict_words(assessment),
            *(f"Grade: {one}" for one in notes.grade_reasons(assessment)[:2]),
        ]
        if step := next_step(assessment):
            words.append(f"Still missing: {step.what}")
        self.tell("\n".join(words))

    def progress(self, text: str) -> None:
        self._work()
        if self._cue and self._cue.polarization and not self._at(Stage.CHECK):
            # A move of the mast is announced once, and then cued; a scan reports again and again.
            if self._moving or not self._banner:
                self._banner = banner.for_mast(self._cue)
            self._page, self._moving = (), True
        self._foot = [text]
        self._draw()

    def stored(self, measurement: Measurement) -> None:
        self._work()

    def changed(self, state: LogState) -> None:
        self._work()
        if self._log is None and self._checklist and self._mains and self._cue:
            site, ambient = self._checklist.site, not self._cue.device_on
            self._log = LogScreen(
                site, *self._mains, self._clock, self, ambient=ambient, as_json=False
            )
        if self._log:
            self._log.changed(state)

    def judged(self, setup: Antenna, part: Part, location: Location | None) -> None:
        self._setups_done += 1
        self.tell(judged_line(setup, part, location, ambient=self._at(Stage.LAMPS_OFF)))

    def transmitters(self, transmitters: Sequence[Transmitter]) -> None:
        lines, room = transmitter_lines(transmitters), max(self.size[1] - 6, 2)
        # None may be accepted unseen, so a list that is too long for the screen is paged.
        while len(lines) > room and not self._at(Stage.LAMPS_OFF):
            self._banner, self._page = (), lines[:room]
            self.choose("There are more transmitters.", {"enter": "show them"})
            del lines[1:room]
        self._banner, self._page = (), lines

    def _at(self, stage: Stage) -> bool:
        return self._checklist is not None and self._checklist.current is stage

    def _work(self) -> None:
        if self._asked_for:
            self._banner = ()
        self._measured, self._asked_for, self._attending = self._cue, None, False

    def _pose(self, foot: list[str]) -> None:
        if words := banner.for_prompt(foot[0]):
            self._banner, self._page = words, ()
        elif self._asked_for and self._checklist:
            site = self._checklist.site
            self._banner = banner.for_setup(
                self._measured,
                self._asked_for,
                compass_today(site.position),
                laboratory=site.is_laboratory,
            )
            self._page = ()
        elif self._checklist and not (self._page or self._at(Stage.COPY)):
            self._banner = ("QUESTION",)
        self._foot, self._moving = foot, False
        self._draw()
        self._call()

    def _answered(self) -> None:
        self._warnings, self._foot, self._attending = [], (), True
        self._moved_s = self._clock.monotonic_s()
        self._notes.clear()
        self._draw()

    def _call(self) -> None:
        if not self._attending:
            bell.ring(bell.NEEDED)
        self._attending = True

    def _draw(self) -> None:
        def safe(texts: Iterable[str]) -> tuple[str, ...]:
            return tuple(printable(text, sys.stderr) for text in texts)

        checklist, size = self._checklist, self.size
        left, right = safe(
            heading(checklist, self._clock.now(), self._setups_done)
            if checklist
            else ("fieldkit visit", "Enter takes what is in [brackets]. Ctrl-C stops.")
        )
        page = [line.replace("\n", " ") for line in safe(self._page)]
        words = tuple(one.replace("\n", " ") for one in self._banner)
        frame = Frame(
            (left, right), words, page, safe(self._notes), safe(self._warnings), safe(self._foot)
        )
        ink = _BLOCK if safe([_BLOCK])[0] == _BLOCK else "#"
        # The last column stays empty, since writing in the corner scrolls some terminals.
        rows = frame.rows(max(size[0] - 1, 1), size[1], ink)
        before = self._drawn[1] if self._drawn[0] == size else []
        self._drawn = size, rows
        with unfailing(), self._console as console:
            for number, (row, old) in enumerate(zip_longest(rows, before[: len(rows)])):
                if row != old:
                    console.control(
                        Control.move_to(0, number), Control((ControlType.ERASE_IN_LINE, 2))
                    )
                    text = Text(printable(row.text, sys.stderr), row.style)
                    console.print(text, end="", no_wrap=True, overflow="crop")
