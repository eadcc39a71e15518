"""A few seeds of the campaign in benchmarks/false_pass, whose truth owes nothing to the judge."""

import pytest

from benchmarks.false_pass.trial import run_trial


@pytest.mark.parametrize("seed", [300, 301, 306, 311, 312, 315])
def test_a_site_over_the_limit_does_not_pass(seed):
    trial = run_trial(seed)
    assert (trial.over, trial.verdict) == (True, "fail"), trial.detail


@pytest.mark.parametrize("seed", [307, 622, 677])  # plain; with a pulsed drifter; with slow rounds
def test_a_clean_site_passes_but_not_without_any_required_piece(seed):
    trial = run_trial(seed)
    assert (trial.clean, trial.verdict) == (True, "pass"), trial.detail
    assert trial.removed >= 4
    assert trial.passed_without == ()
