from collections import Counter
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import pytest

from fieldkit.judge import Owed, assess
from fieldkit.model.site import Noted, Site, Skip
from fieldkit.procedures.visit.agenda import Log, Stage, Sweep, owed_jobs
from fieldkit.procedures.visit.checklist import Checklist, Estimate
from fieldkit.procedures.visit.guide import Visit
from fieldkit.procedures.visit.kit import last_kit
from fieldkit.procedures.visit.memory import note
from probes.clock import VirtualClock
from probes.sim.bench import Bench
from probes.sim.world.emitter import Emitter
from probes.sim.world.scene import Scene
from tests.support.visits import KIT, Visitor, measure

TOWN = (
    Emitter(880e3, 65, ambient=True),
    Emitter(99.1e6, 60, ambient=True, width_hz=150e3, close_in_db=-10),
)
LAMPS = Emitter(2.65e6, 42), Emitter(120e6, 12, bearing_deg=90)
SITE = Site("Depot", radials=4, period_s=600)


def bench(*lamps):
    return Bench(Scene((*TOWN, *(lamps or LAMPS)), probe_loss_db=10), VirtualClock())


def whole_scans(survey, site):
    return Counter(
        (one.context.label, one.context.ambient)
        for one in survey.records(site)
        if one.range_hz and one.points > 300 and one.range_hz[0] >= 30e6
    )


class PowerCutError(Exception):
    pass


class Unlucky(Visitor):
    """Loses power once the survey has had so many more readings of a kind."""

    def __init__(self, bench, cuts):
        super().__init__(bench)
        self.cuts = cuts

    def stored(self, measurement):
        if self.cuts and self.cuts[0][0](measurement.context):
            self.cuts[0][1] -= 1
            if not self.cuts[0][1]:
                self.cuts.pop(0)
                raise PowerCutError


def test_a_town_site_passes_in_order_with_the_lamps_off_once(survey):
    world, site = bench(), survey.add_site(SITE)
    visitor = Visitor(world)
    visit = measure(survey, site, world, visitor)
    assert visit.assessment.verdict == "pass"
    assert visitor.stages_done == list(Stage)[:5]
    assert visitor.lamps_off == 1
    assert visitor.typed < 40
    first = visitor.checklists[0]
    measuring_s = sum(first.left_s[stage] for stage in visitor.stages_done)
    assert measuring_s == pytest.approx((world.clock.now() - first.time).total_seconds(), rel=0.25)
    assert not Visit(survey, site, visitor, visitor).needs_instruments
    log = next(one for one in survey.records() if one.round and not one.context.ambient)
    voided = survey.void_all([log.id], "The probe slipped", whole_runs=True)
    assert {(one.context.label, one.context.ambient) for one in voided} == {("L1", False)}
    assert not survey.verify().problems


def test_cut_off_at_five_steps_it_carries_on_and_measures_nothing_twice(survey):
    world, site = bench(), survey.add_site(SITE)
    cuts = [
        [lambda at: at.ambient and at.label == "N", 12],
        [lambda at: at.ambient and at.label == "0° H", 1],
        [lambda at: at.close_in and not at.ambient, 8],
        [lambda at: at.label == "90° V", 2],
        [lambda at: at.label == "L1", 10],
    ]
    prompts = []
    for _ in range(5):
        visitor = Unlucky(world, cuts)
        with pytest.raises(PowerCutError):
            measure(survey, site, world, visitor)
        prompts += visitor.prompts
    visitor = Visitor(world)
    result = measure(survey, site, world, visitor).assessment
    assert result.verdict == "pass"
    # The signature takes two scans with the lamps on.
    twice = {key: count for key, count in whole_scans(survey, site).items() if count > 1}
    assert twice == {("close in H", False): 2, ("close in V", False): 2}
    assert all(600 <= time_s <= 720 for _, time_s in result.conducted.logged_s)
    for once in ("Terminate", "How do you know", "OFF, put the probe on L1"):
        assert sum(once in prompt for prompt in prompts + visitor.prompts) == 1


def test_a_direct_look_and_its_return_to_the_lamps_are_part_of_the_visit(survey):
    station = Emitter(105.1e6, 48, ambient=True, width_hz=150e3, close_in_db=-20)
    world = bench(LAMPS[0], station, Emitter(105.12e6, 20, bearing_deg=90, close_in_db=7))
    visitor = Visitor(world)
    result = measure(survey, survey.add_site(SITE), world, visitor).assessment
    assert sum(prompt.startswith("Direct look") for prompt in visitor.prompts) == SITE.radials
    assert (result.verdict, visitor.lamps_off) == ("pass", 1)


