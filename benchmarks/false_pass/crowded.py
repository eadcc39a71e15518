"""Sites where the lamps and what could hide them share one frequency, as a town seldom has it.

Only one half of the site is measured, on four radials that the lobes face, so a site is quick.
"""

from dataclasses import replace
from random import Random

from benchmarks.false_pass.scenes import (
    FEATURES,
    INTERVAL_S,
    Draw,
    RandomSite,
    random_site,
    set_against_limit,
)
from benchmarks.false_pass.truth import truth_near
from probes.sim.world.emitter import Emitter
from probes.sim.world.towns import town

_RADIALS = 4
_KEYED_HZ = ((119e6, 136e6), (149e6, 173e6), (451e6, 469e6))
# These are only a place in the spectrum, which the crowd gives instead.
_PLACED = (
    Draw.at_a_limit_edge,
    Draw.just_outside_an_ism_band,
    Draw.beside_a_transmitter,
    Draw.under_a_transmitter,
)
_FEATURES = [one for one in FEATURES if one not in _PLACED]


def crowded_site(seed: int, limits: str, half: str) -> RandomSite:
    site, random = random_site(seed, limits), Random(f"crowded {seed}")
    others = [one for one in site.scene.emitters if one.ambient]
    draw = Draw(random, site.rules, half == "radiated", others)
    crowds = [
        _switching,
        _switching,
        _station,
        _station,
        _nothing,
        *[_exempt] * bool(draw.bands_hz),
    ]
    at_hz, crowd = random.choice(crowds)(draw)
    lamps = [one for one in crowd if not one.ambient]
    first_db = random.choice([random.uniform(-6, -3.1), random.uniform(1.05, 3)])
    for excess_db in [first_db, *(random.uniform(-14, -6) for _ in range(random.randint(0, 2)))]:
        lamps += _feature(draw, site, at_hz, excess_db)
    others += [one for one in crowd if one.ambient]
    return replace(
        site,
        site=replace(site.site, radials=_RADIALS),
        scene=replace(site.scene, emitters=(*lamps, *others)),
        accident=None,
        truths=tuple((one, truth_near(one, lamps, site.rules, INTERVAL_S)) for one in lamps),
        half=half,
    )


def _switching(draw: Draw) -> tuple[float, list[Emitter]]:
    """Keyed senders at the boundary, and other loads on the mains."""
    random, found = draw.random, []
    while len(found) < 2:
        found += [one for one in town(random) if one.off_s and one.is_radiated == draw.radiated]
    if draw.radiated:
        at_hz = random.uniform(*random.choice(_KEYED_HZ))
        return at_hz, [
            replace(one, frequency_hz=at_hz + draw.bandwidth_hz * random.uniform(-10, 10))
            for one in found[: random.randint(1, 2)]
        ]
    at_hz = 0.6e6 * 30 ** random.random()
    return at_hz, [
        replace(
            one,
            frequency_hz=at_hz * random.uniform(0.93, 1.07),
            width_hz=at_hz * random.uniform(0, 0.08),
        )
        for one in found[:2]
    ]


def _station(draw: Draw) -> tuple[float, list[Emitter]]:
    station = draw.random.choice(draw.stations)
    return station.frequency_hz + station.width_hz * draw.random.uniform(-0.6, 0.6), []


def _exempt(draw: Draw) -> tuple[float, list[Emitter]]:
    random, near_hz = draw.random, 3 * draw.bandwidth_hz
    low_hz, high_hz = random.choice(draw.bands_hz)
    edge_hz = random.choice([low_hz, high_hz])
    inside_hz = max(low_hz, edge_hz - near_hz), min(high_hz, edge_hz + near_hz)
    [carrier] = draw.carrier(random.uniform(*inside_hz))
    level_db = carrier.level_db + random.uniform(5, 40)
    return edge_hz, [replace(carrier, level_db=level_db, name="exempt")]


def _nothing(draw: Draw) -> tuple[float, list[Emitter]]:
    return draw.carrier()[0].frequency_hz, []


def _feature(draw: Draw, site: RandomSite, at_hz: float, excess_db: float) -> list[Emitter]:
    random = draw.random
    while True:
        feature = random.choice(_FEATURES)
        group = feature(draw)
        by_hz = (
            at_hz + draw.bandwidth_hz * random.uniform(-5, 5) - random.choice(group).frequency_hz
        )
        bearing_deg = random.randrange(_RADIALS) * 360 / _RADIALS if draw.radiated else None
        group = [
            replace(
                one,
                frequency_hz=one.frequency_hz + by_hz,
                width_hz=min(one.width_hz, at_hz / 4),
                bearing_deg=bearing_deg,
                name=feature.__name__,
            )
            for one in group
            if draw.low_hz < one.frequency_hz + by_hz < draw.high_hz
        ]
        if group and (group := set_against_limit(group, site.rules, excess_db)):
            return group
