import csv
import io
import os
from pathlib import Path

import openpyxl
import pytest
import shapely.geometry

from fieldkit.geo.geodesy import destination
from fieldkit.model.site import Skip
from tests.support.judging import spot
from tests.support.reports import ORIGIN, add_site, site, whole_site
from tests.support.surveys import new_survey

CLOCKWISE = tuple(destination(ORIGIN, bearing_deg, 100) for bearing_deg in (45, 135, 225, 315))


@pytest.fixture(autouse=True)
def record_id(cli):
    with new_survey("survey.db") as survey:
        measurements = whole_site({1e6: 50.5}, bearings_deg=[0, 90])
        plant = add_site(survey, site("Plant", boundary=(CLOCKWISE,)), measurements)
        survey.add_skip(plant, Skip(180, "river"))
        add_site(survey, site("Unplaced", None), [])
        return survey.add_measurement(plant, spot(13.56e6, qp=60.0, peak=61.25)).id


def test_csv_has_a_row_of_numbers_for_each_emission(cli):
    rows = list(csv.DictReader(io.StringIO(cli("export csv").out)))
    keys = ("frequency_hz", "level_db", "limit_db", "margin_db", "state", "site_verdict")
    assert [rows[0][key] for key in keys] == ["1000000.0", "50.5", "48.0", "-2.5", "fail", "fail"]
    assert [row["part"] for row in rows] == ["conducted"] * 2 + ["radiated"] * 4
    assert (rows[1]["limit_db"], rows[2]["height_m"]) == ("", "1 to 4")
    cli("export CSV -o out.csv")
    assert Path("out.csv").read_bytes().startswith(b"\xef\xbb\xbfsite,part,")


def test_xlsx_holds_numbers_as_numbers_beside_the_verdict(cli):
    cli("export xlsx")
    book = openpyxl.load_workbook("results.xlsx")
    headings, worst, *_ = book["Emissions"].values
    assert dict(zip(headings, worst, strict=True))["margin_db"] == -2.5
    assert dict(book["Summary"].values)["verdict"] == "fail"
    assert {"Sites", "Across sites", "Missing", "Equipment", "Exclusions"} < {*book.sheetnames}


def test_json_holds_status_and_summary(cli):
    document = cli("export json").json
    assert document["summary"] == cli("summary --json", status=1).json
    for exported, status in zip(
        document["sites"], cli("status --json", status=1).json["sites"], strict=True
    ):
        assert exported.items() >= status.items()


def test_geojson_puts_longitude_first_and_nothing_at_null_island(cli):
    features = cli("export geojson").json["features"]
    kinds = [feature["properties"]["kind"] for feature in features]
    assert [kinds.count(kind) for kind in ("station", "unmeasured", "skipped")] == [2, 5 + 8, 1]
    installation, boundary, north = (shapely.geometry.shape(f["geometry"]) for f in features[:3])
    assert (installation.x, installation.y) == pytest.approx((-75.6972, 45.4215))
    assert boundary.exterior.is_ccw
    assert boundary.contains(installation)
    assert north.y - installation.y == pytest.approx(30 / 111_140, rel=1e-3)
    assert features[2]["properties"]["margin_db"] == 8.5
    assert all(f["geometry"] is None for f in features if f["properties"]["site"] == "Unplaced")


def test_raw_readings_name_their_unit_and_read_back_unchanged(cli, record_id):
    lines = cli("export csv --record", record_id[:6]).out.splitlines()
    assert lines == ["frequency (Hz),qp (dBuV),peak (dBuV)", "13560000.0,60.0,61.25"]
    cli("export csv -o raw.csv --record", record_id)
    traces = cli("inspect raw.csv --json").json["traces"]
    assert ("qp", 60, "dBuV") in [(t["detector"], t["max_level"], t["unit"]) for t in traces]
    assert "fieldkit records" in cli("export csv --record nothing", status=2).err


@pytest.mark.parametrize("command", ["report", "export csv"])
@pytest.mark.parametrize("target", ["survey.db", "other.html", "survey.db-wal", ".", "no/out"])
def test_no_output_takes_the_place_of_a_survey_or_a_folder(cli, command, target):
    Path("other.html").write_bytes(Path("survey.db").read_bytes())
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert "name another file" in cli(f"{command} -o {target}", status=2).err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_full_disk_leaves_the_old_file(cli, monkeypatch):
    def full(_descriptor):
        raise OSError(28, "No space left on device")

    Path("out.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in cli("export csv -o out.csv", status=4).err
    assert Path("out.csv").read_text() == "old"
    assert sorted(path.name for path in Path().iterdir()) == ["out.csv", "survey.db"]
