"""Results to standard output, messages to standard error, and users' text kept as text."""

import json
import os
import re
import sys
import unicodedata
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    from rich.console import Console

from fieldkit.shell import CONTROL_ESCAPES

_ASCII = {"µ": "u", "°": " deg", "−": "-", "–": "-", "×": "x", "±": "+/-", "·": ".", "…": "..."}
# What is never folded: a command in backticks or to the end of its line, and a key with its label.
_PIECE = re.compile(r" *(?:`[^`]*`\S*|fieldkit [a-z].*|\[\w+\] .*?(?=  \[|$)|\S+)")


def printable(text: str, stream: TextIO | None = None) -> str:
    """The text with no terminal escapes, in characters that the stream can encode."""
    stream = stream or sys.stdout
    encoding = getattr(stream, "encoding", None) or "utf-8"
    text = text.translate(CONTROL_ESCAPES)
    if not text.isascii() and _is_c_terminal(stream):
        # Letters stay, so that a command with a site's name in it can still be pasted.
        text = "".join(
            char if char.isalpha() and char not in _ASCII else _to_ascii(char) for char in text
        )
    if _encodes(text, encoding):
        return text
    return "".join(char if _encodes(char, encoding) else _to_ascii(char) for char in text)


def say(text: str = "") -> None:
    """A line of results."""
    print(printable(text), flush=True)


def remark(text: str) -> None:
    """A line of progress or advice."""
    print(folded(text, sys.stderr), file=sys.stderr, flush=True)


def folded(text: str, stream: TextIO) -> str:
    """Printable, and on a terminal broken between words. Piped lines stay whole."""
    text = printable(text, stream)
    try:
        columns = os.get_terminal_size(stream.fileno()).columns
    except (OSError, ValueError, AttributeError):  # not a terminal, or no stream at all
        return text
    return "\n".join(fold(line, columns) for line in text.split("\n")) if columns else text


def say_json(document: Any, *, one_line: bool = False) -> None:
    print(json.dumps(document, indent=None if one_line else 2, allow_nan=False), flush=True)


def console(*, stderr: bool = False) -> "Console":
    """A console that reads no markup. Pass users' text through `printable` first."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def fold(line: str, columns: int) -> str:
    indent = " " * (len(line) - len(line.lstrip()) + 2)
    rows = [""]
    for piece in _PIECE.findall(line):
        if rows[-1] and len(rows[-1] + piece) > columns:
            rows.append(indent + piece.lstrip())
        else:
            rows[-1] += piece
    return "\n".join(rows)


def _is_c_terminal(stream: TextIO | None) -> bool:
    """Python writes UTF-8 under the C locale, which such a terminal may not be able to show."""
    own_type = os.environ.get("LC_CTYPE", "").removeprefix("C.UTF-8")  # Python sets that itself
    locale = os.environ.get("LC_ALL") or own_type or os.environ.get("LANG")
    return locale in ("C", "POSIX") and stream is not None and stream.isatty()


def _encodes(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True


def _to_ascii(char: str) -> str:
    unaccented = unicodedata.normalize("NFKD", char).encode("ascii", "ignore").decode()
    return _ASCII.get(char) or unaccented or "?"
