"""A few towns of the campaign in benchmarks/false_pass, whose truth owes nothing to the judge."""

from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks.false_pass.crowded import crowded_site
from benchmarks.false_pass.fieldwork import survey_site
from benchmarks.false_pass.scenes import RandomSite, random_site
from benchmarks.false_pass.trial import run_trial
from fieldkit.model.site import Site
from probes.sim.world.scene import load_scene


def on_four_radials(seed):
    """Quicker, where no lobe decides the case."""
    drawn = random_site(seed)
    return replace(drawn, site=replace(drawn.site, radials=4))


def boundary_only(seed):
    return replace(on_four_radials(seed), half="radiated")


def test_a_site_over_the_limit_fails_on_its_lamps():
    trial = run_trial(crowded_site(220310, "ices-005-1", "radiated"))  # beside an exempt carrier
    assert (trial.over, trial.verdict, trial.wrong_fail) == (True, "fail", False), trial.detail


# Lamps beside an exempt carrier; two pagers side by side; lamps left off.
@pytest.mark.parametrize(
    ("draw", "seed"), [(boundary_only, 60), (boundary_only, 71), (random_site, 84)]
)
def test_a_clean_site_passes_in_a_day(draw, seed):
    trial = run_trial(draw(seed))
    assert (trial.clean, trial.verdict) == (True, "pass"), trial.detail
    assert (trial.dead_ends, trial.silent_accident) == ((), False)
    assert trial.boundary_h < 6
    assert trial.lamps_off <= 2


def test_a_carrier_among_a_humps_pulses_under_a_station_is_not_called_shown():
    trial = run_trial(boundary_only(294))
    assert (trial.over, trial.false_pass) == (True, False), trial.detail


def test_a_carrier_beside_pulses_fails_the_average_limit_of_part_15():
    trial = run_trial(replace(random_site(46, "fcc-15"), half="conducted"))
    assert (trial.over, trial.verdict, trial.wrong_fail) == (True, "fail", False), trial.detail


def test_it_does_not_pass_without_any_required_piece():
    trial = run_trial(on_four_radials(63), remove=True)
    assert (trial.clean, trial.verdict) == (True, "pass"), trial.detail
    assert trial.removed >= 4
    assert trial.passed_without == ()


def test_the_signature_outlasts_a_station_that_fades_while_it_is_watched(tmp_path, monkeypatch):
    monkeypatch.setattr("benchmarks.false_pass.fieldwork._MOST_COMMANDS", 3)
    day, result = survey_site(random_site(60217), "pmm", tmp_path / "survey.db")
    day.survey.close()
    assert result.radiated.has_signature


def test_a_suburb_with_lamps_3_db_under_class_a_passes(tmp_path):
    scene = load_scene(Path(__file__).with_name("suburb.toml"))
    site = RandomSite(0, "A", Site("site", radials=4), scene, None, ())
    day, result = survey_site(site, "pmm", tmp_path / "survey.db")
    day.survey.close()
    assert result.verdict == "pass"
    assert day.decisions <= 2
    assert result.radiated.worst.frequency_hz == pytest.approx(45e6, rel=0.1)
