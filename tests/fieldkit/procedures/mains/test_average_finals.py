"""At 2 MHz, class B of 47 CFR 15.107 allows 56 dBµV quasi-peak and 46 average."""

import pytest

from probes.sim.world.emitter import Emitter
from tests.support.mains import Room

CARRIER = Emitter(2e6, 51)
PULSES = Emitter(2e6, 51, pulse_rate_hz=120)


def log(tmp_path, *emitters, kind="pmm"):
    room = Room(tmp_path / "survey.db", *emitters, kind=kind, limits="fcc-15")
    with room.survey:
        return room, room.log(rounds=1)


@pytest.mark.parametrize("kind", ["pmm", "rs", "rigol"])
def test_a_carrier_between_the_limits_fails_and_pulses_as_strong_pass(tmp_path_factory, kind):
    _, part = log(tmp_path_factory.mktemp("carrier"), CARRIER, kind=kind)
    rows = {row.limit_detector: row for row in part.distinct}
    assert (part.verdict, rows["qp"].state, rows["avg"].state) == ("fail", "pass", "fail")
    assert rows["avg"].margin_db == pytest.approx(-5, abs=0.7)
    assert rows["avg"].channel.dwell_s >= 1
    assert log(tmp_path_factory.mktemp("pulses"), PULSES, kind=kind)[1].verdict == "pass"


def test_a_carrier_under_a_hump_of_pulses_is_found(tmp_path):
    hump = Emitter(2e6, 53, pulse_rate_hz=120, width_hz=400e3)
    _, part = log(tmp_path, hump, Emitter(2.06e6, 47.5))
    assert (part.verdict, part.worst.limit_detector) == ("fail", "avg")
    assert part.worst.frequency_hz == pytest.approx(2.06e6, abs=2e3)


def test_a_receiver_with_no_average_says_so_and_leaves_the_final_owed(tmp_path):
    room, part = log(tmp_path, CARRIER, kind="siglent")
    assert any("no average finals" in warning for warning in room.operator.warned)
    assert part.verdict == "incomplete"
    assert {owed.emission.limit_detector for owed in part.owed.finals} == {"avg"}
