from types import SimpleNamespace

import pytest

from fieldkit.procedures.boundary.mast import Mast
from probes.clock import VirtualClock
from probes.errors import InstrumentError
from probes.sim.bench import Bench
from probes.sim.kinds import simulated_receiver
from probes.sim.world.scene import Scene


@pytest.fixture
def rig():
    bench, heights_m = Bench(Scene(), VirtualClock()), []
    receiver = simulated_receiver("pmm", bench)
    mast = Mast(receiver, bench.clock, print, heights_m.append, 3.0)
    return SimpleNamespace(receiver=receiver, mast=mast, heights_m=heights_m)


def test_a_search_is_one_travel_from_the_nearer_end(rig):
    rig.mast.search([(100e6, 101e6), (200e6, 201e6)])
    assert (rig.heights_m[0], rig.heights_m[-1]) == (4, 1)
    assert rig.heights_m == sorted(rig.heights_m, reverse=True)


def test_a_hold_whose_steps_changed_on_the_way_is_no_search(rig):
    scan, steps_hz = rig.receiver.scan, iter([60e3, *[30e3] * 20])
    rig.receiver.scan = lambda *range_hz, **_: scan(*range_hz, step_hz=next(steps_hz))
    with pytest.raises(InstrumentError, match="changed its steps"):
        rig.mast.search([(100e6, 101e6)])
