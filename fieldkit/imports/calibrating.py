"""A transducer as `cal add` and `cal correct` are told it, and which calibration is meant."""

from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import TypeVar

from calibration import Chain, Interpolation, Kind, Transducer
from calibration.drift import jump_between
from calibration.interpret import DIPOLE_RANGE_HZ, dipole_table, flat_table, transducer_of
from calibration.readers import TableFile, read_table
from calibration.transducer import Sign
from fieldkit.imports.amending import check_chain
from fieldkit.imports.given import checked_uncertainty_db
from fieldkit.model.mending import Recalibration, SharedCorrection
from fieldkit.survey import Survey
from probes.errors import InputError
from probes.text.times import parse_date_order, parse_stamp
from probes.units import parse_frequency_range, parse_number

Choice = TypeVar("Choice", bound=StrEnum)


@dataclass(frozen=True)
class Entered:
    """The options as typed."""

    kind: str | None = None
    file: Path | None = None
    flat: str | None = None
    dipole: bool = False
    range_: str | None = None
    freq_unit: str | None = None
    column: str | None = None
    block: str | None = None
    worksheet: str | None = None
    sign: str | None = None
    interp: str | None = None
    serial: str | None = None
    due: str | None = None
    date_order: str | None = None
    uncertainty_db: float | None = None

    def table(self, old: Transducer | None = None) -> TableFile | None:
        """None where a correction gives no new table."""
        given = (self.file is not None) + (self.flat is not None) + self.dipole
        if given > 1 or not (given or old):
            raise InputError("give one of a FILE, --flat DB with --range, or --dipole")
        if self.file:
            if self.range_ is not None:
                raise InputError("a FILE has its own range; drop --range")
            return read_table(self.file, self.freq_unit, self.column, self.worksheet, self.block)
        range_hz = None if self.range_ is None else parse_frequency_range(self.range_)
        if self.dipole:
            return dipole_table(range_hz or DIPOLE_RANGE_HZ)
        if self.flat is None:
            if range_hz:
                raise InputError("--range goes with --flat or --dipole; give that too")
            return None
        if not (range_hz := range_hz or (old.table.range_hz if old else None)):
            raise InputError(
                "--flat holds over a stated range only; add one, such as --range 9k-30M or 30M-1G"
            )
        value_db = parse_number(self.flat.casefold().removesuffix("db"), "number of decibels")
        return flat_table(value_db, range_hz)

    def transducer(self, name: str, found: TableFile) -> Transducer:
        kind = _choice(Kind, self.kind or "", "--kind")
        return self._labelled(transducer_of(name, kind, found, self._sign, self._interpolation))

    def corrected(self, old: Transducer, found: TableFile | None) -> Transducer:
        """What is left out stays as it was."""
        kind = old.kind if self.kind is None else _choice(Kind, self.kind, "--kind")
        sign, interpolation = self._sign, self._interpolation
        if found:
            return self._labelled(
                with_table(old, transducer_of(old.name, kind, found, sign, interpolation))
            )
        if (kind, sign, interpolation) == (old.kind, None, None):
            return self._labelled(old)
        if old.s21 or (kind is Kind.PREAMP) == (old.kind is Kind.PREAMP):
            sign = sign or old.sign
        interpolation = interpolation or old.table.interpolation
        read = transducer_of(old.name, kind, TableFile("stored", old.table), sign, interpolation)
        return self._labelled(replace(old, kind=kind, table=read.table, s21=read.s21))

    @property
    def _sign(self) -> Sign | None:
        return None if self.sign is None else _choice(Sign, self.sign, "--sign")

    @property
    def _interpolation(self) -> Interpolation | None:
        return None if self.interp is None else _choice(Interpolation, self.interp, "--interp")

    def _labelled(self, part: Transducer) -> Transducer:
        if self.serial is not None:
            part = replace(part, serial=self.serial.strip() or None)
        if self.due is not None:
            order = parse_date_order(self.date_order)
            part = replace(part, due=parse_stamp(self.due).day(order) if self.due else None)
        if self.uncertainty_db is not None:
            part = replace(part, uncertainty_db=checked_uncertainty_db(self.uncertainty_db))
        return part


