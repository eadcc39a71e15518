"""`mains log` and `mains stats` as a user meets them: real ports, processes and terminals."""

import json
import os
import select
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import pytest

from fieldkit.cli import first_contact
from probes.clock import ScaledClock
from probes.sim.bench import Bench
from probes.sim.faults import Fault
from probes.sim.kinds import KINDS, simulated_receiver
from probes.sim.serve import serve
from probes.sim.world.emitter import Emitter
from probes.sim.world.scene import Scene

FIELDKIT = [sys.executable, "-m", "fieldkit"]
LOG = "mains log --chain probe --speed 2000"
posix = pytest.mark.skipif(os.name != "posix", reason="needs pseudo-terminals and signals")


@pytest.fixture
def survey(cli):
    cli("init --model RF-400 --class B")
    cli("site add Plant --conductors L1,N")
    cli("cal add probe --kind probe --flat 30 --range 9k-30M")
    return cli


def bench():
    return Bench(Scene((Emitter(1e6, 44.0),)), ScaledClock(2000))


def simulator(kind="pmm"):
    return serve(KINDS[kind].build(bench()))


@contextmanager
def running(words, **options):
    with subprocess.Popen([*FIELDKIT, *words.split()], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def test_log_finds_the_true_levels_of_a_simulator_in_another_process(survey, tmp_path):
    (tmp_path / "scene.toml").write_text("""
        emitter = [
            { frequency = "1.00125M", level_db = 46 },
            { frequency = "17.3M", level_db = 38 },
            { frequency = "2.4M", level_db = 45, pulse_rate = "120Hz", peak_over_qp_db = 9 },
        ]
    """)
    words = "simulate pmm --scene scene.toml --speed 2000"
    with running(words, stdout=subprocess.PIPE, text=True) as process:
        port = process.stdout.readline().strip()
        logged = survey(f"{LOG} --conductor l1 --rounds 2 --json --receiver", port)
    lines = [json.loads(line) for line in logged.out.splitlines()]
    assert {line["id"] for line in lines} == {
        record["id"] for record in survey("records --json").json["records"]
    }
    assert {(line["round"], line["conductor"]) for line in lines} == {(1, "L1"), (2, "L1")}
    assert "--conductor N" in logged.err

    truth_db = {1.0: 46, 2.4: 45, 17.3: 38}
    emissions = survey("status --site Plant --json", status=3).json["conducted"]["emissions"]
    assert {emission["state"] for emission in emissions} == {"pass"}
    found_db = {round(one["frequency_hz"] / 1e6, 1): one["level_db"] for one in emissions[::-1]}
    assert {at: found_db[at] for at in truth_db} == pytest.approx(truth_db, abs=0.2)

    worst = survey("mains stats --json").json["emissions"][0]
    assert (worst["conductor"], worst["detector"], worst["rounds"]) == ("L1", "qp", 2)
    assert worst["median_db"] == pytest.approx(46, abs=0.2)
    assert max(map(len, survey("mains stats").out.splitlines())) <= 80


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("--conductor L1,N --rounds 1", "--conductor"),
        ("--conductor L3", "L1, N"),
        ("--conductor L1 --for 1h --rounds 2", "--rounds"),
        ("--conductor L1 --every 0s", "--every"),
        ("--conductor L1 --until-stable soon", "--until-stable"),
        ("--conductor L1 --corrected", "twice"),
        ("--conductor L1 --speed nan", "--speed"),
        ("--conductor L1 --uncertainty nan", "--uncertainty"),
        ("--conductor L1 --uncertainty 35", "0 to 20 dB"),
    ],
)
def test_bad_input_is_refused_before_the_port_is_opened(survey, options, named):
    assert named in survey(f"{LOG} --receiver no-such-port {options}", status=2).err


def test_rehearsal_speed_and_cispr_are_refused_where_they_would_be_untrue(survey, monkeypatch):
    receiver = simulated_receiver("tinysa", bench())
    monkeypatch.setattr(first_contact, "open_receiver", lambda *_, **__: receiver)
    assert "drop --cispr" in survey(f"{LOG} --conductor L1 --receiver x --cispr", status=2).err
    receiver.identity = replace(receiver.identity, simulated=False)
    assert "drop --speed" in survey(f"{LOG} --conductor L1 --receiver x", status=2).err
    assert survey("records --json").json["records"] == []


def test_supply_voltage_is_logged_with_the_round(survey):
    with simulator() as port, simulator("voltmeter") as meter:
        words = ("--receiver", port, "--voltmeter", meter)
        logged = survey(f"{LOG} --conductor L1 --rounds 1 --json", *words)
    assert json.loads(logged.out.splitlines()[0])["supply_v"] == pytest.approx(120, abs=3)


@posix
def test_full_disk_stops_it_with_a_message_and_an_intact_file(survey):
    import resource

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))

    with simulator() as port:
        words = [*FIELDKIT, *LOG.split(), "--conductor", "L1", "--receiver", port]
        done = subprocess.run(words, preexec_fn=limit_files, capture_output=True, text=True)
    assert done.returncode == 4
    assert "full" in done.stderr.splitlines()[-1]
    stored = {record["id"] for record in survey("records --json").json["records"]}
    assert stored >= {line.split()[0] for line in done.stdout.splitlines()} != set()
    survey("verify")


@posix
def test_live_screen_prompts_draws_and_ends_cleanly_when_its_terminal_closes(survey, tmp_path):
    import fcntl
    import termios

    ours, theirs = os.openpty()
    termios.tcsetwinsize(ours, (24, 80))

    def read_until(text):
        seen = b""
        while text.encode() not in seen:
            assert select.select([ours], [], [], 60)[0], seen
            seen += os.read(ours, 65536)
        return seen.decode("ascii")

    with ExitStack() as stack:
        port = stack.enter_context(simulator())
        process = stack.enter_context(
            running(
                f"{LOG} --receiver {port} --for 300d",
                **dict.fromkeys(("stdin", "stdout", "stderr"), theirs),
                env=os.environ | {"TERM": "vt100", "PYTHONIOENCODING": "ascii", "NO_COLOR": "1"},
                start_new_session=True,
                preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
            )
        )
        os.close(theirs)
        assert "LIVE MAINS" in read_until("skip L1")
        os.write(ours, b"\r")
        screen = read_until("Worst yet : PASS, margin +4.0 dB at 1 MHz")
        assert "#####" in screen
        assert "Link OK" in screen
        assert "  round 1  L1  " not in screen
        os.close(ours)
        assert process.wait(60) == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["survey.db"]


@posix
def test_short_fault_campaign_loses_nothing_and_stores_nothing_untrue(tmp_path):
    from benchmarks.mains_faults import campaign

    tally = campaign(tmp_path, kills=2, faults=[Fault.UNPLUG, Fault.LOSE, Fault.CUT], seed=3)
    assert tally.clean, tally
    assert tally.injected.total() == 5
    assert tally.stored >= len(tally.acknowledged) > 5
