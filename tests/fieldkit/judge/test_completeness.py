from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from calibration import Chain
from fieldkit.advice.notes import notes
from fieldkit.advice.suggestions import suggestions
from fieldkit.model.measurement import Conductor
from fieldkit.model.site import Skip
from probes.trace import Identity, Spacing
from tests.support.judging import (
    MAINS_HZ,
    NEUTRAL,
    SITE,
    SUPPLY,
    antenna,
    flat,
    judge,
    shaped,
    spot,
    steps,
    sweep,
)

BEARINGS_DEG = range(0, 360, 45)


def gaps(part):
    return [range_hz for gap in part.owed.uncovered for range_hz in gap.ranges_hz]


def scanned(setup, level_db=-5, **context):
    """An attested scan of the whole radiated range, with one reading at 50 MHz."""
    return spot(50e6, setup, qp=level_db, context={"scanned_hz": ((30e6, 1e9),), **context})


def walk(bearings_deg=BEARINGS_DEG, **place):
    return [scanned(antenna(bearing, pol, **place)) for bearing in bearings_deg for pol in "HV"]


def test_an_empty_site_is_incomplete_and_says_what_to_run():
    result = judge()
    assert (result.verdict, result.grade) == ("incomplete", "indicative")
    assert steps(result)[-1].command.startswith("fieldkit mains log --site Plant")
    assert steps(result, "radiated")[-1].command.startswith("fieldkit boundary sweep --site Plant")


def test_sweeps_join_and_reach_one_step_past_their_ends():
    low, high = sweep(axis=MAINS_HZ[:100]), sweep(axis=MAINS_HZ[101:])
    assert gaps(judge(low).conducted) == [(900e3, 30e6)]
    assert gaps(judge(low, high).conducted) == []


def test_wide_steps_cover_only_when_swept():
    axis = np.linspace(450e3, 30e6, 751)
    assert gaps(judge(sweep(axis=axis)).conducted) == [(450e3, 30e6)]
    assert gaps(judge(sweep(axis=axis, channel={"spacing": Spacing.SWEPT})).conducted) == []


def test_a_hole_is_not_covered_unless_it_is_an_ism_band():
    levels_db = shaped(MAINS_HZ)
    levels_db[(MAINS_HZ > 26.96e6) & (MAINS_HZ < 27.27e6) | (MAINS_HZ == 900e3)] = np.nan
    assert gaps(judge(sweep(levels={"peak": levels_db})).conducted) == [(895.5e3, 904.5e3)]
    axis = np.append(np.linspace(450e3, 5e6, 500), np.linspace(20e6, 30e6, 500))
    joined = sweep(axis=axis, channel={"spacing": Spacing.SWEPT})
    assert gaps(judge(joined).conducted) == [(5e6, 20e6)]


def test_nothing_outside_the_calibration_is_covered():
    chain = Chain((flat("probe", "probe", 0, 450e3, 20e6),))
    attested = spot(1e6, qp=30, context={"chain": chain, "scanned_hz": ((450e3, 30e6),)})
    for reading in (sweep(chain=chain), attested):
        part = judge(reading).conducted
        assert gaps(part) == [(20e6, 30e6)]
        assert "calibrated only" in steps(judge(reading))[0].what
        assert "--chain PROBE" in steps(judge(reading))[0].command
    assert "--reading FREQ=LEVEL" in steps(judge(reading))[0].command


def test_every_conductor_is_owed_under_every_condition():
    site = replace(SITE, conductors=("L1", "N"), conditions=("full", "dimmed"))
    done = [sweep(setup=Conductor(name, "Full")) for name in ("l1", "N")]
    part = judge(*done, sweep(setup=Conductor("L1", "dimmed")), sweep(), site=site).conducted
    assert [gap.setup for gap in part.owed.uncovered] == [Conductor("N", "dimmed")]


@pytest.mark.parametrize(
    ("minutes", "logged_min"),
    [(range(0, 101, 10), 100), ([0, 100], 0), ([*range(0, 51, 10), *range(61, 102, 10)], 90)],
)
def test_logged_time_leaves_out_long_intervals(minutes, logged_min):
    site = replace(SITE, period_s=6000)
    part = judge(*(sweep(minute=minute) for minute in minutes), site=site).conducted
    assert part.logged_s == (("L1", logged_min * 60),)
    assert (part.verdict == "pass") == (logged_min == 100)


def test_partial_rounds_add_no_time():
    rounds = [sweep(minute=0), *(sweep(axis=MAINS_HZ[:99], minute=m) for m in range(1, 20))]
    result = judge(*rounds, site=replace(SITE, period_s=600))
    assert result.conducted.logged_s == (("L1", 0),)
    assert any("variation over time" in note for note in notes(result))


