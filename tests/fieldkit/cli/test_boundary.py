import json
import os
import re
import select
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from probes.clock import ScaledClock
from probes.cue import cue_path
from probes.sim.bench import Bench
from probes.sim.gps import GpsSimulator
from probes.sim.kinds import KINDS
from probes.sim.serve import serve
from probes.sim.world.emitter import Emitter
from probes.sim.world.scene import Scene

LOBE = Emitter(151.05e6, 22.0, bearing_deg=135, beamwidth_deg=60, height_m=3.6, polarization="V")
SWEEP = "boundary sweep --chain antenna --driver pmm --speed 100000"


@pytest.fixture
def bench(cli):
    cli("init --model X --class B")
    cli("cal add antenna --kind antenna --flat 10 --range 30M-1G")
    return Bench(
        Scene((LOBE,), noise_floor_dbuv=-24),
        ScaledClock(1e5),
        cue_path(Path("survey.db").resolve()),
    )


@pytest.fixture
def port(bench):
    with serve(KINDS["pmm"].build(bench)) as name:
        yield name


def on_a_terminal(line, interrupt_at=None):
    """Press Enter at each prompt, or Ctrl-C at the one named. Gives all that was shown."""
    ours, theirs = os.openpty()
    # Opening the terminal in a new session makes it the one whose Ctrl-C is a signal.
    start = "import os, sys; os.open(os.ttyname(0), os.O_RDWR); from fieldkit.cli import main; "
    process = subprocess.Popen(
        [sys.executable, "-c", start + "sys.exit(main())", *line.split()],
        **dict.fromkeys(("stdin", "stdout", "stderr"), theirs),
        env=os.environ | {"TERM": "xterm", "PYTHONUTF8": "1"},
        start_new_session=True,
    )
    shown, answered = b"", 0
    try:
        while True:
            if select.select([ours], [], [], 0.05)[0]:
                shown += os.read(ours, 65536)
            elif process.poll() is not None:
                break
            # A prompt that guides is drawn again and again, until its answer is echoed.
            if shown.count(b"\n> ") + shown.count(b"K> ") == answered:
                since = shown[max(shown.rfind(b"\n> "), shown.rfind(b"K> "), 0) :]
                if b"[Enter]" in since:
                    os.write(ours, b"\x03" if interrupt_at and interrupt_at in since else b"\r")
                    answered += 1
    finally:
        process.kill()
        os.close(ours)
        os.close(theirs)
    assert process.wait() == 0, shown.decode()
    return shown.decode()


@pytest.mark.skipif(sys.platform != "linux", reason="needs a controlling pseudo-terminal")
def test_keystrokes_interrupt_and_resume_find_the_radial_of_maximum(cli, port):
    corners = "45.4211,-75.6978; 45.4219,-75.6978; 45.4219,-75.6967; 45.4211,-75.6967"
    cli("site add plant --at 45.4215,-75.6972 --radials 4 --boundary", corners)
    first = on_a_terminal(f"{SWEEP} --receiver {port}", interrupt_at=b"Station 3")
    assert "Stopped" in first
    assert cli("status --json --site plant", status=3).json["radiated"]["missing"]

    second = on_a_terminal(f"{SWEEP} --receiver {port}")
    assert "Station 1 of 2: go to 180°" in second
    assert re.search(r"180° true is 19\d° by compass \(declination 1\d\.\d° W", second)
    assert "Nothing is owed" in second
    radiated = cli("status --json --site plant", status=3).json["radiated"]
    worst = radiated["emissions"][0]
    assert (radiated["verdict"], worst["bearing_deg"], worst["polarization"]) == ("pass", 135, "V")
    assert worst["distance_m"] == pytest.approx(55.3, abs=0.1)
    assert worst["level_db"] == pytest.approx(LOBE.level_db, abs=0.5)

    assert cli("boundary plot --json").json["maxima"][0]["bearing_deg"] == 135
    plot = [line[:39] for line in cli("boundary plot").out.splitlines()[2:21]]
    assert any("V" in line[26:] for line in plot[12:])  # far out to the south-east


def test_with_no_terminal_nothing_is_stored_unless_answers_confirm_it(cli, port):
    cli("site add plant")
    assert "--answers" in cli(f"{SWEEP} --receiver {port}", status=2).err
    assert cli("records --json").json["records"] == []

    Path("keys").write_text("\n")
    answered = cli(f"{SWEEP} --receiver {port} --answers keys --json", status=2)
    assert "ran out" in answered.err
    lines = [json.loads(line) for line in answered.out.splitlines()]
    assert {(line["bearing_deg"], line["polarization"]) for line in lines} == {(0, "H")}
    assert [line["id"] for line in lines] == [
        r["id"] for r in cli("records --json").json["records"]
    ]


def test_the_gps_guides_and_its_uncertainty_shows_in_decibels(cli, bench, port):
    cli("site add plant --at 45.4215,-75.6972")
    Path("keys").write_text("\n\nq\n")
    # Any faster, and fixes from before the walk would back up in the port.
    walker = Bench(Scene(), ScaledClock(15), cue_path(Path("survey.db").resolve()))
    with serve(GpsSimulator(walker, noise_m=0.1, dropouts=0)) as gps:
        swept = cli(f"{SWEEP} --receiver {port} --gps {gps} --answers keys")
    assert "GPS: " in swept.err
    assert re.search(r"H at (29|30)\.\d m ±0\.\d m \(0\.\d dB\): PASS", swept.out)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--redo 90", "--reason"),
        ("--redo 400 --reason x", "bearing"),
        ("--answers none", "none"),
        ("--uncertainty 35", "0 to 20 dB"),
        ("--uncertainty -1", "0 to 20 dB"),
    ],
)
def test_bad_options_are_refused_before_any_port_is_opened(cli, bench, options, cause):
    cli("site add plant")
    assert cause in cli(f"{SWEEP} --receiver absent {options}", status=2).err


def test_a_plan_with_no_boundary_is_at_30_m_and_says_so(cli, bench):
    cli("site add plant")
    assert "no boundary" in cli("boundary plan").out
    stations = cli("boundary plan --json").json["stations"]
    assert len(stations) == 16
    assert stations[1] == {"bearing_deg": 22.5, "distance_m": 30} | dict.fromkeys(
        ("compass_deg", "lat", "lon")
    )
    assert "--at" in cli("boundary plan --gpx out.gpx", status=2).err
    assert "no radiated level" in cli("boundary plot").out


def test_a_plan_gives_compass_bearings_beside_the_true_ones(cli, bench):
    cli("site add plant --at 49.28,-123.12 --radials 4")  # Vancouver: some 15° east
    plan = cli("boundary plan --json").json
    assert plan["declination_deg"] == pytest.approx(15, abs=1.5)
    east_deg = plan["stations"][1]["compass_deg"]
    assert east_deg == round(90 - plan["declination_deg"])
    assert re.search(rf" 90° +{east_deg}° +30.0 m", cli("boundary plan").out)


def test_waypoints_keep_the_name_as_typed(cli, bench):
    cli("site add --at 45,-75 --radials 4", "<Trois-Rivières> & fils")
    cli("boundary plan --gpx out.gpx")
    _, north, *others = ElementTree.parse("out.gpx").findall("{*}wpt")
    assert len(others) == 3
    # A degree of latitude at 45° is 111,132 m.
    assert float(north.get("lat")) == pytest.approx(45 + 30 / 111_132, abs=1e-7)
    assert north.findtext("{*}desc") == "<Trois-Rivières> & fils: 0°, 30.0 m"
