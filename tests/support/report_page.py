"""Reads a report back, to compare its figures with those of `status --json`."""

import re
from html.parser import HTMLParser

import pytest


class Page(HTMLParser):
    """The text of a report, its tags, and the cells of its emission tables."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.rows, self._words, self._cells = [], [], [], None
        self._heads, self._in_emissions = [], False
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join("".join(self._words).split("</style>")[-1].split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "small" and self._cells and not self._cells[-1].endswith(" "):
            self._cells[-1] += " "
        kind = dict(attributes).get("class")
        if tag == "table":
            self._in_emissions = kind in ("emissions", "brief")
        elif tag == "tr":
            self._cells = [] if self._in_emissions and kind is None else None
        elif tag in ("td", "th") and self._cells is not None:
            self._cells.append("")

    def handle_data(self, data):
        self._words.append(data)
        if self._cells:
            self._cells[-1] += data.replace("−", "-")

    def handle_endtag(self, tag):
        self._words.append("</style>" * (tag == "style"))
        if tag == "tr" and self._cells:
            cells, self._cells = [cell.strip() for cell in self._cells], None
            if cells[0].startswith("Frequency"):
                self._heads = [re.search(r"[A-Z][a-z]*", cell)[0] for cell in cells]
            else:
                self.rows.append(dict(zip(self._heads, cells, strict=True)))


def figure(cell):
    return None if cell == "–" else float(cell.split()[0])


def rows_shown(page):
    return [
        (
            round(figure(row["Frequency"]) * 1e6),
            row.get("Conductor") or row["Station"],
            row["Result"].split()[0],
            *(figure(row[key]) for key in ("Level", "Limit", "Margin")),
        )
        for row in page.rows
    ]


def rows_of_status(document):
    return [
        (
            round(row["frequency_hz"]),
            row.get("conductor") or f"{round(row['bearing_deg'], 1):g}° {row['polarization']}",
            row["state"],
            *(row[key] for key in ("level_db", "limit_db", "margin_db")),
        )
        for site in document["sites"]
        for row in site["conducted"]["emissions"] + site["radiated"]["emissions"]
        if not row["floor"] and row["state"] != "ambient"  # these are stated apart
    ]


def assert_same_figures(page, status_document):
    """To the 0.01 dB that the report prints. Only with its appendix does it have every row."""
    shown, expected = rows_shown(page), rows_of_status(status_document)
    assert shown
    for row in shown:
        twins = [one for one in expected if one[:3] == row[:3]]
        twin = next((one for one in twins if one[3:] == pytest.approx(row[3:], abs=0.00501)), None)
        assert twin, f"status has {twins} for {row}"
        expected.remove(twin)
    if any(found.get("id") == "appendix" for _, found in page.tags):
        assert expected == []
