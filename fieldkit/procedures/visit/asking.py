"""Questions that offer an answer, and that are put again until the answer will do."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from fieldkit.procedures.boundary.rig import StoppedError
from fieldkit.procedures.operator import Operator
from probes.errors import InputError, InstrumentError

NOTHING = "-"  # declines what is offered

_T = TypeVar("_T")


def answer(
    operator: Operator,
    question: str,
    read: Callable[[str], _T],
    offered: str = "",
    *,
    optional: bool = False,
) -> _T:
    """Enter takes what is offered. `read` is given an empty text only if that is allowed."""
    if offered:
        hint = f" [{offered}]" + f" ({NOTHING} for none)" * optional
    else:
        hint = " (Enter for none)" * optional
    while True:
        text = operator.ask(f"{question}{hint}") or offered
        text = "" if text == NOTHING else text
        if not (text or optional):
            continue
        try:
            return read(text)
        except (InputError, InstrumentError) as error:
            operator.warn(str(error))


def key(operator: Operator, prompt: str, choices: Mapping[str, str]) -> str | None:
    """One of the choices. Stopping is always another."""
    chosen = operator.choose(prompt, {**choices, "q": "stop"})
    if chosen == "q":
        raise StoppedError
    return chosen


def menu(labels: Sequence[str]) -> str:
    return "".join(f"  {number}  {label}\n" for number, label in enumerate(labels, 1))


def picked(text: str, names: Sequence[str]) -> str:
    """A number from the menu stands for its name. Anything else is itself."""
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    return text if text in names else numbered.get(text, text)


def unquoted(text: str) -> str:
    """A file dragged into a terminal arrives in quotes."""
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] in "'\"" else text
