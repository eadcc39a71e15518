"""Two things on one frequency of the mains. The limit is 48; levels are the scene's own."""

import pytest

from fieldkit.advice.accepting import acceptances_for
from probes.sim.world.emitter import Emitter


def logged(here, rounds):
    part = here.log(ambient=True, rounds=rounds, every_s=90)
    for acceptance in acceptances_for(part.transmitters, "other loads"):
        here.survey.add_acceptance(here.site, acceptance)
    return here.log(rounds=rounds, every_s=90)


@pytest.mark.parametrize(("lamps_db", "verdict"), [(42, "pass"), (50, "fail")])
def test_a_load_that_overlaps_another_is_still_a_load_while_that_one_is_off(
    room, lamps_db, verdict
):
    strong = Emitter(8.925e6, 62.0, ambient=True, width_hz=37e3, on_s=90, off_s=90)
    weak = Emitter(8.971e6, 53.0, ambient=True, width_hz=265e3, on_s=180, off_s=180)
    assert logged(room(strong, weak, Emitter(9.06e6, lamps_db)), rounds=4).verdict == verdict


def test_a_load_whose_average_is_at_the_limit_is_not_failed_for_a_hundredth_of_a_decibel(room):
    here = room(Emitter(8e6, 52.8, ambient=True, width_hz=140e3, on_s=90, off_s=90))  # 47.8
    for acceptance in acceptances_for(here.log(ambient=True, rounds=2).transmitters, "a load"):
        here.survey.add_acceptance(here.site, acceptance)
    here.change_scene(Emitter(8e6, 53.2, ambient=True, width_hz=140e3, on_s=90, off_s=90))
    assert here.log(rounds=2, every_s=90).verdict == "pass"


@pytest.mark.parametrize(("hump_db", "verdict"), [(44, "pass"), (50, "fail")])
def test_a_hump_is_not_failed_on_the_skirt_of_an_exempt_carrier(room, hump_db, verdict):
    """Through four poles, 10.3 kHz off tune, the carrier reads 20 dB less: 51 at the edge."""
    here = room()
    hump = Emitter(6.7554e6, hump_db, width_hz=1.1e6, pulse_rate_hz=120)
    here.change_scene(Emitter(6.7753e6, 71.0), hump, four_pole=True)
    assert here.log(rounds=1).verdict == verdict


def test_pulses_as_high_as_a_loads_top_are_not_taken_for_it_while_it_is_off(room):
    """Their peak is 6 dB over their quasi-peak, and the load's 5 dB."""
    load = Emitter(3.146e6, 50.0, ambient=True, width_hz=206e3, on_s=180, off_s=180)
    sinking = {"swing_db": 5, "period_s": 180}
    lamps = Emitter(3.13e6, 49.5, width_hz=60e3, pulse_rate_hz=120, **sinking)
    assert logged(room(load, lamps), rounds=4).verdict == "fail"
