"""The field sheet's columns: its blank template, and finding them again in a filled one."""

import io
import re
from typing import NamedTuple

from probes.errors import InputError
from probes.exports.levels import names_a_level
from probes.text.grid import Grid
from probes.text.words import fold, key
from probes.text.workbook import NOTES_SHEET


class Column(NamedTuple):
    heading: str
    also: str  # other headings for it, as keys
    meaning: str


COLUMNS = {
    "site": Column("site", "lieu", "The site; may be empty while the survey has one"),
    "conductor": Column("conductor", "conducteur|line|ligne|phase|lead", "Mains: such as L1 or N"),
    "bearing": Column(
        "bearing (deg)",
        "azimuth?|gisement|relevement|(turn)?table(angle)?|angle",
        "Boundary: from true north. Laboratory: the turntable's angle",
    ),
    "distance": Column("distance (m)", "dist", "Boundary: from the installation"),
    "polarization": Column(
        "polarization", "(ant(enna)?)?pol(arity|ari[sz]ation)?", "Boundary: H or V"
    ),
    "height": Column("height (m)", "hauteur", "Boundary: 1.5, or 1 to 4 for a height search"),
    "frequency": Column("frequency (MHz)", "f|freq|frequence", "A number, or with a unit: 450k"),
    "level": Column("level", "niveau|reading|lecture|amplitude", "As read on the receiver"),
    "unit": Column("unit", "units|unite", "dBm, dBuV or dBuV/m"),
    "detector": Column("detector", "det|detecteur", "peak, qp or avg"),
    "peak": Column("peak", "ownpeak|crete", "The peak read together with a QP or average level"),
    "bandwidth": Column("bandwidth (kHz)", "rbw|bandepassante", "Needed for a peak to pass"),
    "time": Column("time", "heure|datetime|dateheure|dateetheure", "Such as 2025-03-14 09:30"),
    "date": Column("", "jour", "Optional, if time holds the time of day alone"),
    "condition": Column("condition", "etat", "The operating condition, such as dimmed"),
    "chain": Column("chain", "chaine", "Transducers, such as probe+limiter"),
    "corrected": Column("corrected", "corrige", "yes if the probe or antenna is already applied"),
    "ambient": Column("ambient", "ambiant", "yes if the RFLD was switched off"),
    "maximised": Column("maximised", "maximized|maximise", "yes if tuned for the maximum"),
    "scanned": Column("scanned", "balaye", "0.45M-30M attests that the rows are all its emissions"),
    "notes": Column("notes", "note|comments?|commentaires?|remarks?|remarques?", "Kept as typed"),
    "closein": Column("close in", "signature|depres", "yes for the signature, by the luminaires"),
}
_HEADINGS = [column.heading for column in COLUMNS.values() if column.heading]
_UNIT_IN_HEADING = re.compile(r"[(\[].*|[ _](in |en )?([kmg]?hz|db\S*|m|deg)$")
_HEADING_ROWS = 30
_TEMPLATE_ROWS = 500


def csv_template() -> bytes:
    return (",".join(_HEADINGS) + "\r\n").encode()


def xlsx_template() -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    workbook = Workbook()
    readings, notes = workbook.worksheets[0], workbook.create_sheet(NOTES_SHEET.title())
    readings.title, readings.freeze_panes = "Readings", "A2"
    for number, heading in enumerate(_HEADINGS, 1):
        readings.cell(1, number, heading).font = Font(bold=True)
        readings.column_dimensions[get_column_letter(number)].width = max(len(heading) + 3, 12)
    height = _HEADINGS.index(COLUMNS["height"].heading) + 1
    for row in range(2, _TEMPLATE_ROWS):
        readings.cell(row, height).number_format = "@"  # or 1-4 would become a date
    for column in COLUMNS.values():
        if column.heading:
            notes.append([column.heading, column.meaning])
    notes.column_dimensions["A"].width = 20
    stream = io.BytesIO()
    workbook.save(stream)
    return stream.getvalue()


def column_named(heading: str) -> str | None:
    bare = key(_UNIT_IN_HEADING.sub("", fold(heading)))
    named = (
        name for name, column in COLUMNS.items() if re.fullmatch(f"{name}|{column.also}", bare)
    )
    return next(named, None)


def find_headings(text: str) -> tuple[Grid, int]:
    """The sheet, split at the delimiter of its headings, and their row."""
    head = "\n".join(text.split("\n", _HEADING_ROWS)[:_HEADING_ROWS])
    for delimiter in "\t;,|":
        grid = Grid(head, delimiter)
        for row in grid.rows(0, len(grid)):
            cells = grid.cells(row)[:200]
            others = [cell for cell in cells if column_named(cell) != "frequency"]
            if len(others) < len(cells) and any(map(names_a_level, others)):
                return Grid(text, delimiter), row
    raise InputError(
        "it has no row of headings with frequency and level; `fieldkit sheet template` writes one"
    )
