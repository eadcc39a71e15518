"""Evidence that looks whole and is not. Class B allows 48 dBµV, and 20 dBµV/m at 50 MHz."""

from dataclasses import replace

import pytest

from calibration import Chain
from fieldkit.advice.claims import why
from fieldkit.advice.missing import missing_steps
from fieldkit.advice.notes import grade_reasons, notes
from fieldkit.judge import assess, summarise
from fieldkit.model.evidence import Copy
from fieldkit.model.measurement import Conductor
from fieldkit.model.site import Acceptance
from tests.support import reports
from tests.support.judging import (
    NEUTRAL,
    SITE,
    SUPPLY,
    antenna,
    evidence,
    flat,
    judge,
    spot,
    steps,
    sweep,
)

TWO_CONDITIONS = replace(SITE, conditions=("full", "dimmed"))


def walk(condition=None, heights=((1, 4), (1, 4))):
    """Attested scans that found nothing."""
    return [
        reports.typed(replace(antenna(bearing_deg, pol, height), condition=condition), {})
        for bearing_deg in range(0, 360, 45)
        for pol, height in zip("HV", heights, strict=True)
    ]


def with_copy(original, copy, *others):
    copies = (Copy(copy.id, copy.context.label, original.id, original.context.label),)
    return assess(replace(evidence(original, copy, *others, site=SUPPLY), copies=copies))


def test_one_conductor_is_not_of_compliance_grade():
    result = judge(sweep(), *walk())
    assert (result.verdict, result.grade) == ("pass", "indicative")
    [reason] = grade_reasons(result)
    assert "two conductors" in reason


def test_each_polarization_needs_a_height_search_though_nothing_was_found():
    mains = sweep(), sweep(setup=NEUTRAL)
    fixed = walk(heights=((1, 4), (2, 2)))
    result = judge(*mains, *fixed, site=SUPPLY)
    assert (result.verdict, result.grade) == ("pass", "indicative")
    assert "no height search from 1 to 4 m in V" in grade_reasons(result)[0]
    search = reports.typed(antenna(90, "V"), {})
    assert judge(*mains, *fixed, search, site=SUPPLY).grade == "compliance"


def test_every_condition_is_owed_on_every_radial():
    one_spot = spot(50e6, replace(antenna(), condition="full"), qp=5)
    result = judge(one_spot, *walk("dimmed"), site=TWO_CONDITIONS)
    assert result.radiated.verdict == "incomplete"
    [step] = steps(result, "radiated")
    assert "on all 8 radials, under full" in step.what
    assert "--worst-condition" in step.what
    assert "--condition full" in step.command
    assert judge(*walk("Full"), *walk("dimmed"), site=TWO_CONDITIONS).radiated.verdict == "pass"
    assert judge(*walk(), site=TWO_CONDITIONS).radiated.verdict == "incomplete"


@pytest.mark.parametrize(
    ("worst", "verdict"), [("dimmed", "pass"), ("full", "incomplete"), ("gone", "incomplete")]
)
def test_the_worst_condition_stands_for_all_at_the_boundary_only(worst, verdict):
    site = replace(TWO_CONDITIONS, worst_condition=worst, worst_condition_reason="it chops")
    result = judge(*walk("dimmed"), sweep(setup=Conductor("L1", "dimmed")), site=site)
    assert (result.radiated.verdict, result.conducted.verdict) == (verdict, "incomplete")
    assert any("it chops" in note for note in notes(result)) == (worst != "gone")


def test_a_signature_speaks_only_for_its_own_condition():
    def close_in(condition, **context):
        setups = (replace(antenna(0, pol, (1.5, 1.5), 3), condition=condition) for pol in "HV")
        return [sweep(setup=setup, close_in=True, **context) for setup in setups]

    taken = [*close_in(None, ambient=True), *close_in("full"), *walk("full"), *walk("dimmed")]
    result = judge(*taken, site=TWO_CONDITIONS)
    [step] = steps(result, "radiated")
    assert "the signature under dimmed" in step.what
    assert judge(*taken, *close_in("dimmed"), site=TWO_CONDITIONS).radiated.verdict == "pass"


def test_a_copy_covers_nothing():
    result = with_copy(sweep(), sweep(setup=NEUTRAL))
    assert [gap.setup for gap in result.conducted.owed.uncovered] == [NEUTRAL]
    assert "already stand for L1" in notes(result)[0]


