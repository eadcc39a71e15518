"""The walk among transmitters, through the real driver. Expected levels are the scene's own."""

from dataclasses import replace

import pytest

from fieldkit.advice.missing import missing_steps
from fieldkit.geo.geodesy import destination
from fieldkit.judge import assess
from fieldkit.model.site import Position
from probes.sim.gps import OTTAWA
from probes.sim.world.emitter import Emitter

STATIONS = [
    Emitter(
        mhz * 1e6, 60, ambient=True, width_hz=150e3, peak_over_qp_db=1, fading_db=5, close_in_db=-20
    )
    for mhz in (94.1, 99.1, 105.3)
]
LAMP = Emitter(112e6, 17.0, bearing_deg=90, polarization="V")
PAGER = Emitter(152.3e6, 55, ambient=True, on_s=20, off_s=70)


def prepared(site):
    site.sweep(ambient=True)
    site.signature()
    site.accept_all()
    return site


def finals_hz(site):
    records = site.survey.records(site.site)
    return [one.range_hz[0] for one in records if one.points == 1 and not one.context.close_in]


def test_stations_cost_no_final_and_a_pager_one_more_decision(field):
    site = prepared(field(*STATIONS, LAMP, PAGER))
    site.sweep()
    site.accept_all()
    part = site.radiated()
    assert part.verdict == "pass"
    assert [round(row.frequency_hz / 1e6) for row in part.distinct] == [112]
    assert finals_hz(site) == []


def test_a_sender_on_a_lamps_line_is_known_in_the_polarization_where_it_is_stronger(field):
    """The lamps' pulses lead in V, and hide from the peak detector what comes and goes in H."""
    pulses = Emitter(125e6, 14.0, width_hz=20e6, pulse_rate_hz=120, polarization="V")
    line = Emitter(125e6, 3.0, polarization="V", cross_polar_db=16)
    keying = {"on_s": 10, "off_s": 33, "phase_s": 20}  # silent in both lamps-off scans
    aircraft = Emitter(125.0125e6, 47, ambient=True, polarization="H", close_in_db=-11, **keying)
    site = field(pulses, line, aircraft)
    site.signature()
    tops_mhz = [one.top_hz / 1e6 for one in site.radiated().transmitters if not one.seen_off]
    assert tops_mhz == [pytest.approx(125.01, abs=0.06)]


class TestASenderBesideALine:
    """It keys only once the signature is done. The limit is 23.5."""

    def judged(self, field, lamps, sender_hz, sender_db):
        site = field(*lamps)
        site.signature()
        keying = {"on_s": 40, "off_s": 45}
        site.change_scene(*lamps, Emitter(sender_hz, sender_db, ambient=True, **keying))
        site.sweep()
        site.accept_all()
        return site.radiated()

    @pytest.mark.parametrize(
        ("apart_hz", "sender_db"), [(200e3, 30), (800e3, 30), (25e3, 45)], ids=str
    )
    def test_it_is_not_taken_for_the_line(self, field, apart_hz, sender_db):
        part = self.judged(
            field, [Emitter(156.7e6, 20.0, close_in_db=5)], 156.7e6 + apart_hz, sender_db
        )
        assert part.verdict == "pass"
        assert [one.top_hz for one in part.transmitters] == [
            pytest.approx(156.7e6 + apart_hz, abs=9e4)
        ]

    def test_nor_does_its_range_swallow_a_line_that_is_over(self, field):
        part = self.judged(field, [Emitter(156.7e6, 25.0, bearing_deg=270)], 157e6, 45)
        assert part.verdict == "fail"
        assert (part.worst.frequency_hz, part.worst.level_db) == (
            pytest.approx(156.7e6, abs=30e3),
            pytest.approx(25, abs=0.3),
        )


def test_a_sender_heard_close_in_leaves_the_lamps_beside_it_in_the_signature(field):
    site = field(Emitter(156.1e6, 20.0), Emitter(155.5e6, 52, ambient=True, on_s=20, off_s=60))
    site.signature()
    assert "worst peak is 4 dB under the limit, at 156." in site.walker.told[-1]


@pytest.mark.parametrize("phase_s", [100, 500])
def test_a_line_is_waited_for_though_a_stronger_one_lies_within_its_drift(field, phase_s):
    """Close in the other leads by 8 dB. At the fence this one is over, but only at its crest."""
    swing = {"swing_db": 7, "period_s": 800, "phase_s": phase_s}
    line = Emitter(112e6, 25.0, polarization="H", bearing_deg=90, close_in_db=-4, **swing)
    site = field(line, Emitter(112.7e6, 21.0, close_in_db=8, bearing_deg=270), period_s=900)
    site.signature()
    site.sweep()
    worst = site.radiated().worst
    assert (worst.state, worst.frequency_hz) == ("fail", pytest.approx(112e6, abs=30e3))


