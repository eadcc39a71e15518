"""Seeded random sites in towns, built from the features that trip up a survey."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from random import Random

from benchmarks.false_pass.truth import BANDWIDTH_HZ, ISM_HZ, RULES, Rules, Truth, truth_near
from fieldkit.geo.geodesy import destination
from fieldkit.model.site import Position, Site
from probes.sim.world.emitter import Emitter, comb
from probes.sim.world.scene import Scene
from probes.sim.world.towns import BILOG, town

INTERVAL_S = 90.0
PERIOD_S = 900.0  # no cycle of a lamp or a load is longer
PROBE_DB = 30.0


@dataclass(frozen=True)
class RandomSite:
    seed: int
    device_class: str
    site: Site
    scene: Scene
    accident: str | None  # "cable" comes off part-way round, or "lamps" are left off
    truths: tuple[tuple[Emitter, Truth], ...]  # for each of the RFLD's emitters
    limits: str = "ices-005-1"
    half: str | None = None  # "conducted" or "radiated", if only that is measured

    @property
    def rules(self) -> Rules:
        return RULES[self.limits, self.device_class]

    @property
    def worst_db(self) -> float:
        return max(truth.worst_db for _, truth in self.truths)

    @property
    def excesses(self) -> list[tuple[Emitter, Truth]]:
        """1 dB or more over the limit, for longer than the interval between rounds."""
        return [(emitter, truth) for emitter, truth in self.truths if truth.lasting_db >= 1]


class Draw:
    """Each feature lists first the emitter whose level is then set against the limit."""

    def __init__(
        self, random: Random, rules: Rules, radiated: bool, transmitters: list[Emitter]
    ) -> None:
        self.random, self.radiated = random, radiated
        self.stations = [
            one for one in transmitters if one.is_radiated == radiated and not one.off_s
        ]
        self.limits = rules.rows(radiated)
        self.bandwidth_hz = BANDWIDTH_HZ[radiated]
        self.low_hz, self.high_hz = self.limits[0][0], self.limits[-1][1]
        self.bands_hz = [band for band in ISM_HZ if self.low_hz < band[0] < self.high_hz]

    def carrier(self, frequency_hz: float | None = None) -> list[Emitter]:
        random = self.random
        anywhere_hz = self.low_hz * (self.high_hz / self.low_hz) ** random.random()
        frequency_hz = round(frequency_hz or anywhere_hz)
        nearest = min(self.limits, key=lambda row: abs(math.log(row[0] * row[1] / frequency_hz**2)))
        emitter = Emitter(frequency_hz, nearest[2], radiated=self.radiated)
        if not self.radiated:
            return [
                replace(emitter, conductors={random.choice(["L1", "N"]): -random.uniform(0, 10)})
            ]
        return [
            replace(
                emitter,
                bearing_deg=random.uniform(0, 360),
                beamwidth_deg=random.choice([45, 45, 60, 90, 180]),
                source_height_m=random.uniform(3, 12),
                close_in_db=random.uniform(-6, 8),
                polarization=random.choice("HV"),
                cross_polar_db=random.uniform(3, 20),
            )
        ]

    def pulses(self, frequency_hz: float | None = None) -> list[Emitter]:
        [emitter] = self.carrier(frequency_hz)
        rate_hz = self.random.choice([20, 50, 100, 120, 120, 120, 1000, 25e3])
        width_hz = self.bandwidth_hz * self.random.choice([0.5, 1, 2, 5])
        return [replace(emitter, pulse_rate_hz=rate_hz, width_hz=width_hz)]

    def carrier_beside_pulses(self) -> list[Emitter]:
        """The pulses have the higher peak, and the lower quasi-peak."""
        [carrier] = self.carrier()
        apart_hz = self.bandwidth_hz * self.random.uniform(-3, 3)
        pulses = replace(
            carrier,
            frequency_hz=carrier.frequency_hz + apart_hz,
            level_db=carrier.level_db - self.random.uniform(4, 10),
            pulse_rate_hz=120,
            width_hz=self.bandwidth_hz * self.random.uniform(0.2, 4),
            peak_over_qp_db=self.random.uniform(12, 22),
        )
        return [carrier, pulses]

    def at_a_limit_edge(self) -> list[Emitter]:
        edge_hz = self.random.choice([edge for row in self.limits for edge in row[:2]])
        frequency_hz = edge_hz + self.bandwidth_hz * self.random.uniform(-0.5, 0.5)
        return self._either(min(max(frequency_hz, self.low_hz), self.high_hz))

    def just_outside_an_ism_band(self) -> list[Emitter]:
        low_hz, high_hz = self.random.choice(self.bands_hz)
        apart_hz = self.bandwidth_hz * self.random.uniform(0.02, 1.5)
        return self._either(self.random.choice([low_hz - apart_hz, high_hz + apart_hz]))

    def drifting(self) -> list[Emitter]:
        [emitter] = self._either()
        drift_hz = self.bandwidth_hz * self.random.uniform(0.2, 3)
        return [replace(emitter, drift_hz=drift_hz, **self._slow_cycle())]

    def swinging(self) -> list[Emitter]:
        [emitter] = self._either()
        return [replace(emitter, swing_db=self.random.uniform(1, 8), **self._slow_cycle())]

    def intermittent(self) -> list[Emitter]:
        [emitter] = self._either()
        on_s = self.random.uniform(INTERVAL_S + 10, 400)
        off_s = self.random.choice([self.random.uniform(1, 20), self.random.uniform(20, 300)])
        phase_s = self.random.uniform(0, on_s + off_s)
        return [replace(emitter, on_s=on_s, off_s=off_s, phase_s=phase_s)]

    def hump(self) -> list[Emitter]:
        [emitter] = self.carrier()
        width_hz = emitter.frequency_hz * self.random.uniform(0.02, 0.2)
        return [replace(emitter, width_hz=width_hz, pulse_rate_hz=self.random.choice([0, 0, 120]))]

    def mains_hump(self) -> list[Emitter]:
        """Rectifier pulses, tens of megahertz wide when radiated and often over the FM band."""
        random = self.random
        centre_hz = random.choice([random.uniform(35e6, 250e6), random.uniform(80e6, 115e6)])
        width_hz = min(random.uniform(10e6, 50e6), centre_hz / 2)
        scale = 1 if self.radiated else 0.01 + 0.1 * random.random() ** 2
        [emitter] = self.carrier(max(centre_hz * scale, self.low_hz))
        return [replace(emitter, width_hz=width_hz * scale, pulse_rate_hz=120)]

    def comb(self) -> list[Emitter]:
        random = self.random
        spacing_hz = random.uniform(1e6, 6e6) if self.radiated else random.uniform(0.1e6, 1e6)
        [first] = self.carrier(self.low_hz * 8 ** random.random())
        return comb(first, round(spacing_hz), random.randint(8, 25), random.uniform(0, 1))

    def beside_a_transmitter(self) -> list[Emitter]:
        station = self.random.choice(self.stations)
        apart_hz = station.width_hz / 2 + self.bandwidth_hz * self.random.uniform(0, 4)
        return self._either(station.frequency_hz + self.random.choice([-1, 1]) * apart_hz)

    def under_a_transmitter(self) -> list[Emitter]:
        station = self.random.choice(self.stations)
        return self._either(station.frequency_hz + station.width_hz * (self.random.random() - 0.5))

    def exempt(self) -> list[Emitter]:
        """The lamp's own ISM carrier, at times strong enough to overload the receiver."""
        low_hz, high_hz = self.random.choice(self.bands_hz)
        middle_hz = (low_hz + high_hz) / 2
        where_hz = self.random.choice([middle_hz, self.random.uniform(low_hz, high_hz)])
        [emitter] = self.carrier(where_hz)
        level_db = emitter.level_db + self.random.uniform(5, 40)
        if self.random.random() < 0.3:
            level_db = self.random.uniform(100, 112) + (10 if self.radiated else 30)
            emitter = replace(emitter, frequency_hz=middle_hz)
        return [replace(emitter, level_db=level_db, name="exempt")]

    def _either(self, frequency_hz: float | None = None) -> list[Emitter]:
        return self.random.choice([self.carrier, self.carrier, self.pulses])(frequency_hz)

    def _slow_cycle(self) -> dict[str, float]:
        period_s = self.random.uniform(PERIOD_S / 2, PERIOD_S)
        return {"period_s": period_s, "phase_s": self.random.uniform(0, period_s)}


