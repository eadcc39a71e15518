"""Class B of 47 CFR 15.107 allows 56 dBµV quasi-peak and 46 average from 0.5 to 5 MHz."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from fieldkit.judge import assess, summarise
from fieldkit.limits import load_limit_set
from fieldkit.model.evidence import Evidence
from fieldkit.model.site import Acceptance
from probes.trace import Spacing
from tests.support.judging import SITE, shaped, spot, steps, sweep

LIMITS = load_limit_set("fcc-15").for_class("B")
AXIS = np.arange(150e3, 30.001e6, 4500)
AT = 150e3 + 4500 * 400  # 1.95 MHz
BRIEF = {"dwell_s": 0.02}


def judge(*measurements, accept=()):
    return assess(Evidence.of(SITE, LIMITS, measurements, (), accept))


def scan(peak=None, avg=None, floors=(20, 10), at=AT, **options):
    levels = {"peak": shaped(AXIS, peak and {at: peak}, floors[0])}
    if avg is not None:
        levels["avg"] = shaped(AXIS, {at: avg}, floors[1])
    return sweep(axis=AXIS, levels=levels, **options)


def states(result):
    return {row.limit_detector: row.state for row in result.conducted.distinct}


@pytest.mark.parametrize(
    ("peak", "final", "qp", "avg"),
    [
        (44, None, "pass", "pass"),
        (52, None, "pass", "needs-final"),
        (52, {"qp": 45}, "pass", "pass"),
        (52, {"qp": 50}, "pass", "needs-final"),
        (52, {"avg": 46}, "pass", "pass"),
        (52, {"avg": 46.1}, "pass", "fail"),
        (60, {"avg": 30}, "needs-final", "pass"),
        (60, {"qp": 57, "avg": 30}, "fail", "pass"),
        (60, {"qp": 55, "avg": 30}, "pass", "pass"),
    ],
)
def test_both_limits_must_be_met(peak, final, qp, avg):
    result = judge(scan(peak), *([spot(AT, peak=peak, **final)] if final else []))
    assert states(result) == {"qp": qp, "avg": avg}
    verdict = "fail" if "fail" in (qp, avg) else "pass" if qp == avg else "incomplete"
    assert result.conducted.verdict == verdict


def test_the_final_that_is_owed_is_named_with_its_command():
    [step] = steps(judge(scan(52)))
    assert step.what.startswith("an average final at 1.95 MHz on L1")
    assert "--detector avg --unit dBuV --reading 1.95M=AVG --peak 1.95M=PEAK" in step.command


def test_a_typed_average_may_come_before_its_quasi_peak():
    average, quasi_peak = spot(AT, avg=40), spot(AT, qp=52)
    quasi_peak = replace(quasi_peak, time=quasi_peak.time.replace(minute=20))
    result = judge(average, quasi_peak)
    assert [(row.limit_db, row.level_db) for row in result.conducted.emissions] == [
        (56, 52),
        (46, 40),
    ]
    assert result.conducted.owed.finals == ()


@pytest.mark.parametrize(
    "final",
    [
        spot(AT, peak=40, avg=20),  # the emission had gone
        spot(AT, avg=5),  # and likewise, by all appearance
        spot(AT, peak=52, avg=40, channel={"rbw_hz": 1e3}),
        spot(AT, peak=52, avg=40, channel={"overloaded": True}),
        spot(AT, peak=52, rms=40),
    ],
)
def test_an_average_that_could_read_low_settles_nothing(final):
    assert judge(scan(52), final).conducted.verdict == "incomplete"


def test_an_average_scan_meets_no_quasi_peak_limit():
    result = judge(sweep(axis=AXIS, levels={"avg": shaped(AXIS)}))
    assert result.conducted.owed.uncovered[0].ranges_hz == ((150e3, 30e6),)


def test_the_range_starts_at_150_khz():
    [gap] = judge(sweep()).conducted.owed.uncovered
    assert gap.ranges_hz == ((150e3, pytest.approx(450e3, abs=4500)),)


def test_a_receivers_average_trace_answers_for_its_peaks_and_an_analysers_does_not():
    assert judge(scan(52, 30, channel=BRIEF)).conducted.verdict == "pass"
    swept = BRIEF | {"spacing": Spacing.SWEPT}
    assert states(judge(scan(52, 30, channel=swept)))["avg"] == "needs-final"


def test_a_brief_average_over_the_limit_needs_a_final_that_saw_it():
    assert states(judge(scan(52, 50)))["avg"] == "fail"
    brief = scan(52, 50, channel=BRIEF)
    assert states(judge(brief))["avg"] == "needs-final"
    # Pulses hold the peak up, and the carrier has gone.
    assert states(judge(brief, spot(AT, peak=52, avg=25)))["avg"] == "needs-final"


def test_a_hump_of_pulses_needs_an_average_scan_which_finds_the_carrier_under_it():
    peaks = sweep(axis=AXIS, levels={"peak": shaped(AXIS, {AT: 54}, rbw_hz=60e3)})
    final = spot(AT, peak=54, avg=25)
    [step] = steps(judge(peaks, final))
    assert step.what.startswith("a scan with the average detector from 1.91")
    for carrier_db, verdict in ((40, "pass"), (47, "fail")):
        averages = sweep(axis=AXIS, levels={"avg": shaped(AXIS, {AT + 18e3: carrier_db})})
        assert judge(peaks, final, averages).conducted.verdict == verdict


@pytest.mark.parametrize(("peak_db", "avg_db"), [(51, None), (54, 47)])
def test_noise_over_the_average_limit_neither_passes_nor_fails(peak_db, avg_db):
    noise = {"avg": avg_db, "floors": (peak_db, avg_db)}
    result = judge(scan(**noise, ambient=True), scan(**noise))
    assert result.conducted.verdict == "incomplete"
    assert any("noise hides the average limit" in step.what for step in steps(result))


STATION = {"at": 150e3 + 4500 * 200}  # 1050 kHz
ACCEPT = (Acceptance(0.9e6, 1.2e6, "a local station"),)


def test_a_station_between_the_two_limits_masks_the_lower():
    both = scan(52, 52, ambient=True, **STATION), scan(52, 52, channel=BRIEF, **STATION)
    undecided = judge(*both).conducted
    assert (undecided.verdict, len(undecided.owed.decisions)) == ("incomplete", 1)
    result = judge(*both, accept=ACCEPT)
    assert result.conducted.verdict == "pass"
    [masked] = [one for one in result.conducted.hidden if one.state == "masked"]
    assert masked.low_hz < 1.05e6 < masked.high_hz
    assert result.masked_hz == masked.high_hz - masked.low_hz


def test_a_rise_in_the_average_is_the_lamps_though_the_peak_is_the_loads():
    off, on = scan(54, 30, ambient=True, **STATION), scan(54.5, 49, **STATION)
    assert states(judge(off, on, accept=ACCEPT))["avg"] == "fail"


def test_a_lamps_off_peak_excuses_no_average():
    off, on = scan(54, ambient=True, **STATION), scan(54.5, **STATION)
    result = judge(off, on, spot(1.05e6, peak=54.5, avg=49), accept=ACCEPT)
    assert result.conducted.verdict == "incomplete"
    assert any(
        "--ambient" in one.command and "--detector avg" in one.command for one in steps(result)
    )


def test_sites_are_compared_limit_by_limit():
    summary = summarise([judge(spot(AT, qp=50, avg=45))])
    margins = [(one.limit_detector, one.emissions[0].margin_db) for one in summary.conducted]
    assert margins == [("avg", 1), ("qp", 6)]


def test_a_load_whose_average_is_within_the_limit_explains_no_final_over_it():
    live = {"port": "COM3", "channel": BRIEF}
    off = [scan(db + 10, db, minute=n, ambient=True, **live) for n, db in enumerate((45, 0, 45))]
    final = spot(AT, peak=56, qp=52, avg=48, minute=4, context={"port": "COM3"})
    result = judge(
        *off, scan(56, 48, minute=4, **live), final, accept=[Acceptance(1.9e6, 2e6, "a load")]
    )
    assert states(result)["avg"] == "fail"


def typed_at(minute, **levels):
    """With no stated time, so it is no round."""
    reading = spot(AT, **levels)
    return replace(reading, time=reading.time + timedelta(minutes=minute))


@pytest.mark.parametrize(
    "readings",
    [
        [typed_at(0, qp=47), typed_at(1, avg=45), typed_at(2, qp=55)],
        [typed_at(0, avg=45), typed_at(60, qp=55)],
        [
            spot(AT, qp=55, minute=0, context={"scanned_hz": ((150e3, 30e6),)}),
            spot(AT, qp=47, minute=180, context={"scanned_hz": ((150e3, 30e6),)}),
            spot(AT, avg=45, minute=180),
        ],
    ],
)
def test_an_average_settles_only_what_it_saw(readings):
    assert states(judge(*readings))["avg"] == "needs-final"
