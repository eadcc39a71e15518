"""Each slip of the hand is put right by one command."""

import shutil
from types import SimpleNamespace

import pytest

import fieldkit
from fieldkit.advice.doubts import doubt_note, settling_step
from fieldkit.model.measurement import Antenna, Conductor, Context, Height, Location
from fieldkit.model.mending import Dispute, SharedCorrection
from fieldkit.model.site import Position, Skip
from fieldkit.survey import Survey
from tests.support.surveys import spots, sql, sweep
from tests.support.typed import QP_FIELD, mains, start, status

PROBE = "cal add probe --kind probe --range 9k-30M --flat"
READING = "mains add --conductor L1 --chain probe --detector qp --reading 1M=25dBuV"


def records(cli, options=""):
    return cli(f"records --json {options}").json["records"]


def levels(cli, options=""):
    return [row["level_db"] for row in status(cli, options=options)["conducted"]["emissions"]]


def doubts(path="survey.db"):
    with Survey.open(path) as survey:
        return survey.evidence(survey.sites()[0]).doubts


def mendings():
    with Survey.open("survey.db") as survey:
        return survey.mendings()


@pytest.fixture
def misentered(cli):
    """A 30 dB probe entered as 20 dB. Class B allows 48 dBµV at 1 MHz."""
    start(cli)
    cli(f"{PROBE} 20")
    cli(READING)


@pytest.fixture
def answers(monkeypatch):
    typed = []
    terminal = SimpleNamespace(isatty=lambda: True, readline=lambda: typed.pop(0) + "\n")
    monkeypatch.setattr("sys.stdin", terminal)
    return typed


@pytest.fixture
def night(cli):
    """One run: three rounds on L1, two on N, and a skip. Gives the first record's id."""
    start(cli)
    cli("site add Mill")
    cli(f"{PROBE} 10")
    cli("cal add spare --kind probe --range 9k-30M --flat 30")
    with Survey.open("survey.db") as survey:
        site, chain = survey.site("Plant"), survey.chain(["probe"])
        rounds = [("L1", 1), ("L1", 2), ("L1", 3), ("N", 4), ("N", 5)]
        log = [sweep(Context(Conductor(name), chain), round_) for name, round_ in rounds]
        survey.add_skip(site, Skip(90, "canal"))
        return survey.add_measurements(site, log)[0].id


@pytest.mark.parametrize("table", ["", "--flat 30 --range 9k-30M", "as offered"])
def test_a_probe_entered_again_leaves_a_note_until_it_is_corrected(cli, misentered, table):
    assert "more than drift explains" in cli(f"{PROBE} 30").err
    assert levels(cli) == [45]
    (doubt,) = doubts()
    assert (doubt.earlier_db, doubt.current_db, doubt.measurements) == (20, 30, 1)
    assert "more than drift explains" in cli("status", status=3).out
    offered = status(cli)["doubts"][0]["command"].removeprefix("fieldkit ")
    cli(offered if table == "as offered" else f"cal correct probe {table} --reason TEXT")
    result = status(cli)
    assert (result["verdict"], result["conducted"]["emissions"][0]["margin_db"]) == ("fail", -7)
    assert fieldkit.open_survey("survey.db").assess().verdict == "fail"
    assert not doubts()
    ((change,),) = (one.changes for one in mendings())
    assert (change.before[:6], change.after[:6]) == ("+20 dB", "+30 dB")
    assert change.records == (records(cli)[0]["id"],)


def test_drift_and_a_table_that_nothing_used_leave_no_note(cli, misentered):
    assert "drift" not in cli(f"{PROBE} 21.5").err
    for loss_db in (3, 30):
        cli(f"cal add other --kind probe --range 9k-30M --flat {loss_db}")
    assert not doubts()
    cli(f"{PROBE} 23")  # two small steps are one large one
    assert [doubt.earlier_db for doubt in doubts()] == [20]


def test_a_slip_in_the_later_table_is_corrected_there(cli, misentered):
    cli(f"{PROBE} 2")
    cli("cal correct probe --flat 20.5 --reason 'Dropped a digit'")
    assert (levels(cli), doubts()) == ([45], ())


