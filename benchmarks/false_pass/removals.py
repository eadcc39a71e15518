"""Take away what the standard requires of a passing site, one piece at a time."""

from collections.abc import Callable, Iterator
from random import Random

from benchmarks.false_pass.scenes import RandomSite
from benchmarks.false_pass.truth import BANDWIDTH_HZ
from fieldkit.judge.site import assess
from fieldkit.model.evidence import Evidence
from fieldkit.model.measurement import Antenna, Conductor, Measurement
from fieldkit.survey import Survey
from probes.trace import Detector

Piece = Callable[[Measurement], bool]


def removals(random_site: RandomSite, survey: Survey, *, every: bool) -> Iterator[tuple[str, bool]]:
    """For each piece removed, its name and whether the site still passed.

    Unless `every` is set, two pieces are drawn at random.
    """
    site = survey.site()
    held, acceptances = list(survey.measurements(site)), survey.acceptances(site)
    pieces = [piece for piece in _required(random_site, held) if any(map(piece[1], held))]
    if not every:
        random = Random(random_site.seed)
        kinds = random.sample(sorted({name.split()[0] for name, _ in pieces}), 2)
        pieces = [random.choice([p for p in pieces if p[0].startswith(kind)]) for kind in kinds]
    for name, removed in pieces:
        rest = (one for one in held if not removed(one))
        yield (
            name,
            assess(Evidence.of(site, survey.limits, rest, (), acceptances)).verdict == "pass",
        )


def _required(random_site: RandomSite, held: list[Measurement]) -> Iterator[tuple[str, Piece]]:
    for name in ("L1", "N"):
        rounds = [one.round for one in held if one.context.setup == Conductor(name)]
        yield f"conductor {name}", _on(Conductor(name))
        yield f"half of the period on {name}", _rounds_after(Conductor(name), max(rounds) // 2)
    for polarization in "HV":
        yield f"search in {polarization}", _searches(polarization)
        for index in range(16):
            yield f"radial {index * 22.5} {polarization}", _radial(index * 22.5, polarization)
    for emitter, truth in random_site.truths:
        # At 120 pulses a second or fewer, a peak stands over 6 dB above its quasi-peak.
        steady = not (emitter.drift_hz or emitter.swing_db or emitter.off_s)
        if steady and emitter.name == "pulses" and emitter.pulse_rate_hz <= 120:
            reach_hz = 3 * (emitter.width_hz + BANDWIDTH_HZ[emitter.is_radiated])
            if truth.worst_db > -4.5 and not _has_station(random_site):
                yield f"finals at {emitter.frequency_hz}", _finals(emitter.frequency_hz, reach_hz)


def _has_station(random_site: RandomSite) -> bool:
    return any(emitter.ambient for emitter in random_site.scene.emitters)


def _on(conductor: Conductor) -> Piece:
    return lambda one: one.context.setup == conductor and not one.context.ambient


def _rounds_after(conductor: Conductor, last: int) -> Piece:
    return lambda one: _on(conductor)(one) and one.round > last


def _searches(polarization: str) -> Piece:
    def removed(one: Measurement) -> bool:
        setup = one.context.setup
        in_polarization = isinstance(setup, Antenna) and setup.polarization == polarization
        return in_polarization and setup.height.high_m > setup.height.low_m

    return removed


def _radial(bearing_deg: float, polarization: str) -> Piece:
    """Only the full scan: the finals and searches on that radial stay."""

    def removed(one: Measurement) -> bool:
        setup, frequencies_hz = one.context.setup, one.acquisition.traces[0].frequencies_hz
        return (
            isinstance(setup, Antenna)
            and (setup.bearing_deg, setup.polarization) == (bearing_deg, polarization)
            and frequencies_hz[-1] - frequencies_hz[0] > 500e6
            and not one.context.ambient
        )

    return removed


def _finals(frequency_hz: float, reach_hz: float) -> Piece:
    def removed(one: Measurement) -> bool:
        final = one.acquisition.trace(Detector.QUASI_PEAK)
        return final is not None and abs(final.frequencies_hz[0] - frequency_hz) < reach_hz

    return removed
