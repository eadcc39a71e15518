"""An operator for simulated surveys, who does as told and takes every recommended step."""

from collections.abc import Mapping

from probes.cue import Cue
from probes.sim.bench import Bench


class ObedientOperator:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self.heard: list[str] = []

    def tell(self, message: str) -> None:
        self.heard.append(message)

    warn = tell

    def cue(self, cue: Cue) -> None:
        self._bench.cue = cue

    def choose(
        self, prompt: str, choices: Mapping[str, str], timeout_s: float | None = None
    ) -> str | None:
        return "enter"

    def ask(self, prompt: str) -> str:
        self.heard.append(prompt)
        return ""
