import math

import numpy as np
import pytest

from calibration import Chain
from fieldkit.model.measurement import Location
from probes.trace import TraceMode
from probes.units import Unit
from tests.support.judging import MAINS_HZ, antenna, flat, judge, shaped, spot, states, sweep


@pytest.mark.parametrize(
    ("detector", "channel", "under", "over"),
    [
        ("qp", {}, "pass", "fail"),
        ("qp", {"rbw_hz": None}, "pass", "fail"),
        ("qp", {"rbw_hz": 10e3}, "unjudged", "needs-final"),
        ("qp", {"overloaded": True}, "unjudged", "needs-final"),
        ("peak", {}, "pass", "needs-final"),
        ("peak", {"rbw_hz": 100e3}, "pass", "needs-final"),
        ("peak", {"mode": TraceMode.MAX_HOLD}, "pass", "needs-final"),
        ("peak", {"rbw_hz": None}, "unjudged", "needs-final"),
        ("peak", {"mode": TraceMode.AVERAGED}, "unjudged", "needs-final"),
        ("peak", {"mode": TraceMode.MIN_HOLD}, "unjudged", "needs-final"),
        ("avg", {}, "unjudged", "fail"),
        ("avg", {"rbw_hz": 10e3}, "unjudged", "needs-final"),
        ("rms", {}, "unjudged", "needs-final"),
        ("sample", {}, "unjudged", "needs-final"),
        ("other", {}, "unjudged", "needs-final"),
    ],
)
def test_what_each_detector_proves(detector, channel, under, over):
    for level_db, state in ((48, under), (48.01, over)):
        reading = spot(1e6, channel=channel, **{detector: level_db})
        assert states(judge(reading).conducted) == {1000: state}
    for level_db, state in ((45, under), (50, over)):
        levels = {detector: shaped(MAINS_HZ, {900e3: level_db})}
        part = judge(sweep(levels=levels, channel=channel)).conducted
        assert states(part) == {900: state}
        assert bool(part.owed.uncovered) == (under != "pass")


def test_a_row_shows_arithmetic_that_adds_up():
    chain = Chain((flat("dipole", "antenna", 10, 30e6, 1e9), flat("amp", "preamp", 20, 30e6, 1e9)))
    reading = spot(
        100e6,
        antenna(distance_m=60),
        peak=-80,
        channel={"unit": Unit.DBM, "rbw_hz": 12e3},
        context={"chain": chain, "corrected": False},
    )
    [row] = judge(reading).radiated.emissions
    expected_db = [106.99, 10, -20, 20, 20 * math.log10(2)]
    assert [term.value_db for term in row.terms] == pytest.approx(expected_db)
    assert row.level_db == pytest.approx(-80 + sum(expected_db))


def test_a_sum_that_lands_on_the_limit_passes_with_no_negative_margin():
    chain = Chain((flat("probe", "probe", 30.7, 9e3, 30e6), flat("lead", "cable", 0.1, 9e3, 30e6)))
    reading = spot(1e6, qp=-89.79, channel={"unit": Unit.DBM}, context={"chain": chain})
    [row] = judge(reading).conducted.emissions
    assert row.state == "pass"
    assert 0 <= row.margin_db < 1e-9


def test_the_average_trace_exposes_a_carrier_under_pulses():
    levels = {"peak": shaped(MAINS_HZ, {900e3: 70}), "avg": shaped(MAINS_HZ, {900e3: 50})}
    assert judge(sweep(levels=levels), spot(900e3, peak=70, qp=47)).verdict == "fail"


def test_a_sweep_with_its_own_quasi_peaks_needs_no_final():
    levels = {"peak": shaped(MAINS_HZ, {900e3: 70}), "qp": shaped(MAINS_HZ, {900e3: 40})}
    part = judge(sweep(levels=levels)).conducted
    assert (part.verdict, part.worst.level_db) == ("pass", 40)


def test_noise_is_one_row_and_emissions_within_20_db_are_listed():
    noise_db = np.random.default_rng(1).normal(31, 0.7, len(MAINS_HZ))
    assert [row.floor for row in judge(sweep(levels={"peak": noise_db})).conducted.emissions] == [
        True
    ]
    part = judge(sweep({900e3: 28.1, 1800e3: 27.9, 2700e3: 40})).conducted
    assert states(part) == {2700: "pass", 900: "pass"}


def test_a_broad_hump_is_one_emission_and_a_slope_is_none():
    scatter_db = np.random.default_rng(1).normal(0, 0.5, len(MAINS_HZ))
    hump_db = shaped(MAINS_HZ, {18e6: 38}, floor_db=26, rbw_hz=2e6) + scatter_db
    [frequency_khz] = states(judge(sweep(levels={"peak": hump_db})).conducted)
    assert frequency_khz == pytest.approx(18e3, abs=400)
    slope_db = np.linspace(36, 40, len(MAINS_HZ)) + scatter_db
    assert states(judge(sweep(levels={"peak": slope_db})).conducted) == {}


def test_finals_from_several_rounds_on_one_hump_are_one_row():
    levels_db = np.maximum(
        shaped(MAINS_HZ, {18e6: 38}, rbw_hz=2e6), shaped(MAINS_HZ, {18.81e6: 45})
    )
    live = {"port": "COM3", "maximised": True}
    finals = [
        spot(at_hz, peak=peak_db, qp=qp_db, context=live)
        for at_hz, peak_db, qp_db in [(18e6, 38, 33), (17.9e6, 38, 32), (18.81e6, 45, 31)]
    ]
    part = judge(sweep(levels={"peak": levels_db}), *finals).conducted
    assert states(part) == {18000: "pass", 18810: "pass"}


def test_the_worst_repeat_counts_whatever_its_order():
    readings = [spot(1e6, qp=40), spot(1.002e6, qp=49), spot(1e6, qp=30)]
    for order in (readings, readings[::-1]):
        assert states(judge(*order).conducted) == {1002: "fail"}


@pytest.mark.parametrize(
    ("parts_db", "receiver_db", "whole"),
    [
        ({"antenna": 1.5, "cable": 1.0}, 2.0, True),
        ({"antenna": 1.5, "cable": 1.0, "receiver": 2.0}, None, True),
        ({"antenna": 1.5, "cable": 1.0, "receiver": None}, 2.0, True),
        ({"antenna": 1.5, "cable": 1.0, "receiver": 2.0}, 0.5, True),  # it counts once
        ({"antenna": 1.5, "cable": 1.0}, None, False),
        ({"antenna": 1.5, "cable": None}, 2.0, False),
        ({"cable": 1.0}, 2.0, False),  # the instrument applied the antenna's factor
        ({"antenna": None}, None, False),  # only the GPS has a figure
    ],
)
def test_uncertainty_is_a_root_sum_of_squares_of_the_whole_chain(parts_db, receiver_db, whole):
    parts = (flat(kind, kind, 0, 30e6, 1e9, uncertainty_db=u) for kind, u in parts_db.items())
    context = {
        "chain": Chain(tuple(parts)),
        "corrected": "antenna" not in parts_db,
        "receiver_uncertainty_db": receiver_db,
        "location": Location(distance_uncertainty_m=3),
    }
    [row] = judge(spot(50e6, antenna(), qp=19.5, context=context)).radiated.emissions
    expected_db = math.hypot(1.5, 1, 2, 20 * math.log10(33 / 30))
    assert row.uncertainty_db == (pytest.approx(expected_db) if whole else None)
    assert (row.state, row.marginal) == ("pass", whole)
