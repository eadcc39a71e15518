"""A laboratory test, typed in. The figures are those of ICES-005 4.3.3, 4.3.4 and 4.3.8."""

import re
import shutil
import sys
from pathlib import Path

import pytest

from fieldkit.model.laboratory import KEYS
from tests.support.terminal import answering
from tests.support.typed import QP_FIELD, mains, status, whole_site

SCAN = "--detector qp --unit dBuV --scanned 0.45M-30M --reading 1M=30 --cispr"
BY_DISTANCE = ["ellipse", "ground-plane", "correlation", "turntable"]


def turn(cli, angles=range(0, 360, 90), level_db=25):
    sheet = ["angle,polarization,height,frequency,level,scanned"]
    sheet += [f"{angle},{pol},1-4,50M,{level_db},30M-1G" for angle in angles for pol in "HV"]
    Path("table.csv").write_text("\n".join(sheet))
    cli(f"sheet import table.csv --site Lab {QP_FIELD} --cispr")


def laboratory(cli, chain="--chain lisn", angles=4):
    cli("init --model RF-400 --class B")
    for kind in ("lisn", "probe"):
        cli(f"cal add {kind} --kind {kind} --flat 10 --range 9k-30M")
    cli(f"site add Lab --laboratory --distance 10 --angles {angles} --statement operation=warm")
    cli("site confirm --all")
    for conductor in ("L1", "N"):
        cli(f"mains add --conductor {conductor} {SCAN} {chain}")
    turn(cli, range(0, 360, 360 // angles))


def states(cli):
    return {one["item"]: one["state"] for one in cli("site checklist --json").json["checklist"]}


def missing(result):
    return [one["command"] for part in ("conducted", "radiated") for one in result[part]["missing"]]


def test_one_test_stands_for_the_model_and_an_installation_can_still_fail_it(cli):
    laboratory(cli, angles=8)
    result = status(cli, "Lab")
    assert (result["verdict"], result["grade"], result["suggestions"]) == ("pass", "compliance", [])
    # 25 dBµV/m at 10 m, less 20·log10(3).
    assert result["radiated"]["distinct"][0]["level_db"] == pytest.approx(15.46, abs=0.005)
    assert result["notes"] == ["radiated levels are extrapolated from 10 m to 30 m by 1/d (4.3.8)"]
    summary = cli("summary --json").json
    assert (summary["counted_sites"], summary["representative"]) == (0, False)
    assert (summary["stands_for_model"], summary["laboratories"]) == (True, ["Lab"])
    for options in ("", "--site Lab"):
        assert cli(f"notice --json {options}").json["site"] is None
    cli("site add Begun")
    assert "unfinished" in cli("summary --json", status=3).json["claim"]
    cli("notice", status=2)
    mains(cli, "1M=49", "--site Begun")
    assert "though it passed in the laboratory" in cli("summary --json", status=1).json["claim"]
    cli("notice --site Lab", status=2)


def test_the_report_gives_the_set_up_and_the_claim(cli):
    laboratory(cli, "--corrected")
    cli("site set --statement", "lisn=<b>Example</b> 50")
    cli("site confirm --withdraw mast")
    assert cli("report --json").json["verdict"] == "incomplete"
    assert ">missing<" in Path("report.html").read_text("utf-8")
    cli("site confirm mast")
    assert cli("report --json").json["verdict"] == "pass"
    page = Path("report.html").read_text("utf-8")
    assert page.count(">confirmed<") == len(KEYS)
    for words in ("20 m by 17.4 m", "stands for the model", "Angle, °", "&lt;b&gt;Example"):
        assert words in page
    for words in ("4.4.", "where it is installed", "true north", "Representative", "WGS-84"):
        assert words not in re.sub(r"<style>.*</style>", "", page, flags=re.DOTALL)


def test_a_laboratory_is_not_the_third_site(cli):
    laboratory(cli)
    whole_site(cli, "North")
    whole_site(cli, "South")
    summary = cli("summary --json").json
    assert (summary["counted_sites"], summary["representative"]) == (2, False)
    cli("site confirm --withdraw mast")
    assert not cli("summary --json", status=3).json["stands_for_model"]


def test_each_item_keeps_the_site_from_its_pass(cli):
    laboratory(cli)
    for key in KEYS:
        cli("site confirm --withdraw", key)
        result = status(cli, "Lab")
        assert (result["verdict"], missing(result)) == (
            "incomplete",
            ["fieldkit site confirm --site Lab"],
        )
        assert key in result["next"]["what"]
        cli("site confirm", key)
    cli("status")
    records = cli("records --all --json").json["records"]
    assert [one["description"] for one in records[-2:]] == ["withdrew mast", "confirmed mast"]
    cli("void --reason 'Not looked at'", records[-1]["id"])
    cli("status", status=3)


def test_a_probe_covers_and_settles_nothing_but_its_excess_stands(cli):
    laboratory(cli, "--chain probe")
    result = status(cli, "Lab")
    assert result["verdict"] == "incomplete"
    assert all("--chain LISN" in command for command in missing(result))
    assert any("needs a LISN" in note for note in result["notes"])
    for conductor in ("L1", "N"):
        cli(f"mains add --conductor {conductor} {SCAN} --chain lisn")
    cli("status")
    at_2_mhz = "mains add --conductor L1 --unit dBuV --rbw 9k --reading"
    cli(f"{at_2_mhz} 2M=40 --detector peak --chain lisn")  # 50 dBµV, and the limit is 48
    assert "covers nothing" in cli(f"{at_2_mhz} 2M=35 --detector qp --chain probe").err
    cli("status", status=3)
    cli(f"{at_2_mhz} 2M=35 --detector qp --chain lisn")
    cli("status")
    cli(f"{at_2_mhz} 3M=39 --detector qp --chain probe")
    cli("status", status=1)


def test_corrected_readings_owe_a_word_on_the_lisn(cli):
    laboratory(cli, "--corrected")
    assert missing(status(cli, "Lab")) == ["fieldkit site set Lab --statement lisn=TEXT"]
    cli("status", status=3)
    cli("site set --statement 'lisn=Example 50, serial 1'")
    cli("status")


def test_another_distance_lapses_the_range_and_its_readings(cli):
    laboratory(cli)
    ellipse = cli("site checklist --json").json["ellipse"]
    assert ellipse == {"major_m": 20, "minor_m": 17.321, "behind_m": 5, "beside_m": 8.66}
    shown = cli("site checklist").out
    assert "20 m by 17.4 m" in shown
    assert "over 3.0 cm" in shown
    cli("site set --distance 3")
    assert [key for key, state in states(cli).items() if state == "lapsed"] == BY_DISTANCE
    cli("site confirm --all")
    result = status(cli, "Lab")
    assert "--distance 3 " in missing(result)[0]
    assert any("the antenna was at 10 m" in note for note in result["notes"])
    turn(cli, level_db=35)
    cli("status")


def test_two_crews_confirmations_merge_and_follow_the_distance(cli):
    cli("init --model RF-400 --class B")
    cli("site add Lab --laboratory --distance 10")
    cli("site confirm bonding")
    shutil.copy("survey.db", "other.db")
    cli("site confirm floor ellipse --survey other.db")
    cli("site confirm --withdraw bonding --survey other.db")
    cli("site set --distance 3")
    cli("site confirm lead,turntable")
    cli("merge other.db")
    assert {key: state for key, state in states(cli).items() if state != "missing"} == {
        "floor": "confirmed",
        "lead": "confirmed",
        "ellipse": "lapsed",
        "turntable": "confirmed",
    }


def test_other_rules_are_given_no_clause_of_ices(cli):
    cli("init --model RF-400 --class A --limits fcc-15")
    cli("site add Lab --laboratory --distance 3 --angles 4")
    turn(cli)
    for line in ("site checklist", "status --all", "summary"):
        out = cli(line, status=None).out
        assert not re.search(r"\b4\.[1-4]\b", out)
        assert "closer than" not in out
    assert "set-up of ICES-005 Issue 1" in cli("site checklist").out


def test_what_makes_no_sense_is_refused_and_nothing_is_stored(cli):
    cli("init --model RF-400 --class B")
    cli("site add Lab --laboratory --distance 30")
    cli("site add Plant --at 45,-75")
    before = cli("verify --json").json
    add = f"boundary add --site Lab --pol H --height 1 {QP_FIELD} --reading 50M=9"
    for line, cause in {
        "site add X --laboratory": "needs --distance",
        "site add X --distance 10": "give --laboratory",
        "site add X --laboratory --distance 31": "3 to 30",
        "site add X --laboratory --distance 2.9": "3 to 30",
        "site add X --laboratory --distance nan": "nan",
        "site add X --laboratory --distance 3 --at 45,-75": "--at",
        "site set Lab --gps absent": "no position",
        "site set Lab --representative typical": "for an installation",
        "site set Lab --statement period=long": "one of operation, lisn",
        "site set Plant --laboratory --distance 3": 'remove it with --at ""',
        "site confirm": "--all",
        "site confirm floor roof": "'roof' is not on the checklist",
        "site confirm --all --site Plant": "is an installation",
        "boundary skip --site Lab --bearing 0 --reason stuck": "every angle",
        "boundary walk --site Lab --gps absent": "is a laboratory",
        "boundary sweep --site Lab --receiver absent --gps absent": "is a laboratory",
        f"{add} --at 45,-75": "--bearing",
        add: "no angle",
    }.items():
        assert cause in cli(line, status=2).err, line
    assert cli("verify --json").json == before
    assert cli("site set Plant --laboratory --distance 3 --at '' --json").json["distance_m"] == 3
    assert not cli("site set Plant --installation --json").json["laboratory"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_the_visit_asks_for_the_items_with_no_instrument_and_enter_confirms_none(cli):
    laboratory(cli)
    cli("site confirm --withdraw floor mast")
    code, shown = answering(["visit"], lambda asked: "y" if "25 cm" in asked else "\r")
    assert code == 0, shown
    assert "representative" not in shown
    assert [key for key, state in states(cli).items() if state != "confirmed"] == ["floor"]