def test_a_whole_site_passes_and_every_piece_is_needed():
    pieces = [sweep(), sweep(setup=NEUTRAL), *walk()]
    result = judge(*pieces, site=SUPPLY)
    assert (result.verdict, result.grade) == ("pass", "compliance")
    for piece in pieces:
        others = (other for other in pieces if other is not piece)
        assert judge(*others, site=SUPPLY).verdict == "incomplete"


def test_a_reading_counts_within_a_third_of_the_spacing():
    assert judge(*walk([345, *BEARINGS_DEG[1:]])).radiated.verdict == "pass"
    assert judge(*walk([344, *BEARINGS_DEG[1:]])).radiated.verdict == "incomplete"


@pytest.mark.parametrize(
    ("skipped", "verdict"),
    [([45], "pass"), ([45, 90, 135], "pass"), ([45, 90, 135, 180], "incomplete")],
)
def test_skipped_radials_lower_the_grade_and_then_the_verdict(skipped, verdict):
    pieces = walk([bearing for bearing in BEARINGS_DEG if bearing not in skipped])
    result = judge(sweep(), *pieces, skips=[Skip(bearing, "a river") for bearing in skipped])
    assert (result.verdict, result.grade) == (verdict, "indicative")


@pytest.mark.parametrize(
    ("distance_m", "verdict", "grade"),
    [(10, "pass", "compliance"), (3, "pass", "indicative"), (2.9, "incomplete", "indicative")],
)
def test_close_readings(distance_m, verdict, grade):
    result = judge(sweep(), sweep(setup=NEUTRAL), *walk(distance_m=distance_m), site=SUPPLY)
    assert (result.verdict, result.grade) == (verdict, grade)
    assert any("not the planned distance" in note for note in notes(result))


@pytest.mark.parametrize(
    ("heights", "done"),
    [
        ([(1, 4)], True),
        ([(2, 2), (3, 3), (4, 4)], True),
        ([(2.5, 2.5), (4, 4)], False),
        ([(1, 3.5)], False),
    ],
)
def test_the_height_search_is_owed_on_the_radial_of_maximum(heights, done):
    pieces = [
        *walk(height=(1, 1)),
        scanned(antenna(0, "V")),
        spot(50e6, antenna(90, height=(1, 1)), qp=15),
    ]
    wrong_radial = spot(50e6, antenna(45), qp=10)
    [owed] = judge(*pieces, wrong_radial).radiated.owed.searches
    assert owed.setup == antenna(90)
    search = [spot(50e6, antenna(90, height=height), qp=14) for height in heights]
    assert (judge(*pieces, *search).radiated.verdict == "pass") == done


def test_each_emission_has_its_own_radial_of_maximum():
    fixed = (1, 1)
    scans = (
        sweep({60e6: 15, 120e6: 8}, antenna(0)),
        sweep({60e6: 9, 120e6: 12}, antenna(90, height=fixed)),
    )
    [owed] = judge(*scans).radiated.owed.searches
    assert (owed.setup, [row.frequency_hz for row in owed.emissions]) == (antenna(90), [120e6])


@pytest.mark.parametrize(
    ("context", "grade"),
    [
        ({"cispr": False}, "indicative"),
        ({"chain": Chain((flat("lead", "cable", 0, 0, 1e9, due=date(2026, 3, 1)),))}, "indicative"),
        ({"chain": Chain((flat("lead", "cable", 0, 0, 1e9, due=date(2026, 3, 2)),))}, "compliance"),
        ({"instrument": Identity(simulated=True)}, "simulated"),
    ],
)
def test_the_grade_is_that_of_the_weakest_measurement(context, grade):
    assert judge(sweep(**context), *walk(), site=SUPPLY).grade == grade


def test_a_missing_statement_lowers_the_grade_and_names_its_command():
    result = judge(sweep(), *walk(), site=replace(SITE, name="Quai 7", statements={"mains": "x"}))
    assert (result.verdict, result.grade) == ("pass", "indicative")
    assert suggestions(result)[0].command.startswith(
        'fieldkit site set "Quai 7" --statement operation='
    )


def test_rounds_too_slow_for_the_period_are_pointed_out():
    rounds = [sweep(minute=2 * number, port="COM3") for number in range(8)]
    [step] = steps(judge(*rounds, site=replace(SITE, period_s=600)))
    assert "most so far were 2m apart" in step.what
    assert "site set Plant --period" in step.what


def test_the_device_off_pass_supplies_the_receiver_for_the_next_command():
    [step] = steps(judge(sweep(ambient=True, port="COM3", driver="pmm")))
    assert "--receiver COM3 --driver pmm" in step.command