def test_a_walk_cut_off_after_its_last_station_still_takes_the_radials_between(survey):
    # Over only between two radials, and only in the first of two conditions.
    lobe = Emitter(120e6, 24.8, bearing_deg=45, beamwidth_deg=90)
    site = survey.add_site(replace(SITE, period_s=None, conditions=("full", "dimmed")))
    world = bench(LAMPS[0], replace(lobe, conditions={"dimmed": -3}))

    class Cut(Visitor):
        def choose(self, prompt, choices, timeout_s=None):
            if prompt.startswith("Intermediate"):
                raise PowerCutError
            return super().choose(prompt, choices)

    with pytest.raises(PowerCutError):
        measure(survey, site, world, Cut(world))
    assert assess(survey.evidence(site)).radiated.verdict == "incomplete"
    result = measure(survey, site, world, Visitor(world)).assessment
    assert (result.verdict, result.fully_tested) == ("fail", True)


def test_each_condition_is_measured_on_the_mains_and_at_the_boundary(survey):
    world = bench()
    site = survey.add_site(replace(SITE, period_s=None, conditions=("full", "dimmed")))
    visitor = Visitor(world, {"Intermediate radials": "s"})
    result = measure(survey, site, world, visitor).assessment
    assert result.verdict == "pass"
    assert sum("Intermediate radials" in prompt for prompt in visitor.prompts) == 2  # once each
    for part in (result.conducted, result.radiated):
        assert {one.context.setup.condition for one in part.lamps_on} == {"full", "dimmed"}


def test_what_is_skipped_stays_owed_and_is_not_put_again(survey):
    world, site = bench(), survey.add_site(replace(SITE, period_s=None))
    visitor = Visitor(world, {"warm, put the probe on N": "s", "Terminate": "s"})
    visit = measure(survey, site, world, visitor)
    visit.conclude()
    assert visit.assessment.verdict == "incomplete"
    assert sum("warm, put the probe on N" in prompt for prompt in visitor.prompts) == 1
    assert visitor.checklists[-1].unmet == {Stage.CHECK, Stage.MAINS, Stage.STATEMENTS}


def test_a_period_that_the_receiver_is_too_slow_for_is_logged_only_once(survey):
    world, site = bench(), survey.add_site(replace(SITE, period_s=30))
    for bearing_deg in (0, 90, 180, 270):
        survey.add_skip(site, Skip(bearing_deg, "no access"))
    visitor = Visitor(world)
    assert measure(survey, site, world, visitor).assessment.conducted.owed.short_logs
    assert sum("warm, put the probe on L1" in prompt for prompt in visitor.prompts) == 1


def test_a_receiver_that_takes_no_finals_is_not_sent_back_for_them(survey):
    world, site = bench(Emitter(2.65e6, 55)), survey.add_site(replace(SITE, period_s=None))
    for bearing_deg in (0, 90, 180, 270):
        survey.add_skip(site, Skip(bearing_deg, "no access"))
    visitor = Visitor(world)
    assert measure(survey, site, world, visitor, "tinysa").assessment.conducted.owed.finals
    assert sum("warm, put the probe on L1" in prompt for prompt in visitor.prompts) == 1


def test_a_chain_that_was_amended_is_the_one_that_the_visit_goes_on_with(survey, cli):
    world, site = bench(), survey.add_site(replace(SITE, period_s=None))
    note(survey, Noted.KIT, site, KIT.text)
    with pytest.raises(PowerCutError):
        measure(survey, site, world, Unlucky(world, [[lambda at: at.label == "0° H", 1]]))
    assert last_kit(survey, site) == KIT
    cli("cal add cable --kind cable --flat 2 --range 9k-1G")
    cli("amend --chain antenna,cable --reason forgotten --yes", survey.records(site)[-1].id)
    assert last_kit(survey, site) == replace(KIT, antennas="antenna,cable")


def test_a_kind_of_debt_that_the_guide_has_not_heard_of_goes_to_its_procedure(survey):
    @dataclass(frozen=True)
    class OwedMore(Owed):
        novel: bool = True

    empty = assess(survey.evidence(survey.add_site(SITE)))
    parts = {
        name: replace(getattr(empty, name), owed=OwedMore()) for name in ("conducted", "radiated")
    }
    jobs = [
        job for job in owed_jobs(replace(empty, **parts), []) if job.stage is not Stage.LAMPS_OFF
    ]
    assert [type(job) for job in jobs] == [Sweep, Log, Log]


def test_the_finish_follows_the_pace_of_the_walk():
    start = datetime(2026, 6, 1, 8, tzinfo=UTC)
    day = Checklist(
        SITE,
        start,
        Stage.WALK,
        {Stage.WALK: 1200, Stage.MAINS: 600},
        Estimate(1200, 12),
        frozenset(),
    )
    assert day.finish(start + timedelta(seconds=600), 6) == start + timedelta(seconds=1800)
    # Six at 200 s weigh as much as the estimate of 100 s, so the other six take 150 s each.
    assert day.finish(start + timedelta(seconds=1200), 6) == start + timedelta(seconds=2700)
