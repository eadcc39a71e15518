from pathlib import Path

import pytest


@pytest.fixture
def survey(cli):
    """The command line, in a class B survey with one site, a probe and an antenna."""
    cli("init --model lamp --class B")
    cli("site add plant --at 45,-75")
    cli("cal add probe --kind probe --flat 30 --range 9k-30M")
    cli("cal add bilog --kind antenna --flat 10 --range 30M-300M")
    return cli


@pytest.fixture
def write(cli):
    def write(text, name="t.csv"):
        Path(name).write_text(text, encoding="utf-8")
        return name

    return write


@pytest.fixture
def stored(survey):
    """Every measurement that stands at the first site."""
    from fieldkit.survey import Survey

    def stored():
        with Survey.open(Path("survey.db")) as opened:
            return list(opened.measurements(opened.sites()[0]))

    return stored
