import pytest

from tests.support.surveys import sql
from tests.support.typed import mains, start, status


def records(cli, options=""):
    return cli(f"records --json {options}").json["records"]


def test_only_void_takes_a_failing_reading_out(cli):
    start(cli)
    mains(cli, "1M=90")
    mains(cli, "1M=40")
    cli("status", status=1)
    wrong, right = records(cli)
    assert (wrong["site"], wrong["points"], wrong["first_hz"]) == ("Plant", 1, 1e6)
    cli(f"void {wrong['id'][:8]} --reason 'typed 90 for 40'")
    cli("status", status=3)
    assert [record["voided"] for record in records(cli)] == [True, False]
    assert "VOID: typed 90 for 40" in cli("records").out
    assert records(cli, "--last 1") == [right]
    assert "already void" in cli(f"void {right['id']} {wrong['id']} --reason x", status=2).err
    assert not records(cli)[1]["voided"]


def test_a_whole_import_is_voided_by_one_of_its_records(cli, tmp_path):
    start(cli)
    mains(cli, "1M=40")
    (tmp_path / "rounds.csv").write_text("1000000,-60.5,-61,-62\n1004000,-60.5,-61,-62\n")
    options = "--corrected --unit dBm --detector peak --rbw 9k"
    cli(f"mains add rounds.csv --conductor L1 --freq-unit Hz --trace all {options}")
    cli(f"void {records(cli)[2]['id']} --run --reason 'wrong conductor'")
    assert [record["voided"] for record in records(cli)] == [False, True, True, True]


def test_a_skip_goes_to_its_radial_and_can_be_taken_back(cli):
    start(cli)
    skip = cli("boundary skip --bearing 358 --reason canal --json").json
    assert status(cli)["skips"] == [{"bearing_deg": 0, "reason": "canal"}]
    cli(f"void {skip['id']} --reason 'found a bridge'")
    assert status(cli)["skips"] == []


def test_an_acceptance_can_be_taken_back(cli):
    start(cli)
    mains(cli, "1M=59")
    mains(cli, "1M=58", "--ambient")
    assert "fieldkit ambient accept" in cli("status", status=1).out
    accepted = cli("ambient accept --range 990k-1010k --reason AM --json").json
    cli("status", status=3)
    cli(f"void {accepted['id']} --reason 'it was the lamp'")
    cli("status", status=1)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("boundary skip --bearing 11 --reason x", "22.5°"),
        ("boundary skip --bearing 400 --reason x", "0 to 360"),
        ("boundary skip --bearing nan --reason x", "not a bearing"),
        ("boundary skip --bearing 0 --reason ' '", "--reason"),
        ("ambient accept --range 88-108 --reason x", "no unit"),
        ("ambient accept --range 88M-108M --reason x", "nothing"),
        ("void {site} --reason x", "only a measurement"),
        ("void {measurement} --reason ''", "--reason"),
        ("void {measurement} --reason x --site Mill", "Mill"),
        ("void 000 --reason x", "no record"),
        ("void a --reason x", "too short"),
        ("records --kind sweep", "measurement"),
    ],
)
def test_bad_input_is_one_line_and_stores_nothing(cli, line, words):
    start(cli)
    mains(cli, "1M=40")
    before = records(cli, "--all")
    ids = {record["kind"]: record["id"] for record in before}
    (message,) = cli(line.format(**ids), status=2).err.splitlines()
    assert words in message
    assert records(cli, "--all") == before


def test_a_prefix_of_two_ids_is_refused(cli):
    start(cli)
    sql("survey.db", "UPDATE records SET id = 'abc' || n")
    assert "abc1, abc2" in cli("void abc --reason x", status=2).err
