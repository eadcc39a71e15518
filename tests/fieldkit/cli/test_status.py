import shlex
import sys

import pytest

from tests.support.typed import QP_FIELD, mains, start, status, whole_site


def test_a_survey_with_no_site_is_incomplete_and_says_what_to_do(cli):
    cli("init --model X --class A")
    assert "fieldkit site add" in cli("status", status=3).out
    assert cli("status --json", status=3).json == {"sites": []}


def test_the_exit_status_is_the_worst_verdict(cli):
    cli("init --model X --class B")
    whole_site(cli, "Plant")
    assert cli("status").out.startswith("Plant: PASS, indicative")
    cli("site add Mill")
    cli("status", status=3)
    mains(cli, "1M=49", "--site Mill")
    verdicts, step, command = cli("status", status=1).out.splitlines()[-3:]
    assert verdicts == "Plant: PASS, indicative grade; Mill: FAIL, indicative grade"
    assert step.startswith("Next at Mill: ")
    assert "--site Mill" in command
    cli("status --site plant")


def test_the_json_has_the_fixed_keys(cli):
    start(cli)
    mains(cli, "1M=40 2M=45")
    result = status(cli)
    assert cli("status --json", status=3).json == {"sites": [result]}
    assert {"site", "verdict", "grade", "notes", "conducted", "radiated"} <= result.keys()
    assert set(result["grade_reasons"]) <= set(result["notes"])
    assert result["radiated"]["missing"][0].keys() == {"what", "command"}
    worst, other = result["conducted"]["emissions"]
    figures = {"frequency_hz": 2e6, "level_db": 45, "limit_db": 48, "margin_db": 3}
    assert worst | figures | {"detector": "qp", "state": "pass", "conductor": "L1"} == worst
    assert other["margin_db"] == 8


def test_other_limits_judge_the_same_readings(cli):
    start(cli)
    mains(cli, "2.65M=60")  # FCC 18.307(c) allows 69.5 dBµV from 2.51 to 3 MHz
    assert [status(cli, options=o)["verdict"] for o in ("", "--limits fcc-18")] == [
        "fail",
        "incomplete",
    ]


@pytest.mark.parametrize(
    "name", ["<script>", "[bold]", "=1+1", "Usine de Trois-Rivières", "Bob's $HOME"]
)
def test_names_come_out_as_typed_and_commands_can_be_pasted(cli, name):
    survey = ["--survey", "my survey.db"]
    cli("init --model X --class B", *survey)
    cli("site add", *survey, "--", name)
    cli("boundary skip --bearing 0", "--reason", name, *survey)
    for command, code in (("status --all", 3), ("site list", 0), ("records --all", 0)):
        assert name in cli(command, *survey, status=code).out
    (result,) = cli("status --json", *survey, status=3).json["sites"]
    words = shlex.split(result["conducted"]["missing"][0]["command"])
    assert (words[words.index("--site") + 1], words[-2:]) == (name, survey)
    for step in result["suggestions"]:
        cli(step["command"].removeprefix("fieldkit "))


def test_a_usual_site_fits_one_screen_with_its_failure_first(cli, monkeypatch):
    start(cli)
    mains(cli, " ".join(f"{n}M={30 + n}" for n in range(1, 20)), "--scanned 0.45M-30M")
    cli("mains add --conductor N --corrected --detector peak --rbw 9k --reading 5M=70dBuV")
    assert sum("M" in line for line in cli("status --all", status=1).out.splitlines()) > 20
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("TERM", "dumb")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    lines = cli("status", status=1).out.splitlines()
    assert sum(len(line) // 81 + 1 for line in lines) < 24
    assert all(len(line) <= 80 for line in lines if "fieldkit " not in line)
    assert next(line for line in lines if " MHz  " in line).endswith("fail")
    assert any("more emissions" in line for line in lines)


@pytest.mark.parametrize("options", ["", "--all"])
def test_however_much_is_missing_the_screen_ends_with_the_verdict_and_one_step(
    cli, monkeypatch, options
):
    cli("init --model X --class B")
    cli("site add Plant --conductors L1,L2,L3,N --conditions full,half,low,warming --period 1h")
    mains(cli, "1M=40", "--condition full")
    step = status(cli)["next"]
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("TERM", "dumb")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    ending = cli(f"status {options}", status=3).out.rpartition("Plant: INCOMPLETE")[2]
    assert ending.split() == f", indicative grade Next: {step['what']} {step['command']}".split()


def test_an_emission_seen_on_many_radials_takes_one_row(cli):
    start(cli)
    for bearing, level_db in ((0, 21), (22.5, 25), (45, 22)):
        station = f"--bearing {bearing} --distance 30 --pol H --height 1-4"
        cli(f"boundary add {station} {QP_FIELD} --reading 151M={level_db} --reading 200M=10")

    def rows(options=""):
        lines = cli(f"status {options}", status=1).out.splitlines()
        return [line.split() for line in lines if " MHz  " in line]

    assert [row[0] for row in rows()] == ["151", "200"]
    assert (rows()[0][2], rows()[0][-1]) == ("22.5°", "fail")
    assert len(rows("--all")) == len(status(cli)["radiated"]["emissions"]) == 6


def test_a_masked_range_is_named_once_beside_the_verdict(cli):
    start(cli)
    mains(cli, "1M=59")
    mains(cli, "1M=58", "--ambient")
    cli("ambient accept --range 990k-1010k --reason AM")
    shown = cli("status", status=3).out
    assert shown.count("masked range") == 1
    assert "on the operator's word" in shown.partition("Conducted")[0]