def with_table(part: Transducer, source: Transducer) -> Transducer:
    """Its own serial number and date stay: another table does not make it less overdue."""
    kept = ("name", "serial", "due", "uncertainty_db", "id")
    return replace(source, **{key: getattr(part, key) for key in kept})


def corrections(
    survey: Survey, name: str, calibration_id: str | None, entered: Entered
) -> tuple[dict[Transducer, Transducer], tuple[str, ...]]:
    """From each calibration to what was meant, and the cautions of the table's reader.

    Someone who has already entered the right table with `cal add` gives it again, or gives none.
    That can only mean the earlier one, which is in doubt.
    """
    target = _calibration(survey, name, calibration_id)
    found = entered.table(target)
    doubted = _doubted(survey, target, by_id=calibration_id is not None)
    right = entered.corrected(target, found)
    if entered == Entered():
        meant = {earlier: with_table(earlier, current) for earlier, current in doubted.items()}
        if not meant:
            raise InputError("nothing to correct; give a FILE, --flat, --serial or --due")
    elif found and calibration_id is None and doubted and _same_table(target, right):
        meant = {one: with_table(one, right) for one in doubted} | {target: right}
    else:
        meant = {target: right}
    return meant, tuple(found.cautions) if found else ()


def keepings(survey: Survey, name: str, calibration_id: str | None) -> dict[Transducer, Transducer]:
    """From each calibration that is in doubt to the current one."""
    target = _calibration(survey, name, calibration_id)
    found = _doubted(survey, target, by_id=calibration_id is not None)
    if any(
        isinstance(d, SharedCorrection) and d.calibration_id == target.id for d in survey.doubts()
    ):
        found.setdefault(target, target)
    if not found:
        raise InputError(f"no table of {target.name} is in doubt, so --keep has nothing to settle")
    return found


def sites_reached(survey: Survey, meant: dict[Transducer, Transducer]) -> list[str]:
    """The names of those that use one. Each measurement's chain must still make sense."""
    right = {wrong.id: part for wrong, part in meant.items()}
    names = []
    for record in survey.records():
        parts = record.context.chain.transducers if record.context else ()
        if record.context and not record.voided and any(part.id in right for part in parts):
            chain = Chain(tuple(right.get(part.id, part) for part in parts))
            if chain.range_hz != record.context.chain.range_hz or any(
                old.kind != new.kind for old, new in zip(parts, chain.transducers, strict=True)
            ):
                check_chain(record, record.context, chain)
            names.append(record.site or "")
    return list(dict.fromkeys(names))


def _calibration(survey: Survey, name: str, calibration_id: str | None) -> Transducer:
    if calibration_id is None:
        return survey.transducer(name)
    start, bare = calibration_id.strip().lower(), name.strip().casefold().partition("@")[0]
    found = [
        part
        for part in survey.transducers(superseded=True)
        if part.id.startswith(start) and part.name.casefold().partition("@")[0] == bare
    ]
    if len(found) != 1:
        raise InputError(
            f"{len(found)} calibrations of {name} have an id that starts with {calibration_id!r}; "
            "give one from `fieldkit cal list --all`"
        )
    return found[0]


def _doubted(survey: Survey, target: Transducer, *, by_id: bool) -> dict[Transducer, Transducer]:
    parts = {part.id: part for part in survey.transducers(superseded=True)}
    return {
        parts[one.earlier_id]: parts[one.current_id]
        for one in survey.doubts()
        if isinstance(one, Recalibration)
        if (
            one.earlier_id == target.id if by_id else one.current_id == target.id and not one.reason
        )
    }


def _same_table(one: Transducer, other: Transducer) -> bool:
    """Wherever it was read from."""
    return (
        one.table.range_hz == other.table.range_hz
        and jump_between(one, other, allowed_db=0) is None
    )


def _choice(choices: type[Choice], text: str, option: str) -> Choice:
    try:
        return choices(text.strip().casefold())
    except ValueError:
        raise InputError(f"{option} cannot be {text!r}; give one of {', '.join(choices)}") from None
