"""Finals through the real driver. The expected levels are the scene's own."""

import pytest

from probes.sim.world.emitter import Emitter


def pulses(frequency_hz, level_db, peak_over_qp_db=8, **more):
    return Emitter(
        frequency_hz, level_db, pulse_rate_hz=120, peak_over_qp_db=peak_over_qp_db, **more
    )


def test_carrier_between_two_steps_is_read_at_its_true_level(room):
    # Half way between 999 and 1003.5 kHz, where the scan reads it 1.5 dB low, under the limit.
    part = room(Emitter(1_001_250, 49.0)).log(rounds=1)
    assert part.verdict == "fail"
    assert part.worst.frequency_hz == pytest.approx(1_001_250, abs=200)
    assert part.worst.level_db == pytest.approx(49.0, abs=0.1)


def test_pulses_with_their_peak_over_the_limit_take_one_final(room):
    here = room(pulses(1.2e6, 45.0, width_hz=20e3))
    part = here.log(rounds=1)
    assert part.verdict == "pass"
    assert part.worst.level_db == pytest.approx(45.0, abs=0.2)
    [final] = here.finals()
    assert final.frequencies_hz[0] == pytest.approx(1.2e6, abs=1e3)
    assert final.channel.dwell_s >= 1


def test_wide_hump_is_not_stepped_through(room):
    here = room(Emitter(10e6, 44.0, width_hz=3e6, peak_over_qp_db=8))
    assert here.log(rounds=1).verdict == "pass"
    assert len(here.finals()) < 30


@pytest.mark.parametrize("width_hz", [0, 3e6], ids=["beside narrow pulses", "under a hump"])
def test_carrier_near_stronger_pulses_is_found(room, width_hz):
    part = room(pulses(10e6, 38.0, 20, width_hz=width_hz), Emitter(10_006_750, 49.0)).log(rounds=1)
    assert part.verdict == "fail"
    assert part.worst.frequency_hz == pytest.approx(10_006_750, abs=1600)


def test_only_the_six_worst_passing_emissions_get_a_final(room):
    primes = enumerate([2, 3, 5, 7, 11, 13, 17, 19], 1)  # so that they make no comb
    here = room(*(Emitter(mhz * 1e6, 46.0 - 1.6 * number) for number, mhz in primes))
    here.log(rounds=1)
    assert sorted(round(one.frequencies_hz[0] / 1e6) for one in here.finals()) == [
        2,
        3,
        5,
        7,
        11,
        13,
    ]


def test_noise_gets_no_final(room):
    here = room()
    assert here.log(rounds=1).verdict == "pass"
    assert here.finals() == []


@pytest.mark.parametrize(
    ("device_class", "frequency_hz", "level_db", "verdict"),
    [
        ("B", 450_000, 49.0, "fail"),
        ("B", 29_999_500, 49.0, "fail"),
        ("A", 1_704_900, 61.0, "fail"),  # the limit is 60 up to 1.705 MHz
        ("A", 1_720_000, 66.0, "pass"),
        ("B", 13_567_400, 50.0, "fail"),  # the ISM band ends at 13.567 MHz
        ("B", 13_560_000, 70.0, "pass"),
        ("B", 13_566_300, 70.0, "pass"),  # highest at the first step outside the band
    ],
)
def test_emitter_at_an_edge(room, device_class, frequency_hz, level_db, verdict):
    part = room(Emitter(frequency_hz, level_db), device_class=device_class).log(rounds=1)
    assert part.verdict == verdict
    if verdict == "fail":
        assert part.worst.level_db == pytest.approx(level_db, abs=0.2)


@pytest.mark.parametrize(("level_db", "verdict"), [(44.0, "pass"), (50.0, "fail")])
def test_emission_that_drifts_away_before_its_final_is_followed(room, level_db, verdict):
    part = room(pulses(1e6, level_db, drift_hz=30e3, period_s=600)).log(rounds=1)
    assert part.verdict == verdict
    assert part.worst.level_db == pytest.approx(level_db, abs=0.5)


def test_emission_that_is_off_for_its_final_is_waited_for(room):
    # On during the scan's first seconds, then off until long after the 15 s dwell.
    here = room(pulses(0.6e6, 50.0, on_s=30, off_s=150))
    assert here.log(rounds=1).verdict == "fail"
    assert max(one.channel.dwell_s for one in here.finals()) == 15


def test_peak_that_never_returns_is_a_transient(room):
    part = room(pulses(0.6e6, 50.0, on_s=30, off_s=1e6)).log(rounds=1)
    assert part.verdict == "pass"
    assert "transient" in [emission.state for emission in part.emissions]


def test_overload_never_passes_and_the_loop_ends(room):
    here = room(pulses(5e6, 150.0, 30), device_class="A")
    assert here.log(rounds=1).verdict != "pass"
    assert {one.channel.dwell_s for one in here.finals()} == {1}
    assert any("attenuator" in warning for warning in here.operator.warned)


def test_receiver_with_no_quasi_peak_says_so_before_it_starts(room):
    here = room(Emitter(1e6, 55.0), kind="tinysa")
    assert here.log(rounds=1).worst.state == "needs-final"
    assert "quasi-peak" in here.operator.warned[0]


def test_an_exempt_carrier_on_a_hump_is_looked_at_before_a_final_on_the_edge(room):
    # 1 kHz inside the band, it loses 0.3 dB at the edge. The hump is 10 dB under the limit of 48.
    here = room(pulses(13.5e6, 38.0, 12, width_hz=3e6), Emitter(13_554_000, 51.0))
    assert here.log(rounds=1).verdict == "pass"


@pytest.mark.parametrize("width_hz", [60e3, 3e6])
def test_that_carrier_does_not_answer_for_a_hump_that_is_over_the_limit(room, width_hz):
    here = room(pulses(13.545e6, 49.5, 4, width_hz=width_hz), Emitter(13_554_000, 51.0))
    assert here.log(rounds=1).verdict == "fail"


def test_what_that_carrier_hides_is_masked_up_to_the_edge_of_its_band(room):
    part = room(pulses(13.552e6, 49.5, 4, width_hz=20e3), Emitter(13_554_000, 56.0)).log(rounds=1)
    [hidden] = part.hidden
    assert (hidden.state, hidden.high_hz) == ("masked", 13_553_000)
    assert hidden.low_hz < 13_547_000  # where the hump has fallen to the limit
