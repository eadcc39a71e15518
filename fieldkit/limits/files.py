"""Limit sets from TOML: the built-in ones, and users' own."""

import math
import tomllib
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from fieldkit.limits.bands import BAND_PLAN
from fieldkit.limits.lines import LimitLine, Limits, LimitSet, Segment
from fieldkit.limits.method import ICES_CLAUSES, Method
from probes.errors import InputError
from probes.trace import Detector
from probes.units import format_frequency, format_frequency_range, parse_frequency_range

DEFAULT_LIMITS = "ices-005-1"
# The CISPR bands that each half of a survey is measured in.
JUDGED_HZ = {"conducted": (150e3, 30e6), "radiated": (30e6, 1e9)}

_BUILT_IN = Path(__file__).parent
_MOST_BYTES = 1_000_000
_BANDS = {"conducted": (9e3, "dBµV"), "radiated": (120e3, "dBµV/m")}  # bandwidth and unit
_DISTANCES = {"distance_m", "station_m", "nearest_m"}  # for the whole set, or within a class
_NEAR_FIELD_M = 3.0  # a station any nearer covers nothing (rule 21)


def built_in_names() -> list[str]:
    return sorted(path.stem for path in _BUILT_IN.glob("*.toml") if path != BAND_PLAN)


def load_limit_set(name_or_path: str = DEFAULT_LIMITS) -> LimitSet:
    name = name_or_path.casefold()
    if name in built_in_names():
        return parse_limit_set((_BUILT_IN / f"{name}.toml").read_text(encoding="utf-8"))
    path = Path(name_or_path)
    if not path.is_file():
        raise InputError(
            f"no limits called {name_or_path!r}; give {', '.join(built_in_names())} or a TOML file"
        )
    try:
        return _read_own(path)
    except (InputError, OSError) as error:
        raise InputError(f"{path}: {error}") from None


def _read_own(path: Path) -> LimitSet:
    from probes.text import decode

    if path.stat().st_size > _MOST_BYTES:
        raise InputError("too large for a limits file; give a TOML file of limits")
    return read_own_text(decode(path.read_bytes()), may_be_old=True)


def read_own_text(text: str, *, may_be_old: bool = False) -> LimitSet:
    """An edited copy of a built-in set must not be reported under the standard's name."""
    own = parse_limit_set(text)
    for built_in in map(load_limit_set, built_in_names()):
        names = {built_in.title.casefold()}
        copies = [built_in.classes]
        if _has_average(built_in):
            # Users wrote such sets under that name before there were average limits.
            names |= set() if may_be_old and _is_of_first_form(own) else {built_in.name.casefold()}
        else:
            names.add(built_in.name.casefold())
            # A copy from before a set had its method says nothing of it.
            copies.append({k: replace(one, method=Method()) for k, one in copies[0].items()})
        if names & {own.name.casefold(), own.title.casefold()} and own.classes not in copies:
            raise InputError(
                f"these limits differ from the built-in {built_in.name}; "
                "give them a name and a title of their own"
            )
    return own


def _has_average(limit_set: LimitSet) -> bool:
    return any(one.conducted.average for one in limit_set.classes.values())


def _is_of_first_form(limit_set: LimitSet) -> bool:
    methods = {one.method for one in limit_set.classes.values()}
    return methods == {Method()} and not _has_average(limit_set)


def parse_limit_set(text: str) -> LimitSet:
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"not valid TOML: {error}") from None
    optional = {"title", "exempt", "at_boundary", "clauses", *_DISTANCES}
    _check_keys(document, "the file", {"name", "class"}, optional)
    name = _text(document["name"], "name")
    title = _text(document.get("title") or name, "title")
    bands = document.get("exempt", [])
    if not isinstance(bands, list):
        raise InputError('exempt must be a list of ranges, such as ["13.553M-13.567M"]')
    exempt_hz = sorted(parse_frequency_range(str(band)) for band in bands)
    if not isinstance(document["class"], dict) or not document["class"]:
        raise InputError("the file needs a [class.A] or a [class.B] table")
    classes = {}
    for letter, table in document["class"].items():
        if letter.upper() not in ("A", "B"):
            raise InputError(f"class.{letter} is not a class; use class.A or class.B")
        if letter.upper() in classes:
            raise InputError(f"class.{letter.upper()} is given twice; keep one")
        where = f"class.{letter}"
        _check_keys(table, where, set(_BANDS), {"conducted_average", *_DISTANCES})
        stated = document | table
        distances_m = {
            key: _number(stated[key], key, positive=True) for key in _DISTANCES & stated.keys()
        }
        if "distance_m" not in distances_m:
            raise InputError(f"the file has no distance_m for {where}; add it")
        conducted = _line(table, where, "conducted", exempt_hz)
        if "conducted_average" in table:
            average = _line(table, where, "conducted_average", exempt_hz)
            conducted = _with_average(conducted, average, where)
        radiated = _line(table, where, "radiated", exempt_hz)
        radiated = replace(radiated, distance_m=distances_m["distance_m"])
        method = _method(document, distances_m)
        classes[letter.upper()] = Limits(name, title, letter.upper(), conducted, radiated, method)
    return LimitSet(name, title, classes, text)


