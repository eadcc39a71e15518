import json
import math
import re
from pathlib import Path

import numpy as np
import pytest

from fieldkit import open_survey
from fieldkit.geo.geodesy import destination, distance_m
from fieldkit.geo.stations import plan_stations
from fieldkit.limits import load_limit_set, parse_limit_set
from fieldkit.model.site import Position, Site
from fieldkit.survey import Survey
from tests.support.typed import status

MAINS = (Path(__file__).parents[1] / "imports/inputs/limit-line.csv").read_text()
TYPED = "mains add --conductor L1 --corrected --unit dBuV"
IMPORT = "limits import --class B --distance 10 -o own.toml"
ICES_CLAUSE = re.compile(r"\b[34]\.[1-4]\.\d\b|Section 6\.1")


def start(cli, limits="fcc-15", device_class="B"):
    cli(f"init --model LED-1 --class {device_class} --limits {limits}")
    cli("site add Plant --conductors L1 --radials 4")


def limit_file(name, detector, unit, rows, axis="Logarithmic"):
    head = MAINS.partition("DATA")[0].replace("Quasi-Peak", detector).replace("dBuV", unit)
    head = head.replace("Frequency Interpolation, Logarithmic", f"Frequency Interpolation, {axis}")
    Path(name).write_text(head + "DATA\n" + "".join(f"{mhz}, {level}\n" for mhz, level in rows))


def at(line, *mhz):
    return line.at(np.array(mhz) * 1e6).tolist()


def test_a_laboratorys_published_rows(cli, samples):
    rows = json.loads((samples.parent / "reference/published-rows.json").read_text())["rows"]
    start(cli)
    kinds = {"cable": "cable", "lisn": "lisn", "antenna": "antenna", "preamp": "preamp"}
    for number, row in enumerate(rows):
        chain = [f"{name}{number}" for name in row["corrections_db"]]
        for name, value_db in row["corrections_db"].items():
            cli(f"cal add {name}{number} --kind {kinds[name]} --flat {abs(value_db)} --range 9k-1G")
        where = "mains add --conductor L1"
        if row["kind"] == "radiated":
            where = "boundary add --bearing 0 --distance 3 --pol H --height 1-4"
        reading = f"--reading {row['frequency_mhz']}M={row['reading_dbuv']} --unit dBuV"
        cli(f"{where} {reading} --detector {row['detector']} --chain {','.join(chain)}")
    result = status(cli)
    assert len(rows) == 18
    for row in rows:
        detector = {"AV": "avg", "QP": "qp"}[row["detector"]]
        [found] = [
            (one["detector"], one["level_db"], one["limit_db"], one["margin_db"])
            for one in result[row["kind"]]["emissions"]
            if one["limit_detector"] == detector
            and abs(one["frequency_hz"] - row["frequency_mhz"] * 1e6) < 1
        ]
        expected = (detector, row["level"], row["limit"], row["margin_db"])
        assert found == pytest.approx(expected, abs=0.03)


def test_part_15_as_the_rule_prints_it():
    a, b = load_limit_set("fcc-15").classes.values()
    assert at(a.conducted, 0.15, 0.5, 30) + at(a.conducted.average, 0.15, 0.5) == [
        79,
        73,
        73,
        66,
        60,
    ]
    middle = math.sqrt(0.15 * 0.5)
    assert at(b.conducted, middle, 5, 6) == pytest.approx([61, 56, 60])
    assert at(b.conducted.average, middle, 5, 6) == pytest.approx([51, 46, 50])
    edges = 88, 216, 960, 1000
    assert at(a.radiated, *edges) == pytest.approx([39.08, 43.52, 46.44, 49.54], abs=0.005)
    assert at(b.radiated, *edges) == pytest.approx([40, 43.52, 46.02, 53.98], abs=0.005)
    assert (a.radiated.distance_m, b.radiated.distance_m, b.conducted.exempt_hz) == (10, 3, ())


