"""A field sheet: one typed reading a row, for any sites and set-ups."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache, partial
from pathlib import Path

from calibration import Chain
from fieldkit.imports import setups
from fieldkit.imports.choice import TAKEN_AS_CORRECTED, shows_corrected
from fieldkit.imports.given import Given, unit_of
from fieldkit.imports.measurements import measurements_of, observe
from fieldkit.imports.sheet_cells import (
    Cells,
    named_cells,
    read_rows,
    readings_in,
    with_plain_frequencies,
)
from fieldkit.imports.sheet_layout import column_named, find_headings
from fieldkit.imports.sheet_levels import sheet_levels, usable_levels
from fieldkit.imports.typed import parse_level
from fieldkit.limits import Limits
from fieldkit.model.measurement import Location, Measurement, Setup, Source
from fieldkit.model.site import Site
from fieldkit.survey import Survey
from probes.errors import InputError
from probes.exports.vocabulary import is_detector_name
from probes.text.files import UserFile
from probes.text.times import find_stamp, parse_stamp, proven_order
from probes.text.words import fold, frequency_scale_in, level_unit, unit_in
from probes.units import parse_frequency, parse_frequency_range, parse_frequency_unit

_ANTENNA_COLUMNS = ("bearing", "distance", "polarization", "height")
_ONE_SET_UP = ", or use `fieldkit mains add` or `boundary add` for a table of one set-up"
_PREFIXES = {1: "Hz", 10**3: "k", 10**6: "M", 10**9: "G"}


@dataclass(frozen=True)
class SheetRow:
    number: int  # as a spreadsheet counts
    site: Site
    measurement: Measurement


def read_sheet(
    path: Path,
    survey: Survey,
    site_name: str | None,
    defaults: Given,
    now: datetime,
    column: str | None = None,
) -> tuple[list[SheetRow], list[str]]:
    """Its readings, and notes on how it was read. `defaults` fill the cells left empty."""
    file = UserFile.read(path)
    source = Source(file.name, file.sha256)
    with file.named_in_errors():
        written, table = read_rows(*find_headings(file.grid(defaults.worksheet).text))
        if not table:
            raise InputError("it has no readings under its headings; fill in a row for each")
        levels = sheet_levels(written, list(table.values()), column)
        filled = with_plain_frequencies(named_cells(written, table), levels)
        order = proven_order(find_stamp(cells.when) for cells in filled)
        defaults = replace(defaults, date_order=defaults.date_order or order)
        rows, site_named, chain_named = [], cache(survey.site), cache(partial(_chain, survey))
        used: set[int] = set()
        for cells in filled:
            with cells.blaming("site"):
                site = site_named(cells["site"] or site_name)
            with cells.blaming("chain"):
                chain = chain_named(cells["chain"] or ",".join(defaults.chain))
            corrected = cells.flag("corrected") if cells["corrected"] else defaults.corrected
            usable = usable_levels(levels, corrected=corrected, has_chain=bool(chain.transducers))
            used |= {level.column for level in usable}
            given = replace(defaults, corrected=corrected)
            for reading in readings_in(cells, usable):
                made = _measurement(reading, survey.limits, site, chain, given, now)
                rows.append(SheetRow(cells.number, site, replace(made, source=source)))
    cautions = {caution for row in rows for caution in row.measurement.acquisition.cautions}
    unread = [
        f"the column {heading!r} is ignored"
        for index, heading in enumerate(written)
        if heading and index not in used and column_named(heading) in (None, "level")
        if not any(is_detector_name("".join(cells[index:][:1])) for cells in table.values())
    ]
    return rows, [*unread, *cautions]


def _measurement(
    cells: Cells, limits: Limits, site: Site, chain: Chain, defaults: Given, now: datetime
) -> Measurement:
    setup, location = _setup(cells, site)
    given = _given(cells, defaults)
    line = limits.conducted if location is None else limits.radiated
    with cells.blaming("peak" if cells["peak"] else "level"):
        observed = observe(given, line)
    unsaid = not (given.corrected or cells["corrected"] or chain.names or location)
    unit = observed.acquisitions[0].acquisition.traces[0].channel.unit
    observed = replace(observed, corrected=unsaid and shows_corrected(cells.stages, unit))
    with cells.blaming("scanned" if cells["scanned"] and chain.transducers else "chain"):
        (measurement,) = measurements_of(observed, given, setup, chain, now, location)
    settings = {"notes": cells["notes"]} if cells["notes"] else {}
    cautions = (TAKEN_AS_CORRECTED,) * observed.corrected
    acquisition = replace(measurement.acquisition, settings=settings, cautions=cautions)
    return replace(measurement, acquisition=acquisition)


def _chain(survey: Survey, text: str) -> Chain:
    """A plus saves quoting a comma, unless it is part of a name."""
    is_a_name = "+" in text and fold(text) in (fold(part.name) for part in survey.transducers())
    return survey.chain([text] if is_a_name else re.split("[+;]", text))


def _setup(cells: Cells, site: Site) -> tuple[Setup, Location | None]:
    with cells.blaming("condition"):
        condition = setups.condition_of(site, cells["condition"] or None)
    close_in = cells.flag("closein")
    if not close_in and not any(cells[column] for column in _ANTENNA_COLUMNS):
        fix = ", or the bearing" if "conductor" in cells.headings else _ONE_SET_UP
        cells.parse("conductor", lambda name: setups.conductor_of(site, name), fix)
        return setups.conductor_setup(site, cells["conductor"], condition), None
    with cells.blaming("conductor"):
        if cells["conductor"]:
            raise InputError("a row is for a conductor or an antenna; clear one of the two")
    for column in ("distance", "height"):
        with cells.blaming(column):
            if re.search(r"\b(ft|feet|pi|pieds|cm|km|yd)\b", fold(cells.headings.get(column, ""))):
                raise InputError("it is not in metres; convert the column")
    checks: dict[str, Callable[[str], object]] = {
        "bearing": setups.parse_bearing,
        "distance": setups.parse_distance,
        "polarization": setups.parse_polarization,
        "height": _check_height,
    }
    for column, check in checks.items():
        implied = (close_in and column != "polarization") or (
            site.is_laboratory and column == "distance"
        )
        if cells[column] or not implied:
            cells.parse(column, check)
    height, bearing, distance = (cells[name] or None for name in ("height", "bearing", "distance"))
    placing = setups.Placing(cells["polarization"], height, bearing, distance, close_in=close_in)
    return setups.antenna_setup(site, placing, condition)


def _check_height(text: str) -> None:
    if re.search(r"jan|apr|avr|\d{4}-|/", fold(text)):
        raise InputError(f"a spreadsheet made the date {text!r} of it; write 1 to 4")
    setups.parse_height(text)


def _given(cells: Cells, defaults: Given) -> Given:
    if cells["scanned"]:
        cells.parse("scanned", parse_frequency_range)
    given = replace(
        defaults,
        worksheet=None,
        freq_unit=None,
        unit=_unit(cells, defaults),
        detector=cells["detector"] or defaults.detector,
        rbw=_frequency(cells, "bandwidth", None) if cells["bandwidth"] else defaults.rbw,
        time=_time(cells, defaults),
        scanned=[cells["scanned"]] if cells["scanned"] else (),
        ambient=cells.flag("ambient"),
        close_in=cells.flag("closein"),
        maximised=cells.flag("maximised"),
    )
    with cells.blaming("detector"):
        given.parsed_detector()
    with cells.blaming("bandwidth"):
        given.parsed_rbw_hz()
    if cells["scanned"] and not (cells["frequency"] or cells["level"] or cells["peak"]):
        return given
    frequency = _frequency(cells, "frequency", defaults.freq_unit)
    _, own_unit = cells.parse("level", parse_level)
    if not (own_unit or given.unit):
        cells.parse("unit", unit_of, ", or give --unit")
    if not given.detector:
        cells.parse("detector", str, ", or give --detector")
    peaks = [f"{frequency}={cells['peak']}"] if cells["peak"] else []
    return replace(given, readings=[f"{frequency}={cells['level']}"], peaks=peaks)


def _unit(cells: Cells, defaults: Given) -> str | None:
    headed = unit_in(cells.headings["level"])
    own = cells.parse("unit", unit_of) if cells["unit"] else None
    with cells.blaming("level"):
        if headed in (None, "db"):
            return own or (None if "db" in fold(cells["level"]) else defaults.unit)
        stated = level_unit(headed) or unit_of(headed)
        if {own, defaults.parsed_unit()} - {None, stated}:
            raise InputError("its heading contradicts the row's unit or --unit; state one unit")
        return stated


def _frequency(cells: Cells, column: str, freq_unit: str | None) -> str:
    """The cell, with the unit of its heading if it has none of its own."""

    def with_unit(text: str) -> str:
        scale_hz = frequency_scale_in(cells.headings[column])
        if freq_unit and scale_hz not in (None, parse_frequency_unit(freq_unit)):
            raise InputError("its heading contradicts --freq-unit; drop the option")
        if text[-1].isdigit():
            text += _PREFIXES[scale_hz] if scale_hz else freq_unit or ""
        parse_frequency(text)
        return text

    return cells.parse(column, with_unit)


def _time(cells: Cells, defaults: Given) -> str | None:
    with cells.blaming("time" if cells["time"] else "date"):
        if cells.when:
            parse_stamp(cells.when).moment(defaults.parsed_date_order())
    return cells.when or None
