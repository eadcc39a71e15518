"""The file under strain: other writers, signals, full disks, and files that are not ours."""

import os
import signal
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from fieldkit.errors import StorageError
from fieldkit.model.site import Site
from fieldkit.survey import Survey, file, schema
from tests.support.surveys import new_survey, spots, sql, sweep


@pytest.fixture
def path(tmp_path):
    with new_survey(tmp_path / "survey.db") as survey:
        survey.add_measurement(survey.add_site(Site("Plant")), sweep(points=5000))
    return survey.path


def test_two_loggers_and_a_reader_share_a_file_and_leave_one(path):
    def log(first):
        with Survey.open(path) as survey:
            site = survey.site()
            return [survey.add_measurement(site, sweep(round_=first + n)).id for n in range(25)]

    with ThreadPoolExecutor(2) as pool, Survey.open(path, read_only=True) as reader:
        loggers = [pool.submit(log, first) for first in (100, 200)]
        for _ in range(5):
            assert reader.verify().problems == ()
        acknowledged = {id_ for logger in loggers for id_ in logger.result()}
        assert len(acknowledged) == 50
        assert acknowledged < {record.id for record in reader.records()}
        assert reader.verify().problems == ()
    assert list(path.parent.iterdir()) == [path]


def test_a_half_read_survey_still_closes_to_one_file(path):
    with Survey.open(path) as survey:
        site = survey.site()
        survey.add_measurements(site, [sweep(round_=n) for n in range(100)])
        unfinished = survey.measurements(site), survey.evidence(site).batches(lambda *_: True)
        for iterator in unfinished:
            next(iterator)
    assert list(path.parent.iterdir()) == [path]


def test_ctrl_c_waits_for_the_transaction(path):
    def interrupted():
        yield spots({1e6: 40})
        signal.raise_signal(signal.SIGINT)
        yield spots({2e6: 40})

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with Survey.open(path) as survey:
            with pytest.raises(KeyboardInterrupt):
                survey.add_measurements(survey.site(), interrupted())
            assert len(survey.records()) == 3
    finally:
        signal.signal(signal.SIGINT, previous)


def test_a_full_disk_leaves_the_file_intact(path):
    with Survey.open(path) as survey:
        site = survey.site()
        survey._file.rows("PRAGMA max_page_count = 1")  # SQLite then reports a full disk
        with pytest.raises(StorageError, match="disk is full"):
            survey.add_measurement(site, sweep(points=9000))
        survey._file.rows("PRAGMA max_page_count = 100000")
        survey.add_measurement(site, sweep(points=9000))
        assert len(survey.records()) == 2
        assert survey.verify().problems == ()


def test_a_read_only_medium_can_be_read_and_says_why_it_cannot_be_written(cli, path, monkeypatch):
    monkeypatch.setattr(os, "access", lambda _, mode: mode != os.W_OK)  # chmod would not stop root
    before = path.read_bytes()
    cli("status", status=3)
    cli("verify")
    assert "read-only" in cli("site add Other", status=4).err
    assert path.read_bytes() == before


def test_a_lock_held_by_another_program_is_named(cli, path, monkeypatch):
    monkeypatch.setattr(file, "BUSY_TIMEOUT_S", 0.01)
    with closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert "locked by another program" in cli("site add Other", status=4).err
        cli("status", status=3)


@pytest.mark.parametrize("command", ["status", "site add Other", "verify"])
def test_a_newer_format_is_refused_untouched(cli, path, command):
    sql(path, "PRAGMA user_version = 99")
    before = path.read_bytes()
    assert "upgrade fieldkit" in cli(command, status=2).err
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_an_older_format_migrates_but_not_for_a_reader(cli, path, monkeypatch):
    monkeypatch.setattr(schema, "STEPS", [*schema.STEPS, "CREATE TABLE later (a);"])
    before = path.read_bytes()
    cli("verify")
    assert path.read_bytes() == before
    cli("site add Other")
    assert sql(path, "PRAGMA user_version") == [(schema.format_version(),)]
    assert sql(path, "SELECT * FROM later") == []
    cli("verify")


@pytest.mark.parametrize("content", [b"", b"frequency,level\n" * 100, None])
def test_a_file_that_is_not_a_survey_is_left_alone(cli, content):
    other = Path("survey.db")
    if content is None:
        sql(other, "CREATE TABLE theirs (a)")
    else:
        other.write_bytes(content)
    before = other.read_bytes()
    assert "not a fieldkit survey" in cli("site add Plant", status=2).err
    assert "already exists" in cli("init --model X --class A", status=2).err
    assert other.read_bytes() == before


def test_only_init_creates_a_survey(cli, tmp_path):
    assert "fieldkit init" in cli("status", status=2).err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("command", ["status", "verify"])
def test_a_file_cut_short_is_called_damaged(cli, path, command):
    path.write_bytes(path.read_bytes()[:30_000])
    assert "damaged" in cli(command, status=4).err


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE records SET levels = substr(levels, 5) WHERE kind = 'measurement'",
        "UPDATE records SET body = '{' WHERE kind = 'site'",
        "DELETE FROM records WHERE kind = 'survey'",
        "UPDATE records SET body = replace(body, 'db = 48', 'db = 58') WHERE kind = 'survey'",
        "DELETE FROM parts",
    ],
)
def test_content_that_cannot_be_decoded_is_called_damaged(cli, path, damage):
    sql(path, damage)
    assert "is damaged" in cli("status", status=4).err


def test_a_path_may_hold_any_character(cli):
    cli("init --model X --class A --survey", "Rivières #1 100%.db")
    assert Path("Rivières #1 100%.db").stat().st_size > 0
    cli("verify", "Rivières #1 100%.db")
