"""Transmitters, noise and dead chains, on readings made up by arithmetic (rules 13 to 16)."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from calibration import Chain, Kind, Table, Transducer
from fieldkit.advice.accepting import acceptances_for, review_acceptance
from fieldkit.advice.notes import masked, notes
from fieldkit.model.site import Acceptance
from probes.errors import InputError
from tests.support.judging import (
    FIELD_HZ,
    MAINS_HZ,
    SITE,
    START,
    SUPPLY,
    antenna,
    evidence,
    judge,
    shaped,
    spot,
    states,
    steps,
    sweep,
)

OFF = {"ambient": True}
FOUR = replace(SITE, radials=4)
FM = {94.1e6: 62, 99.1e6: 62, 105.3e6: 62}
FLOOR_DB = 8


def field_scan(setup, carriers=None, *, floor_db=FLOOR_DB, television_db=None, **context):
    levels_db = shaped(FIELD_HZ, carriers, floor_db, 120e3)
    if television_db:
        levels_db[(FIELD_HZ > 536.1e6) & (FIELD_HZ < 541.9e6)] = television_db
    return sweep(setup=setup, levels={"peak": levels_db}, **context)


def lamps_off(carriers=None, **more):
    return [field_scan(antenna(0, pol, (2.5, 2.5)), carriers, **OFF, **more) for pol in "HV"]


def walk(carriers=None, **more):
    return [
        field_scan(antenna(at, pol), carriers, **more) for at in (0, 90, 180, 270) for pol in "HV"
    ]


def signature(off, on):
    """Levels are as read at 3 m, which is 20 dB over their value at 30 m."""
    return [
        field_scan(antenna(0, pol, (1.5, 1.5), 3), carriers, close_in=True, ambient=lamps_are_off)
        for carriers, lamps_are_off in ((off, True), (off | on, False))
        for pol in "HV"
    ]


def accepted(*readings):
    listed = judge(*readings, site=FOUR).radiated.transmitters
    return judge(*readings, site=FOUR, accept=acceptances_for(listed, "licensed"))


def outcomes(part, frequency_hz):
    return [one.state for one in part.hidden if one.low_hz <= frequency_hz <= one.high_hz]


def test_a_television_channel_is_named_and_accepted_once_however_it_fades():
    readings = [*lamps_off(television_db=40), *walk(television_db=47)]
    before = judge(*readings, site=FOUR).radiated
    assert before.verdict == "incomplete"
    assert [one.name for one in before.owed.decisions] == ["TV channel 25"]
    result = accepted(*readings)
    assert result.radiated.verdict == "pass"
    assert result.radiated.masked_hz == pytest.approx(5.8e6, abs=0.2e6)
    assert "0.6%" in masked(result)


def test_transmitters_can_be_accepted_straight_after_the_lamps_off_pass():
    assert review_acceptance(evidence(*lamps_off(FM)), Acceptance(88e6, 108e6, "FM")) == ()
    assert not accepted(*lamps_off(FM)).radiated.owed.decisions


def test_noise_over_the_limit_is_no_transmitter():
    readings = [*lamps_off(floor_db=34), *walk(floor_db=34)]
    everything = Acceptance(30e6, 1e9, "ambient")
    with pytest.raises(InputError, match="noise is never a transmitter"):
        review_acceptance(evidence(*readings, site=FOUR), everything)
    result = judge(*readings, site=FOUR, accept=[everything])
    assert (result.radiated.verdict, result.radiated.masked_hz) == ("incomplete", 0)
    assert "preamplifier" in steps(result, "radiated")[0].what


def test_scans_that_have_lost_the_stations_cover_nothing():
    result = accepted(*lamps_off(FM), *walk())
    assert len(result.radiated.owed.uncovered) == 8
    assert any("check the cable" in note for note in notes(result))


def test_levels_from_two_stations_separate_nothing():
    readings = spot(72.1e6, antenna(0), qp=50, context=OFF), spot(72.1e6, antenna(90), qp=28)
    part = judge(
        *readings, *walk(), site=FOUR, accept=[Acceptance(72e6, 72.2e6, "a link")]
    ).radiated
    assert part.verdict == "incomplete"
    assert [pair.emission.setup.bearing_deg for pair in part.owed.pairs] == [90]


def test_a_rise_within_a_pair_is_the_lamps():
    # 10·log10(10^6.29 - 10^6) = 59.8
    readings = spot(1.01e6, qp=60, context=OFF), spot(1.01e6, qp=62.9)
    [row] = judge(*readings, accept=[Acceptance(1e6, 1.02e6, "AM")]).conducted.emissions
    assert (row.state, row.device_db) == ("fail", pytest.approx(59.8, abs=0.05))


def test_an_intermittent_acceptance_does_not_cover_a_lamp_that_warms_up():
    readings = (
        sweep({26.5e6: 15}, **OFF),
        sweep({26.5e6: 40, 27.385e6: 70}, minute=0),
        sweep({26.5e6: 68}, minute=30),
        spot(26.5e6, qp=68, peak=68, minute=30),
    )
    part = judge(*readings, accept=[Acceptance(26e6, 28e6, "CB", intermittent=True)]).conducted
    assert part.verdict == "fail"
    assert part.worst.frequency_hz == pytest.approx(26.5e6, abs=5e3)


def test_mondays_typed_final_does_not_settle_fridays_sweep():
    friday = replace(sweep({2.65e6: 80}), time=START + timedelta(days=4))
    assert "needs-final" in states(judge(spot(2.65e6, qp=40), friday).conducted).values()


def test_a_search_that_reads_far_under_a_fixed_height_has_missed():
    fixed = spot(60e6, antenna(90, height=(1, 1)), qp=19.5)
    for search_db, owed in ((-1.5, True), (19, False)):
        search = spot(60e6, antenna(90), qp=search_db)
        searches = judge(fixed, search).radiated.owed.searches
        assert (antenna(90) in [one.setup for one in searches]) == owed


def test_a_typed_line_in_a_keyed_band_keeps_its_row_until_it_is_accepted():
    at = antenna(90, height=(1, 1))
    part = judge(spot(150e6, at, qp=18), spot(150e6, at, qp=-5)).radiated
    assert part.worst.level_db == 18


def test_a_lamps_hump_on_the_mains_is_not_called_noise():
    hump_db = shaped(MAINS_HZ, {12e6: 56}, 20, 40e6)
    result = judge(sweep(levels={"peak": hump_db}, port="COM3"))
    assert result.conducted.owed.finals
    assert not any("attenuation" in one for one in [*notes(result), *map(str, steps(result))])


def test_the_noise_floor_is_stated_once_and_each_emission_has_one_row():
    weak = walk({60e6: 15, 300e6: 16})
    part = judge(*weak, field_scan(antenna(90), {60e6: 18}), site=FOUR).radiated
    assert [(row.frequency_hz, row.level_db) for row in part.distinct] == [(60e6, 18), (300e6, 16)]
    assert part.distinct[0].setup.bearing_deg == 90


class TestUnderAStation:
    """The limit at 99.1 MHz is 23.5. Indoors the stations read 30, which is 10 at 30 m."""

    @staticmethod
    def judged(indoors_db, lamps, *more):
        indoors = dict.fromkeys(FM, indoors_db)
        close_in = signature(indoors, {60e6: 35} | lamps)
        return accepted(*lamps_off(FM), *close_in, *walk(FM | {60e6: 15}), *more).radiated

    def test_it_is_shown_where_all_that_is_read_close_in_is_within_the_limit(self):
        part = self.judged(30, {})
        assert (part.verdict, outcomes(part, 99.1e6), part.masked_hz) == ("pass", ["shown"], 0)

    def test_it_is_masked_where_the_station_alone_is_seen(self):
        part = self.judged(55, {})
        assert (part.verdict, outcomes(part, 99.1e6)) == ("pass", ["masked"])

    def test_lamps_that_are_seen_over_the_limit_owe_a_close_in_final(self):
        part = self.judged(30, {99.1e6: 55})
        assert (part.verdict, outcomes(part, 99.1e6)) == ("incomplete", ["owed"])
        assert part.owed.close_in_finals

    @pytest.mark.parametrize(("close_in_db", "verdict"), [(55, "fail"), (48, "incomplete")])
    def test_that_final_fails_only_beyond_the_doubt_of_1_over_d(self, close_in_db, verdict):
        at = antenna(0, "H", (1.5, 1.5), 3)
        final = spot(99.1e6, at, qp=close_in_db, peak=close_in_db, context={"close_in": True})
        assert self.judged(30, {99.1e6: close_in_db}, final).verdict == verdict

    def test_a_final_counts_though_it_falls_just_short_of_where_the_lamps_are_seen(self):
        # At 99.12 MHz the station's 50 is over the lamps' 45; at 99.18 its 40 is under their 51.
        at = antenna(0, "H", (1.5, 1.5), 3)
        final = spot(99.149e6, at, qp=48, peak=49, context={"close_in": True})
        assert self.judged(50, {99.18e6: 51}).owed.close_in_finals
        assert not self.judged(50, {99.18e6: 51}, final).owed.close_in_finals


class TestAHumpUnderTelevision:
    """Channel 25 covers 536 to 542 MHz, where the limit is 26. The boundary was searched."""

    @staticmethod
    def judged(hump_db, *, below_db, above_db, carriers=None, final_db=None):
        """The hump by 1/d; and how far over that the boundary reads it, on each side."""
        on_hump = abs(FIELD_HZ - 539e6) < 20e6

        def scan(setup, lamps_db, television_db, **context):
            levels_db = np.where(on_hump, np.maximum(lamps_db, FLOOR_DB), FLOOR_DB)
            levels_db = np.maximum(
                levels_db, np.where(abs(FIELD_HZ - 539e6) < 3e6, television_db, 0)
            )
            return sweep(setup=setup, levels={"peak": levels_db}, **context)

        close_db = shaped(FIELD_HZ, carriers, hump_db + 20, 240e3)
        far_db = hump_db + np.where(FIELD_HZ < 539e6, below_db, above_db)
        near = [antenna(0, pol, (1.5, 1.5), 3) for pol in "HV"]
        readings = [
            *(scan(antenna(0, pol, (2.5, 2.5)), 0, 45, **OFF) for pol in "HV"),
            *(scan(at, 0, 25, close_in=True, **OFF) for at in near),
            *(scan(at, close_db, 25, close_in=True) for at in near),
            *(scan(antenna(at, pol), far_db, 45) for at in (0, 90, 180, 270) for pol in "HV"),
        ]
        if final_db:
            final = {"qp": final_db, "peak": final_db, "context": {"close_in": True}}
            readings.append(spot(539.04e6, near[0], **final))
        return accepted(*readings).radiated

    def test_the_drop_on_its_flanks_shows_it(self):
        assert outcomes(self.judged(24, below_db=-6, above_db=-6), 539.04e6) == ["shown"]

    def test_that_drop_says_nothing_of_a_narrow_rise_on_it(self):
        # 4 dB over the hump is 28 by 1/d; the hump's drop would make it 22.
        part = self.judged(24, below_db=-6, above_db=-6, carriers={539.04e6: 48})
        assert (part.verdict, outcomes(part, 539.04e6)) == ("incomplete", ["owed"])

    @pytest.mark.parametrize(("below_db", "outcome"), [(-1, "fail"), (-6, "owed"), (-30, "owed")])
    def test_it_fails_only_by_the_lower_of_two_flanks(self, below_db, outcome):
        # 30 by 1/d, so 29 by the upper flank. 30 dB down, the lower flank is lost in the noise.
        part = self.judged(30, below_db=below_db, above_db=-1, final_db=50)
        assert outcomes(part, 539.04e6) == [outcome]


def test_the_signature_is_no_station_and_does_not_lower_the_grade():
    close_in = signature({}, {60e6: 35})
    assert len(judge(*close_in, site=FOUR).radiated.owed.uncovered) == 8
    eight = [field_scan(antenna(at, pol), {60e6: 15}) for at in range(0, 360, 45) for pol in "HV"]
    assert judge(sweep(), *close_in, *eight, site=SUPPLY).grade == "compliance"


def test_the_signature_shows_noisy_ranges_up_to_the_very_end_of_the_limits():
    table = Table(np.array([30e6, 900e6, 1e9]), np.array([8.0, 8, 25]))
    chain = Chain((Transducer("bilog", Kind.ANTENNA, table),))
    noisy = walk(floor_db=0, chain=chain, corrected=False)
    assert judge(*noisy, site=FOUR).radiated.owed.noisy
    assert not judge(*noisy, *signature({}, {60e6: 35}), site=FOUR).radiated.owed.noisy


def test_more_than_a_quarter_masked_is_incomplete():
    def crowded(setup, **context):
        levels_db = np.where(
            (FIELD_HZ > 470e6) & (FIELD_HZ < 900e6) & (FIELD_HZ % 40e6 > 8e6), 50, 8
        )
        return sweep(setup=setup, levels={"peak": levels_db}, **context)

    off = [crowded(antenna(0, pol), **OFF) for pol in "HV"]
    part = accepted(
        *off, *(crowded(antenna(at, pol)) for at in (0, 90, 180, 270) for pol in "HV")
    ).radiated
    assert (part.verdict, part.owed.too_much_masked) == ("incomplete", True)


@pytest.mark.parametrize(
    ("off_db", "on_db", "minutes", "state"),
    [(60, 62.9, 15, "fail"), (60, 70, 180, "ambient"), (30, 70, 180, "fail")],
)
def test_an_am_station_may_strengthen_over_hours_but_not_without_bound(
    off_db, on_db, minutes, state
):
    readings = (
        spot(1.01e6, qp=off_db, context=OFF, minute=0),
        spot(1.01e6, qp=on_db, minute=minutes),
    )
    assert states(judge(*readings, accept=[Acceptance(1e6, 1.02e6, "AM")]).conducted) == {
        1010: state
    }


def test_a_pair_on_a_television_channel_has_no_allowance_for_traffic():
    pair = spot(539e6, antenna(), qp=47, context=OFF), spot(539e6, antenna(), qp=55)
    assert accepted(*lamps_off(television_db=47), *pair).verdict == "fail"


def test_a_weak_transmitter_explains_no_strong_reading_elsewhere():
    strong = [spot(98.1e6, antenna(at, pol), qp=60) for at in (90, 180, 270) for pol in "HV"]
    part = accepted(spot(98.1e6, antenna(), qp=8, context=OFF), *strong, *walk()).radiated
    assert part.verdict == "incomplete"
    assert part.owed.pairs


@pytest.mark.parametrize("television_db", [None, 35])
def test_a_line_far_over_a_wide_channel_is_not_hidden_by_it(television_db):
    levels_db = field_scan(antenna(), television_db=television_db).acquisition.traces[0].levels_db
    levels_db = np.maximum(levels_db, shaped(FIELD_HZ, {539.04e6: 60}, 0, 120e3))
    line = sweep(setup=antenna(90), levels={"peak": levels_db})
    readings = [*lamps_off(television_db=47), *walk(television_db=30), line]
    assert accepted(*readings).radiated.owed.finals
    assert accepted(*readings, spot(539.04e6, antenna(90), qp=60, peak=60)).verdict == "fail"


def test_a_signature_of_another_range_leaves_a_stations_pair_standing():
    off = [field_scan(antenna(0, pol), FM, **OFF) for pol in "HV"]
    risen = field_scan(antenna(), FM | {99.1e6: 75})
    narrow = [
        sweep(
            setup=antenna(0, pol, (1.5, 1.5), 3), axis=FIELD_HZ[:200], close_in=True, ambient=dark
        )
        for pol in "HV"
        for dark in (True, False)
    ]
    assert accepted(*off, *walk(FM), risen, *narrow).radiated.owed.finals


def test_half_a_signature_is_asked_for_and_not_ignored():
    readings = [*lamps_off(FM), *walk(FM)]
    assert accepted(*readings).radiated.verdict == "pass"
    result = accepted(*readings, *signature(FM, {99.1e6: 80})[2:])
    assert result.radiated.verdict == "incomplete"
    assert "rest of the signature" in steps(result, "radiated")[0].what


def test_a_search_that_missed_is_no_sender_falling_silent():
    readings = spot(150e6, antenna(90, height=(1, 1)), qp=35), spot(150e6, antenna(90), qp=-1.5)
    assert accepted(*readings).verdict == "fail"


def test_three_weak_stations_prove_a_chain_too():
    assert accepted(*lamps_off(dict.fromkeys(FM, 33)), *walk()).radiated.owed.uncovered


def test_an_excess_in_a_dead_scan_still_stands():
    part = accepted(*lamps_off(FM), *walk(FM), field_scan(antenna(90), {60e6: 40})).radiated
    assert [final.emission.frequency_hz for final in part.owed.finals] == [60e6]


def test_on_the_mains_the_lamps_prove_the_probe_when_a_station_fades():
    off = sweep({1.008e6: 52}, **OFF)
    assert not judge(off, sweep({2.7e6: 42})).conducted.owed.uncovered
    assert judge(off, sweep()).conducted.owed.uncovered


def test_a_direct_look_from_nearer_settles_the_lamps_under_a_weak_station():
    stations, at = dict.fromkeys(FM, 30), antenna(0, "H", (1.5, 1.5), 3)
    readings = [
        *lamps_off(stations),
        *signature(dict.fromkeys(FM, 20), {99.1e6: 45}),
        spot(99.1e6, at, qp=45, peak=45, context={"close_in": True}),
        *walk(stations),
    ]
    result = accepted(*readings)
    assert "--detector qp" in steps(result, "radiated")[0].command
    # From 10 m the station's 30 counts as 20.5, which is within the limit.
    near = [antenna(at, pol, distance_m=10) for at in (0, 90, 180, 270) for pol in "HV"]
    assert (
        accepted(*readings, *(field_scan(one, stations) for one in near)).radiated.verdict == "pass"
    )


@pytest.mark.parametrize("last_dwell_db", [0, -9])  # an average of part of the dwell reads less
@pytest.mark.parametrize("width_hz", [90e3, 15e3])
def test_a_load_that_switches_off_as_the_sweep_passes_is_still_the_load(width_hz, last_dwell_db):
    load_db = shaped(MAINS_HZ, {10.5e6: 65}, 10, width_hz)
    flank_db, off_from = load_db.copy(), MAINS_HZ.searchsorted(10.5e6 - width_hz / 5)
    flank_db[off_from - 1] += last_dwell_db
    flank_db[off_from:] = 10
    readings = (
        sweep(levels={"peak": load_db}, **OFF),
        sweep(**OFF),
        sweep(levels={"peak": flank_db}),
        sweep({2.7e6: 40}),
    )
    assert judge(*readings, accept=[Acceptance(10e6, 11e6, "a drive")]).conducted.verdict == "pass"


def test_a_signature_that_overloaded_in_one_polarization_is_not_asked_for_again():
    *rest, _ = signature(FM, {60e6: 35})
    at = antenna(0, "V", (1.5, 1.5), 3)
    overloaded = field_scan(at, FM, close_in=True, channel={"overloaded": True})
    assert accepted(*lamps_off(FM), *walk(FM), *rest, overloaded).radiated.verdict == "pass"


def test_a_lamps_off_final_that_missed_a_load_does_not_make_it_the_lamps():
    off = sweep({1.044e6: 66}, **OFF), sweep(**OFF), spot(1.044e6, qp=13, context=OFF)
    caught, accept = spot(1.044e6, qp=61, peak=66), [Acceptance(1e6, 1.1e6, "a drive")]
    assert judge(*off, caught, accept=accept).conducted.verdict == "incomplete"
    assert judge(*off, caught, sweep({2.7e6: 40}), accept=accept).conducted.verdict == "pass"


@pytest.mark.parametrize(("lamps_db", "verdict"), [(0, "pass"), (64, "fail")])
def test_a_stations_skirt_is_still_its_own_while_the_load_beside_it_is_silent(lamps_db, verdict):
    """A station at 1.161 MHz, and a load from 1.17 MHz whose first point has 52 dB of its skirt."""

    def scan(minute, load, lamps_db=0, **context):
        levels_db = shaped(MAINS_HZ, {1161e3: 76, 1170e3: lamps_db})
        if load:
            hump_db = 68 - 12 * ((MAINS_HZ - 1215e3) / 45e3) ** 2
            levels_db = np.maximum(levels_db, hump_db)
        return sweep(levels={"peak": levels_db, "avg": levels_db}, minute=minute, **context)

    off = [scan(minute, minute % 2, port="COM3", **OFF) for minute in range(4)]
    on = [scan(4 + minute, minute % 2, lamps_db, port="COM3") for minute in range(2)]
    accept = acceptances_for(judge(*off).conducted.transmitters, "a station and a load")
    assert judge(*off, *on, accept=accept).conducted.verdict == verdict


# In an ISM band; and over the step at 1.705 MHz, where class A rises from 60 to 69.5.
@pytest.mark.parametrize(("top_hz", "top_db"), [(6.78e6, 76), (1.73e6, 66)])
def test_a_load_whose_top_is_within_the_limit_still_explains_its_flanks(top_hz, top_db):
    def scan(minute, **context):
        hump_db = top_db - 6 * ((MAINS_HZ - top_hz) / 100e3) ** 2 - 99 * (minute % 2)
        levels_db = np.maximum(shaped(MAINS_HZ), hump_db)
        levels = {"peak": levels_db, "avg": levels_db - 10}
        return sweep(levels=levels, minute=minute, port="COM3", **context)

    off = [scan(minute, **OFF) for minute in range(4)]
    accept = acceptances_for(judge(*off).conducted.transmitters, "a compressor")
    part = judge(*off, scan(4), scan(5), accept=accept, device_class="A").conducted
    assert part.verdict == "pass"


def test_a_weak_pager_that_sinks_into_the_noise_is_put_to_the_operator():
    """At 28 dBµV/m it is 2 dB over the limit, and only 8 dB over the noise."""

    def scan(carriers=None):
        levels_db = shaped(FIELD_HZ, carriers, 10, 120e3)
        levels_db = np.where(FIELD_HZ > 900e6, np.maximum(levels_db, 20), levels_db)
        return sweep(setup=antenna(0), levels={"peak": levels_db, "avg": levels_db}, port="COM3")

    part = judge(*signature({}, {60e6: 35}), scan({931.74e6: 28}), scan(), site=FOUR).radiated
    assert part.verdict == "incomplete"
    assert [one.seen_off for one in part.transmitters] == [False]


def test_a_sender_beside_a_faint_line_close_in_does_not_make_an_excess_the_lamps():
    """By 1/d the line is at 5 dBµV/m, so 38 at the boundary is something else."""
    close_in = signature({456.72e6: 55}, {457.5e6: 25})
    levels_db = shaped(FIELD_HZ, {457.5e6: 38}, FLOOR_DB, 120e3)
    scan = sweep(setup=antenna(0), levels={"peak": levels_db, "avg": levels_db}, port="COM3")
    part = judge(*close_in, scan, site=FOUR).radiated
    assert part.verdict == "incomplete"
    assert [round(pair.emission.frequency_hz / 1e5) for pair in part.owed.pairs] == [4575]


def test_a_narrow_load_is_known_by_its_swept_shape_though_it_also_had_a_final():
    live = {"port": "COM3"}
    off = [sweep({900e3: 66 * (n % 2)}, minute=n, **live, **OFF) for n in range(3)]
    off.append(spot(900e3, peak=66, qp=61, minute=1, context=live | OFF))
    on = [sweep({900e3: 66 * (n % 2)}, minute=n, **live) for n in (4, 5)]
    accept = acceptances_for(judge(*off).conducted.transmitters, "a drive")
    assert judge(*off, *on, accept=accept).conducted.verdict == "pass"
