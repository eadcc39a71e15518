"""The README's commands, run as written. `.ci/run` runs its two install lines."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.report_page import Page, assert_same_figures
from tests.support.terminal import answering

ROOT = Path(__file__).parent.parent
BLOCKS = re.findall(r"```sh\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
LINES = [line for block in BLOCKS for line in block.splitlines()]


def test_ci_runs_the_install_lines():
    installs = [line for line in LINES if line.startswith("python3 -m venv")]
    assert len(installs) == 2
    assert all(line in (ROOT / ".ci/run").read_text("utf-8") for line in installs)


@pytest.mark.skipif(sys.platform == "win32", reason="--name needs a pseudo-terminal")
def test_the_desk_trial(cli, monkeypatch):
    monkeypatch.setenv("FIELDKIT_SPEED", "100000")
    first, *rest = (line.removeprefix("fieldkit ") for line in LINES if line.startswith("fieldkit"))
    command = [sys.executable, "-m", "fieldkit", *shlex.split(first)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as simulator:
        try:
            assert simulator.stdout.readline()
            for words in map(shlex.split, rest):
                if words[0] == "visit":
                    status, shown = answering(words, lambda _: "\r")
                    assert status == 0, shown
                else:
                    cli("", *words)
        finally:
            simulator.terminate()
    assert "Depot: PASS" in shown
    assert cli("status --json --site Depot").json["fully_tested"]
    assert len(list(Path().glob("*.html"))) == 1


def test_the_demo_passes_three_sites_and_its_report_agrees_with_status(cli, monkeypatch):
    printed = cli("demo").out
    monkeypatch.chdir("fieldkit-demo")
    assert sorted(path.name for path in Path().iterdir()) == ["report.html", "survey.db"]
    summary = cli("summary --json").json
    assert (summary["grade"], summary["counted_sites"]) == ("simulated", 3)
    assert all(site["site"] in printed for site in summary["sites"])
    assert_same_figures(Page(Path("report.html")), cli("status --json").json)
    cli("verify")
    assert "overwrites nothing" in cli("demo .", status=2).err
