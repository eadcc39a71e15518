import io
import os
import sys

import pytest

from fieldkit.screens.output import folded, printable


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("there is no port of that name", ["there is no port of", "  that name"]),
        ("check it with `fieldkit ports`.", ["check it with", "  `fieldkit ports`."]),
        ("Next: fieldkit status --site A", ["Next:", "  fieldkit status --site A"]),
        ("  fieldkit status --site Plant", ["  fieldkit status --site Plant"]),
        ("[s] skip  [q] stop here", ["[s] skip", "  [q] stop here"]),
        ("one\n\n  two   three", ["one", "", "  two   three"]),
    ],
)
def test_a_terminal_breaks_between_words_and_never_in_a_command(monkeypatch, text, rows):
    assert folded(text, io.StringIO()) == text
    monkeypatch.setattr(os, "get_terminal_size", lambda _: os.terminal_size((20, 24)))
    assert folded(text, sys.__stderr__).split("\n") == rows


@pytest.mark.parametrize(
    ("variables", "shown"),
    [
        ({"LANG": "C", "LC_CTYPE": "C.UTF-8"}, "Rivière dBuV 90 deg"),
        ({"LANG": "fr_CA.UTF-8", "LC_ALL": "POSIX"}, "Rivière dBuV 90 deg"),
        ({"LANG": "C", "LC_CTYPE": "fr_CA.UTF-8"}, "Rivière dBµV 90°"),
        ({"LANG": "C.UTF-8"}, "Rivière dBµV 90°"),
    ],
)
def test_a_terminal_in_the_c_locale_gets_plain_symbols(monkeypatch, variables, shown):
    for name in ("LC_ALL", "LC_CTYPE", "LANG"):
        monkeypatch.setenv(name, variables.get(name, ""))
    stream, text = io.StringIO(), "Rivière dBµV 90°"
    assert printable(text, stream) == text
    stream.isatty = lambda: True
    assert printable(text, stream) == shown
