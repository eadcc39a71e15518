"""An xlsx worksheet as tab-separated text, so that one reader serves both."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from datetime import datetime, time
from xml.parsers import expat

from probes.errors import InputError
from probes.text.grid import MAX_POINTS, too_many_points

MAX_UNPACKED_BYTES = 200_000_000
MAX_XML_DEPTH = 64
NOTES_SHEET = "notes"  # holds no data, so it never competes with the sheet that does


def read_worksheet(data: bytes, wanted: str | None) -> str:
    try:
        _check_archive(data)
        sheets = _read_sheets(data)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError("it is not a whole xlsx workbook; save it again as xlsx or CSV") from error
    names = ", ".join(map(repr, sheets))
    if wanted is not None:
        matching = [text for name, text in sheets.items() if name.casefold() == wanted.casefold()]
        if not matching:
            raise InputError(f"it has no worksheet {wanted!r}; give --worksheet one of {names}")
        return matching[0]
    filled = [
        text
        for name, text in sheets.items()
        if name.casefold() != NOTES_SHEET and "\t" in text and any(map(str.isdigit, text))
    ]
    if len(filled) > 1:
        raise InputError(f"several worksheets hold numbers; give --worksheet one of {names}")
    return filled[0] if filled else next(iter(sheets.values()), "")


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            limit_mb = MAX_UNPACKED_BYTES // 10**6
            raise InputError(f"it unpacks to more than {limit_mb} MB; save the one table as CSV")
        for name in archive.namelist():
            if name.lower().endswith((".xml", ".rels")):
                with archive.open(name) as member:
                    _depth_checker().ParseFile(member)


def _depth_checker() -> "expat.XMLParserType":
    depth = 0

    def move(levels: int) -> None:
        nonlocal depth
        depth += levels
        if depth > MAX_XML_DEPTH:
            raise InputError(f"its XML nests more than {MAX_XML_DEPTH} deep; save it again as CSV")

    def refuse_entities(*_: object) -> None:
        raise InputError("its XML declares entities, as no spreadsheet does; save it again as CSV")

    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda *_: move(1)
    parser.EndElementHandler = lambda _: move(-1)
    parser.EntityDeclHandler = refuse_entities
    return parser


def _read_sheets(data: bytes) -> dict[str, str]:
    from openpyxl import load_workbook

    sheets = {}
    with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
        workbook = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in workbook.worksheets:
            sheet.reset_dimensions()  # some writers understate them
            sheets[sheet.title] = _as_text(sheet.iter_rows(values_only=True))
    return sheets


def _as_text(rows: Iterable[Sequence[object]]) -> str:
    lines, cells, width = [], 0, 0
    for row in rows:
        width = max(width, len(row))
        cells += max(width, 1)
        if cells > 2 * MAX_POINTS:
            raise too_many_points()
        lines.append("\t".join([*map(_cell_text, row), *[""] * (width - len(row))]) + "\n")
    return "".join(lines)


def _cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat(" ")
    text = " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
