"""A limit set's TOML, from the limit lines that an analyser saved."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fieldkit.limits.files import JUDGED_HZ, read_own_text
from fieldkit.limits.lines import Limits, LimitSet, Segment
from probes.errors import InputError
from probes.exports.limit_lines import LimitFile
from probes.trace import Detector
from probes.units import DBM_TO_DBUV, format_frequency_range, frequency_argument

_TO_DBUV = {"dbuv": 0.0, "dbm": DBM_TO_DBUV, "dbmv": 60.0, "dbv": 120.0}
_MICROVOLTS = {"nv": 1e-3, "uv": 1.0, "mv": 1e3, "v": 1e6, "volt": 1e6, "volts": 1e6}
_PLAUSIBLE_DB = (-20.0, 160.0)
_CHORD_DB = 0.02  # how far a piece may depart from a line that is straight against frequency
_KEYS = {"conducted": "quasi-peak mains", "conducted_average": "average mains", "radiated": "field"}
_METRES = re.compile(r"(?<![\d.,a-z])(\d+(?:[.,]\d+)?)[ _-]?(?:m|(?i:met(?:er|re)s?))(?![A-Za-z])")
_CLASS = re.compile(r"classe?[ _-]?([ab])(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class ImportedLine:
    key: str  # of the class table
    segments: tuple[Segment, ...]
    file_name: str
    title: str
    assumed: bool  # to be quasi-peak, as the file names no detector
    words: str  # its title, heading and file name, which may give a distance or a class


@dataclass(frozen=True)
class Imported:
    limit_set: LimitSet
    notes: tuple[str, ...]  # what was assumed or filled in


def imported_line(found: LimitFile, file_name: str) -> ImportedLine:
    """A field strength, or a line that lies mostly above 30 MHz, is radiated."""
    if found.unit is None:
        raise InputError("its levels have no unit; give --unit, such as --unit dBuV")
    if found.detector not in (None, Detector.QUASI_PEAK, Detector.AVERAGE):
        raise InputError(
            "it names a detector other than quasi-peak or average, or more than one; if it is "
            "for one of those two, say which with --detector"
        )
    segments = tuple(_segments(found, _levels_db(found, found.unit)))
    if not segments:
        raise InputError("it spans no range; a limit line needs two frequencies at least")
    radiated = found.unit.endswith("/m") or _lies_mostly_above_the_mains(segments)
    average = found.detector is Detector.AVERAGE
    if radiated and average:
        raise InputError(
            "it is a radiated average limit, and those are not judged; leave this file out"
        )
    key = "radiated" if radiated else "conducted_average" if average else "conducted"
    words = f"{found.title}; {found.heading}; {file_name}"
    return ImportedLine(key, segments, file_name, found.title, found.detector is None, words)


def _lies_mostly_above_the_mains(segments: Sequence[Segment]) -> bool:
    """On a logarithmic axis, within what is judged."""
    (lowest_hz, edge_hz), (_, highest_hz) = JUDGED_HZ["conducted"], JUDGED_HZ["radiated"]
    low_hz, high_hz = max(segments[0].low_hz, lowest_hz), min(segments[-1].high_hz, highest_hz)
    return low_hz * high_hz > edge_hz**2


def limit_set_of(
    lines: Sequence[ImportedLine],
    name: str,
    title: str | None,
    distance_m: float | None,
    base: Limits,
) -> Imported:
    """A set needs both halves, so one that no file gives is `base`'s, and the title says so."""
    by_key = _one_of_each(lines)
    if "conducted_average" in by_key and "conducted" not in by_key:
        raise InputError("an average limit needs its quasi-peak limit; give that file too")
    if "radiated" in by_key:
        _check_distance(by_key["radiated"], distance_m)
    notes = [f"{one.file_name} {doubt}" for one in lines for doubt in _doubts(one, base)]
    tables = {key: (line.file_name, line.segments) for key, line in by_key.items()}
    title = title or next((line.title for line in lines if line.title), name)
    assert base.radiated.distance_m
    distance_m = distance_m or base.radiated.distance_m
    for half in sorted(JUDGED_HZ.keys() - by_key.keys()):
        tables |= _borrowed(base, half, distance_m)
        title += f", with the {half} limits of {base.title}"
        notes.append(
            f"no file gives a {half} limit, so it is that of {base.name}, with no exempt bands; "
            "give its file too, or another --base"
        )
    text = _toml(name, title, base.device_class, distance_m, tables)
    return Imported(read_own_text(text), tuple(dict.fromkeys(notes)))


def _check_distance(line: ImportedLine, distance_m: float | None) -> None:
    if distance_m is None:
        raise InputError("a radiated limit holds at one distance; give --distance METRES")
    named_m = [float(metres.replace(",", ".")) for metres in _METRES.findall(line.words)]
    if named_m and distance_m not in named_m:
        raise InputError(
            f"{line.file_name} says that it holds at {named_m[0]:g} m; give --distance "
            f"{named_m[0]:g}, and readings from {distance_m:g} m are extrapolated to it"
        )