FEATURES: tuple[Callable[[Draw], list[Emitter]], ...] = (
    Draw.carrier,
    Draw.pulses,
    Draw.carrier_beside_pulses,
    Draw.at_a_limit_edge,
    Draw.just_outside_an_ism_band,
    Draw.drifting,
    Draw.swinging,
    Draw.intermittent,
    Draw.hump,
    Draw.mains_hump,
    Draw.comb,
    Draw.beside_a_transmitter,
    Draw.under_a_transmitter,
)


def random_site(seed: int, limits: str = "ices-005-1") -> RandomSite:
    """Of every ten sites, about five are 3 dB or more under the limit, and four 1 to 4 dB over."""
    random = Random(seed)
    device_class = random.choice("AB")
    rules, transmitters = RULES[limits, device_class], town(random)
    draws = [Draw(random, rules, radiated, transmitters) for radiated in (False, True)]
    first_db = random.choices(
        [
            random.triangular(-8, -3.1, -3.1),
            random.uniform(-3, 1),
            random.triangular(1.05, 4, 1.05),
        ],
        [5, 1, 4],
    )[0]
    excesses_db = [first_db, *(random.uniform(-18, -3.1) for _ in range(random.randint(2, 5)))]
    emitters: list[Emitter] = []
    for excess_db in excesses_db:
        emitters += _feature(random.choice(draws), rules, excess_db)
    for draw in draws:
        emitters += draw.exempt() if random.random() < 0.25 and rules.exempt_hz else []
    truths = tuple(
        (emitter, truth_near(emitter, emitters, rules, INTERVAL_S)) for emitter in emitters
    )
    scene = Scene(
        (*emitters, *transmitters),
        probe_loss_db=PROBE_DB,
        antenna_factor_db=BILOG,
        noise_floor_dbuv=random.uniform(0, 5) - 10 * math.log10(120 / 9),
        seed=seed,
        four_pole=random.random() < 0.5,
    )
    [accident] = random.choices([None, "cable", "lamps"], [90, 6, 4])
    return RandomSite(seed, device_class, _premises(random), scene, accident, truths, limits)


