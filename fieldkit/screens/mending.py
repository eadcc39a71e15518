"""What a mending would do, and the questions asked before it is stored."""

import sys
from collections.abc import Sequence
from typing import Any

from fieldkit.judge import Assessment, Part, State
from fieldkit.screens.output import remark, say
from fieldkit.screens.table import print_table
from probes.errors import InputError

Changes = Sequence[tuple[str, str, str, int]]
Outcomes = Sequence[tuple[Assessment, Assessment]]  # each site, before and after

_JUDGED = (State.PASS, State.FAIL, State.NEEDS_FINAL)


def print_preview(changes: Changes, outcomes: Outcomes, *, counts: bool) -> None:
    width = 4 if counts else 3
    print_table(["what", "was", "becomes", ">records"][:width], (row[:width] for row in changes))
    for before, after in outcomes:
        old, new = before.verdict.upper(), after.verdict.upper()
        say(f"{after.site.name}: {f'stays {new}' if old == new else f'{old} becomes {new}'}")
        if before.grade != after.grade:
            say(f"  grade: {before.grade} becomes {after.grade}")
        for name in ("conducted", "radiated"):
            was, becomes = (_standing(getattr(one, name)) for one in (before, after))
            if was != becomes:
                say(f"  {name}: {was} becomes {becomes}")


def preview_json(changes: Changes, outcomes: Outcomes) -> dict[str, Any]:
    keys = ("what", "before", "after", "count")
    return {
        "changes": [dict(zip(keys, change, strict=True)) for change in changes],
        "sites": [
            {"site": after.site.name, "verdict_before": before.verdict, "verdict": after.verdict}
            for before, after in outcomes
        ],
    }


def can_ask() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def ask(question: str, choices: Sequence[str] = ()) -> str:
    """A line that is not empty; with `choices`, the letter that it starts with."""
    while True:
        print(f"{question}: ", end="", file=sys.stderr, flush=True)
        if not (line := sys.stdin.readline()):
            raise InputError("the input ended before an answer was given; nothing was stored")
        answer = line.strip()
        if answer and not choices:
            return answer
        if answer[:1].casefold() in choices:
            return answer[0].casefold()
        remark(f"Answer {' or '.join(choices) or 'in a few words'}.")


def _standing(part: Part) -> str:
    margins_db = [
        row.margin_db
        for row in part.emissions
        if row.state in _JUDGED and row.margin_db is not None
    ]
    return str(part.verdict) + (f" (margin {min(margins_db):+.1f} dB)" if margins_db else "")