def _method(document: dict[str, Any], distances_m: dict[str, float]) -> Method:
    station_m = distances_m.get("station_m", Method.station_m)
    nearest_m = distances_m.get("nearest_m", min(Method.nearest_m, station_m))
    if not _NEAR_FIELD_M <= nearest_m <= station_m <= 1000:
        raise InputError(
            f"station_m must be from {_NEAR_FIELD_M:g} to 1000, and nearest_m from "
            f"{_NEAR_FIELD_M:g} to station_m"
        )
    at_boundary = document.get("at_boundary", True)
    if not isinstance(at_boundary, bool):
        raise InputError(f"at_boundary must be true or false, not {at_boundary!r}")
    method = Method(station_m, at_boundary, nearest_m)
    if "clauses" not in document:
        return method
    _check_keys(document["clauses"], "clauses", {"source"}, set(ICES_CLAUSES))
    clauses = {key: _text(value, f"clauses.{key}") for key, value in document["clauses"].items()}
    source = clauses.pop("source")
    return replace(method, source=source, clauses=tuple(sorted(clauses.items())))


def _line(
    table: dict[str, Any], where: str, key: str, exempt_hz: list[tuple[float, float]]
) -> LimitLine:
    where, half = f"{where}.{key}", key.partition("_")[0]
    if not isinstance(table[key], list) or not table[key]:
        raise InputError(f'{where} must list segments, such as {{range = "30M-88M", db = 30}}')
    segments = sorted((_segment(row, where) for row in table[key]), key=lambda s: s.low_hz)
    for below, above in pairwise(segments):
        if below.high_hz != above.low_hz:
            raise InputError(
                f"{where} has a gap or an overlap at {format_frequency(below.high_hz)}; "
                "start each segment where the last one ends"
            )
    judged = _clipped(segments, *JUDGED_HZ[half])
    if not judged:
        raise InputError(f"{where} has no limit within {format_frequency_range(*JUDGED_HZ[half])}")
    low_hz, high_hz = judged[0].low_hz, judged[-1].high_hz
    beyond_hz = (segments[0].low_hz, low_hz), (high_hz, segments[-1].high_hz)
    return LimitLine(
        judged,
        tuple(band for band in exempt_hz if band[1] >= low_hz and band[0] <= high_hz),
        *_BANDS[half],
        unjudged_hz=tuple(span for span in beyond_hz if span[0] < span[1]),
    )


def _clipped(segments: Sequence[Segment], low_hz: float, high_hz: float) -> tuple[Segment, ...]:
    inside = [one for one in segments if one.high_hz > low_hz and one.low_hz < high_hz]
    if inside and inside[0].low_hz < low_hz:
        inside[0] = replace(inside[0], low_hz=low_hz, start_db=inside[0].at(low_hz))
    if inside and inside[-1].high_hz > high_hz:
        inside[-1] = replace(inside[-1], high_hz=high_hz, end_db=inside[-1].at(high_hz))
    return tuple(inside)


def _with_average(line: LimitLine, average: LimitLine, where: str) -> LimitLine:
    if average.range_hz[0] < line.range_hz[0] or average.range_hz[1] > line.range_hz[1]:
        raise InputError(f"{where}.conducted_average must lie within the range of its conducted")
    at_hz = np.geomspace(*average.range_hz, 1000)
    if (over := average.at(at_hz) > line.at(at_hz) + 0.01).any():
        raise InputError(
            f"{where}.conducted_average is over the quasi-peak limit at "
            f"{format_frequency(round(at_hz[over][0], -3))}; check that the two are not swapped"
        )
    beyond_hz = sorted({*line.unjudged_hz, *average.unjudged_hz})
    widest_hz = tuple(
        (low_hz, high_hz)
        for low_hz, high_hz in beyond_hz
        if sum(other[0] <= low_hz and high_hz <= other[1] for other in beyond_hz) == 1
    )
    return replace(line, average=replace(average, detector=Detector.AVERAGE), unjudged_hz=widest_hz)


def _segment(row: Any, where: str) -> Segment:
    _check_keys(row, f"a segment of {where}", {"range"}, {"db", "uv"})
    low_hz, high_hz = parse_frequency_range(str(row["range"]))
    if low_hz <= 0:
        raise InputError(f"{row['range']} in {where} must start above 0 Hz")
    microvolts = _number(row["uv"], f"uv in {where}", positive=True) if "uv" in row else None
    if "db" not in row:
        if microvolts is None:
            raise InputError(f"{row['range']} in {where} has no limit; give db or uv")
        limit_db = 20 * math.log10(microvolts)
        return Segment(low_hz, high_hz, limit_db, limit_db)
    ends = row["db"] if isinstance(row["db"], list) else [row["db"]] * 2
    if len(ends) != 2:
        raise InputError(f"db in {where} must be one number, or [start, end] for a slope")
    start_db, end_db = (_number(end, f"db in {where}") for end in ends)
    return Segment(low_hz, high_hz, start_db, end_db, microvolts)


def _text(value: Any, what: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{what} must be text in quotes, not {value!r}")
    return value.strip()


def _number(value: Any, what: str, *, positive: bool = False) -> float:
    if type(value) not in (int, float) or not abs(value) < 1e9 or (positive and value <= 0):
        raise InputError(f"{what} must be a {'positive ' * positive}number, not {value!r}")
    return float(value)


def _check_keys(table: Any, where: str, required: set[str], optional: set[str]) -> None:
    """A misspelt key would otherwise change a limit in silence."""
    if not isinstance(table, dict):
        raise InputError(f"{where} must be a table with {', '.join(sorted(required))}")
    if unknown := sorted(table.keys() - required - optional):
        known = ", ".join(sorted(required | optional))
        raise InputError(f"{where} has an unknown key {unknown[0]!r}; the keys are {known}")
    if absent := sorted(required - table.keys()):
        raise InputError(f"{where} has no {absent[0]}; add it")
