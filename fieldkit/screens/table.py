"""Aligned plain-text tables. A cell is never wrapped or cut, so a piped row is one line."""

import unicodedata
from collections.abc import Iterable, Sequence

from fieldkit.screens.output import printable, say


def table_lines(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    """The headings, then a line for each row.

    A heading that starts with `>` aligns its column to the right. None shows as a dash.
    """
    to_right = [heading.startswith(">") for heading in headings]
    titles = [heading.removeprefix(">") for heading in headings]
    cells = [[_cell(value) for value in row] for row in (titles, *rows)]
    widths = [max(map(width, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(_pad, row, widths, to_right)).rstrip() for row in cells]


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]], indent: int = 0) -> None:
    say("\n".join(" " * indent + line for line in table_lines(headings, rows)))


def width(text: str) -> int:
    """In terminal cells: an accent takes none, and an East Asian character two."""
    if text.isascii():
        return len(text)
    spacing = (char for char in text if not unicodedata.combining(char))
    return sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in spacing)


def _cell(value: object) -> str:
    return "-" if value is None else printable(str(value).replace("\n", " "))


def _pad(text: str, cells: int, to_right: bool) -> str:
    padding = " " * (cells - width(text))
    return padding + text if to_right else text + padding
