import pytest

from calibration import Chain, Kind
from fieldkit.geo.stations import place_station
from fieldkit.judge import State, Verdict
from fieldkit.model.measurement import FULL_SEARCH
from fieldkit.model.site import Position
from fieldkit.procedures.boundary import arrival
from fieldkit.procedures.boundary.plan import Redo, antenna_chains
from fieldkit.procedures.boundary.visits import Purpose, Visit
from fieldkit.procedures.guidance import Averaged
from probes.errors import InputError
from probes.sim.gps import OTTAWA
from probes.sim.kinds import simulated_receiver
from probes.sim.world.emitter import Emitter
from tests.support.sweeps import Walker, antenna

ONE_SETUP = {"bearing_deg": 90, "beamwidth_deg": 45, "polarization": "V"}


def test_enter_alone_completes_a_site_and_a_second_run_owes_nothing(field):
    site = field(Emitter(150e6, 17.0, bearing_deg=90, height_m=4, polarization="V"))
    site.sweep()
    part = site.radiated()
    assert part.verdict is Verdict.PASS
    setup = part.worst.setup
    assert (setup.bearing_deg, setup.polarization, setup.height.high_m) == (90, "V", 4)
    assert part.worst.level_db == pytest.approx(17, abs=0.7)
    assert any("4 stops: about" in line for line in site.walker.told)
    assert site.sweep().stored == 0


@pytest.mark.parametrize(
    "hidden",
    [
        pytest.param({"height_m": 1.0, "height_loss_db_per_m": 6}, id="low"),
        pytest.param({"height_m": 4.0, "height_loss_db_per_m": 5, "width_hz": 20e6}, id="hump"),
        pytest.param({"height_m": 4.0, "drift_hz": 5e5, "period_s": 90}, id="drifting"),
        pytest.param({"swing_db": 7, "period_s": 800, "phase_s": 350}, id="swinging"),
        pytest.param({"bearing_deg": 45, "beamwidth_deg": 80}, id="between radials"),
    ],
)
def test_an_excess_that_no_scan_shows_still_fails(field, hidden):
    decoy = Emitter(95e6, 20.0, bearing_deg=270, polarization="H")
    site = field(
        decoy,
        Emitter(150e6, 24.5, polarization="V", peak_over_qp_db=0, **{"bearing_deg": 90} | hidden),
    )
    site.signature()
    site.sweep()
    assert site.radiated().verdict is Verdict.FAIL


def test_a_carrier_under_pulses_is_found_at_its_own_height(field):
    pulses = Emitter(150e6, 12.0, width_hz=1e6, pulse_rate_hz=120, peak_over_qp_db=16, **ONE_SETUP)
    site = field(pulses, Emitter(150.3e6, 25.0, height_m=4, height_loss_db_per_m=5, **ONE_SETUP))
    site.sweep()
    worst = site.radiated().worst
    assert worst.state is State.FAIL
    assert worst.frequency_hz == pytest.approx(150.3e6, abs=60e3)


def test_a_peak_over_the_limit_is_settled_by_finals_with_the_mast_at_rest(field):
    site = field(
        Emitter(150e6, 19.0, width_hz=200e3, pulse_rate_hz=120, peak_over_qp_db=9, **ONE_SETUP)
    )
    site.sweep()
    part = site.radiated()
    assert part.verdict is Verdict.PASS
    assert part.worst.level_db == pytest.approx(19, abs=0.5)
    finals = [record for record in site.survey.records(site.site) if record.points == 1]
    assert 1 <= len(finals) <= 6
    assert all(one.context.setup.height.low_m == one.context.setup.height.high_m for one in finals)


def test_a_fast_analyser_holds_its_maximum_and_a_cispr_receiver_comes_back_for_finals(field):
    pulses = Emitter(150e6, 12.0, pulse_rate_hz=1e4, peak_over_qp_db=14, **ONE_SETUP)
    site = field(pulses, kind="tinysa", floor_dbuv=-20)
    site.sweep()
    assert FULL_SEARCH in {context.setup.height for context in site.contexts()}
    assert any("no quasi-peak" in warning for warning in site.walker.warnings)
    assert 90 in {owed.emission.setup.bearing_deg for owed in site.radiated().owed.finals}

    site.receiver = simulated_receiver("pmm", site.bench)
    site.sweep()
    assert site.radiated().verdict is Verdict.PASS


