"""Fitting what there is to say into the terminal. The question always fits; the rest gives way."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rich.cells import cell_len, chop_cells, set_cell_size

from fieldkit.screens.output import fold
from fieldkit.screens.visit.banner import Banner
from fieldkit.screens.visit.letters import large

# Black on the brightest white, outside the colours that a theme may dim. No hue carries meaning.
_SUNLIGHT = "color(16) on color(231)"
_NOTES_SHOWN = 4


class Row(NamedTuple):
    text: str = ""
    style: str = ""


@dataclass(frozen=True)
class Frame:
    """Every text is already printable."""

    heading: tuple[str, str]
    banner: Banner = ()
    page: Sequence[str] = ()  # a table or a plot
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    foot: Sequence[str] = ()  # the question and its keys, or what is going on

    def rows(self, columns: int, height: int, ink: str) -> list[Row]:
        foot = _rows(self.foot, columns, "bold")[-max(height - 1, 1) :]
        room = max(height - 1 - len(foot), 0)
        warnings = _rows([f"Warning: {one}" for one in self.warnings], columns, "reverse")
        warnings = warnings[max(len(warnings) - room, 0) :]
        room -= len(warnings)
        top = self._banner(columns, room, ink)
        top += [Row(set_cell_size(line, columns).rstrip()) for line in self.page][: room - len(top)]
        room -= len(top)
        notes: list[Row] = []
        for note in reversed(self.notes[-_NOTES_SHOWN:]):
            if len(notes) + len(own := _rows([note], columns)) > room:
                break
            notes = own + notes
        gap = [Row()] * (room - len(notes))
        return [self._heading(columns), *top, *gap, *notes, *warnings, *foot]

    def _heading(self, columns: int) -> Row:
        left, right = (side.replace("\n", " ") for side in self.heading)
        text = f"{set_cell_size(left, max(columns - cell_len(right) - 2, 0))}  {right}"
        return Row(set_cell_size(text, columns), "bold")

    def _banner(self, columns: int, room: int, ink: str) -> list[Row]:
        """Where there is no room for both lines, the second is in ordinary letters; then both."""
        for shown in range(len(self.banner), -1, -1) if self.banner else ():
            lines = [""]
            for index, words in enumerate(self.banner):
                letters = large(words, columns, ink) if index < shown else []
                lines += [*(letters or [words.center(columns)]), ""]
            if len(lines) <= room:
                return [Row(set_cell_size(line, columns), _SUNLIGHT) for line in lines]
        return []


def _rows(texts: Sequence[str], columns: int, style: str = "") -> list[Row]:
    lines = (line for text in texts for line in text.split("\n"))
    folded = (row for line in lines for row in fold(line, columns).split("\n"))
    return [Row(piece, style) for row in folded for piece in chop_cells(row, columns) or [""]]