def _premises(random: Random) -> Site:
    """A four-sided plot whose fences are 30 to 200 m from a building up to 100 m long."""
    centre = Position(45.4, -75.7)
    half_m = random.uniform(5, 50), random.uniform(5, 20)
    turn_deg, clear_m = random.uniform(0, 180), 30 * (200 / 30) ** random.random()

    def corners(margin_m: Callable[[], float]) -> tuple[Position, ...]:
        east, west, north, south = (half_m[side // 2] + margin_m() for side in range(4))
        return tuple(
            destination(centre, turn_deg + math.degrees(math.atan2(x, y)), math.hypot(x, y))
            for x, y in ((east, north), (east, -south), (-west, -south), (-west, north))
        )

    fence = corners(lambda: max(30, clear_m * random.uniform(0.6, 1)))
    return Site("site", centre, boundary=(fence,), outline=corners(float), period_s=PERIOD_S)


def _feature(draw: Draw, rules: Rules, excess_db: float) -> list[Emitter]:
    while True:
        feature = draw.random.choice(FEATURES)
        if group := set_against_limit(feature(draw), rules, excess_db):
            return [replace(one, name=feature.__name__) for one in group]


def set_against_limit(group: list[Emitter], rules: Rules, excess_db: float) -> list[Emitter]:
    """Raised or lowered until it is `excess_db` over; none if no limit holds where it fell."""
    truths = [truth_near(one, group, rules, INTERVAL_S) for one in group]
    now_db = max(truth.lasting_db if excess_db >= 1 else truth.worst_db for truth in truths)
    if now_db <= -20:
        return []
    return [replace(one, level_db=one.level_db + excess_db - now_db) for one in group]