def test_a_real_change_keeps_both_tables_with_the_operators_word(cli, misentered):
    cli(f"{PROBE} 30")
    cli("cal correct probe --keep --reason 'A pad was built in'")
    (doubt,) = doubts()
    assert (settling_step(doubt), levels(cli)) == (None, [45])
    assert "A pad was built in" in doubt_note(doubt)


@pytest.mark.parametrize(
    ("answer", "level_db", "tables"), [("c", 55, 1), ("n", 45, 2), ("q", 45, 1)]
)
def test_a_terminal_is_asked_which_is_meant(cli, misentered, answers, answer, level_db, tables):
    answers += ["?", answer, "See the certificate"]
    cli(f"{PROBE} 30", status=2 if answer == "q" else 0)
    assert levels(cli) == [level_db]
    assert len(cli("cal list --all --json").json["transducers"]) == tables
    assert not any(map(settling_step, doubts()))


def test_a_correction_and_its_void_reach_later_measurements_too(cli, misentered):
    correction = cli("cal correct probe --flat 30 --reason x --json").json
    assert correction["sites"] == [
        {"site": "Plant", "verdict_before": "incomplete", "verdict": "fail"}
    ]
    cli("cal correct probe --serial P-7 --due 2031-01-31 --reason x")
    cli(READING.replace("L1", "N"))
    assert levels(cli) == [55, 55]
    cli(f"void {correction['id']} --reason 'Wrong certificate'")
    assert levels(cli) == [45, 45]
    assert sql("survey.db", "SELECT serial, due FROM transducers") == [("P-7", "2031-01-31")]
    assert [one.void_reason for one in mendings()] == ["Wrong certificate", None]


def test_a_table_that_was_once_corrected_can_later_be_the_truth(cli, misentered):
    cli("cal correct probe --flat 30 --reason x")
    cli(f"{PROBE} 30")
    assert len(cli("cal list --all --json").json["transducers"]) == 1
    cli(f"{PROBE} 20")
    cli(READING.replace("L1", "N"))
    assert levels(cli) == [55, 45]


def test_a_preamplifier_entered_as_a_cable(cli, misentered):
    cli("cal add amp --kind cable --flat 12 --range 9k-1G")
    cli(f"amend {records(cli)[0]['id']} --chain probe,amp --reason x")
    assert levels(cli) == [57]
    cli("cal correct amp --kind preamp --reason x")
    assert levels(cli) == [33]


def test_a_class_b_device_started_as_class_a(cli):
    start(cli, "A")
    mains(cli, "1M=55")  # class A allows 60 dBµV, and class B 48
    assert "INCOMPLETE becomes FAIL" in cli("survey set --class B --reason x --dry-run").out
    assert status(cli)["class"] == "A"
    cli("survey set --class b --reason 'Sold for homes'")
    assert status(cli)["conducted"]["emissions"][0]["margin_db"] == -7
    ((change,),) = (one.changes for one in mendings())
    assert (change.what, change.before, change.after) == ("class", "A", "B")
    cli("survey set --limits fcc-18 --model RF-401 --reason x")
    now = cli("survey set --json").json
    assert (now["model"], now["class"], now["limits"]) == ("RF-401", "B", "fcc-18")


def test_a_reading_amended_to_lamps_off_leaves_a_note(cli):
    start(cli)
    mains(cli, "2M=60")
    amend = f"amend {records(cli)[0]['id']} --lamps off --reason 'Breaker was open' --json"
    amendment = cli(amend).json["id"]
    (note,) = (one for one in status(cli)["notes"] if amendment in one)
    assert note.startswith("1 measurement amended to lamps off")
    assert note.endswith("Breaker was open")
    cli(f"void {amendment} --reason x")
    assert (status(cli)["verdict"], doubts()) == ("fail", ())


MAINS_SCAN = "mains add --conductor L1 --chain probe --scanned 0.45M-30M"
FIELD_SCAN = f"boundary add --bearing 0 --distance 10 --pol H --height 1-4 {QP_FIELD}"


