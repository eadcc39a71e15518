"""An operator whose answers come from a file or a pipe, for rehearsals and motorised masts."""

from collections.abc import Iterator, Mapping

from fieldkit.procedures.operator import Operator
from probes.errors import InputError


class AnswerLines:
    """Each prompt takes one line: a key, or text. An empty line is Enter."""

    def __init__(self, terminal: Operator, lines: Iterator[str]) -> None:
        self.tell, self.warn, self.cue = terminal.tell, terminal.warn, terminal.cue
        self._lines = lines

    def choose(
        self, prompt: str, choices: Mapping[str, str], timeout_s: float | None = None
    ) -> str:
        keys = "  ".join(f"[{key}] {label}" for key, label in choices.items())
        key = self.ask(f"{prompt}\n{keys}").casefold() or "enter"
        if key not in choices:
            raise InputError(f"--answers gave {key!r}, which is none of {', '.join(choices)}")
        return key

    def ask(self, prompt: str) -> str:
        self.tell(prompt)
        line = next(self._lines, None)
        if line is None:
            raise InputError("--answers ran out; what was measured is kept, so run it again")
        return line.strip()
