"""A 10 ms dwell meets one in five pulses at 20 Hz, so most prescans show nothing of them."""

from probes.sim.world.emitter import Emitter
from tests.support.mains import Room


def test_once_found_near_the_limit_they_get_a_final_in_every_round(tmp_path):
    room = Room(tmp_path / "survey.db", Emitter(834e3, 45, width_hz=4500, pulse_rate_hz=20))
    room.log(rounds=10)
    stored = room.survey.records(room.site)
    rounds = sorted({one.round for one in stored if one.points == 1})
    assert len(rounds) > 5
    assert rounds == list(range(rounds[0], 11))
