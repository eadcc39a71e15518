"""Printing, by stand-ins for a browser."""

import json
import os
import sys
from pathlib import Path

import pytest

from fieldkit.report import pdf

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins are scripts")

WHOLE = b"%PDF-1.4 /Producer (Skia/PDF m140) %%EOF\n"


@pytest.fixture
def browser(cli, tmp_path, monkeypatch):
    """Puts a chromium on PATH that writes `content`, and then runs `ending`."""
    cli("init --model Lamp --class A")
    Path("out.pdf").write_text("old")
    Path("bin").mkdir()
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.delenv("FIELDKIT_BROWSER", raising=False)
    monkeypatch.setattr(pdf, "_LINUX_PLACES", ())
    monkeypatch.setattr(pdf, "_MAC_APPS", ())

    def install(content=WHOLE, ending="", name="bin/chromium"):
        Path(name).write_text(
            f"#!{sys.executable}\nimport json, os, sys, time\n"
            "from urllib.parse import unquote\n"
            "page = open(unquote(sys.argv[-1][7:]), encoding='utf-8').read()\n"
            "with open('seen', 'w') as file: json.dump([os.getpid(), sys.argv, page], file)\n"
            f"with open(sys.argv[-2].partition('=')[2], 'wb') as file: file.write({content!r})\n"
            + ending
        )
        Path(name).chmod(0o755)

    return install


def test_it_prints_the_page_off_the_network_and_leaves_nothing_behind(cli, browser):
    browser()
    assert cli("report -o out.pdf --paper A4 --json").json["warnings"] == []
    assert Path("out.pdf").read_bytes() == WHOLE
    _, arguments, page = json.loads(Path("seen").read_text())
    assert "--host-resolver-rules=MAP * ~NOTFOUND" in arguments
    assert ("--no-sandbox" in arguments) == (os.geteuid() == 0)
    assert "size: A4;" in page
    assert "End of report" in page
    assert not Path(arguments[-2].partition("=")[2]).parent.exists()


def test_with_none_it_says_what_to_do_and_one_can_be_named(cli, browser, monkeypatch):
    assert "--browser PATH" in cli("report -o out.pdf", status=2).err
    assert "is not a program" in cli("report -o out.pdf --browser bin", status=2).err
    browser(WHOLE.replace(b"m140", b"m120"), name="my browser")
    monkeypatch.setenv("FIELDKIT_BROWSER", "./my browser")
    assert "pages have no number" in cli("report -o OUT.PDF").err


@pytest.mark.parametrize(
    ("content", "ending", "words"),
    [
        (WHOLE[:20], "", "no whole PDF"),
        (WHOLE, "sys.exit('out of memory')", "status 1 (out of memory)"),
        (WHOLE, "time.sleep(60)", "stopped after 1 s"),
    ],
)
def test_a_failure_leaves_the_old_file(cli, browser, monkeypatch, content, ending, words):
    if "sleep" in ending:
        monkeypatch.setattr(pdf, "TIME_LIMIT_S", 1)
    browser(content, ending)
    assert words in cli("report -o out.pdf", status=4).err
    assert Path("out.pdf").read_text() == "old"
    with pytest.raises(ProcessLookupError):
        os.kill(json.loads(Path("seen").read_text())[0], 0)


def test_the_usual_places_on_macos_and_windows(monkeypatch):
    monkeypatch.setenv("PROGRAMFILES(X86)", "C:/Programs")
    assert "C:/Programs/Microsoft/Edge/Application/msedge.exe" in pdf.usual_places("win32")
    chrome = "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"
    assert chrome in pdf.usual_places("darwin")