@pytest.mark.parametrize(
    ("scan", "mending", "nearer_db"),
    [
        (MAINS_SCAN, "survey set --class B", 22),  # from 70 to 48 dBµV, above 1.6 MHz
        (MAINS_SCAN, "cal correct probe --flat 30", 27),
        (MAINS_SCAN, "cal correct probe --flat 23", None),  # a list reaches 20 dB down
        (MAINS_SCAN, "amend {id} --chain probe,pad", 30),
        (f"{FIELD_SCAN} --scanned 30M-1G", "amend {id} --distance 200", 26.02),
    ],
)
def test_a_scan_attested_against_a_far_higher_limit_is_in_doubt(cli, scan, mending, nearer_db):
    start(cli, "A")
    cli(f"{PROBE} 3")
    cli("cal add pad --kind attenuator --range 9k-30M --flat 30")
    cli(scan)
    warned = "too weak to list" in cli(mending.format(id=records(cli)[0]["id"]), "--reason=x").err
    assert warned == bool(nearer_db)
    assert [round(one.nearer_db, 2) for one in doubts()] == [nearer_db] * warned
    if warned:
        cli(scan)
        (offered,) = status(cli)["doubts"]
        cli(offered["command"].removeprefix("fieldkit "))
        assert not doubts()
        assert [one["voided"] for one in records(cli)] == [True, False]


def test_a_scan_attested_under_a_mending_that_is_then_voided_is_in_doubt(cli):
    start(cli)
    slip = cli("survey set --class A --reason x --json").json["mending"]["id"]
    mains(cli, "1M=40", "--scanned 0.45M-30M")
    assert not doubts()
    cli(f"void {slip} --reason x")
    assert [one.nearer_db for one in doubts()] == [22]


def test_a_scan_is_in_doubt_under_limits_that_exempt_less(cli):
    start(cli)
    mains(cli, "1M=40", "--scanned 0.45M-30M")
    assert not status(cli, options="--limits fcc-18")["doubts"]
    [doubt] = status(cli, options="--limits fcc-15")["doubts"]
    assert "a limit now holds in 1 attested scan" in doubt["what"]


def test_a_log_under_the_wrong_conductor(cli, night):
    cli("site set Plant --conductors L1,L2,N")
    assert len(cli(f"amend {night} --run --conductor l2 --reason x --json").json["records"]) == 3
    assert [one["conductor"] for one in records(cli)] == ["L2"] * 3 + ["N"] * 2
    cli(f"amend {night} --run --swap --conductor N --reason x")
    assert [one["conductor"] for one in records(cli)] == ["N"] * 3 + ["L2"] * 2
    with Survey.open("survey.db") as survey:
        site = survey.site("Plant")
        assert [survey.last_round(site, name) for name in site.conductors] == [0, 5, 3]


def test_a_log_under_the_wrong_site_takes_its_decisions_along(cli, night):
    cli(f"void {records(cli)[1]['id']} --reason 'Probe slipped'")
    amendment = cli(f"amend {night} --run --site mill --reason x --json").json["id"]
    assert (len(records(cli, "--site Plant")), len(records(cli, "--site Mill"))) == (1, 4)
    assert (status(cli)["skips"], len(status(cli, "Mill")["skips"])) == ([], 1)
    assert sql("survey.db", "SELECT site FROM skips") == [("Mill",)]
    assert mendings()[0].sites == ("Mill", "Plant")
    assert "Mill" in cli("export csv").out
    cli(f"void {night} --site Mill --reason 'Not warm'")
    cli(f"void {amendment} --reason 'It was the plant'")
    with Survey.open("survey.db") as survey:
        site = survey.site("Plant")
        assert [one.round for one in survey.measurements(site)] == [3, 4, 5]
        assert [void.reason for void in survey.voids(site)] == ["Not warm", "Probe slipped"]


