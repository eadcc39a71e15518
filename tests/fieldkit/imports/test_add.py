import hashlib
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from fieldkit.errors import StorageError
from fieldkit.survey import Survey
from probes.trace import Detector, Spacing, TraceMode
from tests.support.exports import EXPORTS

L1 = "mains add --conductor L1"
QP = "--corrected --detector qp --unit dBuV"
NORTH = "boundary add --bearing 0 --distance 30 --pol H --height 1-4"


def sweep(step_khz, heading="Level (dBuV)"):
    rows = (f"{khz},{20 + khz % 7 / 10}\n" for khz in range(450, 30_000 + step_khz, step_khz))
    return f"Frequency (kHz),{heading}\n" + "".join(rows)


def missing_on_mains(cli):
    status = cli("status --site plant --json", status=None).json
    return " ".join(step["what"] for step in status["conducted"]["missing"])


def test_a_typed_reading_is_echoed_and_judged_at_once(survey):
    out = survey("mains add --conductor l1 --chain PROBE --detector QP --reading 1M=-75dBm").out
    assert "Site plant, conductor L1, chain probe" in out
    assert out.split()[-5:] == ["61.99", "48.0", "-13.99", "qp", "fail"]


def test_a_final_keeps_its_own_peak_and_dwell(survey, stored):
    survey(f"{L1} {QP} --reading 2M=40 --reading 1M=41 --peak 2M=50 --dwell 15s")
    peak, final = stored()[0].acquisition.traces
    assert (peak.channel.detector, peak.levels_db[1]) == (Detector.PEAK, 50)
    assert (final.levels_db.tolist(), final.channel.dwell_s) == ([41, 40], 15)


def test_an_attested_scan_may_have_found_nothing(survey):
    survey(f"{L1} --scanned 0.45M-30M --corrected")
    assert "L1" not in missing_on_mains(survey)


def test_a_typed_reading_beyond_its_table_is_kept_unjudged(survey):
    added = survey(f"{NORTH} --chain bilog --detector qp --reading 301M=5dBuV --json")
    assert added.json["emissions"][0]["state"] == "unjudged"
    assert "calibrated from 30 MHz to 300 MHz" in added.err


def test_a_station_from_a_position(survey, stored):
    survey("boundary add --at 45,-74.999 --pol vertical --height 1.5m --scanned 30M-1G --corrected")
    setup = stored()[0].context.setup
    # A degree of longitude at 45° is 78,847 m.
    assert (setup.bearing_deg, setup.distance_m) == pytest.approx((90, 78.85), abs=0.01)
    assert (setup.polarization, setup.height) == ("V", (1.5, 1.5))


@pytest.mark.parametrize(
    ("options", "fix"),
    [("", "--detector"), ("--detector peak", "--rbw"), ("--detector peak --rbw 9k", "--swept")],
)
def test_a_sweep_that_covers_nothing_names_the_fix(survey, write, options, fix):
    write(sweep(50))
    assert fix in survey(f"{L1} t.csv --corrected {options}").err
    assert "L1" in missing_on_mains(survey)
    again = survey(f"{L1} t.csv --corrected --detector peak --rbw 9k --swept")
    assert "covers" not in again.err
    assert "fieldkit void" in again.err
    assert "L1" not in missing_on_mains(survey)


def test_an_import_keeps_its_source_and_is_stored_once(survey, write, stored):
    write(EXPORTS["pmm"])
    write(EXPORTS["pmm"], "copy.txt")
    survey(f"{L1} t.csv --corrected --rbw 9k")
    for name in ("t.csv", "copy.txt"):
        assert "Already stored" in survey(f"{L1} {name} --corrected --rbw 9k").out
    (measurement,) = stored()
    digest = hashlib.sha256(Path("t.csv").read_bytes()).hexdigest()
    assert (measurement.source.name, measurement.source.sha256) == ("t.csv", digest)
    assert len(measurement.acquisition.traces) == 2
    assert "same readings" in survey("mains add --conductor N t.csv --corrected --rbw 9k").err


def test_a_write_that_fails_at_row_251_stores_nothing(survey, write, stored, monkeypatch):
    rows = (f"L1,{1 + row / 100:.2f},40,dBuV,qp\n" for row in range(300))
    write("conductor,frequency (MHz),level,unit,detector\n" + "".join(rows))
    add, count = Survey.add_measurement, iter(range(1, 301))

    def failing(*arguments):
        if next(count) == 251:
            raise StorageError("the disk is full")
        return add(*arguments)

    monkeypatch.setattr(Survey, "add_measurement", failing)
    survey("sheet import t.csv --corrected", status=4)
    assert stored() == []