@pytest.mark.parametrize(("device_class", "station_m"), [("A", 10), ("B", 3)])
def test_part_15_stations_stand_at_the_limits_distance(cli, device_class, station_m):
    start(cli, device_class=device_class)
    assert f"every station at {station_m} m" in "".join(
        vars(cli("boundary plan"))[k] for k in ("out", "err")
    )
    field = "--pol H --height 1-4 --detector qp --unit dBuV/m --scanned 30M-1G"
    cli(f"boundary add --bearing 0 --distance {station_m} {field}")
    result = status(cli)
    assert f"--distance {station_m} " in result["radiated"]["missing"][0]["command"]
    assert not any("closer" in note or "extrapolated" in note for note in result["notes"])


@pytest.mark.parametrize(("limits", "clause"), [("fcc-15", "15.107"), ("fcc-18", "18.307(c)")])
def test_fcc_rules_cite_no_clause_of_ices(cli, limits, clause):
    start(cli, limits)
    cli(f"{TYPED} --detector qp --reading 1M=47")
    cli("report -o report.html", status=None)
    page = re.sub(r"<h3><span>.*?</span>", "", Path("report.html").read_text("utf-8"))
    assert f"Conducted emissions ({clause})" in page
    for text in (page, cli("status --all", status=3).out, cli("summary", status=3).out):
        assert not ICES_CLAUSE.findall(text)
    assert "ICES-005 Issue 1, and this survey" in cli("notice", status=2).err


def test_a_survey_with_the_older_part_18_text_is_as_it_was(cli):
    older = re.sub(r"\[clauses\].*?\n\n", "", load_limit_set("fcc-18").text, flags=re.DOTALL)
    Survey.create(Path("survey.db"), "RF-400", "B", parse_limit_set(older)).close()
    assert "Section 4.4.2 asks" in cli("summary", status=3).out
    Path("copy.toml").write_text(older, encoding="utf-8")
    cli("summary --limits copy.toml", status=3)


def test_an_average_row_says_so_everywhere(cli):
    start(cli)
    cli(f"{TYPED} --detector avg --reading 1M=47 --peak 1M=50")
    assert re.search(r"47.00 +avg 46.0 +-1.00 +avg +fail", cli("status", status=1).out)
    assert "avg -1.00" in cli("summary", status=1).out
    cli("export csv -o rows.csv")
    heading, worst, *_ = (row.split(",") for row in Path("rows.csv").read_text().splitlines())
    assert dict(zip(heading, worst, strict=True))["limit_detector"] == "avg"
    cli("report -o report.html", status=None)
    assert "46.00 avg" in Path("report.html").read_text("utf-8")
    assert open_survey("survey.db").assess().conducted.worst.limit_detector == "avg"


def test_list_and_show(cli):
    names = [one["name"] for one in cli("limits list --json").json["limits"]]
    assert names == ["fcc-15", "fcc-18", "ices-005-1"]
    assert re.search(r"average +150 kHz to 500 kHz +56.00 to 46.00", cli("limits show fcc-15").out)
    Path("copy.toml").write_text(cli("limits show fcc-15 --toml").out, encoding="utf-8")
    assert load_limit_set("copy.toml").classes == load_limit_set("fcc-15").classes


