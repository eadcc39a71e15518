"""A survey of each released format opens whole, and is written as its documentation says.

format-1.db was made by fieldkit 1.0.0's own commands: typed readings and a written sweep at
Usine, and one round from the simulated receiver at Hall. Never regenerate it.
tests/support/latest_format.py made format-2.db from it.
"""

import base64
import hashlib
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

from fieldkit.model.site import Confirmation
from fieldkit.survey import RecordKind, Survey
from fieldkit.survey.schema import format_version
from tests.support.surveys import new_survey, sql
from tests.support.typed import status

FORMATS = Path(__file__).parent / "formats"
NEW_IN_FORMAT_2 = {"confirmation", "amendment", "correction", "subject", "details", "attachment"}
HASHED = (
    "previous, run, position, software, stored_us, kind, site, time_us, round_time_us, round, "
    "layout, points, body, frequencies, levels"
)


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(FORMATS / "format-1.db", tmp_path / "survey.db"))


@pytest.fixture
def latest(tmp_path):
    return Path(shutil.copy(FORMATS / f"format-{format_version()}.db", tmp_path / "latest.db"))


def test_each_format_has_a_file():
    versions = range(1, format_version() + 1)
    assert {file.name for file in FORMATS.iterdir()} == {f"format-{n}.db" for n in versions}


def test_format_1_opens_whole(cli, path):
    with Survey.open(path) as survey:
        assert (survey.model, survey.device_class) == ("Lumière RF-400", "B")
        site, hall = survey.sites()
        assert (site.name, site.period_s, len(site.boundary[0])) == ("Usine", 3600, 4)
        assert (site.is_laboratory, site.checklist) == (False, {})
        assert site.statements == {"mains": "Probe to the panel's ground"}
        assert [part.serial for part in survey.transducers(superseded=True)] == [None, "P-7", None]
        assert [void.reason for void in survey.voids(site)] == ["Typed 60 for 6"]
        assert [len(list(survey.measurements(one))) for one in (site, hall)] == [5, 10]
        assert len(survey.events(hall)) == 1
    records = cli("records --all --json").json["records"]
    assert {record["kind"] for record in records} == set(RecordKind) - NEW_IN_FORMAT_2
    assert cli("verify --json").json["records"] == len(records) == 27
    result = status(cli, "Usine")
    # 15 dBµV through the 30 dB probe; 20 dBµV + 15.23 dB/m + 6.02 dB from 60 m.
    assert [(e["level_db"], e["state"]) for e in result["conducted"]["emissions"]] == [(45, "pass")]
    (field,) = result["radiated"]["emissions"]
    assert (field["level_db"], field["state"]) == (pytest.approx(41.25, abs=0.005), "ambient")
    assert result["skips"] == [{"bearing_deg": 90, "reason": "Canal"}]


def test_migration_keeps_every_hash_when_two_commands_start_at_once(path):
    stored = ("SELECT * FROM records", "SELECT * FROM parts", "SELECT * FROM runs")
    before = [sql(path, query) for query in stored]
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda _: Survey.open(path).close(), range(3)))
    assert sql(path, "PRAGMA user_version") == [(format_version(),)]
    assert [sql(path, query) for query in stored] == before
    assert sql(path, "SELECT DISTINCT close_in FROM measurements") == [(0,)]


def test_what_format_1_stored_is_not_imported_twice(path):
    with Survey.open(path) as survey:
        site = survey.site("Usine")
        for one in survey.measurements(site):
            assert survey.already_imported(site, one) == one.id
            close_in = replace(one, context=replace(one.context, close_in=True))
            assert survey.already_imported(site, close_in) is None


def test_an_edit_of_a_format_1_site_leaves_another_crews_outline(path, tmp_path):
    other = Path(shutil.copy(path, tmp_path / "other.db"))
    with Survey.open(other) as survey:
        outline = survey.site("Usine").boundary[0]
        survey.update_site(replace(survey.site("Usine"), outline=outline))
    with Survey.open(path) as survey:
        survey.update_site(replace(survey.site("Usine"), radials=12))
        survey.merge([other, FORMATS / "format-1.db"])
        assert (survey.site("Usine").outline, survey.site("Usine").radials) == (outline, 12)


def test_format_2_opens_whole(cli, latest):
    with Survey.open(latest) as survey:
        assert not survey.verify().problems
        site = survey.site("Atelier")
        evidence = survey.evidence(site)
        assert site.outline[1] == (46.0002, -73)
        assert [context.close_in for context in survey.contexts(site)] == [True]
        assert [acceptance.name for acceptance in evidence.acceptances] == ["FM broadcast"]
        assert evidence.confirmations == (Confirmation("Seen lit from the door"),)
        chambre = survey.site("Chambre")
        assert (chambre.laboratory_m, chambre.checklist) == (10, {"floor": 10, "ellipse": 10})
        annexe = survey.site("Annexe")
        (station,) = (context.setup for context in survey.contexts(annexe))
        # 0.0003° of latitude, at 111.15 km a degree.
        assert (station.polarization, station.distance_m) == ("V", pytest.approx(33.35, abs=0.01))
        assert survey.model == "Lumière RF-400 II"
        assert [len(mending.changes) for mending in survey.mendings()] == [1, 2, 1, 1, 1]
        assert survey.details(annexe).values == {"address": "1 Example Road", "luminaires": 12}
        assert survey.attached_bytes(*survey.attachments()).startswith(b"\x89PNG")
    records = cli("records --all --json --survey", latest).json["records"]
    assert {record["kind"] for record in records} == set(RecordKind)
    assert [record["description"] for record in records[-3:]] == [
        "attached mast.png: The mast",
        "accepted 88 MHz to 108 MHz (FM broadcast) as ambient: Heard",
        "confirmed that the lamps were on: Seen lit from the door",
    ]
    assert "close in V at 3 m, height 1 m, qp 100 MHz" in [one["description"] for one in records]
    cli("void --reason 'Wrong hall' --survey", latest, records[-1]["id"])
    with Survey.open(latest) as survey:
        assert survey.confirmations(site) == ()
    assert sql(latest, "SELECT site, voided FROM confirmations") == [("Atelier", 1)]
    assert ("Atelier", "FM broadcast") in sql(latest, "SELECT site, name FROM acceptances")


def test_every_view_has_rows(latest):
    for (view,) in sql(latest, "SELECT name FROM sqlite_master WHERE type = 'view'"):
        assert sql(latest, f"SELECT * FROM {view}"), view


def test_todays_code_writes_the_keys_of_the_latest_format(latest, tmp_path):
    """A field added to a stored value is a new format: older releases could not read it."""
    with Survey.open(latest) as old, new_survey(tmp_path / "new.db") as new:
        for site in old.sites():
            new.add_measurements(new.add_site(replace(site, id="")), old.measurements(site))
    for query in (
        "SELECT content FROM parts WHERE typeof(content) = 'text'",
        "SELECT body FROM records WHERE kind IN ('site', 'measurement')",
    ):
        written, released = (keys_of(sql(file, query)) for file in (new.path, latest))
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
