"""Decoders for the tinySA's shell."""

import re

import numpy as np

from probes.errors import ProtocolError
from probes.trace import Floats

_PROMPT = b"ch> "
_WIDTH = re.compile(r"(\d+(?:\.\d+)?)(k?)Hz")


def take_reply(command: str, buffer: bytearray) -> list[str] | None:
    """The lines between a command's echo and the next prompt, past anything before them."""
    echo = command.encode() + b"\r\n"
    start = buffer.find(echo)
    end = buffer.find(_PROMPT, start + len(echo))
    if start < 0 or end < 0:
        return None
    text = buffer[start + len(echo) : end].decode("latin-1")
    del buffer[: end + len(_PROMPT)]
    return [line.strip() for line in text.splitlines() if line.strip()]


def take_scan(command: str, points: int, buffer: bytearray) -> Floats | None:
    """The levels of a `scanraw`, in dB above the instrument's zero.

    Data bytes can look like the closing brace or the prompt, so only position tells them apart.
    """
    opening = command.encode() + b"\r\n{"
    start = buffer.find(opening)
    if start < 0:
        if buffer.endswith(b"}" + _PROMPT):
            raise _misframed()
        return None
    start += len(opening)
    end = start + 3 * points
    marks = buffer[start:end:3]
    if marks.count(b"x") != len(marks):
        raise _misframed()
    if len(buffer) <= end + len(_PROMPT):
        return None
    if not buffer.startswith(b"}" + _PROMPT, end):
        raise _misframed()
    values = np.frombuffer(bytes(buffer[start:end]), [("mark", "u1"), ("value", "<u2")])["value"]
    del buffer[: end + 1 + len(_PROMPT)]
    return np.asarray(values / 32)


def parse_bandwidth_hz(line: str) -> float:
    match = _WIDTH.fullmatch(line)
    if not match:
        raise ProtocolError(f"the tinySA gave {line!r} as its bandwidth; check its cable")
    return float(match[1]) * (1000 if match[2] else 1)


def _misframed() -> ProtocolError:
    return ProtocolError(
        "a tinySA scan was cut short or misframed; check its cable, and do not touch its screen"
    )
