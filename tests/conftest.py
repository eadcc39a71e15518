import json
import os
import shlex
from dataclasses import dataclass
from pathlib import Path

import pytest

from fieldkit.cli import main


def pytest_collection_modifyitems(items):
    """The end-to-end tests at the top are the longest, and would leave a core idle if run last."""
    items.sort(key=lambda item: item.path.parent != Path(__file__).parent)


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a command line in an empty folder. `status=None` accepts any exit status."""
    monkeypatch.chdir(tmp_path)
    for name in ("FIELDKIT_SURVEY", "FIELDKIT_SPEED"):
        monkeypatch.delenv(name, raising=False)

    def run(line, *more, status=0):
        capsys.readouterr()
        outcome = Outcome(main([*shlex.split(line), *map(str, more)]), *capsys.readouterr())
        assert status is None or outcome.status == status, outcome.out + outcome.err
        return outcome

    return run


@pytest.fixture(scope="session")
def samples():
    """The folder of real instrument files, which are not ours to ship."""
    if not os.environ.get("FIELDKIT_SAMPLES"):
        pytest.skip("FIELDKIT_SAMPLES is not set")
    return Path(os.environ["FIELDKIT_SAMPLES"]).resolve()
