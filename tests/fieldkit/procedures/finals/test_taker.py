"""Single finals through the real driver, on a point that an earlier sweep found."""

import pytest

from fieldkit.procedures.finals.taker import Taker
from probes.clock import VirtualClock
from probes.sim.bench import Bench
from probes.sim.kinds import simulated_receiver
from probes.sim.world.emitter import Emitter
from probes.sim.world.scene import Scene
from tests.support.judging import LIMIT_SET, judge, sweep


# 5.5 kHz off, the line reads 9 dB low on the point, and all but whole a step away from it.
@pytest.mark.parametrize(("drift_hz", "there"), [(0, True), (2e3, True), (5.5e3, False)])
def test_a_line_that_has_drifted_out_of_reach_is_not_there(drift_hz, there):
    point = judge(sweep({999e3: 60})).conducted.worst
    clock, stored = VirtualClock(), []
    bench = Bench(Scene((Emitter(999e3 + drift_hz, 60.0),), probe_loss_db=0), clock)
    line = LIMIT_SET.for_class("B").conducted
    taker = Taker(simulated_receiver("pmm", bench), line, clock, lambda one, _: stored.append(one))
    assert taker.final_if_there(point, 1.0) == there
    assert [one.traces[0].levels_db[0] for one in stored] == [pytest.approx(60, abs=0.2)] * there
