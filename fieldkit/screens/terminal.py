"""The operator at a real terminal: messages, single keys, and a panel redrawn in place."""

import errno
import math
import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

from rich.live import Live
from rich.text import Text

from fieldkit.screens.keyboard import Keyboard
from fieldkit.screens.output import console, folded, printable, remark
from probes.cue import Cue, read_cue, write_cue
from probes.errors import InputError

_KEY_NAMES = {"\r": "enter", "\n": "enter", " ": "space"}
_LONGEST_READ_S = 60.0


def has_terminal() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


class TerminalOperator:
    """Everything goes to standard error. A terminal that has gone away never stops a commit."""

    def __init__(self, cue_file: Path, way_out: str) -> None:
        """`way_out` tells someone with no terminal how to do without the prompts."""
        self.interactive = has_terminal()
        self.redraw: Callable[[], None] | None = None  # brings the panel back after a warning
        self._cue_file = cue_file
        self._way_out = way_out
        self._cue: Cue | None = None
        self._keyboard = Keyboard()
        self._console = console(stderr=True)
        self._panel: Live | None = None
        self._unanswered: str | None = None  # the prompt whose time ran out last

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.hide()
        self._keyboard.release()
        if self._cue and read_cue(self._cue_file) == self._cue:  # else it is another logger's
            with suppress(OSError):
                self._cue_file.unlink()
        _silence_closed_terminals()

    @property
    def can_show(self) -> bool:
        return sys.stderr.isatty() and not self._console.is_dumb_terminal

    @property
    def size(self) -> tuple[int, int]:
        """Columns and rows."""
        return self._console.width, self._console.height

    def tell(self, message: str) -> None:
        self.hide()
        with unfailing():
            remark(message)

    def warn(self, message: str) -> None:
        self.tell(f"Warning: {message}")
        if self.redraw:
            self.redraw()

    def cue(self, cue: Cue) -> None:
        self._cue = cue
        with suppress(OSError):  # only simulators and masts read it; readings matter more
            write_cue(self._cue_file, cue)

    def show(self, lines: Sequence[str]) -> None:
        """Draw the panel over the last one. With no terminal there is none."""
        if not self.can_show:
            return
        text = Text(printable("\n".join(lines), sys.stderr))
        with unfailing():
            if self._panel is None:
                self._panel = Live(
                    console=self._console,
                    auto_refresh=False,
                    transient=True,
                    redirect_stdout=False,
                    redirect_stderr=False,
                    vertical_overflow="crop",
                )
                self._panel.start()
            self._panel.update(text, refresh=True)

    def hide(self) -> None:
        """Take the panel away, so that a line can be printed in its place."""
        panel, self._panel = self._panel, None
        if panel:
            with unfailing():
                panel.stop()

    @contextmanager
    def aside(self) -> Iterator[None]:
        """For printing results. A terminal that hung up is passed over; a full disk is not."""
        self.hide()
        try:
            yield
        except OSError as error:
            if error.errno != errno.EIO:
                raise
            _silence_closed_terminals()

    def choose(
        self, prompt: str, choices: Mapping[str, str], timeout_s: float | None = None
    ) -> str | None:
        self._listen()
        keys = keys_line(choices)
        passing = timeout_s is not None and self.can_show
        if passing:
            self.show([prompt, folded(keys, sys.stderr)])
        elif prompt != self._unanswered:
            self.tell(f"{prompt}\n{keys}")
        key = self._key(prompt, choices, timeout_s)
        if key is not None:
            if passing:  # the panel goes, and the answer needs its question
                self.tell(prompt.partition("\n")[0])
            self.tell(f"> {choices[key]}")
        return key

    def ask(self, prompt: str) -> str:
        self._require_terminal()
        self.hide()
        self._keyboard.release()
        with unfailing():
            print(printable(prompt, sys.stderr), end=" ", file=sys.stderr, flush=True)
        try:
            line = sys.stdin.readline()
        except UnicodeDecodeError:
            self.warn("that was not text in this terminal's encoding; type it again")
            return self.ask(prompt)
        except OSError:
            line = ""
        if not line:
            raise KeyboardInterrupt
        return line.strip()

    def _listen(self) -> None:
        self._require_terminal()
        self._keyboard.grab()
        if self._unanswered is None:
            # A key pressed during a scan must not confirm a move that has not been made.
            self._keyboard.discard()

    def _key(self, prompt: str, choices: Mapping[str, str], timeout_s: float | None) -> str | None:
        key = self._wait_for(choices, math.inf if timeout_s is None else timeout_s)
        self._unanswered = prompt if key is None else None
        return key

    def _require_terminal(self) -> None:
        if not self.interactive:
            raise InputError(f"there is no terminal to prompt on; {self._way_out}")

    def _wait_for(self, choices: Mapping[str, str], timeout_s: float) -> str | None:
        deadline_s = time.monotonic() + timeout_s
        while True:
            left_s = max(deadline_s - time.monotonic(), 0.0)
            typed = self._keyboard.read(min(left_s, _LONGEST_READ_S))
            if typed is None and not left_s:
                return None
            if typed and (key := _KEY_NAMES.get(typed, typed.lower())) in choices:
                return key


def keys_line(choices: Mapping[str, str]) -> str:
    names = (key.capitalize() if len(key) > 1 else key for key in choices)
    return "  ".join(
        f"[{name}] {label}" for name, label in zip(names, choices.values(), strict=True)
    )


@contextmanager
def unfailing() -> Iterator[None]:
    try:
        yield
    except OSError:
        _silence_closed_terminals()


def _silence_closed_terminals() -> None:
    """Point a stream whose terminal has hung up at nothing, so that closing words cannot fail."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):  # not a real file
            descriptor = stream.fileno()
            try:
                os.write(descriptor, b"")
            except OSError:
                with Path(os.devnull).open("wb") as nothing:
                    os.dup2(nothing.fileno(), descriptor)
