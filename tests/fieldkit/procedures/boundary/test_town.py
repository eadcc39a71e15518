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