def _doubts(line: ImportedLine, base: Limits) -> Iterator[str]:
    """What may be meant, but is more often a slip that loosens the limit."""
    if line.assumed:
        yield "names no detector, and is taken as quasi-peak"
    classes = {letter.upper() for letter in _CLASS.findall(line.words)}
    if classes and base.device_class not in classes:
        yield f"says class {classes.pop()}, and is taken as class {base.device_class}"
    # An analyser that cannot repeat a frequency draws a step as a steep slope.
    rising = [s for s in line.segments if s.end_db > s.start_db and s.high_hz > 1.01 * s.low_hz]
    if rising:
        span = format_frequency_range(rising[0].low_hz, rising[-1].high_hz)
        yield f"slopes upward within {span}; for a step, give its frequency twice"
    low_hz, high_hz = JUDGED_HZ[line.key.partition("_")[0]]
    for span_hz in (low_hz, line.segments[0].low_hz), (line.segments[-1].high_hz, high_hz):
        if span_hz[0] < span_hz[1]:
            span = format_frequency_range(*span_hz)
            yield f"gives no {_KEYS[line.key]} limit from {span}, so none is judged there"


def _one_of_each(lines: Sequence[ImportedLine]) -> dict[str, ImportedLine]:
    by_key: dict[str, ImportedLine] = {}
    for line in lines:
        if other := by_key.get(line.key):
            raise InputError(
                f"{other.file_name} and {line.file_name} both give the {_KEYS[line.key]} limit; "
                "give one of them, or say which is which with a --detector for each file"
            )
        by_key[line.key] = line
    return by_key


def _borrowed(
    base: Limits, half: str, distance_m: float
) -> dict[str, tuple[str, tuple[Segment, ...]]]:
    if half == "conducted":
        keys = ("conducted", "conducted_average")
        lines = zip(keys, base.conducted.by_detector, strict=False)
        return {key: (base.name, line.segments) for key, line in lines}
    gain_db = 20 * math.log10((base.radiated.distance_m or distance_m) / distance_m)
    moved = tuple(
        replace(one, start_db=one.start_db + gain_db, end_db=one.end_db + gain_db)
        for one in base.radiated.segments
    )
    return {half: (base.name + ", moved to this distance by 1/d" * bool(gain_db), moved)}


def _levels_db(found: LimitFile, unit: str) -> list[float]:
    values, voltage = found.limits_db.tolist(), unit.removesuffix("/m")
    if voltage in _MICROVOLTS and all(value > 0 for value in values):
        levels_db = [20 * math.log10(value * _MICROVOLTS[voltage]) for value in values]
    elif voltage in _MICROVOLTS:
        raise InputError(f"a limit in {unit} must be more than zero; check its unit")
    elif voltage in _TO_DBUV and unit != "dbm/m":
        levels_db = [value + _TO_DBUV[voltage] for value in values]
    else:
        raise InputError(f"its levels are in {unit}, which is no voltage or field strength")
    for level_db in levels_db:
        if not _PLAUSIBLE_DB[0] <= level_db <= _PLAUSIBLE_DB[1]:
            raise InputError(f"it puts a limit at {level_db:.0f} dBµV; check its levels and unit")
    return levels_db


def _segments(found: LimitFile, levels_db: list[float]) -> Iterator[Segment]:
    corners = zip(np.rint(found.frequencies_hz).tolist(), levels_db, strict=True)
    for (low_hz, start_db), (high_hz, end_db) in pairwise(corners):
        if low_hz <= 0 and start_db != end_db and not found.linear:
            raise InputError("it slopes from 0 Hz, which a logarithmic axis does not have")
        if max(low_hz, 1.0) < high_hz:
            segment = Segment(max(low_hz, 1.0), high_hz, start_db, end_db)
            yield from _chords(segment) if found.linear else [segment]


def _chords(straight: Segment) -> Iterator[Segment]:
    """A slope against frequency, as pieces that slope against its logarithm."""
    low_hz, high_hz = straight.low_hz, straight.high_hz
    middle_hz = float(round(math.sqrt(low_hz * high_hz)))
    rise_db = straight.end_db - straight.start_db
    middle_db = straight.start_db + rise_db * (middle_hz - low_hz) / (high_hz - low_hz)
    if abs(middle_db - straight.at(middle_hz)) <= _CHORD_DB:
        yield straight
    else:
        yield from _chords(replace(straight, high_hz=middle_hz, end_db=middle_db))
        yield from _chords(replace(straight, low_hz=middle_hz, start_db=middle_db))


def _toml(
    name: str,
    title: str,
    device_class: str,
    distance_m: float,
    tables: dict[str, tuple[str, tuple[Segment, ...]]],
) -> str:
    lines = [
        f"name = {_quoted(name)}",
        f"title = {_quoted(title)}",
        f"distance_m = {distance_m:g}",
        "",
        f"[class.{device_class}]",
    ]
    for key in (key for key in _KEYS if key in tables):
        origin, segments = tables[key]
        lines += [f"# From {_quoted(origin)}", f"{key} = [", *map(_segment_toml, segments), "]"]
    return "\n".join([*lines, ""])


def _segment_toml(segment: Segment) -> str:
    start_db, end_db = (f"{round(end_db, 4):.10g}" for end_db in (segment.start_db, segment.end_db))
    limit = start_db if start_db == end_db else f"[{start_db}, {end_db}]"
    span = frequency_argument(segment.low_hz, segment.high_hz)
    span = re.sub(r"(?<=\d)(?=-|$)", "Hz", span)
    return f'    {{ range = "{span}", db = {limit} }},'


def _quoted(text: str) -> str:
    return json.dumps("".join(filter(str.isprintable, text)), ensure_ascii=False)
