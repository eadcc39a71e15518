"""The worked cases of the judging rules, through the command line.

Each expected value is model-labelled, by arithmetic from the rules.
"""

from pathlib import Path

import pytest

from tests.support.typed import QP_FIELD, mains, start, status, whole_site

STATION = "boundary add --bearing 0 --pol H"


def decibels(value):
    return pytest.approx(value, abs=0.005)


def emissions(cli, part="conducted"):
    return status(cli)[part]["emissions"]


def states(cli, part="conducted"):
    return {row["frequency_hz"]: (row["state"], row["limit_db"]) for row in emissions(cli, part)}


def on_and_off(cli, on_db, off_db):
    start(cli)
    mains(cli, f"1M={on_db}")
    mains(cli, f"1M={off_db}", "--ambient")
    assert [row["state"] for row in emissions(cli)] == ["fail"]


def accept(cli, status=0):
    return cli("ambient accept --range 990k-1010k --reason 'AM station'", status=status)


def test_case_1_dbm_and_the_chain_add_up(cli):
    start(cli, "A")
    cli("cal add probe --kind probe --flat 30 --range 9k-30M")
    cli("cal add cable --kind cable --flat 0.5 --range 9k-30M")
    cli("mains add --conductor L1 --reading 1M=-75 --unit dBm --detector qp --chain probe,cable")
    (row,) = cli("status --site Plant --json", status=1).json["conducted"]["emissions"]
    assert (row["level_db"], row["margin_db"]) == (decibels(62.49), decibels(-2.49))
    assert (row["state"], row["conductor"], row["detector"]) == ("fail", "L1", "qp")


def test_case_2_the_stricter_limit_holds_at_1705_khz(cli):
    start(cli, "A")
    mains(cli, "1.705M=65 1.706M=65")
    assert states(cli) == {1.705e6: ("fail", 60), 1.706e6: ("pass", 70)}


def test_case_3_an_ism_band_includes_its_edge(cli):
    start(cli)
    mains(cli, "13.567M=90 13.568M=90")
    assert states(cli) == {13.567e6: ("exempt", None), 13.568e6: ("fail", 48)}


def test_case_4_a_pass_over_the_microvolt_column_is_noted(cli):
    start(cli, "A")
    mains(cli, "5M=69.8")
    result = cli("status --site Plant --json", status=3).json
    assert [row["state"] for row in result["conducted"]["emissions"]] == ["pass"]
    assert any("3000 µV" in note for note in result["notes"])


@pytest.mark.parametrize(
    ("distance_m", "level_db", "state"), [(60, 28.02, "fail"), (10, 12.46, "pass")]
)
def test_case_5_extrapolation_from_either_side_of_30_m(cli, distance_m, level_db, state):
    start(cli)
    cli("cal add antenna --kind antenna --flat 10 --range 30M-1G")
    cli("cal add cable --kind cable --flat 2 --range 30M-1G")
    reading = "--reading 100M=10 --unit dBuV --detector qp --chain antenna,cable"
    cli(f"{STATION} --distance {distance_m} --height 1-4 {reading}")
    (row,) = emissions(cli, "radiated")
    assert (row["level_db"], row["state"]) == (decibels(level_db), state)
    assert (row["bearing_deg"], row["distance_m"], row["polarization"]) == (0, distance_m, "H")


def test_case_6_the_stricter_limit_holds_at_88_mhz(cli):
    start(cli)
    cli(f"{STATION} --distance 30 --height 1-4 {QP_FIELD} --reading 88M=22 --reading 88.1M=22")
    assert states(cli, "radiated") == {88e6: ("fail", 20), 88.1e6: ("pass", 23.5)}


def test_case_7_a_peak_in_a_narrow_bandwidth_is_raised(cli):
    start(cli)
    reading = "--reading 300M=25 --unit dBuV/m --detector peak --rbw 100k"
    cli(f"{STATION} --distance 30 --height 1-4 {reading}")
    (row,) = emissions(cli, "radiated")
    assert (row["level_db"], row["state"]) == (decibels(26.58), "needs-final")


@pytest.mark.parametrize(("option", "factor_db"), [("", 15.23), ("--interp linear", 12.59)])
def test_case_8_tables_interpolate_and_never_extrapolate(cli, option, factor_db):
    start(cli)
    Path("antenna.csv").write_text("Frequency (MHz),AF (dB/m)\n30,10\n300,20\n")
    cli(f"cal add antenna antenna.csv --kind antenna {option}")
    readings = "--reading 100M=0 --reading 301M=0 --unit dBuV --detector qp --chain antenna"
    cli(f"{STATION} --distance 30 --height 1-4 {readings}")
    inside, outside = emissions(cli, "radiated")
    assert (inside["frequency_hz"], inside["level_db"]) == (100e6, decibels(factor_db))
    assert (outside["frequency_hz"], outside["state"]) == (301e6, "unjudged")