def test_many_sweeps_become_timed_rounds(survey, write, stored):
    options = "--chain probe --unit dBuV --detector peak --rbw 10k"
    survey(f"{L1} {write(EXPORTS['rfexplorer'])} {options}")
    survey(f"{L1} {write(EXPORTS['qttinysa'])} {options} --every 5m --time 2025-03-14T09:30-05:00")
    for model, minutes in (("RF Explorer", 1), ("tinySA", 5)):
        first, second = (m.round_time for m in stored() if m.context.instrument.model == model)
        assert second - first == timedelta(minutes=minutes)
    assert first == datetime(2025, 3, 14, 14, 30, tzinfo=UTC)


def test_day_and_month_and_a_wrong_clock(survey, write, stored):
    write(EXPORTS["tektronix"].replace("3/14/2025", "3/4/2025"))
    assert "--date-order" in survey(f"{L1} t.csv --corrected", status=2).err
    assert "--wrong-clock" in survey(f"{L1} t.csv --corrected --time 2025-06-01", status=2).err
    for options in (
        "--date-order mdy",
        "--time 2025-04-03",
        "--time 2025-06-01T09:30 --wrong-clock",
    ):
        survey(f"{L1} t.csv --corrected {options}")
    times = [f"{one.round_time.astimezone():%m-%d %H:%M}" for one in stored()]
    assert times == ["03-04 09:30", "04-03 09:30", "06-01 09:30"]


def test_a_transducer_in_the_file_means_corrected(survey, write, stored):
    write(EXPORTS["rs-ascii"].replace("Transducer;;", "Transducer;ESH2-Z3;"))
    assert "twice" in survey(f"{L1} t.csv --chain probe", status=2).err
    survey("cal add esh2-z3 --kind cable --flat 1 --range 9k-30M")
    assert "twice" in survey(f"{L1} t.csv --chain esh2-z3", status=2).err
    survey(f"{L1} t.csv")
    assert stored()[0].context.corrected
    assert stored()[0].round_time is None  # the file gives a day, but no time


def test_a_transducer_that_may_be_a_cable_is_not_taken_for_the_antenna(survey, write):
    write("Transducer: coax\nFrequency (MHz),Peak (dBuV)\n40,10.5\n50,11.5\n")
    assert "--corrected" in survey(f"{NORTH} t.csv", status=2).err


def test_a_narrow_video_filter_cannot_pass(survey, write, stored):
    write(EXPORTS["rs-handheld"].replace("VBW,30000", "VBW,100"))
    assert "video bandwidth" in survey(f"{L1} t.csv --corrected").err
    assert stored()[0].acquisition.traces[0].channel.mode is TraceMode.AVERAGED


def test_like_columns_of_unknown_make_need_choosing(survey, write, stored):
    write("MHz,L1 (dBuV),N (dBuV)\n2,40.5,50.5\n1,41.5,51.5\n2,42.5,49.5\n")
    assert "--trace" in survey(f"{L1} t.csv {QP}", status=2).err
    survey(f"{L1} t.csv {QP} --trace 2")
    (trace,) = stored()[0].acquisition.traces
    assert (trace.levels_db.tolist(), trace.channel.spacing) == ([51.5, 50.5], Spacing.SPOTS)