@pytest.mark.parametrize("kind", ["pmm", "tinysa"])
def test_a_carrier_between_two_steps_of_the_scan_is_read_in_full(field, kind):
    """The tinySA's filter is 100 kHz, which rule 5 makes up for with 1.58 dB."""
    site = field(Emitter(150.027e6, 12.0, **ONE_SETUP), kind=kind, floor_dbuv=-30)
    site.signature()
    site.sweep(("Station 3", "q"))
    assert site.radiated().worst.level_db == pytest.approx(12 + 1.58 * (kind == "tinysa"), abs=0.5)


def test_intermediate_radials_are_offered_but_left_out_when_the_margin_is_wide(field):
    site = field(Emitter(150e6, 14.0, **ONE_SETUP), radials=16)
    site.sweep(("Intermediate radials beside the strongest: 78.75°, 101.25°", ""))
    assert len({context.setup.bearing_deg for context in site.contexts()}) == 16


def test_an_emission_that_was_off_on_its_strongest_radial_is_waited_for(field):
    lobe = {"bearing_deg": 22.5, "beamwidth_deg": 45, "polarization": "H", "cross_polar_db": 30}
    site = field(Emitter(110e6, 25.0, on_s=60, off_s=120, **lobe), radials=16)
    site.signature()
    site.sweep()
    assert site.radiated().verdict is Verdict.FAIL


def test_stop_and_resume_at_the_next_unmeasured_station(field):
    site = field()
    assert site.sweep(("Station 2", ""), ("Same spot", "q")).stopped
    assert not site.sweep().stopped
    assert "1 of 3: go to 90°, 30 m.\nSet the antenna horizontal" in site.walker.prompts[0]
    assert site.radiated().verdict is Verdict.PASS


def test_the_antenna_is_turned_once_at_each_station(field):
    site = field()
    site.sweep()
    turned_to = [prompt.split()[3] for prompt in site.walker.asked("Same spot")]
    assert turned_to == ["vertical", "horizontal"] * 2


def test_a_skip_takes_a_reason_and_stores_no_reading(field):
    site = field()
    site.sweep(("90°", "s"), ("Why", ""), ("90°", "s"), ("Why", "canal"))
    assert [(skip.bearing_deg, skip.reason) for skip in site.survey.skips(site.site)] == [
        (90, "canal")
    ]
    assert {context.setup.bearing_deg for context in site.contexts()} == {0, 180, 270}


def test_a_redo_voids_the_station_even_if_the_operator_never_gets_back_there(field):
    site = field()
    site.sweep(("90°", "r"), ("Bearing", ""), ("Why", "loose cable"), ("to 0°", "q"))
    assert 0 in {gap.setup.bearing_deg for gap in site.radiated().owed.uncovered}
    site.sweep()
    site.sweep(redo=Redo(0, "loose cable"))
    voids = site.survey.voids(site.site)
    assert {(void.record.context.setup.bearing_deg, void.reason) for void in voids} == {
        (0, "measured again: loose cable")
    }
    assert site.radiated().verdict is Verdict.PASS


def test_a_taped_distance_is_stored_and_a_bad_one_is_asked_again(field):
    site = field(Emitter(150e6, 15.0))
    tape = ("Station 1", "t")
    site.sweep(
        *(tape, ("distance", "-4")),
        *(tape, ("distance", "15"), ("Bearing", "60")),
        *(tape, ("distance", "15,0 m"), ("Bearing", "355")),
    )
    assert len(site.walker.warnings) == 2
    near = [each for each in site.radiated().emissions if each.setup.bearing_deg == 355]
    assert (near[0].setup.distance_m, near[0].context.location.taped) == (15, True)
    assert near[0].level_db == pytest.approx(15, abs=0.7)


