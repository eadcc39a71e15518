"""The tables of each format version. A released table is never edited; add a step."""

import re
import sqlite3
from functools import partial
from typing import TYPE_CHECKING

from fieldkit.survey.views import VIEWS

if TYPE_CHECKING:
    from sqlite_utils import Database

APPLICATION_ID = 0x464B4954  # "FKIT"

_FORMAT_1 = f"""
PRAGMA application_id = {APPLICATION_ID};

CREATE TABLE parts (
    digest TEXT NOT NULL PRIMARY KEY,
    content BLOB NOT NULL
);

CREATE TABLE runs (
    id TEXT NOT NULL PRIMARY KEY,
    records INTEGER NOT NULL,
    head TEXT NOT NULL
) WITHOUT ROWID;

CREATE TABLE tally (
    records INTEGER NOT NULL,
    latest TEXT
);
INSERT INTO tally VALUES (0, NULL);

CREATE TABLE records (
    n INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    hash TEXT NOT NULL,
    previous TEXT,
    run TEXT NOT NULL REFERENCES runs,
    position INTEGER NOT NULL,
    software TEXT NOT NULL,
    stored_us INTEGER NOT NULL,
    kind TEXT NOT NULL,
    site TEXT,
    time_us INTEGER NOT NULL,
    round_time_us INTEGER,
    round INTEGER,
    layout TEXT REFERENCES parts,
    points INTEGER,
    body TEXT NOT NULL,
    frequencies BLOB,
    levels BLOB
);
CREATE INDEX records_by_site ON records (kind, site, layout, round_time_us, time_us, id);
"""

_MOVED_STATIONS = """
CREATE TABLE moved_stations (
    record TEXT NOT NULL PRIMARY KEY,
    bearing_deg REAL NOT NULL,
    distance_m REAL NOT NULL
) WITHOUT ROWID;
"""

# Views hold nothing, so the latest step replaces them all.
_FORMAT_2 = _MOVED_STATIONS + re.sub(r"CREATE VIEW (\w+)", r"DROP VIEW IF EXISTS \1;\n\g<0>", VIEWS)

# Each step takes a file from one format version to the next.
STEPS = [_FORMAT_1, _FORMAT_2]


def format_version() -> int:
    return len(STEPS)


def migrate(connection: sqlite3.Connection) -> None:
    """Apply the steps that the file lacks, and its version number, in one transaction."""
    from sqlite_utils import Database, Migrations

    migrations = Migrations("fieldkit")
    for version, script in enumerate(STEPS, 1):
        migrations(name=f"format_{version}")(partial(_apply, version, script))  # type: ignore[type-var]
    database = Database(connection, execute_plugins=False)
    # With the write lock taken first, the second of two commands finds the steps done.
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        migrations.apply(database)


def _apply(version: int, script: str, database: "Database") -> None:
    # Inside a transaction, executescript takes time that grows as the square of a statement.
    for statement in (*script.split(";\n"), f"PRAGMA user_version = {version}"):
        database.execute(statement)