def test_a_log_under_the_wrong_chain_shows_its_verdict_before_it_asks(cli, night, answers):
    before = status(cli)
    answers += ["n", "y"]
    assert "Plant: " in cli(f"amend {night} --run --chain spare --reason x", status=2).out
    assert status(cli) == before
    cli(f"amend {night} --run --chain spare --reason x")
    worst_db = max(row["level_db"] for row in before["conducted"]["emissions"])
    assert max(levels(cli)) == pytest.approx(worst_db + 20)


def test_an_amended_file_is_not_imported_twice(cli, tmp_path):
    start(cli)
    (tmp_path / "scan.csv").write_text("1000000,-60.5\n1004000,-61\n")
    add = "mains add scan.csv --corrected --unit dBm --detector peak --rbw 9k --freq-unit Hz --json"
    (first,) = cli(f"{add} --conductor L1").json["measurements"]
    cli(f"amend {first['id']} --conductor N --reason x")
    (again,) = cli(f"{add} --conductor N").json["measurements"]
    assert (again["id"], again["new"]) == (first["id"], False)
    assert len(records(cli, "--file SCAN")) == 1


def test_only_what_came_from_a_position_follows_the_site(cli):
    start(cli, options="--at 45,-75")
    for place in (
        "--at 45.0004,-75",
        "--at 45.0004,-75 --distance 40",
        "--bearing 0 --distance 30",
    ):
        cli(f"boundary add {place} --pol H --height 1-4 {QP_FIELD} --reading 100M=20")
    with Survey.open("survey.db") as survey:  # as a sweep stores what its GPS gives
        setup, location = Antenna(0, 44.45, "V", Height(1, 4)), Location(Position(45.0004, -75))
        context = Context(setup, survey.chain([]), corrected=True, location=location)
        survey.add_measurement(survey.site(), spots({1e8: 20}, context))
    assert "3 measurements moved" in cli("site set --at 45.0012,-75 --reason 'Wrong hall'").err
    places = [(one["bearing_deg"], one["distance_m"]) for one in records(cli)]
    # 0.0008° of latitude, at 111.13 km a degree.
    assert places == [(180, pytest.approx(88.9, abs=0.01)), (180, 40), (0, 30), (180, 88.91)]
    (moved,) = mendings()
    assert (moved.reason, len(moved.changes[0].records)) == ("Wrong hall", 3)
    sql("survey.db", "UPDATE moved_stations SET distance_m = 300")
    assert "moved_stations was altered" in cli("verify", status=4).out


def test_a_station_that_ends_up_inside_the_building_covers_nothing(cli):
    start(cli, options="--at 45,-75")
    cli(f"boundary add --at 45.0004,-75 --pol H --height 1-4 {QP_FIELD} --scanned 30M-1G")
    outline = "44.999,-75.001; 45.002,-75; 44.999,-74.999"
    assert "no antenna stood there" in cli("site set --outline", outline).err
    assert "H and V, on all 16 radials" in status(cli)["radiated"]["missing"][0]["what"]


def test_a_copys_later_measurements_take_the_correction(cli, misentered):
    shutil.copy("survey.db", "crew.db")
    cli("cal correct probe --flat 30 --reason x")
    cli("cal correct probe --serial P-7 --reason x --survey crew.db")
    cli(READING.replace("L1", "N"), "--survey", "crew.db")
    cli("merge crew.db")
    assert (levels(cli), doubts()) == ([55, 55], ())
    assert cli("cal show probe --json").json["serial"] == "P-7"


@pytest.mark.parametrize(
    ("line", "ours", "theirs"),
    [("cal correct probe --flat", 30, 26), ("amend {id} --condition", "full", "dimmed")],
)
def test_two_crews_who_mend_one_value_differently_are_told(cli, misentered, line, ours, theirs):
    shutil.copy("survey.db", "crew.db")
    line = line.format(id=records(cli)[0]["id"])
    cli(f"{line} {ours} --reason x")
    cli(f"{line} {theirs} --reason x --survey crew.db")
    assert "two crews" in cli("merge crew.db").err
    cli("merge survey.db --survey crew.db")
    (dispute,) = doubts()
    assert isinstance(dispute, Dispute)
    assert doubts("crew.db") == (dispute,)
    cli(f"void {dispute.holding_id} --reason x")
    assert not doubts()


