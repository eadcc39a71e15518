"""Whatever a user types is text in every output: never markup, a formula or an escape code."""

import csv
import html
import json
import re
from pathlib import Path

import openpyxl
import pytest

from calibration import Chain
from fieldkit.model.details import SITE_DETAILS, SURVEY_DETAILS
from fieldkit.model.measurement import Conductor
from fieldkit.model.site import STATEMENTS, Acceptance, Skip
from fieldkit.report.exports import _csv_cell
from tests.support.judging import flat, spot
from tests.support.reports import add_site, picture, site
from tests.support.surveys import new_survey

TEXTS = ["<script>", "[bold]", "=1+1", "Usine de Trois-Rivières", '_$\\x^$ 工場 "</style>']


@pytest.fixture(scope="module")
def survey_path(tmp_path_factory):
    """Each text is a site's name; and, at the first site, every other thing that can be typed."""
    path = tmp_path_factory.mktemp("text") / "survey.db"
    with new_survey(path, model=" ".join(TEXTS)) as survey:
        details = {"conductors": tuple(TEXTS), "statements": dict(zip(STATEMENTS, TEXTS))}  # noqa: B905
        first, *_ = (add_site(survey, site(text, **details), []) for text in TEXTS)
        for index, text in enumerate(TEXTS):
            cable = survey.add_transducer(flat(text, "cable", 1, 9e3, 1e9, serial=text))
            for minute in range(2):
                context = {"chain": Chain((cable,))}
                reading = spot(1e6, Conductor(text, text), qp=40.0, minute=minute, context=context)
                survey.add_measurement(first, reading)
            survey.void(survey.add_measurement(first, spot(2e6, qp=1.0)).id, f"void {text}")
            survey.add_skip(first, Skip(45 * index, f"skip {text}"))
            survey.add_acceptance(first, Acceptance(88e6, 108e6, f"accept {text}"))
            survey.attach(f"file {text}", picture((8, 8)), "image/png", f"caption {text}", first)
        everything = " ".join(TEXTS)
        for owner, known in ((None, SURVEY_DETAILS), (first, SITE_DETAILS)):
            keys = [one.key for one in known if not one.key.endswith("_db")]
            survey.set_details({key: f"={key} {everything}\x1b[2J" for key in keys}, owner)
    return path


def with_prefixes(*prefixes):
    return [prefix + text for prefix in prefixes for text in TEXTS]


@pytest.mark.parametrize("terminal", [False, True])
@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("summary", TEXTS),
        ("site list", TEXTS),
        ("status --all", with_prefixes("", "skip ", "accept ")),
        ("records --all", with_prefixes("", "void ", "skip ", "accept ")),
    ],
)
def test_in_the_terminal(cli, survey_path, monkeypatch, capsys, terminal, command, expected):
    monkeypatch.setattr("sys.stdout.isatty", lambda: terminal)
    monkeypatch.setenv("COLUMNS", "400")
    shown = cli(f"{command} --survey", survey_path, status=None).out
    assert [text for text in expected if text not in shown] == []


def test_in_the_report_and_its_legends(cli, survey_path):
    printed = cli("report --appendix --survey", survey_path).out
    assert [text for text in TEXTS if f"  {text}: address" not in printed] == TEXTS[:1]
    page = Path("report.html").read_text(encoding="utf-8")
    assert ("<script" in page, page.count("</style>")) == (False, 1)
    shown = html.unescape(re.sub(r"<[^>]*>", "", page))
    expected = with_prefixes("Site: ", "void ", "skip ", "accept ", "file ", "caption ")
    keys = [one.key for one in SURVEY_DETAILS + SITE_DETAILS if not one.key.endswith("_db")]
    expected += [f"={key} {' '.join(TEXTS)}\\x1b[2J" for key in keys]
    assert [text for text in expected if text not in shown] == []
    legends = html.unescape("".join(re.findall(r'class="legend">(.*?)</div>', page, re.S)))
    assert all(f"{text}, 1.000 MHz, QP" in legends for text in TEXTS)


@pytest.mark.parametrize("command", ["export json", "export geojson", "status --json"])
def test_in_json(cli, survey_path, command):
    document = cli(f"{command} --survey", survey_path, status=None).json
    assert all(f'"site": {json.dumps(text)}' in json.dumps(document) for text in TEXTS)


def test_in_xlsx(cli, survey_path):
    cli("export xlsx --survey", survey_path)
    book = openpyxl.load_workbook("results.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {cell.value for cell in cells} >= {
        *with_prefixes("", "void ", "skip ", "accept ", "file ", "caption ")
    }
    assert "f" not in {cell.data_type for cell in cells}


def test_a_byte_of_another_encoding_leaves_the_workbook_readable(cli):
    cli("init --model X --class B")
    cli("site add", b"Rivi\xe8res".decode("utf-8", "surrogateescape"))
    cli("export xlsx")
    assert openpyxl.load_workbook("results.xlsx")["Sites"]["A2"].value == "Rivi\\udce8res"


def test_in_csv_only_a_formula_gains_an_apostrophe(cli, survey_path):
    cli("export csv -o out.csv --survey", survey_path)
    with Path("out.csv").open(encoding="utf-8-sig", newline="") as file:
        found = {row["condition"] for row in csv.DictReader(file)}
    assert found == {*TEXTS, "'=1+1"} - {"=1+1"}


@pytest.mark.parametrize(
    ("typed", "written"),
    [("@A1", "'@A1"), (" -2+3", "' -2+3"), ("a;=1", "a;'=1"), ("\x1b[2J", "\\x1b[2J"), (-2, -2)],
)
def test_other_starts_of_a_formula(typed, written):
    assert _csv_cell(typed) == written
