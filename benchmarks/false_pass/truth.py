"""How far a scene is over the limit, from the scene and the standard alone.

Nothing here comes from fieldkit's judge, its limit files or the simulators' physics.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from probes.sim.world.emitter import Emitter

ISM_HZ = [  # Annex I
    (6.765e6, 6.795e6),
    (13.553e6, 13.567e6),
    (26.957e6, 27.283e6),
    (40.66e6, 40.7e6),
    (902e6, 928e6),
]
BANDWIDTH_HZ = {False: 9e3, True: 120e3}
_TIMES_S = np.arange(0, 1800, 2.0)


@dataclass(frozen=True)
class Truth:
    worst_db: float  # over the limit at any moment; negative is under
    lasting_db: float  # over the limit for longer than the interval between rounds
    frequency_hz: float  # of the worst


@dataclass(frozen=True)
class Rules:
    """Rows are low Hz, high Hz and dB, and then the dB at the high end if the limit slopes."""

    conducted: list[tuple]
    radiated: list[tuple]  # at 30 m, where the emitters' levels are stated
    exempt_hz: list[tuple]
    average: list[tuple] | None = None

    def rows(self, radiated: bool) -> list[tuple]:
        return self.radiated if radiated else self.conducted

    def exempt(self, frequencies_hz: np.ndarray) -> np.ndarray:
        inside = np.zeros(np.shape(frequencies_hz), dtype=bool)
        for low_hz, high_hz in self.exempt_hz:
            inside |= (frequencies_hz >= low_hz) & (frequencies_hz <= high_hz)
        return inside

    def limit_db(self, rows: list[tuple], frequencies_hz: np.ndarray) -> np.ndarray:
        limits_db = np.full(np.shape(frequencies_hz), np.inf)
        for low_hz, high_hz, *ends_db in rows:
            inside = (frequencies_hz >= low_hz) & (frequencies_hz <= high_hz)
            along = np.log(np.maximum(frequencies_hz, low_hz) / low_hz) / np.log(high_hz / low_hz)
            level_db = ends_db[0] + (ends_db[-1] - ends_db[0]) * along
            limits_db = np.where(inside, np.minimum(limits_db, level_db), limits_db)
        return np.where(self.exempt(frequencies_hz), np.inf, limits_db)


def _part_15_field(distance_m: float, *microvolts: float) -> list[tuple]:
    edges_hz = (30e6, 88e6, 216e6, 960e6, 1e9)
    return [
        (*edges_hz[row : row + 2], 20 * np.log10(field * distance_m / 30))
        for row, field in enumerate(microvolts)
    ]


RULES = {
    # ICES-005 Issue 1, 5.1.1 and 5.2.1
    ("ices-005-1", "A"): Rules(
        [(0.45e6, 1.705e6, 60), (1.705e6, 30e6, 70)],
        [(30e6, 88e6, 30), (88e6, 216e6, 34), (216e6, 1e9, 37)],
        ISM_HZ,
    ),
    ("ices-005-1", "B"): Rules(
        [(0.45e6, 30e6, 48)], [(30e6, 88e6, 20), (88e6, 216e6, 23.5), (216e6, 1e9, 26)], ISM_HZ
    ),
    # 47 CFR 15.107 and 15.109
    ("fcc-15", "A"): Rules(
        [(0.15e6, 0.5e6, 79), (0.5e6, 30e6, 73)],
        _part_15_field(10, 90, 150, 210, 300),
        [],
        [(0.15e6, 0.5e6, 66), (0.5e6, 30e6, 60)],
    ),
    ("fcc-15", "B"): Rules(
        [(0.15e6, 0.5e6, 66, 56), (0.5e6, 5e6, 56), (5e6, 30e6, 60)],
        _part_15_field(3, 100, 150, 200, 500),
        [],
        [(0.15e6, 0.5e6, 56, 46), (0.5e6, 5e6, 46), (5e6, 30e6, 50)],
    ),
}
# Peak over quasi-peak in band B, by pulse rate, from the CISPR time constants.
_PULSE_WEIGHTING_DB = {20: 13.0, 100: 6.6, 1000: 2.4, 100_000: 0.0}
_NOISE_CREST_DB = 5.0  # quasi-peak over average


def _as_averaged(one: Emitter) -> Emitter:
    """An impulse rings for 1 / bandwidth, so its average is its peak by rate / bandwidth."""
    if not one.pulse_rate_hz:
        return replace(one, level_db=one.level_db - _NOISE_CREST_DB * bool(one.width_hz))
    peak_db = one.peak_over_qp_db
    if peak_db is None:
        rates_hz, weights_db = zip(*_PULSE_WEIGHTING_DB.items(), strict=True)
        peak_db = np.interp(np.log(one.pulse_rate_hz), np.log(rates_hz), weights_db)
    duty_db = 20 * np.log10(one.pulse_rate_hz / BANDWIDTH_HZ[False])
    return replace(one, level_db=one.level_db + min(peak_db + duty_db, 0))


def _each_limit(
    rules: Rules, radiated: bool, emitters: Sequence[Emitter]
) -> list[tuple[list[tuple], Sequence[Emitter]]]:
    """Its rows, and the emitters as its detector reads them."""
    found = [(rules.rows(radiated), emitters)]
    if rules.average and not radiated:
        found.append((rules.average, [_as_averaged(one) for one in emitters]))
    return found


def truth_near(
    focus: Emitter, emitters: Sequence[Emitter], rules: Rules, interval_s: float
) -> Truth:
    """What a CISPR receiver would read of the RFLD around one emitter, at its best set-up."""
    radiated = focus.is_radiated
    reach_hz = _reach_hz(focus)
    edges_hz = [edge for low, high, *_ in rules.rows(radiated) for edge in (low, high)]
    edges_hz += [edge for low, high in rules.exempt_hz for edge in (low - 1, high + 1)]
    frequencies_hz = np.append(
        focus.frequency_hz + np.linspace(-reach_hz, reach_hz, 161),
        [edge for edge in edges_hz if abs(edge - focus.frequency_hz) < reach_hz],
    )
    near = [
        one
        for one in emitters
        if not one.ambient
        and one.is_radiated == radiated
        and abs(one.frequency_hz - focus.frequency_hz) < reach_hz + _reach_hz(one)
    ]
    steady = not any(one.drift_hz or one.swing_db or one.off_s for one in near)
    times_s = _TIMES_S[:1] if steady else _TIMES_S
    over_db = -np.inf
    for rows, read in _each_limit(rules, radiated, near):
        power = sum(_power(rules, one, focus, frequencies_hz, times_s) for one in read)
        level_db = 10 * np.log10(power + 1e-30)
        over_db = np.maximum(over_db, level_db - rules.limit_db(rows, frequencies_hz))
    by_time_db = over_db.max(axis=1)
    span = min(int(interval_s / 2) + 2, len(times_s))
    lasting_db = np.lib.stride_tricks.sliding_window_view(by_time_db, span).min(axis=1).max()
    worst_hz = frequencies_hz[over_db.max(axis=0).argmax()]
    return Truth(float(by_time_db.max()), float(lasting_db), float(worst_hz))


def lamps_over_db(
    emitters: Sequence[Emitter], rules: Rules, radiated: bool, frequency_hz: float
) -> float:
    """The most that the lamps alone could read over the limit at one frequency."""
    at_hz = np.array([frequency_hz])
    lamps = [one for one in emitters if not one.ambient and one.is_radiated == radiated]
    overs_db = []
    for rows, read in _each_limit(rules, radiated, lamps):
        power = sum(_power(rules, one, one, at_hz, _TIMES_S).max() for one in read)
        overs_db.append(10 * np.log10(power + 1e-30) - rules.limit_db(rows, at_hz)[0])
    return float(max(overs_db))


def _reach_hz(emitter: Emitter) -> float:
    return 2 * np.hypot(emitter.width_hz, BANDWIDTH_HZ[emitter.is_radiated]) + emitter.drift_hz


def _power(
    rules: Rules, one: Emitter, focus: Emitter, frequencies_hz: np.ndarray, times_s: np.ndarray
) -> np.ndarray:
    """By time and frequency, where `focus` is strongest."""
    turns = (times_s[:, np.newaxis] + one.phase_s) / one.period_s
    centres_hz = one.frequency_hz + one.drift_hz * np.sin(2 * np.pi * turns)
    width_hz = np.hypot(one.width_hz, BANDWIDTH_HZ[one.is_radiated])
    levels_db = one.level_db - _placement_loss_db(one, focus)
    levels_db -= one.swing_db * np.sin(np.pi * turns) ** 2
    levels_db = levels_db - 24 * ((frequencies_hz - centres_hz) / width_hz) ** 2
    present = np.ones(np.shape(turns), dtype=bool)
    if one.off_s:
        present = (times_s[:, np.newaxis] + one.phase_s) % (one.on_s + one.off_s) < one.on_s
    if not one.width_hz:  # what shows outside the band is only the receiver's own filter
        present &= ~rules.exempt(centres_hz)
    return 10 ** (levels_db / 10) * present


def _placement_loss_db(one: Emitter, focus: Emitter) -> float:
    if not one.is_radiated:
        best = max(("L1", "N"), key=lambda name: focus.conductors.get(name, 0))
        return -one.conductors.get(best, 0)
    loss_db = 0.0
    if one.bearing_deg is not None and focus.bearing_deg is not None:
        off_deg = abs((one.bearing_deg - focus.bearing_deg + 180) % 360 - 180)
        loss_db += min(12 * (off_deg / one.beamwidth_deg) ** 2, one.front_to_back_db)
    if one.polarization and focus.polarization and one.polarization != focus.polarization:
        loss_db += one.cross_polar_db
    return loss_db
