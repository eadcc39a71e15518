"""A survey of each released format opens whole, and is written as its documentation says.

format-1.db was made by fieldkit 1.0.0's own commands: typed readings and a written sweep at
Usine, and one round from the simulated receiver at Hall. Never regenerate it.
"""

import base64
import hashlib
import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from fieldkit.survey import RecordKind, Survey
from fieldkit.survey.schema import format_version
from tests.support.surveys import new_survey, sql
from tests.support.typed import status

FORMATS = Path(__file__).parent / "formats"
HASHED = (
    "previous, run, position, software, stored_us, kind, site, time_us, round_time_us, round, "
    "layout, points, body, frequencies, levels"
)


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(FORMATS / "format-1.db", tmp_path / "survey.db"))


def test_each_format_has_a_file():
    versions = range(1, format_version() + 1)
    assert {file.name for file in FORMATS.iterdir()} == {f"format-{n}.db" for n in versions}


def test_format_1_opens_whole(cli, path):
    with Survey.open(path) as survey:
        assert (survey.model, survey.device_class) == ("Lumière RF-400", "B")
        site, hall = survey.sites()
        assert (site.name, site.period_s, len(site.boundary[0])) == ("Usine", 3600, 4)
        assert site.statements == {"mains": "Probe to the panel's ground"}
        assert [part.serial for part in survey.transducers(superseded=True)] == [None, "P-7", None]
        assert [void.reason for void in survey.voids(site)] == ["Typed 60 for 6"]
        assert [len(list(survey.measurements(one))) for one in (site, hall)] == [5, 10]
        assert len(survey.events(hall)) == 1
    records = cli("records --all --json").json["records"]
    assert {record["kind"] for record in records} == set(RecordKind)
    assert cli("verify --json").json["records"] == len(records) == 27
    result = status(cli, "Usine")
    # 15 dBµV through the 30 dB probe; 20 dBµV + 15.23 dB/m + 6.02 dB from 60 m.
    assert [(e["level_db"], e["state"]) for e in result["conducted"]["emissions"]] == [(45, "pass")]
    (field,) = result["radiated"]["emissions"]
    assert (field["level_db"], field["state"]) == (pytest.approx(41.25, abs=0.005), "ambient")
    assert result["skips"] == [{"bearing_deg": 90, "reason": "Canal"}]


def test_every_view_has_rows(path):
    for (view,) in sql(path, "SELECT name FROM sqlite_master WHERE type = 'view'"):
        assert sql(path, f"SELECT * FROM {view}"), view


def test_todays_code_writes_the_keys_of_the_latest_format(path, tmp_path):
    """A field added to a stored value is a new format: older releases could not read it."""
    with Survey.open(path) as old, new_survey(tmp_path / "new.db") as new:
        for site in old.sites():
            new.add_measurements(new.add_site(replace(site, id="")), old.measurements(site))
    for query in (
        "SELECT content FROM parts WHERE typeof(content) = 'text'",
        "SELECT body FROM records WHERE kind IN ('site', 'measurement')",
    ):
        written, released = (keys_of(sql(file, query)) for file in (new.path, path))
        assert written <= released


def keys_of(rows):
    keys = set()
    for (text,) in rows:
        json.loads(text, object_hook=keys.update)
    return keys


def test_the_documented_recipe_gives_each_hash_and_id(cli, path):
    tags = {type(None): "n", int: "i", str: "t", bytes: "b"}
    for id_, stored, *values in sql(path, f"SELECT id, hash, {HASHED} FROM records"):
        message = b""
        for value in values:
            data = (
                value if isinstance(value, bytes) else b"" if value is None else f"{value}".encode()
            )
            message += f"{tags[type(value)]}{len(data)}:".encode() + data
        digest = hashlib.sha256(message)
        assert (stored, id_) == (
            digest.hexdigest(),
            base64.b32encode(digest.digest())[:12].decode().lower(),
        )
    heads = "".join(sorted(head for (head,) in sql(path, "SELECT head FROM runs")))
    assert cli("verify --json").json["record_hash"] == hashlib.sha256(heads.encode()).hexdigest()
