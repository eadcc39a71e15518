import pytest

from calibration import Kind
from fieldkit.limits import parse_limit_set
from fieldkit.survey import Survey
from tests.support.sweeps import antenna

# Class B over parts of its ranges, which are quicker to scan.
LIMITS = parse_limit_set("""
name = "narrow"
distance_m = 30
[class.B]
conducted = [{ range = "0.45M-3M", db = 48 }]
radiated = [{ range = "90M-130M", db = 23.5 }]
""")


@pytest.fixture
def survey(tmp_path):
    with Survey.create(tmp_path / "survey.db", "RF-400", "B", LIMITS) as survey:
        survey.add_transducer(antenna("probe", 9e3, 30e6, Kind.PROBE))
        survey.add_transducer(antenna())
        yield survey
