"""Results to standard output, messages to standard error, and users' text kept as text."""

import json
import sys
import unicodedata
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    from rich.console import Console

_ASCII = {"µ": "u", "°": " deg", "−": "-", "–": "-", "×": "x", "±": "+/-", "·": ".", "…": "..."}
_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160)) if code != 10}


def printable(text: str, stream: TextIO | None = None) -> str:
    """The text with no terminal escapes, in characters that the stream can encode."""
    encoding = getattr(stream or sys.stdout, "encoding", None) or "utf-8"
    text = text.translate(_CONTROLS)
    if _encodes(text, encoding):
        return text
    return "".join(char if _encodes(char, encoding) else _to_ascii(char) for char in text)


def say(text: str = "") -> None:
    """A line of results."""
    print(printable(text), flush=True)


def remark(text: str) -> None:
    """A line of progress or advice."""
    print(printable(text, sys.stderr), file=sys.stderr, flush=True)


def say_json(document: Any, *, one_line: bool = False) -> None:
    print(json.dumps(document, indent=None if one_line else 2, allow_nan=False), flush=True)


def console(*, stderr: bool = False) -> "Console":
    """A console that reads no markup. Pass users' text through `printable` first."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def _encodes(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True


def _to_ascii(char: str) -> str:
    unaccented = unicodedata.normalize("NFKD", char).encode("ascii", "ignore").decode()
    return _ASCII.get(char) or unaccented or "?"
