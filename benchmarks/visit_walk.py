"""Two sites through `fieldkit visit`, in tmux at 80x24, against the simulators in a town.

    python -m benchmarks.visit_walk --second-disk /dev/shm

It starts in an empty folder, answers what the screen asks, and counts the characters typed, Enter
included. At the first site the program is killed with SIGKILL at seven points, and started again.
"""

import argparse
import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

from fieldkit.judge import assess
from fieldkit.model.measurement import Antenna
from fieldkit.survey import Survey

_FIELDKIT = [sys.executable, "-m", "fieldkit"]
_SCENE = """town = 5
[[emitter]]
frequency = "2.65M"
level_db = 42
[[emitter]]
frequency = "60M"
level_db = 16
bearing_deg = 90
source_height_m = 7
"""
_STATEMENTS = "State the", "representative?"
# What is on the screen at each kill.
_KILLS = (
    r"N: round 3",
    r"Watching how the lamps vary",
    r"transmitters to decide on",
    r"(?s)\n(8|9)\d\.?\d?° . at.*Station 6",
    r"Scanning 30.*: [3-8]\d%",
    r"(?s)Log the mains.*L1: round 2\d",
    r"State the mains",
)
_STUCK_S = 90.0


class Terminal:
    def __init__(self, folder: Path, frames: Path | None) -> None:
        self._folder, self._frames = folder, frames
        self._tmux = ["tmux", "-u", "-S", str(folder / "tmux")]
        self._seen = 0

    def tmux(self, *words: str) -> str:
        return subprocess.run([*self._tmux, *words], capture_output=True, text=True).stdout

    def start(self, speed: float) -> int:
        """Gives the program's process id."""
        self.tmux("kill-session", "-t", "visit")
        run = f"env FIELDKIT_SPEED={speed:g} {shlex.join(_FIELDKIT)} visit"
        line = f"sh -c 'echo $$ > pid; exec {run}'; echo ended $?; sleep 1000"
        (self._folder / "pid").write_text("")
        self.tmux("new-session", "-d", "-s", "visit", "-x80", "-y24", "-c", str(self._folder), line)
        while not (pid := (self._folder / "pid").read_text()):
            time.sleep(0.05)
        return int(pid)

    def screen(self) -> str:
        return self.tmux("capture-pane", "-p", "-t", "visit").rstrip()

    def keep(self) -> None:
        if self._frames:
            self._seen += 1
            shown = self.tmux("capture-pane", "-p", "-e", "-N", "-t", "visit")
            (self._frames / f"{self._seen:03}.txt").write_text(shown, "utf-8")


def reply(screen: str, answers: dict[str, str]) -> str | None:
    """What to type, with Enter as a newline; None while the screen asks nothing."""
    *_, before, question, last = ["", "", "", *screen.splitlines()]
    if last == ">":
        asked = f"{before} {question}" if question.startswith("  ") else question
        text = next((text for words, text in answers.items() if words in asked), "")
        return "\n" if re.search(r"\[.+\]", asked) else f"{text}\n"
    if "[Enter]" not in f"{before}{question}{last}" or (
        "GPS: " in screen and "on the spot" not in screen
    ):
        return None
    return "a" if "[a] accept" in screen else "\n"


def walk(
    terminal: Terminal, speed: float, answers: dict[str, str], kills: list[str]
) -> Counter[str]:
    typed = Counter({"typed": len("fieldkit visit\n")})
    pid, answered, last, changed_s = terminal.start(speed), "", "", time.monotonic()
    while "ended" not in (screen := terminal.screen())[-12:]:
        time.sleep(0.04)
        if screen != last:
            last, changed_s = screen, time.monotonic()
        assert time.monotonic() - changed_s < _STUCK_S, screen
        if kills and re.search(kills[0], screen):
            terminal.keep()
            os.kill(pid, signal.SIGKILL)
            print(f"  killed at: {screen.splitlines()[0].split('  ')[0]} /{kills.pop(0)}/")
            pid, answered = terminal.start(speed), ""
            typed["typed"] += len("fieldkit visit\n")
        elif (keys := reply(screen, answers)) and screen == terminal.screen():
            if screen == answered and time.monotonic() - changed_s < 2:
                continue
            terminal.keep()
            stating = any(words in screen for words in _STATEMENTS)
            typed["statements" if stating else "typed"] += len(keys)
            terminal.tmux("send-keys", "-t", "visit", "-l", keys.replace("\n", "\r"))
            answered, changed_s = screen, time.monotonic()
    terminal.keep()
    print("\n".join(f"  | {line}" for line in screen.splitlines()))
    assert screen.endswith("ended 0")
    assert not kills, f"never reached {kills}"
    return typed


def repeats(survey: Survey, name: str) -> str:
    """What was stored more often than an unbroken visit stores it."""
    site, scans = survey.site(name), Counter[tuple[str, bool]]()
    for record in survey.records(site):
        context, (low_hz, high_hz) = record.context, record.range_hz or (0, 0)
        if isinstance(context.setup, Antenna) and high_hz - low_hz > 9e8 and record.points > 5000:
            scans[context.label, context.ambient] += 1
    twice = [key for key, n in scans.items() if n > 1 + ("close" in key[0] and not key[1])]
    logged = assess(survey.evidence(site)).conducted.logged_s
    return (
        f"{len(scans)} set-ups scanned, {len(twice)} of them twice {twice}; logged "
        + ", ".join(f"{time_s / 60:.1f} min on {conductor}" for conductor, time_s in logged)
        + f" of {site.period_s / 60:g} min"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--second-disk", type=Path, required=True)
    parser.add_argument("--speed", type=float, default=150)
    parser.add_argument("--frames", type=Path, help="a folder for each screen that is answered")
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        disk = stack.enter_context(tempfile.TemporaryDirectory(dir=options.second_disk))
        (folder / "town.toml").write_text(_SCENE)
        for line in (
            f"pmm --name receiver --scene town.toml --speed {options.speed}",
            "gps --name gps --speed 20",
        ):
            simulator = subprocess.Popen(
                [*_FIELDKIT, "simulate", *line.split()],
                cwd=folder,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
            stack.enter_context(simulator)
            stack.callback(simulator.terminate)
            simulator.stdout.readline()
        terminal = Terminal(folder, options.frames)
        stack.callback(terminal.tmux, "kill-server")
        answers = {
            "make and model": "IL-400",
            "Its class": "B",
            "receiver's port": "./receiver",
            "GPS's port": "./gps",
            "probe's calibration": "30",
            "antenna's calibration": "10",
            "How do you know": "Licensed services",
            "State the": "As the standard requires",
            "representative?": "A typical warehouse",
            "second disk": disk,
        }
        for name, kills in (("Depot", [*_KILLS]), ("Mill", [])):
            print(f"{name}:", flush=True)
            typed = walk(terminal, options.speed, answers | {"site's name": name}, kills)
            with Survey.open(folder / "survey.db", read_only=True) as survey:
                print(f"  {typed['typed']} characters, and {typed['statements']} in statements")
                print(f"  {repeats(survey, name)}", flush=True)


if __name__ == "__main__":
    main()
