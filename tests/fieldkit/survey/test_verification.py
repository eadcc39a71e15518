"""Any change made behind fieldkit's back is noticed, and its record named."""

import shutil

import pytest

from fieldkit.model.measurement import Conductor, Context
from fieldkit.model.site import Site, Skip
from fieldkit.survey import Survey, verify_file
from tests.support.surveys import new_survey, probe, spots, sql, sweep


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """Three runs: the set-up, three sweeps, and a final with a skip."""
    with new_survey(tmp_path_factory.mktemp("verify") / "survey.db") as survey:
        survey.add_transducer(probe())
        site = survey.add_site(Site("Plant"))
        context = Context(Conductor("L1"), survey.chain(["probe"]))
    with Survey.open(survey.path) as survey:
        survey.add_measurements(site, [sweep(context, round_) for round_ in (1, 2, 3)])
    with Survey.open(survey.path) as survey:
        survey.add_measurement(site, spots({1e6: 10}, context))
        survey.add_skip(site, Skip(90, "canal"))
    return survey.path


@pytest.fixture
def path(original, tmp_path):
    return shutil.copy(original, tmp_path / "survey.db")


def id_at(path, n):
    return sql(path, "SELECT id FROM records WHERE n = ?", n)[0][0]


def altered(value):
    if isinstance(value, bytes):
        return value[:-1] + bytes([value[-1] ^ 1])
    if isinstance(value, str):
        return value[:-1] + chr(ord(value[-1]) ^ 1)
    return 1 if value is None else value + 1


def test_one_changed_byte_of_a_sweep_is_named(cli, path):
    assert "is intact" in cli("verify").out
    ((name, levels),) = sql(path, "SELECT id, levels FROM records WHERE round = 2")
    content = path.read_bytes()
    assert content.count(levels) == 1
    path.write_bytes(content.replace(levels, altered(levels)))
    found = cli("verify --json", status=4).json
    assert (found["intact"], found["record_hash"]) == (False, None)
    assert [problem["record"] for problem in found["problems"]] == [name]
    assert f"{name} (measurement) was altered" in cli("verify", status=4).out


@pytest.mark.parametrize("table", ["records", "parts", "runs", "tally"])
def test_a_change_to_any_stored_value_is_noticed(original, path, table):
    columns = [column[1] for column in sql(path, f"PRAGMA table_info({table})")]
    rows = sql(path, f"SELECT * FROM {table}")
    for row in rows[-4::3] if table == "records" else rows:
        for column, value in zip(columns, row, strict=True):
            if column != "n":  # the row number means nothing
                shutil.copy(original, path)
                statement = f"UPDATE {table} SET {column} = ? WHERE {columns[0]} = ?"
                sql(path, statement, altered(value), row[0])
                assert verify_file(path).problems, (column, row[0])


@pytest.mark.parametrize("n", range(1, 9))
def test_any_deleted_record_is_named(path, n):
    name = id_at(path, n)
    sql(path, "DELETE FROM records WHERE n = ?", n)
    problems = verify_file(path).problems
    assert (problems[0].record, "removed" in problems[0].what) == (name, True)


@pytest.mark.parametrize("last", [6, 8])
def test_a_run_deleted_whole_stays_noticed_after_more_is_stored(cli, path, last):
    name = id_at(path, last)
    ((run,),) = sql(path, "SELECT run FROM records WHERE n = ?", last)
    sql(path, "DELETE FROM records WHERE run = ?", run)
    sql(path, "DELETE FROM runs WHERE id = ?", run)
    assert verify_file(path).problems[0].record == name
    cli("site add Later")
    assert verify_file(path).problems[0].record == name


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE records SET body = CAST(x'ff' AS TEXT) WHERE n = 3",
        "DELETE FROM parts WHERE typeof(content) = 'blob'",
        "DELETE FROM tally",
        "DELETE FROM runs",
        "DROP VIEW skips",
        "DROP TABLE runs",
    ],
)
def test_other_damage_is_reported_and_is_no_internal_fault(cli, path, statement):
    sql(path, statement)
    assert "NOT INTACT" in cli("verify", status=4).out
