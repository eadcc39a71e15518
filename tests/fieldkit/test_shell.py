import pytest

from fieldkit.shell import quoted


@pytest.mark.parametrize(
    ("platform", "text", "word"),
    [
        ("linux", "L1,N", "L1,N"),
        ("linux", "North plant", '"North plant"'),
        ("linux", "$(date)", "'$(date)'"),
        ("linux", r"a\b", r"'a\b'"),
        ("win32", r"C:\My probes\probe.toml", r'"C:\My probes\probe.toml"'),
        ("win32", r"\\.\COM10", r'"\\.\COM10"'),
        ("win32", r"\\nas\c$\survey.db", r'"\\nas\c$\survey.db"'),
        ("win32", r"a\$(date)", r"'a\$(date)'"),
    ],
)
def test_a_word_is_quoted_for_the_shell_in_use(monkeypatch, platform, text, word):
    with monkeypatch.context() as patch:
        patch.setattr("sys.platform", platform)
        found = quoted(text)
    assert found == word