def test_lines_in_decibels_and_volts_that_run_past_the_range(cli):
    limit_file(
        "qp.csv", "Quasi-Peak", "dBuV", [(0.0375, 80), (0.6, 60), (4, 60), (4, 64), (30, 64)]
    )
    limit_file("av.csv", "Average", "V", [(30, 1e-3), (4, 1e-3), (4, 1e-4), (0.15, 1e-4)])
    limit_file("e.csv", "Quasi-Peak", "dBm", [(30, -70), (2000, -50.3)], axis="Linear")
    cli(f"{IMPORT} qp.csv av.csv e.csv")
    limits = load_limit_set("own.toml").for_class("B")
    assert at(limits.conducted, 0.15, 4, 5) == pytest.approx([70, 60, 64])
    assert at(limits.conducted.average, 1, 4, 5) == pytest.approx([40, 40, 60])
    assert at(limits.radiated, 30, 530) == pytest.approx([36.99, 41.99], abs=0.03)

    start(cli, "own.toml")
    assert status(cli)["conducted"]["unjudged"] == [{"low_hz": 37.5e3, "high_hz": 150e3}]
    cli("report -o report.html", status=None)
    said = [cli(command, status=3).out for command in ("status", "summary", "summary --json")]
    for text in (*said, status(cli)["notes"][0], Path("report.html").read_text("utf-8")):
        assert "37.5 kHz to 150 kHz and the radiated limits from 1000 MHz to 2000 MHz not" in text


def test_a_half_that_no_file_gives_is_borrowed_and_named(cli):
    Path("mains.csv").write_text(MAINS)
    assert "no file gives a radiated limit" in cli(f"{IMPORT} mains.csv").err
    limits = load_limit_set("own.toml").for_class("B")
    assert limits.title == "Harbour contract, mains, with the radiated limits of ICES-005 Issue 1"
    assert at(limits.conducted, 0.3, 4, 5) == pytest.approx([58, 52, 58])
    assert at(limits.radiated, 50) == pytest.approx([20 + 20 * math.log10(3)], abs=1e-3)
    assert "exists" in cli(f"{IMPORT} mains.csv", status=2).err


def test_a_sheet_of_two_columns(cli):
    Path("t.csv").write_text(
        "Frequency (MHz),QP limit (dBuV),AV limit (dBuV)\n0.15,60,50\n30,60,50\n"
    )
    cli(f"{IMPORT} t.csv")
    assert at(load_limit_set("own.toml").for_class("B").conducted.average, 1) == [50]


@pytest.mark.parametrize(
    ("old", "new", "more", "message"),
    [
        ("Upper", "Lower", "", "lower limit"),
        ("dBuV", "dBuA", "", "no voltage"),
        ("dBuV", "dBm", "", "check its levels and unit"),
        ("Amplitude Unit, dBuV", "", "", "give --unit"),
        ("Quasi-Peak", "Peak", "", "--detector"),
        ("Quasi-Peak", "Average", "", "needs its quasi-peak"),
        ("X Control, Fixed", "X Control, Relative", "", "relative"),
        ("0.600000", "6.000000", "", "out of order"),
        ("Margin, 0", "NoOfPoints, 6", "", "cut short"),
        ("dBuV", "LEVEL_DBUV_MHZ", "", "unit of bandwidth"),
        (".00\n", ".00, 40\n", "", "second level"),
        (".00\n", ".00, 0\n", "", "breaks the line"),
        ("", "", "mains.csv", "both give"),
        ("", "", "mains.csv --detector qp", "for each file"),
        ("", "", "--name fcc-15", "of their own"),
    ],
)
def test_a_line_that_cannot_be_used_is_refused(cli, old, new, more, message):
    Path("mains.csv").write_text(MAINS.replace(old, new))
    assert message in cli(f"{IMPORT} mains.csv {more}", status=2).err
    assert not Path("own.toml").exists()


def test_an_average_limit_may_start_later_but_not_have_a_gap(cli):
    head = "Frequency (MHz),QP limit (dBuV),AV limit (dBuV)\n"
    rows = "0.009,99,\n0.1,99,\n0.1,90,\n0.15,90,\n0.15,60,50\n1,60,50\n30,60,50\n"
    Path("t.csv").write_text(head + rows.replace("1,60,50", "1,60,"))
    assert "line 7 ('1,60,') leaves a gap" in cli(f"{IMPORT} t.csv", status=2).err
    Path("t.csv").write_text(head + rows)
    assert "several limits" in cli(f"{IMPORT} t.csv --detector qp", status=2).err
    cli(f"{IMPORT} t.csv")
    mains = load_limit_set("own.toml").for_class("B").conducted
    assert (at(mains.average, 0.15, 30), mains.unjudged_hz) == ([50, 50], ((9e3, 150e3),))


