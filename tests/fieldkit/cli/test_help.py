"""What helps someone who has forgotten or mistyped a name."""

import pytest

from fieldkit.cli.commands import COMMANDS

GROUPS = [name for name, entry in COMMANDS.items() if isinstance(entry, tuple)]


def test_no_summary_is_cut_at_80_columns(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    for group in ("", *GROUPS):
        assert "..." not in cli(f"{group} --help").out.partition("Commands:")[2]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("stauts", "status"), ("mains lgo", "mains log"), ("sweep", "boundary sweep")],
)
def test_a_mistyped_command_is_answered_with_the_nearest(cli, typed, meant):
    assert f"Did you mean `fieldkit {meant}`?" in cli(typed, status=2).err


def test_a_forgotten_chain_is_answered_with_what_the_survey_has(cli):
    cli("init --model X --class B")
    cli("site add Plant --conductors L1")
    cli("cal add tip --kind probe --flat 30 --range 9k-30M")
    assert "from tip (probe)" in cli("mains log --receiver absent", status=2).err
    assert "add the antenna" in cli("boundary sweep --receiver absent", status=2).err


def test_the_shell_completes_names_from_the_survey(cli, monkeypatch):
    cli("init --model X --class B --survey other.db")
    for name in ("Plant", "Mill", "P $(date)"):
        cli("site add --survey other.db", name)
    for name in ("coax", "cord"):
        cli(f"cal add {name} --kind cable --flat 1 --range 9k-1G --survey other.db")

    def offered(typed):
        monkeypatch.setenv("_FIELDKIT_COMPLETE", "complete_bash")
        monkeypatch.setenv("COMP_WORDS", f"fieldkit {typed}")
        monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
        return cli("").out.split()

    assert offered("status --site P") == []
    assert offered("status --survey other.db --site P") == ["Plant"]
    monkeypatch.setenv("FIELDKIT_SURVEY", "other.db")
    assert offered("mains log --chain co") == ["coax", "cord"]
    assert offered("boundary sweep --chain coax,c") == ["coax,cord"]
    for command in ("mains add", "boundary add", "sheet import"):
        assert offered(f"{command} --site M") == ["Mill"]
        assert offered(f"{command} --chain coa") == ["coax"]
