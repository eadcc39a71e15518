"""The person on site, as a procedure sees them."""

from collections.abc import Mapping
from typing import Protocol

from probes.cue import Cue


class Operator(Protocol):
    def tell(self, message: str) -> None: ...

    def warn(self, message: str) -> None: ...

    def cue(self, cue: Cue) -> None:
        """Publish how the probe, antenna and RFLD are now meant to be set up."""

    def choose(
        self, prompt: str, choices: Mapping[str, str], timeout_s: float | None = None
    ) -> str | None:
        """One key of `choices` (key to label; "enter" is a key), or None once the time is up."""

    def ask(self, prompt: str) -> str:
        """A line of text."""
