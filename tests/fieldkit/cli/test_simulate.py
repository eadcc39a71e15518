import subprocess
import sys

import pytest

SCENE = """
probe_loss_db = { "100k" = 34, "30M" = 29 }
[[emitter]]
frequency = "2M"
level_db = 47
conductors = { N = -5 }
"""


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("hp8568", "use pmm"),
        ("pmm --scene missing.toml", "cannot read"),
        ("pmm --speed nan", "--speed"),
        ("pmm --speed 0", "--speed"),
        ("pmm --faults fire", "unplug, stall"),
        ("pmm --fault-rate 2", "from 0 to 1"),
        ("pmm --outage 5", "not a duration"),
        ("rigol --name port", "takes no name"),
    ],
)
def test_bad_input(cli, arguments, message):
    outcome = cli(f"simulate {arguments}", status=2)
    assert message in outcome.err
    assert not outcome.out


def test_the_commands_that_it_prints_find_the_scenes_true_level(cli, tmp_path):
    (tmp_path / "scene.toml").write_text(SCENE)
    cli("init --model Lamp --class B")
    cli("site add Plant --conductors L1,N")
    command = [sys.executable, "-m", "fieldkit", "simulate", "pmm", "--scene", "scene.toml"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, "--speed", "200"], **pipes) as simulator:
        try:
            port = simulator.stdout.readline().strip()
            advice = [simulator.stderr.readline().strip() for _ in range(5)]
            probe, antenna, log = (line.removeprefix("fieldkit ") for line in advice[2:])
            assert port in log
            for line in (probe, antenna, log.replace("L1", "N")):
                cli(line)
        finally:
            simulator.terminate()
    assert sys.platform == "win32" or simulator.returncode == 0
    worst = cli("status --site Plant --json", status=3).json["conducted"]["emissions"][0]
    assert (worst["conductor"], worst["level_db"]) == ("N", pytest.approx(42, abs=0.2))
