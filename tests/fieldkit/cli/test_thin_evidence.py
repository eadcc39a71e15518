"""The same file twice, and the worst condition, at the command line."""

from pathlib import Path

import numpy as np
import pytest

from tests.support.typed import QP_FIELD, start, status, whole_site

PEAK = "--corrected --detector peak --rbw 9k --swept"
FIELD = "--detector peak --rbw 120k --swept --distance 30 --height 1-4"


def trace(name, seed=0, span_hz=(450e3, 30e6), unit="dBuV", level_db=20, note=""):
    noise_db = np.random.default_rng(seed).uniform(0, 2, 300) if seed is not None else np.zeros(300)
    rows = (
        f"{hz:.0f},{level_db + db:.2f}"
        for hz, db in zip(np.linspace(*span_hz, 300), noise_db, strict=True)
    )
    Path(name).write_text("\n".join([f"# {note}", f"Frequency (Hz),Level ({unit})", *rows]))
    return name


def owed(cli, site="Plant", part="conducted"):
    return " ".join(step["what"] for step in status(cli, site)[part]["missing"])


def test_one_file_for_every_set_up_of_three_sites_earns_no_notice(cli):
    cli("init --model RF-400 --class B")
    mains, field = trace("mains.csv"), trace("field.csv", 1, (30e6, 1e9), "dBuV/m", 5)
    for site in "ABC":
        cli(f"site add {site} --radials 4 --representative typical")
        for conductor in ("L1", "N"):
            cli(f"mains add {mains} --site {site} --conductor {conductor} {PEAK}")
        for place in (f"--bearing {at} --pol {pol}" for at in (0, 90, 180, 270) for pol in "HV"):
            cli(f"boundary add {field} --site {site} {place} {FIELD}")
    assert cli("summary --json", status=3).json["counted_sites"] == 0
    assert owed(cli, "A").endswith("on N")
    assert owed(cli, "B").endswith("on L1 and N")
    assert "V, at 0°" in owed(cli, "A", "radiated")
    assert "already stand for L1 at A" in " ".join(status(cli, "B")["notes"])
    cli("notice", status=2)


@pytest.mark.parametrize(
    ("seeds", "counts"), [((0, 0), False), ((0, 1), True), ((None, None), True)]
)
def test_readings_are_known_in_another_file_unless_they_are_flat(cli, seeds, counts):
    start(cli)
    for seed, conductor in zip(seeds, ("L1", "N"), strict=True):
        name = trace(f"{conductor}.csv", seed, note=conductor)
        added = cli(f"mains add {name} --conductor {conductor} {PEAK}")
    assert ("already stand for L1" not in added.err) == counts
    assert (status(cli)["conducted"]["verdict"] == "pass") == counts


def test_a_copy_counts_once_the_first_is_void_or_in_a_merge_the_same_way(cli):
    start(cli)
    first = cli(f"mains add {trace('a.csv')} --conductor L1 {PEAK} --json").json
    cli(f"mains add a.csv --conductor N {PEAK}")
    cli("init --model RF-400 --class B --survey merged.db")
    cli("merge survey.db --survey merged.db")
    assert status(cli, options="--survey merged.db")["notes"] == status(cli)["notes"]
    cli(f"void {first['measurements'][0]['id']} --reason slip")
    assert owed(cli).endswith("on L1")


@pytest.mark.parametrize("again", ["--ambient", "--time 2026-03-02T09:00Z"])
def test_one_sweep_is_neither_a_pair_nor_two_rounds(cli, again):
    start(cli)
    cli(f"mains add {trace('a.csv')} --conductor L1 {PEAK} --time 2026-03-02T08:00Z")
    assert "cover nothing" in cli(f"mains add a.csv --conductor L1 {PEAK} {again}").err


def test_the_worst_condition_needs_a_reason_and_must_be_listed(cli):
    start(cli, options="--radials 4 --conditions full,dimmed")
    for place in (f"--bearing {at} --pol {pol}" for at in (0, 90, 180, 270) for pol in "HV"):
        cli(
            f"boundary add {place} --distance 30 --height 1-4 {QP_FIELD} --scanned 30M-1G "
            "--condition dimmed"
        )
    spot = "--bearing 0 --pol H --distance 30 --height 1-4 --reading 50M=5"
    cli(f"boundary add {spot} {QP_FIELD} --condition full")
    assert status(cli)["radiated"]["verdict"] == "incomplete"
    assert "under full" in owed(cli, part="radiated")
    assert "needs --reason" in cli("site set --worst-condition dimmed", status=2).err
    assert "no condition 'half'" in cli("site set --worst-condition half --reason x", status=2).err
    changed = cli("site set --worst-condition Dimmed --reason chopping --json").json
    assert (changed["worst_condition"], changed["worst_condition_reason"]) == ("dimmed", "chopping")
    assert status(cli)["radiated"]["verdict"] == "pass"
    cli("site set --worst-condition", "")
    assert status(cli)["radiated"]["verdict"] == "incomplete"


def test_a_site_with_only_l1_is_told_why_it_is_not_of_compliance_grade(cli):
    cli("init --model RF-400 --class B")
    whole_site(cli, "Plant")
    said = " ".join(cli("status").out.split())
    assert "indicative grade" in said
    assert "two conductors at least (4.4.3.1)" in said
