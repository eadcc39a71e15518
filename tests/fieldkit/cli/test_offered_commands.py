"""What `status` offers must do what it says, and no option may weaken a scan."""

from pathlib import Path

import numpy as np
import pytest

PEAK = "--corrected --detector peak --rbw 9k"


@pytest.fixture(autouse=True)
def site(cli):
    cli("init --model lamp --class B")
    cli("site add Plant --conductors L1,N")


def write_scan(step_hz, levels_db):
    rows = (f"{hz},{levels_db.get(hz, 20)}" for hz in np.arange(450_000, 30_000_001, step_hz))
    Path("scan.csv").write_text("\n".join(["Frequency (Hz),Level (dBuV)", *rows]))


def conducted(cli):
    return cli("status --site Plant --json", status=3).json["conducted"]


def test_the_command_for_the_other_conductor_covers_it(cli):
    write_scan(50_000, {})
    cli(f"mains add --conductor L1 scan.csv {PEAK} --swept")
    [step] = conducted(cli)["missing"]
    write_scan(50_000, {1_000_000: 30})
    cli(step["command"].removeprefix("fieldkit ").replace("FILE", "scan.csv"))
    assert conducted(cli)["verdict"] == "pass"


@pytest.mark.parametrize("option", ["--scanned 0.45M-30M", "--maximised"])
def test_a_stepped_scan_still_straddles_when_attested(cli, option):
    write_scan(9000, {999_000: 47, 1_008_000: 47})
    cli(f"mains add --conductor L1 scan.csv {PEAK} {option}")
    assert [row["state"] for row in conducted(cli)["emissions"]] == ["needs-final"]
