import shlex
from pathlib import Path

import pytest

from tests.support.typed import start

SQUARE = shlex.quote("45.421,-75.698; 45.422,-75.698; 45.422,-75.696; 45.421,-75.696")


def sites(cli):
    return cli("site list --json").json["sites"]


@pytest.mark.parametrize(
    "options",
    [
        "--model X --class C",
        "--model ' ' --class A",
        "--model X --class A --limits none",
        "--model X --class A --survey absent/survey.db",
    ],
)
def test_a_bad_init_leaves_no_file(cli, tmp_path, options):
    assert len(cli(f"init {options}", status=2).err.splitlines()) == 1
    assert list(tmp_path.iterdir()) == []


def test_init_spares_the_log_of_a_survey_that_was_moved(cli):
    Path("survey.db-wal").write_bytes(b"readings")
    cli("init --model X --class A", status=2)
    assert Path("survey.db-wal").read_bytes() == b"readings"


def test_a_survey_keeps_its_own_limits(cli):
    Path("ours.toml").write_text(
        'name = "ours"\ndistance_m = 10\n[class.A]\n'
        'conducted = [{range = "1M-2M", db = 50}]\nradiated = [{range = "30M-40M", db = 30}]\n'
    )
    cli("init --model X --class a --limits ours.toml")
    Path("ours.toml").unlink()
    cli("site add Plant")
    assert "1 MHz to 2 MHz" in cli("status", status=3).out


def test_set_changes_only_what_it_is_given(cli):
    options = "--at 45.4215,-75.6972 --conductors 'L1, L2,N' --period 24h --conditions dim,full"
    start(cli, options=f"{options} --boundary {SQUARE} --statement Mains=a=b")
    cli("site set PLANT --radials 8 --period '' --statement operation=warm")
    (site,) = sites(cli)
    assert (site["lat"], site["lon"], len(site["boundary"][0])) == (45.4215, -75.6972, 4)
    assert (site["conductors"], site["conditions"]) == (["L1", "L2", "N"], ["dim", "full"])
    assert (site["radials"], site["period_s"]) == (8, None)
    assert site["statements"] == {"mains": "a=b", "operation": "warm"}
    cli("site set --statement mains=")
    assert sites(cli)[0]["statements"] == {"operation": "warm"}
    assert len(cli("records --kind site --json").json["records"]) == 3


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("add plant", "already"),
        ("add ' '", "empty"),
        ("add -- -x", "as an option"),
        ("add B --radials 3", "4 to 360"),
        ("add B --conductors ,", "empty"),
        ("add B --conductors L1,l1", "twice"),
        ("add B --period 24", "24h"),
        ("add B --period 0s", "no time"),
        ("add B --statement weather=dry", "operation"),
        ("add B --at 91,0", "91"),
        ("add B --at 45,-75 --gps COM3", "keep one"),
        ("add B --shape 2", "--boundary"),
        (f"add B --boundary {SQUARE}", "--at"),
        (f"add B --boundary {SQUARE} --at -75.6972,45.4215", "swapped"),
        ("set Mill --radials 8", "Plant"),
        ("set Plant", "nothing to change"),
    ],
)
def test_bad_input_is_one_line_and_stores_nothing(cli, line, words):
    start(cli)
    before = Path("survey.db").read_bytes()
    (message,) = cli(f"site {line}", status=2).err.splitlines()
    assert words in message
    assert Path("survey.db").read_bytes() == before