def test_case_9_a_masked_ambient(cli):
    on_and_off(cli, 59, 58)
    accept(cli)
    (row,) = emissions(cli)
    assert (row["state"], row["basis"], row["level_db"]) == ("ambient", "masked", 59)
    assert status(cli)["masked_ranges"] == 1
    assert "1 masked range" in "".join(cli("status", status=3).out.splitlines()[:5])


def test_case_10_an_acceptance_that_the_readings_contradict(cli):
    on_and_off(cli, 60, 50)
    assert "59.54" in accept(cli, status=2).err
    assert [row["state"] for row in emissions(cli)] == ["fail"]
    assert cli("records --kind acceptance --json").json["records"] == []


def test_case_11_a_separated_ambient(cli):
    on_and_off(cli, 49, 45)
    accept(cli)
    (row,) = emissions(cli)
    assert (row["state"], row["basis"]) == ("ambient", "separated")
    assert (row["level_db"], row["device_db"]) == (49, decibels(46.80))


def add_real_conducted_scan(cli, samples):
    scan = samples / "traces" / "pmm_style_conducted_150k-30M.txt"
    cli("mains add --conductor L1 --corrected --rbw 9k", scan)


def test_case_12_a_real_conducted_scan_over_class_b(cli, samples):
    start(cli)
    add_real_conducted_scan(cli, samples)
    worst = emissions(cli)[0]
    assert worst["frequency_hz"] == pytest.approx(17.754e6, abs=500)
    assert (worst["level_db"], worst["margin_db"]) == (decibels(52.72), decibels(-4.72))
    assert worst["state"] == "needs-final"


def test_case_13_the_same_scan_covers_one_conductor_of_two(cli, samples):
    start(cli, "A", options="--conductors L1,N")
    add_real_conducted_scan(cli, samples)
    conducted = status(cli)["conducted"]
    assert conducted["verdict"] == "incomplete"
    assert {row["state"] for row in conducted["emissions"]} <= {"pass", "exempt"}
    (missing,) = conducted["missing"]
    assert "--conductor N " in missing["command"]


def test_case_14_a_real_radiated_scan_with_a_real_antenna(cli, samples):
    start(cli, "A")
    table = samples / "calibration" / "af_rs_hl562_bilog.txt"
    cli("cal add bilog --kind antenna --freq-unit Hz", table)
    scan = samples / "traces" / "rs_espi_receiver_30M-1G.txt"
    cli(f"{STATION} --distance 10 --height 1-4 --chain bilog", scan)
    worst = emissions(cli, "radiated")[0]
    assert worst["frequency_hz"] == pytest.approx(843.48e6, abs=5e3)
    assert (worst["level_db"], worst["margin_db"]) == (decibels(37.20), decibels(-0.20))
    assert worst["state"] == "needs-final"


def test_case_15_a_fourth_site_that_fails(cli):
    cli("init --model RF-400 --class B")
    for index, name in enumerate("ABC"):
        whole_site(cli, name, f"--at {45 + index},-75")
    assert cli("summary --json").json["verdict"] == "pass"
    whole_site(cli, "D", "--at 48,-75", level_db=49)
    summary = cli("summary --json", status=1).json
    assert (summary["representative"], summary["verdict"]) == (True, "fail")


def test_case_16_two_sites_20_m_apart_count_once(cli):
    cli("init --model RF-400 --class B")
    for name, latitude in (("A", 45), ("B", 45.00018), ("C", 46)):  # a degree is 111 km
        whole_site(cli, name, f"--at {latitude},-75")
    summary = cli("summary --json", status=3).json
    assert [site["verdict"] for site in summary["sites"]] == ["pass"] * 3
    assert (summary["counted_sites"], summary["verdict"]) == (2, "incomplete")


@pytest.mark.parametrize(("own_peak_db", "state"), [(47.5, "needs-final"), (53, "pass")])
def test_case_17_a_final_that_missed_the_peak(cli, own_peak_db, state):
    start(cli)
    points = "".join(f"{hz},{53 if hz == 1000 else 20}\n" for hz in range(900, 1101, 4))
    Path("scan.csv").write_text("Frequency (kHz),Level (dBuV)\n" + points)
    cli("mains add scan.csv --conductor L1 --corrected --detector peak --rbw 9k")
    mains(cli, "1M=47.5", f"--peak 1M={own_peak_db}")
    assert emissions(cli)[0]["state"] == state


@pytest.mark.parametrize(("height", "state"), [("1", "needs-final"), ("4", "pass")])
def test_case_18_a_final_at_another_height(cli, height, state):
    start(cli)
    peak = "--reading 100M=30 --unit dBuV/m --detector peak --rbw 120k"
    cli(f"{STATION} --distance 30 --height 4 {peak}")
    cli(f"{STATION} --distance 30 --height {height} {QP_FIELD} --reading 100M=20")
    assert emissions(cli, "radiated")[0]["state"] == state
