"""Makers' words for detectors, trace modes and positions."""

import re
from collections.abc import Sequence

from probes.text.numbers import split_number, to_float
from probes.text.words import fold, key
from probes.trace import Detector, TraceMode

# In order: "quasi-peak" and "min peak" both hold "peak", and "RMS average" holds "average".
_DETECTORS = (
    (Detector.QUASI_PEAK, r"quasi|q[- .]?p(ea)?k|\bq[- .]?pd?\b|\bqc\b"),
    (
        Detector.OTHER,
        r"(min(us|imum)?|neg(ative)?|(?<!\w)-)[ .]*p(ea)?k|negative|normal\b|rosenfell",
    ),
    (Detector.RMS, r"rms|efficace"),
    (Detector.AVERAGE, r"average|avg|\b[ce]?av(er)?\b|moyen|\bmoy\b"),
    (Detector.SAMPLE, r"\bsamp(le)?\b|echantillon"),
    (Detector.PEAK, r"peak|pk\b|crete|\bpos(itive)?\b"),
)
_MODES = (
    (TraceMode.MAX_HOLD, r"maxh|maximum|^max$"),
    (TraceMode.MIN_HOLD, r"minh|minimum|^min$"),
    (TraceMode.AVERAGED, r"aver|avg|mean"),
)
_HEMISPHERE = re.compile(r"(?<![a-z])([nsew])(?:orth|outh|ast|est)?(?![-+a-z])", re.IGNORECASE)


def detector_in(words: str) -> Detector | None:
    folded = fold(words).replace("_", " ")
    return next((detector for detector, pattern in _DETECTORS if re.search(pattern, folded)), None)


def mode_in(words: str) -> TraceMode:
    modes = (mode for mode, pattern in _MODES if re.search(pattern, key(words)))
    return next(modes, TraceMode.DIRECT)


def position_in(latitude: Sequence[str], longitude: Sequence[str]) -> tuple[float, float] | None:
    """From cells of degrees, or of degrees, minutes and seconds. Zero and zero is no fix."""
    lat, lon = _degrees(latitude), _degrees(longitude)
    if lat is None or lon is None or lat == lon == 0 or abs(lat) > 90 or abs(lon) > 180:
        return None
    return lat, lon


def _degrees(cells: Sequence[str]) -> float | None:
    text = " ".join(cells).replace("−", "-").strip()
    words = re.findall(r"[^\s°'\"′″]+", _HEMISPHERE.sub(" ", text))
    numbers = [number for number in map(split_number, words) if number]
    parts = [abs(to_float(number[0])) for number in numbers]
    # Minutes with no seconds after them have decimals; without any, the seconds were lost.
    if len(parts) != len(words) or len(parts) not in (1, 2, 3) or words[1:] == [f"{parts[-1]:.0f}"]:
        return None
    # The sign is read from the text, since -0 degrees is west too.
    hemisphere = _HEMISPHERE.search(text)
    negative = text.startswith("-") or (hemisphere and hemisphere[1].upper() in "SW")
    return (-1 if negative else 1) * sum(part / 60**place for place, part in enumerate(parts))
