"""Decoders for the Narda PMM 9010 family's replies."""

import math
import re
import struct
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from probes.errors import ProtocolError
from probes.trace import Floats

_END = b"SFD_END\r\n"
_FFT_HEADER_BYTES = 32
_NOT_MEASURED = -32700
_PLAUSIBLE = (-20000, 5000)  # hundredths of dBm
_LEVEL = r"\s*(-?\d{1,3}\.\d\d|-{3,})\s*[;,]"
_DETECTORS = re.compile(_LEVEL * 6 + r"\s*(OVER;?)?")


@dataclass(frozen=True)
class Detectors:
    """In dBµV. Quasi-peak is None where the bandwidth has no such detector."""

    peak: float
    quasi_peak: float | None
    overloaded: bool
    # The higher of the plain average and CISPR's, which holds the crest of a slow burst.
    average: float | None = field(default=None, compare=False)


@dataclass(frozen=True, eq=False)
class Sweep:
    levels_dbm: Floats  # a row for each detector
    step_hz: float | None  # where the receiver chose it


@cache
def _reply_pattern(key: str) -> re.Pattern[bytes]:
    return re.compile(re.escape(key.encode()) + rb" *=([^\r]{0,200})\r\n")


def take_reply(key: str, buffer: bytearray) -> str | None:
    """The value of the next `KEY=value` line, past anything else."""
    match = _reply_pattern(key).search(buffer)
    if not match:
        return None
    value = match[1].decode("latin-1").strip()
    del buffer[: match.end()]
    return value


def parse_detectors(value: str) -> Detectors:
    match = _DETECTORS.fullmatch(value)
    if not match or match[1].startswith("--"):
        raise ProtocolError(f"the receiver's reading {value!r} is garbled; check its cable")
    quasi_peak = None if match[2].startswith("--") else float(match[2])
    averages = (float(level) for level in match.group(4, 6) if not level.startswith("--"))
    return Detectors(float(match[1]), quasi_peak, bool(match[7]), max(averages, default=None))


def take_sweep(detectors: int, fft: bool, buffer: bytearray) -> Sweep | None:
    """What follows `SFD=OK`. As a level, the closing word would be over +160 dBm."""
    end = buffer.find(_END)
    if end < 0:
        if b"SBK=OK\r\n" in buffer:
            raise ProtocolError("the sweep was stopped at the receiver; leave its keys alone")
        return None
    data = bytes(buffer[:end])
    del buffer[: end + len(_END)]
    start = _FFT_HEADER_BYTES if fft else 0
    if len(data) <= start or (len(data) - start) % (2 * detectors):
        raise _misframed()
    step_hz = struct.unpack_from("<f", data)[0] if fft else None
    hundredths = np.frombuffer(data, "<i2", offset=start)
    unmeasured = hundredths == _NOT_MEASURED
    plausible = (hundredths > _PLAUSIBLE[0]) & (hundredths < _PLAUSIBLE[1])
    if not (plausible | unmeasured).all() or not (step_hz is None or 1 <= step_hz < math.inf):
        raise _misframed()
    levels_dbm = hundredths / 100
    levels_dbm[unmeasured] = np.nan
    return Sweep(levels_dbm.reshape(-1, detectors).T, step_hz)


def _misframed() -> ProtocolError:
    return ProtocolError("bytes of a sweep were lost or added; check the receiver's cable")
