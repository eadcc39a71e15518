"""What a report needs typed in or attached."""

import hashlib
import shutil
import struct
import zlib
from io import BytesIO
from pathlib import Path

import pytest
from PIL import Image

from fieldkit.model.details import SITE_DETAILS, SURVEY_DETAILS
from fieldkit.survey import Survey
from tests.support.surveys import sql
from tests.support.typed import start

PDF = b"%PDF-1.4\n1 0 obj\n<< /Type /Catalog >>\nendobj\ntrailer\n<< /Root 1 0 R >>\n%%EOF\n"


def image(form="JPEG"):
    buffer = BytesIO()
    Image.linear_gradient("L").save(buffer, form)
    return buffer.getvalue()


def png_claiming(side):
    content = image("PNG")
    header = b"IHDR" + struct.pack(">II", side, side) + content[24:29]
    return content[:12] + header + struct.pack(">I", zlib.crc32(header)) + content[33:]


def test_every_detail_has_its_option(cli):
    start(cli)
    for command, known in (("survey set", SURVEY_DETAILS), ("site set", SITE_DETAILS)):
        options = " ".join(f"{one.option} {n}" for n, one in enumerate(known, 1))
        details = cli(f"{command} {options} --json").json["details"]
        assert [float(details[one.key]) for one in known] == list(range(1, len(known) + 1))
    assert cli("survey set --json").json["absent"] == []


def test_details_are_listed_when_absent_and_merge_one_by_one(cli):
    start(cli, options="--luminaires 48 --weather Dry")
    shutil.copy("survey.db", "crew.db")
    cli("survey set --client First --radiated-uncertainty '±5,2 dB'")
    cli("survey set --client Second")
    cli("void --reason x", cli("records --kind details --json").json["records"][-1]["id"])
    cli("survey set --survey crew.db --tester", "'); DROP TABLE parts; \x1b[2J")
    cli("site set --weather '' --survey crew.db")
    cli("merge crew.db")
    assert "\x1b" not in cli("survey set").out
    with Survey.open("survey.db") as survey:
        details, site = survey.details(), survey.details(survey.site())
    assert details.values["client"] == "First"
    assert (details.uncertainty_db("radiated"), details.uncertainty_db("conducted")) == (5.2, None)
    assert "tester" not in [one.key for one in details.absent]
    assert [one.label for one in site.absent] == ["Address", "Weather", "Supply"]
    assert sql("survey.db", "SELECT * FROM details WHERE site = 'Plant'") == [
        ("Plant", "luminaires", 48)
    ]


def test_a_bad_figure_stores_nothing(cli):
    start(cli)
    for figure in ("0", "-3", "nan", "500", "some"):
        cli(f"survey set --client X --conducted-uncertainty {figure}", status=2)
        cli(f"site add Mill --luminaires {figure}.5", status=2)
    assert cli("verify --json").json["records"] == 2


@pytest.mark.parametrize(
    ("content", "media_type"),
    [(image(), "image/jpeg"), (image("PNG"), "image/png"), (PDF, "application/pdf")],
    ids=["jpeg", "png", "pdf"],
)
def test_an_attachment_survives_a_merge_and_comes_out_as_it_went_in(cli, content, media_type):
    start(cli)
    Path("été.dat").write_bytes(content)
    stored = cli("attach été.dat --caption 'The probe' --site plant --json").json
    assert (stored["media_type"], stored["site"]) == (media_type, "Plant")
    assert stored["sha256"] == hashlib.sha256(content).hexdigest()
    assert cli("attach été.dat --caption 'The probe' --site Plant --json").json == stored
    cli("init --model RF-400 --class B --survey all.db")
    cli("merge survey.db --survey all.db")
    cli(f"attach --extract {stored['id'][:6]} -o out --survey all.db")
    assert Path("out").read_bytes() == content
    assert "never overwritten" in cli(f"attach --extract {stored['id']} -o all.db", status=2).err
    assert "The probe" in cli("attach --list").out
    cli(f"void {stored['id']} --reason Blurred")
    assert cli("attach --list --json").json == {"attachments": []}
    cli("verify")
    sql("all.db", "UPDATE parts SET content = x'00' WHERE digest = ?", stored["sha256"])
    assert f"the file of record {stored['id']}" in cli("verify all.db", status=4).out


def test_what_is_no_photo_or_certificate_is_refused(cli):
    start(cli)
    for content, words in (
        (b"", "empty"),
        (b"<svg onload='x'/>", "not an image"),
        (b"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 9 9\n", "not an image"),
        (b"\0\0\0\x18ftypheic" + bytes(30), "HEIC"),
        (image()[:-300], "damaged"),
        (PDF[:-10], "cut short"),
        (png_claiming(10_000), "80 megapixels"),
        (png_claiming(60_000), "80 megapixels"),
        (image() + bytes(20_000_000), "20 MB"),
    ):
        Path("photo.jpg").write_bytes(content)
        (message,) = cli("attach photo.jpg --caption x", status=2).err.splitlines()
        assert words in message
    Path("photo.jpg").write_bytes(image())
    for line in ("photo.jpg", "photo.jpg --caption ' '", "absent.jpg --caption x", ". --caption x"):
        cli(f"attach {line}", status=2)
    assert cli("verify --json").json["records"] == 2
