import shutil
from pathlib import Path

import pytest

from fieldkit.model.site import Acceptance
from probes.trace import Identity
from tests.support.judging import spot
from tests.support.reports import add_site, site, whole_site
from tests.support.surveys import new_survey

LOWER_LIMITS = """
name = "from-150k"
distance_m = 30
[class.B]
conducted = [{ range = "150k-30M", db = 48 }]
radiated = [{ range = "30M-1G", db = 20 }]
"""


@pytest.fixture(scope="module")
def crews(tmp_path_factory):
    """One site a file. Two crews gave theirs the same name."""
    folder = tmp_path_factory.mktemp("crews")
    for index, (stem, name, measurements) in enumerate(
        [
            ("a", "Plant", whole_site({1e6: 47.98})),
            ("b", "Plant", whole_site({1e6: 41.0})),
            ("c", "Arena", [*whole_site(), spot(3e6, qp=59.0)]),
            ("failing", "Depot", whole_site({1e6: 49.0})),
            ("indicative", "Dock", whole_site(cispr=False)),
            ("simulated", "Desk", whole_site(instrument=Identity(simulated=True))),
        ]
    ):
        with new_survey(folder / f"{stem}.db") as survey:
            stored = add_site(survey, site(name, 1000 * index), measurements)
            if stem == "c":
                survey.add_measurement(stored, spot(3e6, qp=58.0, context={"ambient": True}))
                survey.add_acceptance(stored, Acceptance(2.9e6, 3.1e6, "a beacon"))
    return folder


@pytest.fixture(autouse=True)
def _in_the_folder(cli, crews):
    shutil.copytree(crews, ".", dirs_exist_ok=True)


def test_files_in_any_order_or_twice_or_merged_give_one_summary(cli):
    expected = cli("summary a.db b.db c.db --json").json
    assert (expected["verdict"], expected["counted_sites"]) == ("pass", 3)
    for files in (["c.db", "b.db", "a.db"], ["b.db", "a.db", "c.db"]):
        assert cli("summary --json", *files, files[0]).json == expected
    cli("merge b.db a.db b.db --survey c.db")
    assert cli("summary c.db --json").json == expected


def test_the_sites_stand_side_by_side_with_masked_ranges_beside_each_verdict(cli):
    lines = [" ".join(line.split()) for line in cli("summary a.db b.db c.db").out.splitlines()]
    assert lines[0].startswith("Summary: PASS (1 masked range), compliance grade")
    assert "Arena PASS (1 masked range) compliance 8.00 8.50" in lines
    assert {"1 MHz 8.00 0.02 7.00 7.98", "1 MHz 8.00 7.00 0.02 7.98"} & {*lines}
    assert "4.4.2" in lines[-1]


def test_a_file_given_as_an_option_is_not_dropped(cli):
    assert cli("summary a.db b.db c.db --survey failing.db --json", status=1).json["representative"]


def test_other_limits_judge_the_same_readings_again(cli):
    # 47.98 dBµV is under the printed 48, and over Part 18's 250 µV.
    assert cli("summary a.db --limits fcc-18 --json", status=1).json["limits"] == "fcc-18"
    Path("lower.toml").write_text(LOWER_LIMITS)
    (only,) = cli("summary b.db --limits lower.toml --json", status=3).json["sites"]
    assert "150 kHz to 450 kHz" in only["why"]


def test_simulated_and_real_files_do_not_combine(cli):
    assert "do not combine" in cli("summary a.db b.db simulated.db", status=2).err


def test_the_notice_is_that_of_annex_ii(cli):
    outcome = cli("notice a.db b.db c.db")
    assert outcome.out.splitlines() == [
        "This Class B RFLD complies with Canadian ICES-005.",
        "Ce DEFR de la classe B est conforme à la NMB-005 du Canada.",
    ]
    assert "1 masked range" in outcome.err


def test_a_notice_for_one_installation_says_so(cli):
    assert "Plant only" in cli("notice a.db --site plant").err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("a.db b.db", "3 representative sites"),
        ("a.db b.db c.db failing.db", "fails"),
        ("c.db failing.db --site Arena", "fails"),
        ("a.db b.db indicative.db", "indicative grade"),
        ("simulated.db --site Desk", "simulated grade"),
    ],
)
def test_no_notice_without_a_pass_of_compliance_grade(cli, arguments, cause):
    outcome = cli(f"notice {arguments}", status=2)
    assert outcome.out == ""
    assert cause in outcome.err


def test_no_notice_for_other_limits_or_an_empty_survey(cli):
    with new_survey("fcc.db", limits="fcc-18") as survey:
        add_site(survey, site("Plant"))
    assert "FCC Part 18" in cli("notice fcc.db --site Plant", status=2).err
    cli("init --model Lamp --class A")
    assert "has 0" in cli("notice", status=2).err
    assert cli("summary --json", status=3).json["sites"] == []
