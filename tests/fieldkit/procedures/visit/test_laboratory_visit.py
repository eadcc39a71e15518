import re
from dataclasses import replace

import pytest

from calibration import Kind
from fieldkit.advice.missing import missing_steps
from fieldkit.judge import Owed, Verdict, assess
from fieldkit.model.site import Site
from fieldkit.procedures.visit.agenda import CloseIn, Stage, owed_jobs
from fieldkit.procedures.visit.arriving import arrive
from fieldkit.procedures.visit.memory import Kit
from probes.clock import VirtualClock
from probes.sim.bench import Bench
from probes.sim.world.emitter import Emitter
from probes.sim.world.scene import Scene
from tests.support.judging import antenna as placed
from tests.support.judging import judge, spot
from tests.support.sweeps import antenna
from tests.support.visits import Visitor, measure

KIT = Kit("port", "", "lisn", "antenna")
IN_SITU = re.compile("walk|go to|signature|probe|radial|boundary|GPS:|compass", re.IGNORECASE)


@pytest.fixture
def site(survey):
    survey.add_transducer(antenna("lisn", 9e3, 30e6, Kind.LISN))
    return survey.add_site(Site("Lab", radials=4, laboratory_m=3))


def bench(level_db):
    """The radiated limit is 23.5 dBµV/m at 30 m."""
    lamps = Emitter(2.65e6, 42), Emitter(120e6, level_db, bearing_deg=90, source_height_m=1)
    return Bench(Scene(lamps, probe_loss_db=10), VirtualClock())


@pytest.mark.parametrize(("level_db", "verdict"), [(20, Verdict.PASS), (24.5, Verdict.FAIL)])
def test_the_bench_comes_first_and_then_the_table_is_turned(survey, site, level_db, verdict):
    world = bench(level_db)
    visitor, start_s = Visitor(world, {"Set-up": "y"}, turntable=True), world.clock.monotonic_s()
    assessment = measure(survey, site, world, visitor, kit=KIT).assessment
    assert assessment.verdict is verdict
    worst = assessment.radiated.worst
    assert (worst.level_db, worst.setup.bearing_deg) == (pytest.approx(level_db, abs=0.7), 90)
    order = [Stage.CHECK, Stage.BENCH, Stage.MAINS, Stage.RANGE, Stage.LAMPS_OFF, Stage.WALK]
    assert visitor.stages_done == order
    assert [text for text in (*visitor.prompts, *visitor.heard) if IN_SITU.search(text)] == []
    first_angle = next(n for n, text in enumerate(visitor.prompts) if "Angle 1 of 4" in text)
    assert "turn the table to 0°" in visitor.prompts[first_angle]
    assert "Switch the RFLD on" in visitor.prompts[first_angle - 1]
    left_s = visitor.checklists[0].left_s
    announced_s = sum(left_s[stage] for stage in (Stage.MAINS, Stage.LAMPS_OFF, Stage.WALK))
    assert world.clock.monotonic_s() - start_s == pytest.approx(announced_s, rel=0.3)


def test_enter_alone_measures_everything_and_confirms_nothing(survey, site):
    world = bench(10)
    assessment = measure(survey, site, world, Visitor(world, turntable=True), kit=KIT).assessment
    assert assessment.verdict is Verdict.INCOMPLETE
    for part in (assessment.conducted, assessment.radiated):
        assert (len(part.owed.items), bool(part.owed.by_measuring)) == (5, False)


def test_a_new_laboratory_is_asked_for_its_distance_and_a_lisn(survey, site):
    answers = {"How is": "l", "distance from": ["60", "10"], "from the mains": ["probe", "lisn"]}
    visitor = Visitor(bench(10), answers)
    new, kit = arrive(survey, visitor, "Range", Kit("port", "gps", "probe", "antenna"))
    assert (new.laboratory_m, new.period_s, kit.mains, kit.gps) == (10, None, "lisn", "")
    assert not any("position" in text or "How long" in text for text in visitor.prompts)


def test_only_a_sender_that_comes_and_goes_calls_for_a_signature(survey, site):
    assessment = assess(survey.evidence(site))
    assert not any(isinstance(job, CloseIn) for job in owed_jobs(assessment, []))
    part = judge(spot(125e6, placed(), qp=40, context={"port": "rx"})).radiated
    part = replace(part, owed=Owed(silences=part.emissions))
    assessment = replace(assessment, radiated=part)
    assert CloseIn(Stage.WALK) in owed_jobs(assessment, [])
    assert missing_steps(assessment, part)[0].command.startswith("fieldkit signature")