def test_bad_input_is_one_line_and_stores_nothing(survey, write, stored):
    survey("site set plant --conditions dimmed,full")
    for family, text in EXPORTS.items():
        write(text, family)
    write("MHz,dBuV/m\n400,20.5\n500,21.5\n", "field")
    write("MHz,dBuV\n400,20.5\n500,21.5\n", "high")
    write("MHz,dBmV\n1,20.5\n2,21.5\n", "dbmv")
    write(EXPORTS["siglent"].replace("dBuV", "dBm").replace("Impedance,50", "Impedance,75"), "75")
    causes = {
        f"{L1} --corrected": "nothing to add",
        f"{L1} --corrected --detector qp --reading 1M=65": "--unit",
        f"{L1} --corrected --unit dBuV --reading 1M=65": "--detector",
        f"{L1} --detector qp --reading 1M=65dBuV": "--chain",
        f"{L1} {QP} --reading 1=65": "no unit",
        f"{L1} {QP} --reading 1M=40 2M=41": "before each",
        f"{L1} {QP} --reading 1M": "1.2M=45.5",
        f"{L1} {QP} --reading 1M=nan": "not a level",
        f"{L1} {QP} --reading 1M=455": "decimal",
        f"{L1} {QP} --reading 1M=65dBm": "one unit",
        f"{L1} {QP} --reading 1M=45 --peak 2M=50": "one frequency",
        f"{L1} {QP} --reading 1M=45 --peak 1M=40": "under its quasi-peak",
        f"{L1} {QP} --reading 1.2k=65 --scanned 0.45M-30M": "outside --scanned",
        f"{L1} {QP} --reading 1M=45 --condition off": "dimmed, full",
        f"{L1} {QP} --reading 1M=45 --chain probe": "twice",
        f"{L1} {QP} --reading 1M=45 --instrument 'tinySA Ultra'": "only samples",
        f"{L1} {QP} --reading 1M=45 --time noon": "not a time",
        f"{L1} {QP} --reading 1M=45 --rbw 0k": "bandwidth",
        f"{L1} --detector qp --reading 1M=45dBuV/m": "field strength",
        f"mains add --conductor L3 {QP} --reading 1M=45": "L1, N",
        f"{L1} --corrected anritsu": "--unit",
        f"{L1} --corrected dbmv": "dbmv",
        f"{L1} --corrected 75": "75 ohms",
        f"{L1} --corrected field": "no point in",
        f"{L1} --corrected tektronix --unit dBm": "--unit contradicts",
        f"{L1} --corrected tektronix --detector qp": "--detector contradicts",
        f"{L1} --corrected tektronix --rbw 120k": "--rbw contradicts",
        f"{L1} --corrected tektronix --freq-unit MHz": "contradicts",
        f"{L1} --corrected tektronix --scanned 0.45M-30M": "drop --scanned",
        f"{L1} --corrected pmm --swept": "--swept contradicts",
        f"{L1} --corrected pmm --trace 3": "1 to 2",
        f"{L1} --corrected pmm --reading 1M=45": "not both",
        f"{L1} --corrected rfexplorer --unit dBuV --detector qp": "only samples",
        f"{L1} --corrected qttinysa --unit dBuV --cispr": "only samples",
        f"{NORTH} field --chain bilog": "twice",
        f"{NORTH} high --chain bilog": "cover none",
        f"{NORTH} --chain bilog --scanned 400M-1G": "cover none",
        f"{NORTH} field --bearing 400": "not a bearing",
        f"{NORTH} field --distance 0": "not a distance",
        f"{NORTH} field --height 4-1": "not a height",
        f"{NORTH} field --pol X": "H or V",
        "boundary add field --pol H --height 1 --bearing 0": "--distance",
        "boundary add field --pol H --height 1 --at 45,75": "m from plant",
    }
    for command, cause in causes.items():
        (line,) = survey(command, status=2).err.splitlines()
        assert cause in line, command
    assert stored() == []


def test_inspect_shows_values_as_the_file_has_them(cli, write):
    document = cli(f"inspect {write(EXPORTS['siglent'])} --json").json
    first = document["traces"][0]
    assert (first["detector"], first["detector_kind"], first["unit"]) == (
        "Pos Peak",
        "peak",
        "dBuV",
    )
    assert (first["max_level"], first["max_level_hz"]) == (47.25, 2e6)
    assert "47.25 at 2 MHz" in cli("inspect t.csv").out
    assert not Path("survey.db").exists()


def test_inspect_tells_kinds_apart(cli, write):
    fix = "$GNGGA,120000.00,4525.2900,N,07541.8320,W,4,12,0.8,70.0,M,-34.0,M,,*73\r\n"
    assert cli(f"inspect {write(fix)} --json").json["last_fix"]["lat"] == pytest.approx(45.4215)
    Path("wide.log").write_text(fix, encoding="utf-16", newline="")
    assert cli("inspect wide.log --json").json["last_fix"]["lon"] == pytest.approx(-75.6972)
    square = '{"type": "Polygon", "coordinates": [[[0, 1], [1, 1], [1, 2], [0, 1]]]}'
    assert cli(f"inspect {write(square)} --json").json["format"] == "geojson"
    write("MHz,Loss\n1,0.5\n2,0.6\n")
    assert "traces" not in cli("inspect t.csv --json").json
    write("1,0.5\n2,0.6\n")
    assert {"traces", "first_db"} <= set(cli("inspect t.csv --freq-unit MHz --json").json)
    assert "traces" not in cli("inspect t.csv --freq-unit MHz --as table --json").json
    assert cli("inspect t.csv --as nmea --json").json["last_fix"] is None
    write("London depot\nFrequency (MHz),Level (dBuV)\n1,20\n2,30\n")
    assert cli("inspect t.csv --json").json["format"] == "columns"
    write("Latitude,Longitude\n45,-75\n45.1,-75\n45,-75.1\n")
    assert cli("inspect t.csv --json").json["format"] == "corners"