class TestUnderAStation:
    """Each of these lamps is over the limit, and weaker close in than 1/d would have it."""

    def state(self, site, frequency_hz):
        prepared(site).sweep()
        hidden = site.radiated().hidden
        return next(one.state for one in hidden if one.low_hz < frequency_hz < one.high_hz)

    def test_a_final_on_slow_pulses_is_no_credit_to_fast_ones_in_the_other_polarization(
        self, field
    ):
        pulses = {"frequency_hz": 99.3e6, "width_hz": 600e3, "cross_polar_db": 20}
        fast = Emitter(level_db=26, pulse_rate_hz=1000, polarization="V", close_in_db=-4, **pulses)
        slow = Emitter(level_db=14, pulse_rate_hz=50, polarization="H", **pulses)
        assert self.state(field(*STATIONS, fast, slow), 99.3e6) != "shown"

    def test_a_line_that_comes_and_goes_is_seen_when_it_rises_beyond_any_traffic(self, field):
        line = Emitter(99.1e6, 28.0, on_s=100, off_s=100, close_in_db=4)
        quiet = [replace(one, level_db=50) for one in STATIONS]
        assert self.state(field(*quiet, line), 99.1e6) in ("owed", "fail")


def test_lamps_left_off_are_asked_about_a_quarter_of_the_way_round(field):
    site = prepared(field(*STATIONS, LAMP, radials=6))
    site.bench.lamps_left_off = True
    site.sweep(("Were they on?", "n"), ("Switch the RFLD on", "q"))
    assert len(site.walker.asked("Station")) == 4
    assert not site.radiated().lamps_on


def test_transmitters_are_offered_before_the_walk_and_enter_accepts_none(field):
    site = field(*STATIONS, LAMP)
    site.sweep(ambient=True)
    site.sweep()
    assert site.radiated().owed.decisions
    site = prepared(site)
    assert site.radiated().verdict == "pass"


def test_they_can_be_accepted_from_the_walk_with_a_reason(field):
    site = field(*STATIONS, LAMP)
    site.sweep(ambient=True)
    site.sweep(("3 transmitters", "a"), ("How do you know", "FM stations"))
    assert site.radiated().verdict == "pass"


def test_a_lamp_far_over_the_limit_under_a_station_fails(field):
    site = prepared(field(*STATIONS, Emitter(99.1e6, 38.0)))
    part = site.radiated()
    assert part.verdict == "fail"
    assert part.worst.level_db == pytest.approx(38, abs=1)


@pytest.mark.parametrize("with_signature", [False, True])
def test_a_null_of_the_ground_hides_no_excess(field, with_signature):
    # Two rays over 30 m cancel where height × source height = 30 m × wavelength / 2.
    source_m = 30 * (299.79 / 140) / 2 / 2.5
    site = field(Emitter(140e6, 26.5, polarization="H", bearing_deg=90, source_height_m=source_m))
    if with_signature:
        site.signature()
    site.sweep()
    assert site.radiated().verdict == "fail"


def test_a_cable_that_comes_off_is_told_at_once_and_those_scans_cover_nothing(field):
    site = prepared(field(*STATIONS, LAMP))
    site.bench.cable_off_s = site.bench.time_s() + 60, float("inf")
    site.sweep(("cable", "q"))
    assert any("stations have gone" in warning for warning in site.walker.warnings)
    assert site.radiated().owed.uncovered
    site.bench.cable_off_s = None
    site.sweep()
    assert site.radiated().verdict == "pass"


@pytest.mark.parametrize("left_off_for", ["signature", "walk"])
def test_lamps_left_off_are_asked_about_and_stay_owed_until_answered(field, left_off_for):
    site = field(*STATIONS, LAMP)
    if left_off_for == "walk":
        prepared(site)
    site.bench.lamps_left_off = True
    (site.sweep if left_off_for == "walk" else site.signature)(("Were they on?", "q"))
    part = site.radiated()
    assert (part.verdict, part.owed.confirmation) == ("incomplete", True)


class TestAFarBoundary:
    """With a 10 dB/m antenna the floor is 21 dBµV/m, and 200 m adds 16.5 dB to it."""

    @pytest.fixture
    def site(self, field):
        site = field(floor_dbuv=0)
        corners = [destination(Position(*OTTAWA), bearing, 283) for bearing in (45, 135, 225, 315)]
        site.site = site.survey.update_site(
            replace(site.site, position=Position(*OTTAWA), boundary=(tuple(corners),))
        )
        return site

    def test_its_noise_neither_fails_nor_passes_and_the_remedy_is_named(self, site):
        site.sweep(("Sensitivity", "k"), ("Nearer", "q"))
        result = assess(site.survey.evidence(site.site))
        assert result.radiated.verdict == "incomplete"
        assert "measure from nearer" in missing_steps(result, result.radiated)[-1].what

    def test_enter_brings_the_stations_in_and_records_the_deviation(self, site):
        site.sweep()
        assert site.radiated().verdict == "pass"
        assert "deviation" in [event.kind for event in site.survey.events(site.site)]


def test_each_condition_gets_its_own_walk_and_no_radial_is_measured_twice(field):
    site = field(LAMP, conditions=("full", "dimmed"))
    site.sweep(condition="full")
    assert {gap.setup.condition for gap in site.radiated().owed.uncovered} == {"dimmed"}
    first = len(site.contexts())
    site.sweep()
    assert site.radiated().verdict == "pass"
    assert {context.setup.condition for context in site.contexts()[first:]} == {"dimmed"}
    assert first == pytest.approx(len(site.contexts()) - first, rel=0.3)


def test_one_walk_can_take_both_conditions(field):
    site = field(LAMP, conditions=("full", "dimmed"))
    site.sweep()
    assert site.radiated().verdict == "pass"
    assert site.walker.asked("RFLD full")
    assert site.walker.asked("RFLD dimmed")
