"""Whether the readings bear out an acceptance, and why not (4.1.2)."""

from collections.abc import Iterable
from dataclasses import replace

from fieldkit.advice import wording
from fieldkit.judge import Emission, Hider, Part, State, Transmitter, assess
from fieldkit.model.evidence import Evidence
from fieldkit.model.site import Acceptance
from probes.errors import InputError
from probes.units import format_frequency


def acceptances_for(transmitters: Iterable[Transmitter], reason: str) -> list[Acceptance]:
    """One for each that is not accepted yet."""
    return [
        Acceptance(one.low_hz, one.high_hz, reason, not one.seen_off, one.name)
        for one in transmitters
        if not one.accepted
    ]


def review_acceptance(evidence: Evidence, acceptance: Acceptance) -> tuple[Emission, ...]:
    """The rows that it would set aside. It is refused unless it holds a transmitter."""
    trial = assess(replace(evidence, acceptances=(acceptance,)))
    parts = trial.conducted, trial.radiated
    rows = [row for part in parts for row in part.emissions]
    aside = tuple(row for row in rows if row.state is State.AMBIENT)
    excesses = [
        row
        for row in rows
        if row.state in (State.FAIL, State.NEEDS_FINAL)
        and acceptance.low_hz <= row.frequency_hz <= acceptance.high_hz
    ]
    accepted = [one for part in parts for one in part.transmitters if one.accepted]
    risen = next((row for row in excesses if row.device_db and row.state is State.FAIL), None)
    if accepted and (aside or not risen):
        return aside
    cited = evidence.limits.method.cite("ambient")
    why = _why_not(parts, acceptance, risen or next(iter(excesses), None), cited)
    raise InputError(f"this would set nothing aside: {why}")


def _why_not(
    parts: Iterable[Part], acceptance: Acceptance, row: Emission | None, cited: str
) -> str:
    span = wording.ranges([(acceptance.low_hz, acceptance.high_hz)])
    if row is None:
        noisy = any(one.by is Hider.NOISE for part in parts for one in part.hidden)
        noise = "; noise is never a transmitter, and needs more sensitivity" * noisy
        return f"no lamps-off reading shows a transmitter from {span}{noise}"
    reads = f"{format_frequency(row.frequency_hz)} on {row.setup} reads {row.level_db:.2f}"
    if row.ambient_db is not None and row.device_db is not None and row.limit_db is not None:
        return (
            f"{reads} with the RFLD on and {row.ambient_db:.2f} with it off, which puts the RFLD "
            f"at {row.device_db:.2f} against a limit of {row.limit_db:.2f}; that excess is the "
            f"RFLD's{cited}"
        )
    if acceptance.intermittent:
        return (
            f"{reads}, and no other reading there finds it gone; measure again with the RFLD on "
            "while the transmitter is silent"
        )
    return f"{reads}, and no lamps-off reading shows a transmitter there; take one with --ambient"
