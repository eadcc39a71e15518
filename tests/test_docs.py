import re
import shlex
from pathlib import Path

import pytest
import typer

from docs import generate_commands
from fieldkit.cli.app import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_command_reference_is_current():
    assert generate_commands.PAGE.read_text(encoding="utf-8") == generate_commands.page()


def test_every_command_shows_an_example_of_itself():
    for path, text in generate_commands.helps():
        assert re.search(rf"Examples?:\n.*{path}", text, re.DOTALL), path


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_shown_exist_with_their_options(page):
    text = page.read_text(encoding="utf-8").replace("\\\n", " ")
    for block in re.findall(r"```\w*\n(.*?)```", text, re.DOTALL):
        for line in re.findall(r"^ *fieldkit [a-z].*", block, re.MULTILINE):
            words = shlex.split(line.split(" | ")[0], comments=True)[1:]
            command = typer.main.get_command(app)
            while hasattr(command, "get_command"):
                command = command.get_command(None, words.pop(0))
            assert command is not None, line
            known = {name for parameter in command.params for name in parameter.opts}
            assert {word for word in words if word.startswith("--")} <= known, line


@pytest.mark.parametrize(("typed", "offered"), [("mains l", "log"), ("status --li", "--limits")])
def test_the_shell_can_complete_a_command(cli, monkeypatch, typed, offered):
    monkeypatch.setenv("_FIELDKIT_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"fieldkit {typed}")
    monkeypatch.setenv("COMP_CWORD", "2")
    assert cli("").out.split() == [offered]
