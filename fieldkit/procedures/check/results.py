"""What a check of the instrument finds, and what such a kit can prove."""

from dataclasses import dataclass
from enum import StrEnum

from probes.receivers.base import Receiver


class State(StrEnum):
    OK = "ok"
    WARN = "warn"  # it works, with a shortcoming
    FAIL = "fail"  # its readings cannot be trusted
    SKIPPED = "skipped"


@dataclass(frozen=True)
class Finding:
    name: str
    part: str | None  # conducted or radiated
    state: State
    detail: str


def proofs(receiver: Receiver, cispr: bool) -> tuple[list[str], list[str]]:
    """What a working receiver of this kind can prove, and what it cannot."""
    reach = receiver.capabilities
    can = ["that a peak is under the limit, where the noise floor leaves room"]
    cannot = []
    if reach.quasi_peak:
        can.append("a pass or a fail, by quasi-peak finals")
    else:
        cannot.append("a fail, or a pass of a peak over the limit: it has no quasi-peak detector")
    if reach.average:
        can.append("a pass or a fail of an average limit, by average finals")
    else:
        cannot.append("a fail of an average limit, or a pass of a reading over it")
    if reach.fast:
        cannot.append("that there are no sparse pulses: its samples can fall between them")
    if receiver.identity.simulated:
        cannot.append("anything about a real site: it is simulated")
    elif reach.quasi_peak and (cispr or reach.cispr):
        can.append("a result of compliance grade, with calibrations that are in date")
    else:
        cannot.append("compliance: it is not a CISPR-type receiver, so its results are indicative")
    return can, cannot
