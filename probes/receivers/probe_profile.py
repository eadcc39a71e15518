"""A user's own tuned voltage probe or RF voltmeter, read from a TOML file."""

import re
from dataclasses import dataclass

from probes.receivers.profile import Profile, read_pattern, read_profile
from probes.toml_fields import Fields
from probes.trace import Detector
from probes.units import Unit

SCALES_HZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6}
MICROVOLTS = {"V": 1e6, "mV": 1e3, "uV": 1.0}
PLACEHOLDER = re.compile(r"\{(hz|khz|mhz)(?::(0?\d?\d?\.\d[fe]))?\}", re.IGNORECASE)


@dataclass(frozen=True)
class ProbeProfile:
    common: Profile
    unit: str  # a `Unit`, or a key of MICROVOLTS
    rbw_hz: float
    dwell_s: float
    end: str
    identify: str
    setup: tuple[str, ...]
    restore: tuple[str, ...]
    tune: str
    queries: dict[Detector, str]  # the first is the one that scans
    tune_reply: re.Pattern[str] | None
    level_reply: re.Pattern[str]


def read_probe_profile(fields: Fields) -> ProbeProfile:
    commands, replies = fields.table("commands"), fields.table("replies")
    detector = Detector(fields.choice("detector", tuple(Detector)))
    queries = {detector: commands.text("query")}
    if "qp_query" in commands:
        queries.setdefault(Detector.QUASI_PEAK, commands.text("qp_query"))
    profile = ProbeProfile(
        common=read_profile(fields),
        unit=fields.choice("unit", (*Unit, *MICROVOLTS)),
        rbw_hz=fields.frequency_hz("bandwidth"),
        dwell_s=fields.duration_s("dwell", "1s" if detector is Detector.QUASI_PEAK else "0.01s"),
        end=commands.text("end", "\r\n"),
        identify=commands.text("identify", ""),
        setup=commands.texts("setup"),
        restore=commands.texts("restore"),
        tune=commands.text("tune"),
        queries=queries,
        tune_reply=read_pattern(replies, "tune") if "tune" in replies else None,
        level_reply=read_pattern(replies, "level"),
    )
    for table in (fields, commands, replies):
        table.finish()
    if not PLACEHOLDER.search(profile.tune):
        raise commands.refuse("tune", "a command with {hz}, {khz} or {mhz} in it")
    if "level" not in profile.level_reply.groupindex:
        raise replies.refuse("level", "a pattern with the number in (?P<level>...)")
    if profile.rbw_hz < 200:
        raise fields.refuse("bandwidth", "200 Hz or more")
    shortest_s = 1.0 if detector is Detector.QUASI_PEAK else 0.01
    if not shortest_s <= profile.dwell_s <= 60:
        raise fields.refuse("dwell", f"from {shortest_s:g}s to 60s with this detector")
    return profile
