"""What a laboratory needs before it signs: ISO/IEC 17025, 7.8, and ICES-Gen, Annex A."""

import base64
import hashlib
import re
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from fieldkit.limits.method import ICES_CLAUSES
from fieldkit.report.exclusions import Entry, condensed
from fieldkit.report.photos import upright_jpeg
from tests.support.judging import START
from tests.support.report_page import Page
from tests.support.reports import add_site, picture, site, whole_site
from tests.support.surveys import new_survey, sql


@pytest.fixture
def report(cli, monkeypatch):
    """Writes the report of one passing site, with no plots, which take most of the time."""
    for plot in ("plot_map", "plot_polar", "plot_spectrum"):
        monkeypatch.setattr(f"fieldkit.report.site_view.{plot}", lambda *_: None)
    with new_survey("survey.db") as survey:
        add_site(survey, site("Plant"), whole_site(mains={1e6: 45.0}))

    def write(options=""):
        return cli(f"report --json {options}").json, Page(Path("report.html"))

    return write


def test_one_site_has_its_own_verdict_and_one_row_an_emission(report):
    document, page = report()
    assert [row["Frequency"] for row in page.rows] == ["1.000", "100.000"]
    assert len(report("--appendix")[1].rows) == 1 + 8 * 2
    assert "across sites" not in page.text
    assert "passat this site" in page.text
    assert "For the model as a whole the result is incomplete." in page.text
    assert "simple acceptance" in page.text
    assert f"End of report{document['identifier']}" in page.text


def test_what_is_absent_is_listed_with_commands_that_supply_it(cli, report):
    document, page = report()
    absent = {(one["site"], one["key"]) for one in document["absent"]}
    assert absent >= {(None, "laboratory"), (None, "reviewer"), ("Plant", "weather"), (None, "due")}
    assert "Plant: address, number of luminaires, weather, supply." in page.text
    commands = re.findall(r"^ +fieldkit ((?:survey|site) set .*)", cli("report").out, re.M)
    assert len(commands) == 2
    for command in commands:
        cli(command.replace("COUNT", "12").replace("DB", "4"))
    assert {one["key"] for one in report()[0]["absent"]} == {"serial", "due"}


def test_the_laboratorys_uncertainty_holds_for_its_own_part(cli, report):
    assert [(row["U"], row["Result"]) for row in report()[1].rows] == [("not stated", "pass")] * 2
    cli("survey set --conducted-uncertainty 3.4")  # 45 is 3 dB under the limit of 48
    rows = [(row["U"], row["Result"]) for row in report()[1].rows]
    assert rows == [("3.40", "pass marginal"), ("not stated", "pass")]
    assert "marginal ±3.4" in cli("status").out
    assert cli("export json").json["sites"][0]["conducted"]["emissions"][0]["marginal"]


def test_every_mending_is_listed_and_a_void_one_is_marked(cli, report):
    first = cli("survey set --class A --reason '<b>industrial' --json").json["mending"]["id"]
    cli(f"void {first} --reason 'sold for homes after all'")
    cli("survey set --model Other --reason 'misread plate'")
    text = report()[1].text
    assert "Void (“sold for homes after all”). Reason: “<b>industrial” At Plant class BA" in text
    assert re.search(r"Reason: “misread plate” At Plant model .+Other", text)
    assert [one["voided"] for one in cli("export json").json["mendings"]] == [True, False]


def test_under_fcc_rules_it_cites_no_clause_of_ices(cli, report):
    cli("survey set --limits fcc-15 --reason 'for the US'")
    body, _, corrections = report("--appendix")[1].text.partition("These entries were mended")
    text = body + corrections.partition("Rules added")[2]
    assert "15.31" in text
    assert "ICES" not in text
    assert [
        one for one in ICES_CLAUSES.values() if re.search(rf"[ (]{re.escape(one)}\b", text)
    ] == []


def test_a_photo_is_upright_and_scaled_and_a_certificate_has_its_hash(cli, report):
    exif = Image.Exif()
    exif[0x0112] = 6  # its left side is the top
    Path("mast.jpg").write_bytes(picture((3000, 1500), "JPEG", exif=exif))
    Path("cert.pdf").write_bytes(picture((8, 8), "PDF"))
    cli("attach mast.jpg --caption 'The mast' --site Plant")
    cli("attach cert.pdf --caption 'Probe certificate'")
    page = report()[1]
    (photo,) = (found for tag, found in page.tags if tag == "img")
    image = Image.open(BytesIO(base64.b64decode(photo["src"].partition(",")[2])))
    assert (image.size, dict(image.getexif())) == ((600, 1200), {})
    assert image.getpixel((300, 10)) == pytest.approx((255, 0, 0), abs=5)
    assert "The mast (mast.jpg)" in page.text
    assert hashlib.sha256(Path("cert.pdf").read_bytes()).hexdigest() in page.text

    for (trigger,) in sql("survey.db", "SELECT name FROM sqlite_master WHERE type = 'trigger'"):
        sql("survey.db", f"DROP TRIGGER {trigger}")
    sql("survey.db", "UPDATE parts SET content = x'00' WHERE hex(content) LIKE 'FFD8%'")
    assert "This image cannot be read" in report()[1].text


@pytest.mark.parametrize(
    ("image", "grey"),
    [
        (Image.new("RGBA", (4, 4), (0, 0, 0, 0)), 255),
        (Image.fromarray(np.full((4, 4), 0x8080, np.uint16)), 128),
        (Image.new("CMYK", (4, 4), (0, 0, 0, 255)), 0),
    ],
)
def test_clear_deep_and_printers_images_keep_their_shade(image, grey):
    tiff = BytesIO()
    image.save(tiff, "TIFF")
    shown = Image.open(BytesIO(upright_jpeg(tiff.getvalue())))
    assert shown.getpixel((1, 1)) == pytest.approx((grey,) * 3, abs=2)


def test_a_void_run_is_one_entry_and_no_note_is_dropped():
    voids = [Entry("void", f"record {index}", "wrong probe", START) for index in range(300)]
    notes = [Entry("note", f"note {index}") for index in range(9)]
    run, *rest = condensed([*voids, *notes])
    assert (run.what[:11], run.reason, rest) == ("300 entries", "wrong probe", notes)
