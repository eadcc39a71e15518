"""A carrier of the lamps' under television. Class B allows 23.5; levels are the scene's own."""

from dataclasses import replace

import pytest

from fieldkit.advice.missing import missing_steps
from fieldkit.advice.notes import notes
from fieldkit.judge import assess
from probes.sim.world.emitter import Emitter
from tests.support.sweeps import antenna

# 200 Hz takes 27.8 dB from its noise, the average 5 dB, and 10 m in place of 30 another 9.5 dB.
CHANNEL = Emitter(100e6, 45, ambient=True, width_hz=5.8e6, flat=True, close_in_db=-20)
OFFER, STOP = "A direct look reads them", "Direct look"
CONDITIONS = ("full", "dimmed")


def lamp(level_db, close_in_db, **more):
    return Emitter(
        101.013e6, level_db, bearing_deg=90, polarization="V", close_in_db=close_in_db, **more
    )


def walked(site, *script):
    site.sweep(ambient=True)
    site.signature()
    site.accept_all()
    site.sweep(*script)
    return site


def state(site):
    return next(one.state for one in site.radiated().hidden if one.low_hz < 101.013e6 < one.high_hz)


def steps(site):
    result = assess(site.survey.evidence(site.site))
    return missing_steps(result, result.radiated)


def test_one_that_is_over_only_by_1_over_d_is_shown_once_it_is_seen_not_to_have_drifted(field):
    site = walked(field(CHANNEL, lamp(20.0, +7)))
    assert len(site.walker.asked(STOP)) == 4
    assert (site.radiated().verdict, state(site)) == ("incomplete", "owed")
    assert [step.command.split()[1] for step in steps(site)] == ["signature"]
    site.signature()
    assert (site.radiated().verdict, state(site)) == ("pass", "shown")
    assert not site.walker.asked("Switch the RFLD off")
    [(_, margin_db)] = site.radiated().look_margins_db
    assert 2.5 < margin_db <= 3.5


@pytest.mark.parametrize("close_in_db", [-5, +4])  # by 1/d it would be masked, or owed
def test_one_that_is_over_fails_on_its_radial(field, close_in_db):
    part = walked(field(CHANNEL, lamp(24.6, close_in_db))).radiated()
    assert (part.verdict, part.worst.setup.bearing_deg) == ("fail", 90)
    assert part.worst.level_db == pytest.approx(24.6, abs=0.5)


def test_one_that_moves_off_after_the_signature_is_not_shown(field):
    site = walked(field(CHANNEL, lamp(24.6, +4)), (OFFER, "s"))
    site.change_scene(CHANNEL, replace(lamp(24.6, +4), frequency_hz=101.023e6))
    site.sweep()
    site.signature()
    assert (site.radiated().verdict, state(site)) == ("incomplete", "owed")
    assert not site.radiated().owed.direct_looks


@pytest.mark.parametrize(
    "kind", [{"drift_hz": 25e3}, {"swing_db": 5, "period_s": 300}, {"pulse_rate_hz": 120}]
)
def test_none_is_offered_for_what_a_narrow_filter_would_lose(field, kind):
    site = walked(field(CHANNEL, lamp(22.0, +5, **kind)))
    assert not site.walker.asked(OFFER)
    assert state(site) == "owed"


def test_under_too_strong_a_transmitter_it_gives_up_after_three_spots(field):
    site = walked(field(replace(CHANNEL, level_db=70, close_in_db=-45), lamp(20.0, +7)))
    assert len(site.walker.asked(STOP)) == 3
    assert not site.walker.asked("for the last time")  # no pair could part them either
    assert "off the air" in steps(site)[0].what


@pytest.mark.parametrize(("close_in_db", "verdict"), [(0, "pass"), (+7, "incomplete")])
def test_left_out_it_is_owed_only_where_1_over_d_is_over_the_limit(field, close_in_db, verdict):
    site = walked(field(CHANNEL, lamp(20.0, close_in_db)), (OFFER, "s"))
    result = assess(site.survey.evidence(site.site))
    assert result.radiated.verdict == verdict
    said = [*notes(result), *(step.what for step in steps(site))]
    assert sum("a direct look" in words for words in said) == 1


@pytest.mark.parametrize(("polarization", "close_in_db"), [("H", -1), ("V", -5)])
def test_a_second_carrier_in_the_line_is_not_shown_with_the_first(field, polarization, close_in_db):
    other = replace(lamp(26.0, close_in_db), frequency_hz=101.033e6, polarization=polarization)
    site = walked(field(CHANNEL, lamp(19.0, +8), other))
    site.signature()
    assert (site.radiated().verdict, state(site)) == ("incomplete", "owed")


def test_one_taken_with_the_lamps_off_shows_nothing_and_says_so(field):
    site = walked(field(CHANNEL, lamp(26.0, +3)), (OFFER, "s"))
    site.bench.lamps_left_off = True
    site.sweep()
    site.bench.lamps_left_off = False
    site.signature()
    assert state(site) == "masked"
    assert any("the lamps were on" in one for one in notes(assess(site.survey.evidence(site.site))))


def test_a_closing_look_with_the_lamps_off_is_asked_about_and_stays_owed(field):
    site = walked(field(CHANNEL, lamp(20.0, +7)))
    site.bench.lamps_left_off = True
    site.signature(("Were they on?", "n"), ("Switch the RFLD on", "q"))
    site.bench.lamps_left_off = False
    site.signature()
    assert state(site) == "shown"


def test_a_line_over_the_limit_that_is_too_far_off_tune_to_fail_still_bars_a_pass(field):
    site = walked(field(CHANNEL, lamp(27.0, -5)), (OFFER, "s"))
    site.change_scene(CHANNEL, replace(lamp(27.0, -5), frequency_hz=101.0142e6))
    site.sweep()
    assert (site.radiated().verdict, state(site)) == ("incomplete", "owed")


@pytest.mark.parametrize(("dimmed_db", "verdict"), [(20.0, "pass"), (26.0, "fail")])
def test_each_condition_has_its_own_carrier_and_its_own_look(field, dimmed_db, verdict):
    full = lamp(20.0, +7, conditions={"dimmed": -60})
    dimmed = replace(lamp(dimmed_db, 26 - dimmed_db), frequency_hz=101.023e6)
    site = field(CHANNEL, full, replace(dimmed, conditions={"full": -60}), conditions=CONDITIONS)
    site.sweep(ambient=True, condition="full")
    for condition in CONDITIONS:
        site.signature(condition=condition)
        site.accept_all()
        site.sweep(condition=condition)
    for _ in CONDITIONS:
        site.signature(condition=steps(site)[0].command.split()[-1] if steps(site) else "full")
    assert site.radiated().verdict == verdict


def test_with_two_antennas_the_first_ones_carrier_is_looked_at_in_the_same_walk(field):
    site, both = (
        field(CHANNEL, lamp(26.0, -5)),
        [antenna("low", high_hz=130e6), antenna("high", 125e6)],
    )
    site.sweep(ambient=True, antennas=both)
    site.signature(antennas=both)
    site.accept_all()
    site.sweep(antennas=both)
    assert site.radiated().verdict == "fail"
