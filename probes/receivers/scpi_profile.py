"""One SCPI dialect, read from a TOML file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from probes.receivers.profile import Profile, read_pattern, read_profile
from probes.toml_fields import Fields
from probes.trace import Detector
from probes.units import Unit

_HEADERS = "start stop centre span rbw vbw detector attenuation sweep_time"
_OPTIONAL_HEADERS = "points qp_dwell"
_DETECTORS = (Detector.PEAK, Detector.QUASI_PEAK, Detector.AVERAGE)


@dataclass(frozen=True)
class ReceiverMode:
    """A mode that gives peak and quasi-peak from one dwell."""

    mode: str
    fixed: Mapping[str, str]  # what each mode has its own of
    detectors_header: str
    levels_query: str


@dataclass(frozen=True)
class ScpiProfile:
    common: Profile
    identity: re.Pattern[str]
    points: int
    mode: Mapping[str, str]  # header to value, like `fixed`, but set before anything is read
    fixed: Mapping[str, str]
    optional: Mapping[str, str]  # like `fixed`, but a model may lack them
    couplings: tuple[str, ...]  # put back last, since setting a value switches its own off
    headers: Mapping[str, str]
    detectors: Mapping[Detector, str]
    linear_average: bool  # of the voltage; an average of logarithms under-reads pulses
    start_command: str
    done_query: str
    busy_mask: int  # 0: the answer to `done_query` itself waits for the sweep
    trace_query: str
    unit: Unit
    overload_query: str
    overload_mask: int
    correction_query: str  # 0, OFF or an empty name while no table is on
    receiver: ReceiverMode | None


@cache
def shipped_profiles() -> tuple[ScpiProfile, ...]:
    paths = sorted(Path(__file__).with_name("profiles").glob("*.toml"))
    return tuple(read_scpi_profile(Fields.read(path)) for path in paths)


def read_scpi_profile(fields: Fields) -> ScpiProfile:
    fields.choice("protocol", ("scpi",))
    headers, detectors, sweep = map(fields.table, ("headers", "detectors", "sweep"))
    profile = ScpiProfile(
        common=read_profile(fields),
        identity=read_pattern(fields, "identity"),
        points=int(fields.number("points", None, 11, 100_001)),
        mode=_settings(fields.table("mode")),
        fixed=_settings(fields.table("fixed")),
        optional=_settings(fields.table("optional")),
        couplings=fields.texts("couplings"),
        headers={name: headers.text(name) for name in _HEADERS.split()}
        | {name: headers.text(name) for name in _OPTIONAL_HEADERS.split() if name in headers},
        detectors={
            detector: detectors.text(detector)
            for detector in _DETECTORS
            if detector is Detector.PEAK or detector in detectors
        },
        linear_average=detectors.choice("avg_of", ("voltage", "unknown"), "unknown") == "voltage",
        start_command=sweep.text("start"),
        done_query=sweep.text("done"),
        busy_mask=int(sweep.number("busy_mask", 0, 0, 0xFFFF)),
        trace_query=sweep.text("trace"),
        unit=Unit(sweep.choice("unit", (Unit.DBM, Unit.DBUV))),
        overload_query=sweep.text("overload", ""),
        overload_mask=int(sweep.number("overload_mask", 0xFFFF, 1, 0xFFFF)),
        correction_query=sweep.text("correction", ""),
        receiver=_receiver_mode(fields.table("receiver")) if "receiver" in fields else None,
    )
    for table in (fields, headers, detectors, sweep):
        table.finish()
    if profile.receiver and (len(profile.mode) != 1 or Detector.QUASI_PEAK not in detectors):
        raise fields.refuse("receiver", "given with one `mode` and a `qp` detector")
    return profile


def _settings(fields: Fields) -> dict[str, str]:
    return {header: fields.text(header) for header in fields.names()}


def _receiver_mode(fields: Fields) -> ReceiverMode:
    mode = ReceiverMode(
        fields.text("mode"),
        _settings(fields.table("fixed")),
        fields.text("detectors"),
        fields.text("levels"),
    )
    fields.finish()
    return mode