def test_gps_readings_keep_their_position_and_uncertainty(field):
    site = field(position=Position(*OTTAWA))
    site.sweep(gps=site.gps(dropouts=0.1))
    assert site.radiated().verdict is Verdict.PASS
    for context in site.contexts():
        assert context.setup.distance_m == pytest.approx(30, abs=1)
        assert context.location.position is not None
        assert context.location.distance_uncertainty_m == pytest.approx(0.6, abs=0.3)


@pytest.mark.parametrize("fault", [{"dropouts": 1}, {"noise_m": 20}])
def test_no_fix_or_a_poor_one_is_never_stored_and_the_tape_takes_over(field, fault):
    site = field(position=Position(*OTTAWA))
    site.sweep(gps=site.gps(**fault))
    assert {(at.location.position, at.location.taped) for at in site.contexts()} == {(None, True)}


@pytest.mark.parametrize(
    ("distance_m", "doubt_m", "taped"),
    [(3, 0.1, True), (10, 0.6, True), (30, 3, False), (30, 6, True), (80, 6, False)],
)
def test_a_tape_is_needed_where_the_doubt_is_much_of_the_distance(
    field, monkeypatch, distance_m, doubt_m, taped
):
    site = field(position=Position(*OTTAWA))
    station = place_station(site.site, 0, distance_m)
    fix = Averaged(station.position, doubt_m, "GPS")
    monkeypatch.setattr(arrival, "average_position", lambda _: fix)
    guide = arrival.Guide(site.site, Walker(site.bench), site.gps())
    place = guide.lead(Visit(Purpose.SWEEP, station, ()), "Go.", {})
    assert (place.location.taped, place.station.distance_m) == (taped, distance_m)


def test_a_gps_needs_the_position_of_the_site(field):
    site = field()
    with pytest.raises(InputError, match="--at"):
        site.sweep(gps=site.gps())


def test_two_antennas_share_a_sweep_with_one_change(field):
    site = field(Emitter(100e6, 14.0), Emitter(160e6, 14.0))
    site.sweep(antennas=[antenna("log", 120e6), antenna("bicon", high_hz=140e6)])
    assert [prompt.split()[1] for prompt in site.walker.asked("on the mast")] == ["bicon", "log"]
    assert site.radiated().verdict is Verdict.PASS


def test_antennas_in_one_chain_share_its_other_parts():
    bicon, log, cable = antenna("bicon"), antenna("log"), antenna("cable", kind=Kind.CABLE)
    for given in ([(bicon, log, cable)], [(bicon, cable), (log, cable)]):
        chains = antenna_chains([Chain(parts) for parts in given], corrected=False)
        assert [chain.names for chain in chains] == [("bicon", "cable"), ("log", "cable")]
    (chain,) = antenna_chains([Chain((bicon,)), Chain((cable,))], corrected=False)
    assert chain.names == ("bicon", "cable")
    with pytest.raises(InputError, match="no antenna"):
        antenna_chains([Chain((bicon,)), Chain((log,)), Chain((cable,))], corrected=False)


def test_an_overloaded_scan_is_told_at_once(field):
    site = field(Emitter(500e6, 170.0, ambient=True), kind="tinysa")
    site.sweep(("Same spot", "q"))
    assert any("does not cover 90" in warning for warning in site.walker.warnings)


def test_shortfalls_are_told_before_the_first_station(field):
    site = field(floor_dbuv=30)
    assert site.sweep(("Sensitivity", "q"), antennas=[antenna(high_hz=140e6)]).stored == 0
    uncalibrated, noisy = site.walker.warnings
    assert "not calibrated for 140 MHz to 170 MHz" in uncalibrated
    assert "noise floor" in noisy
    assert "preamplifier" in noisy


def test_a_redo_with_other_antennas_voids_all_of_the_station_at_once(field):
    site = field()
    site.sweep(antennas=[antenna("wrong")])
    pair = [antenna("bicon", high_hz=130e6), antenna("log", low_hz=130e6)]
    site.sweep(("on the mast", "q"), antennas=pair, redo=Redo(90, "wrong factors"))
    assert {context.setup.bearing_deg for context in site.contexts()} == {0, 180, 270}
