"""Take away what the standard requires of a passing site, one piece at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from random import Random

import numpy as np

from benchmarks.false_pass.scenes import RandomSite
from benchmarks.false_pass.truth import BANDWIDTH_HZ
from fieldkit.judge import assess
from fieldkit.model.evidence import Batch, Evidence, is_sweep
from fieldkit.model.measurement import Antenna, Conductor

Piece = Callable[[Batch], bool | np.ndarray]  # whether a batch, or each of its rows, is part of it


def holding(evidence: Evidence, held: Sequence[Batch]) -> Evidence:
    return replace(
        evidence, batches=lambda wanted: [one for one in held if wanted(one.context, one.channels)]
    )


def removals(
    random_site: RandomSite, evidence: Evidence, held: Sequence[Batch]
) -> Iterator[tuple[str, bool]]:
    """For one piece of each kind, drawn at random: its name, and whether the site still passed."""
    pieces = list(_required(random_site, held))
    Random(random_site.seed).shuffle(pieces)
    pieces = list({name.split()[0]: (name, piece) for name, piece in pieces}.values())
    for name, piece in pieces:
        rest = [left for batch in held for left in _without(batch, piece)]
        if rest != list(held):  # a receiver with no quasi-peak has no finals to take away
            yield name, assess(holding(evidence, rest)).verdict == "pass"


def _without(batch: Batch, piece: Piece) -> Iterator[Batch]:
    at_a_station = not (batch.context.ambient or batch.context.close_in)
    gone = np.broadcast_to(at_a_station and piece(batch), len(batch.ids))
    if not gone.all():
        yield batch.only(~gone) if gone.any() else batch


def _required(random_site: RandomSite, held: Sequence[Batch]) -> Iterator[tuple[str, Piece]]:
    for name in ("L1", "N"):
        on = _on(Conductor(name))
        rounds_s = [one.round_times_s.min() for one in held if on(one) and not one.context.ambient]
        yield f"conductor {name}", on
        yield f"rounds after ten minutes on {name}", _after(Conductor(name), min(rounds_s) + 600)
    for polarization in "HV":
        yield f"searches in {polarization}", _searches(polarization)
        for bearing_deg in np.linspace(0, 360, random_site.site.radials, endpoint=False).tolist():
            yield f"radial {bearing_deg} {polarization}", _radial(bearing_deg, polarization)
    stations = [one for one in random_site.scene.emitters if one.ambient]
    for emitter, truth in random_site.truths:
        # At 120 pulses a second or fewer, a peak stands over 6 dB above its quasi-peak.
        if emitter.name == "pulses" and emitter.pulse_rate_hz <= 120 and truth.worst_db > -4.5:
            reach_hz = 3 * (emitter.width_hz + BANDWIDTH_HZ[emitter.is_radiated])
            if any(
                abs(one.frequency_hz - emitter.frequency_hz) < 10 * reach_hz + 2 * one.width_hz
                for one in stations
            ):
                continue  # a transmitter may be what hides its peak
            yield f"finals at {emitter.frequency_hz}", _finals(emitter.frequency_hz, reach_hz)


def _on(conductor: Conductor) -> Piece:
    return lambda batch: batch.context.setup == conductor


def _after(conductor: Conductor, time_s: float) -> Piece:
    return lambda batch: batch.context.setup == conductor and batch.round_times_s > time_s


def _searches(polarization: str) -> Piece:
    def piece(batch: Batch) -> bool:
        setup = batch.context.setup
        in_polarization = isinstance(setup, Antenna) and setup.polarization == polarization
        return in_polarization and setup.height.high_m > setup.height.low_m

    return piece


def _radial(bearing_deg: float, polarization: str) -> Piece:
    """Only the prescans: the finals and searches on that radial stay."""

    def piece(batch: Batch) -> bool:
        setup = batch.context.setup
        return (
            isinstance(setup, Antenna)
            and (setup.bearing_deg, setup.polarization) == (bearing_deg, polarization)
            and is_sweep(batch.channels)
            and setup.height.low_m == setup.height.high_m
        )

    return piece


def _finals(frequency_hz: float, reach_hz: float) -> Piece:
    return lambda batch: (
        not is_sweep(batch.channels) and abs(batch.frequencies_hz - frequency_hz) < reach_hz
    )