def test_a_correction_that_reaches_another_crews_own_entry_is_noted(cli, misentered):
    cli("init --model RF-400 --class B --survey crew.db")
    cli(f"{PROBE} 20 --survey crew.db")
    cli("cal correct probe --flat 30 --reason x")
    cli("merge crew.db")
    (doubt,) = doubts()
    assert isinstance(doubt, SharedCorrection)
    cli(settling_step(doubt).command.removeprefix("fieldkit "))
    assert not doubts()


def test_a_mended_class_merges_only_with_that_class_and_then_stays(cli):
    start(cli, "A")
    changed = cli("survey set --class B --reason x --json").json["mending"]["id"]
    for letter in "AB":
        cli(f"init --model RF-400 --class {letter} --survey {letter}.db")
    assert "class B and class A" in cli("merge A.db", status=2).err
    cli("merge B.db")
    assert "would then disagree" in cli(f"void {changed} --reason x", status=2).err
    assert status(cli)["class"] == "B"


def test_records_are_found_by_what_they_were_stored_under(cli, night):
    station = "--bearing 92 --distance 31 --pol V --height 1-4 --ambient --condition dimmed"
    cli(f"boundary add --site Mill {station} {QP_FIELD} --reading 100M=20")
    counts = {
        "--conductor n": 2,
        "--chain PROBE": 5,
        "--chain spare": 0,
        "--bearing 90 --pol v --distance 30 --lamps off --condition Dimmed": 1,
        "--bearing 180": 0,
        "--condition ''": 5,
        "--since 2026-03-02T14:02 --until 2026-03-02T14:04": 3,
        "--until 2026-03-02 --site Plant": 5,
        f"--run {night} --all": 6,
    }
    assert {options: len(records(cli, options)) for options in counts} == counts
    assert cli("records --conductor L1 --ids").out.split()[0] == night
    assert [run["records"] for run in cli("records --runs --json").json["runs"]] == [5, 1]
    assert "L1, N through probe" in cli("records --runs").out


def test_bad_input_is_one_line_and_stores_nothing(cli, misentered):
    cli("site add Mill --conductors L2")
    cli("cal add bilog --kind antenna --dipole")
    before = records(cli, "--all")
    ids = {record["kind"]: record["id"] for record in before}
    for line, words in {
        "amend {measurement} --reason x": "nothing to change",
        "amend {measurement} --conductor L1 --reason x": "already",
        "amend {measurement} --conductor N --reason ' '": "--reason",
        "amend {measurement} --conductor L9 --reason x": "L1, N",
        "amend {measurement} --site Mill --reason x": "no conductor 'L1'",
        "amend {measurement} --pol H --reason x": "drop --pol",
        "amend {measurement} --chain bilog --reason x": "needs one probe",
        "amend {measurement} --chain '' --reason x": "no probe",
        "amend {measurement} --lamps dim --reason x": "on or off",
        "amend {measurement} --swap --conductor N --reason x": "--run",
        "amend {site} --site Plant --reason x": "of kind site",
        "cal correct probe --reason x": "nothing to correct",
        "cal correct probe --flat 20 --reason x": "already",
        "cal correct probe --kind cable --reason x": "no probe",
        "cal correct probe --flat 30 --range 30M-1G --reason x": "cover none",
        "cal correct probe --keep --reason x": "nothing to settle",
        "cal correct probe --id 000 --flat 30 --reason x": "cal list --all",
        "cal correct tip --flat 30 --reason x": "no transducer",
        "survey set --class A": "--reason",
        "survey set --client Y --dry-run": "--dry-run goes with",
        "survey set --class C --reason x --client Y": "no class 'C'",
        "survey set --model ' ' --reason x": "--model",
        "records --since yesterday": "2025-03-14",
        "void {transducer} --reason x": "cal correct",
    }.items():
        (message,) = cli(line.format(**ids), status=2).err.splitlines()
        assert words in message, line
    assert records(cli, "--all") == before
