"""Makers' and laboratories' words for detectors, trace modes, set-ups and positions."""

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
    # An average of logarithms under-reads pulses, so it cannot meet an average limit.
    (Detector.OTHER, r"\b(log(arithmic|[- ]?p(ow(er)?|wr))?|video)\W*av|\bav\w*\W+(log|video)"),
    (Detector.AVERAGE, r"average|avg|\b[ce]?av(er?)?\b|moyen|\bmoy\b"),
    (Detector.SAMPLE, r"\bsamp(le)?\b|echantillon"),
    (Detector.PEAK, r"peak|pk\b|crete|\bpos(itive)?\b"),
)
_MODES = (
    (TraceMode.MAX_HOLD, r"maxh|maximum|^max$"),
    (TraceMode.MIN_HOLD, r"minh|minimum|^min$"),
    (TraceMode.AVERAGED, r"aver|avg|mean"),
)
_DETECTOR_NAME = re.compile(
    r"(cispr|max|c)?(q(uasi)?(p|pk|pd|peak|crete)|peak|pk|crete|av|ave|avg|aver|average|moy(enne)?|rms)"
)
_CONDUCTOR = re.compile(r"(?:l|line|ligne|live|phase)([123]?)|(n|neutral|neutre)")
_POLARIZATIONS = {"H": r"h|hor|horiz|horizontale?", "V": r"v|ver|vert|verticale?"}
_HEMISPHERE = re.compile(r"(?<![a-z])([nsew])(?:orth|outh|ast|est)?(?![-+a-z])", re.IGNORECASE)


def detector_in(words: str) -> Detector | None:
    folded = fold(words).replace("_", " ")
    return next((detector for detector, pattern in _DETECTORS if re.search(pattern, folded)), None)


def is_detector_name(words: str) -> bool:
    """Whether that is all that they say, unlike a remark which mentions one."""
    return bool(_DETECTOR_NAME.fullmatch(key(words))) and detector_in(words) is not None


def conductor_in(words: str) -> str | None:
    """N, L1, L2 or L3; L for a line with no number."""
    match = _CONDUCTOR.fullmatch(key(words))
    return match and ("N" if match[2] else f"L{match[1]}")


def polarization_in(words: str) -> str | None:
    letters = (letter for letter, form in _POLARIZATIONS.items() if re.fullmatch(form, key(words)))
    return next(letters, None)


def interpolation_in(words: str) -> str | None:
    return next((name for name in ("linear", "log") if key(words).startswith(name[:3])), None)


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