def test_a_copy_settles_no_peak():
    finals = (spot(900e3, setup, qp=40, peak=55) for setup in (Conductor("L1"), NEUTRAL))
    result = with_copy(*finals, sweep(), sweep({900e3: 55}, NEUTRAL))
    assert {final.emission.setup for final in result.conducted.owed.finals} == {NEUTRAL}


@pytest.mark.parametrize(
    "made", [spot, lambda hz, at, qp: sweep(None, at, levels={"qp": [qp] * 2}, axis=[hz, hz + 6e4])]
)
def test_the_excess_of_a_copy_stands(made):
    """18 dBµV/m passes at 30 m, and from 60 m it is 24."""
    near, far = (made(50e6, antenna(distance_m=metres), qp=18) for metres in (30, 60))
    assert with_copy(near, far).radiated.worst.level_db == pytest.approx(24.02, abs=0.01)


@pytest.mark.parametrize(
    ("names", "counted"),
    [
        (("Plant@aaaa", "plant@bbbb", "Dock"), 2),
        (("Plant", "Arena", "Dock"), 3),
        (("a@x", "a@y", "a"), 3),
    ],
)
def test_namesakes_with_no_position_count_once(names, counted):
    whole = judge(*reports.whole_site(), site=reports.site("any"))
    sites = [reports.site(name, None, id=id_ * 12) for name, id_ in zip(names, "abc", strict=True)]
    summary = summarise(replace(whole, site=site) for site in sites)
    assert summary.counted_sites == counted
    assert all("the same name" in why(one) for one in summary.sites if not one.counted)


def test_warnings_at_entry_stay_in_the_notes():
    gain = Chain((flat("lead", "cable", -20, 9e3, 1e9),))
    found = notes(judge(sweep(chain=gain), spot(150e3, qp=40)))
    assert any(note.startswith("lead: it adds -20.0 dB") for note in found)
    assert any("no limit holds at 150 kHz" in note for note in found)


def test_an_overloaded_signature_is_not_offered_again():
    live = {"port": "COM3", "close_in": True}
    setups = [antenna(0, pol, (1.5, 1.5), 3) for pol in "HV"]
    taken = [sweep(setup=setup, ambient=True, **live) for setup in setups]
    assert any("fieldkit signature" in step.command for step in steps(judge(*taken), "radiated"))
    result = judge(
        *taken, *(sweep(setup=at, channel={"overloaded": True}, **live) for at in setups)
    )
    assert not any("signature" in step.command for step in missing_steps(result, result.radiated))
    assert any("greater --distance" in note for note in notes(result))


@pytest.mark.parametrize(
    ("every_min", "words"), [(1.25, "site set Plant --period 19m"), (5, "mains log")]
)
def test_rounds_that_overrun_are_offered_a_longer_period(every_min, words):
    """Ten rounds of 75 s, and half as much again, are 18.75 minutes."""
    rounds = [sweep(minute=every_min * n, port="COM3") for n in range(4)]
    [step] = steps(judge(*rounds, site=replace(SITE, period_s=600)))
    assert words in step.command


def test_a_reading_outside_its_table_keeps_a_note():
    short = Chain((flat("probe", "probe", 30, 9e3, 5e6),))
    found = notes(judge(sweep(), spot(10e6, qp=40, context={"chain": short})))
    assert any("at 10 MHz is not judged" in note for note in found)


def test_readings_entered_as_off_and_as_on_do_not_mask_themselves():
    off, on = (sweep({900e3: 60}, ambient=ambient) for ambient in (True, False))
    copies = (Copy(on.id, "L1", off.id, "L1", same_lamps=False),)
    taken = evidence(off, on, sweep(), accept=[Acceptance(850e3, 950e3, "a station")])
    assert assess(taken).conducted.verdict == "pass"
    assert assess(replace(taken, copies=copies)).conducted.verdict == "incomplete"


@pytest.mark.parametrize(
    ("level_db", "beside", "noted"), [(18, 0, True), (16, 0, False), (18, 1, False)]
)
def test_a_margin_that_a_lobe_between_radials_could_take_is_noted(level_db, beside, noted):
    """Half-way between 8 radials, a lobe 45° wide is 3 dB higher."""
    readings = [spot(50e6, antenna(90), qp=level_db), spot(50e6, antenna(112.5), qp=10)]
    found = notes(judge(*walk(), *readings[: 1 + beside]))
    assert any("lobe between radials" in note for note in found) == noted