def test_a_field_line_keeps_its_half_and_its_distance(cli):
    limit_file("e_3m.csv", "Quasi-Peak", "dBuV", [(25, "40.0, 0"), (1000, "40.0, 1")])
    assert "holds at 3 m" in cli(f"{IMPORT} e_3m.csv", status=2).err
    cli(f"{IMPORT} e_3m.csv --distance 3")
    assert at(load_limit_set("own.toml").for_class("B").radiated, 30, 1000) == [40, 40]


def test_likely_slips_in_a_line_are_noted(cli):
    limit_file("class-a.csv", "Quasi-Peak", "dBuV/m", [(30, 40), (88, 44), (216, 44)])
    notes = cli(f"{IMPORT} class-a.csv").err
    assert "says class A" in notes
    assert "slopes upward within 30 MHz to 88 MHz" in notes
    assert "no field limit from 216 MHz to 1000 MHz" in notes


def test_only_a_file_of_the_first_form_may_be_called_fcc_15(cli):
    text = load_limit_set("ices-005-1").text.replace('"ices-005-1"', '"fcc-15"')
    Path("old.toml").write_text(text.replace("ICES-005 Issue 1", "Our Part 15"), encoding="utf-8")
    assert load_limit_set("old.toml").title == "Our Part 15"
    bare = re.sub(r"\[clauses\].*?\n\n", "", load_limit_set("fcc-15").text, flags=re.DOTALL)
    bare = re.sub("station_m|nearest_m|at_boundary", "#", bare)
    Path("bare.toml").write_text(bare, encoding="utf-8")
    assert "of their own" in cli("limits show bare.toml", status=2).err


@pytest.mark.parametrize(
    ("heading", "verdict"),
    [("Average", "pass"), ("Log average", "incomplete"), ("Video Avg", "incomplete")],
)
def test_an_average_of_logarithms_meets_no_average_limit(cli, heading, verdict):
    start(cli)
    Path("f.csv").write_text(f"Frequency (MHz),QP (dBuV),{heading} (dBuV)\n1.0,52,40\n")
    cli(f"{TYPED} f.csv --trace all --scanned 150k-30M")
    assert status(cli)["conducted"]["verdict"] == verdict


@pytest.mark.parametrize("form", ["", "*** End of Header ***\n"])
def test_a_stray_mark_after_each_row_drops_no_column(cli, form):
    rows = "".join(f" {mhz}.5\t 49.13\t 29.64,\n" for mhz in range(1, 5))
    Path("t.txt").write_text(f"{form}Frequency\tPeak\tAvg\n[MHz]\t[dBuV]\t[dBuV]\n{rows}")
    assert "ends with a stray ','" in cli("inspect t.txt", status=2).err


def test_the_label_of_a_special_permission_claims_no_compliance(cli):
    label = cli("notice --json --special-permission", "Use only from 22:00 to 06:00.").json
    assert label["english"].endswith(
        "special permission. Conditions: Use only from 22:00 to 06:00."
    )
    assert label["french"].endswith("Use only from 22:00 to 06:00.")
    assert not re.search("compli|conforme", label["english"] + label["french"])
    assert "needs the conditions" in cli("notice --special-permission ' '", status=2).err


def test_part_15_stations_follow_the_walls_and_not_the_boundary():
    def square(half_m):
        return tuple(destination(centre, 45 + 90 * n, half_m * math.sqrt(2)) for n in range(4))

    centre = Position(45.4, -75.7)
    site = Site("Plant", centre, boundary=(square(100),), outline=square(40))
    stations = plan_stations(site.under(load_limit_set("fcc-15").for_class("B").method))
    assert {station.distance_m for station in stations} == {3}
    assert distance_m(centre, stations[0].position) == pytest.approx(43, abs=0.01)
