import sys

import pytest

from tests.support.terminal import answering
from tests.support.typed import whole_site

TYPED = "[bold]<b>\x1b]0;x\a=1 é"


def test_with_no_terminal_it_names_the_way_out_and_stores_nothing(cli, tmp_path):
    assert "fieldkit status" in cli("visit", status=2).err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_measured_site_needs_no_receiver_and_typed_text_stays_text(cli, tmp_path):
    cli("init --model X --class B")
    whole_site(cli, "Plant")
    cli("site set Plant --rename", TYPED)
    cli("site add Mill --statement", f"operation={TYPED}")
    folder = tmp_path / "[red]\x1b[2Jcopies"
    folder.mkdir()
    words = ["visit", "--site", TYPED, "--copy-to", str(folder)]
    status, shown = answering(words, lambda asked: "c" if "own disk" in asked else "\r")
    assert status == 0, shown
    assert "\x1b]0;" not in shown
    assert "\x1b[2Jcopies" not in shown
    assert "[bold]<b>\\x1b]0;x\\x07=1 é: PASS" in shown
    assert "[red]\\x1b[2Jcopies" in shown
    [copy] = folder.iterdir()
    assert cli("verify --json", copy).json == cli("verify --json").json
    assert cli("site list --json").json["sites"][0]["statements"] == {"operation": TYPED}


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_port_that_will_not_open_is_asked_for_again(cli):
    cli("init --model X --class B")
    cli("cal add probe --kind probe --flat 30 --range 9k-30M")
    cli("cal add antenna --kind antenna --flat 10 --range 30M-1G")
    cli("site add Plant")
    words = "visit --site Plant --receiver ./absent --chain probe --chain antenna"
    status, shown = answering(words.split(), lambda _: "\x04")
    assert status == 0
    assert "Warning" in shown.partition("The receiver's port? [./absent]")[0]
    assert shown.rstrip().endswith("To carry on: fieldkit visit")
