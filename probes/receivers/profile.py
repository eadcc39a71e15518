"""What the profiles of SCPI analysers and of users' own probes have in common."""

import re
from dataclasses import dataclass

from probes.link import PortSettings
from probes.toml_fields import Fields


@dataclass(frozen=True)
class Profile:
    name: str
    low_hz: float
    high_hz: float
    cispr: bool
    port: PortSettings | None


def read_profile(fields: Fields) -> Profile:
    low_hz, high_hz = fields.frequency_hz("low"), fields.frequency_hz("high")
    if low_hz >= high_hz:
        raise fields.refuse("high", "above `low`")
    port = _port_settings(fields.table("port")) if "port" in fields else None
    return Profile(fields.text("name"), low_hz, high_hz, fields.flag("cispr"), port)


def _port_settings(fields: Fields) -> PortSettings:
    settings = PortSettings(
        baud=int(fields.number("baud", None, 50, 12_000_000)),
        data_bits=int(fields.choice("data_bits", ("5", "6", "7", "8"), "8")),
        parity=fields.choice("parity", ("N", "E", "O", "none", "even", "odd"), "N")[0].upper(),
        stop_bits=int(fields.choice("stop_bits", ("1", "2"), "1")),
        rtscts=fields.flag("rtscts"),
        dtr=fields.flag("dtr", True),
        rts=fields.flag("rts", True),
    )
    fields.finish()
    return settings


def read_pattern(fields: Fields, key: str) -> re.Pattern[str]:
    try:
        return re.compile(fields.text(key), re.IGNORECASE)
    except re.error as error:
        raise fields.refuse(key, f"a regular expression ({error})") from error
