"""The receivers and transducers that the standing measurements were made with."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, date

from calibration import Kind, Transducer
from fieldkit.model.measurement import Context
from fieldkit.survey import Record
from probes.trace import Identity
from probes.units import format_frequency_range


@dataclass(frozen=True)
class Equipment:
    kind: str
    name: str
    serial: str | None
    details: str
    due: date | None = None
    uncertainty_db: float | None = None
    sites: tuple[str, ...] = ()
    overdue: bool = False  # used after its due date
    calibration_id: str | None = None  # None for a receiver as it named itself
    calibrated_as: str | None = None  # for such a receiver, the name of its table


def equipment_used(records: Iterable[Record]) -> tuple[Equipment, ...]:
    """Receivers first. Each calibration of a transducer is a row of its own."""
    last_used = {(record.context, record.site or ""): record.time for record in records}
    rows: dict[Hashable, Equipment] = {}
    for (context, site), time in last_used.items():
        for key, found in _parts(context) if context else ():
            row = rows.get(key, found)
            late = row.due is not None and time.astimezone(UTC).date() > row.due
            sites = tuple(sorted({*row.sites, site}))
            rows[key] = replace(row, sites=sites, overdue=row.overdue or late)
    return tuple(
        sorted(rows.values(), key=lambda row: (row.kind != "receiver", row.kind, row.name))
    )


def _parts(context: Context) -> Iterator[tuple[Hashable, Equipment]]:
    receiver = _receiver(context)
    yield receiver, receiver
    for part in context.chain.transducers:
        yield part.id, _transducer(part)


def _receiver(context: Context) -> Equipment:
    identity = context.instrument or Identity()
    own = next((part for part in context.chain.transducers if part.kind is Kind.RECEIVER), None)
    details = (
        "simulated" if identity.simulated else "",
        "CISPR type" if context.cispr else "not declared as CISPR type",
        f"firmware {identity.firmware}" if identity.firmware else "",
        "applied the probe or antenna factor itself" if context.corrected else "",
        f"its calibration is listed as “{own.name}”" if own else "",
    )
    return Equipment(
        "receiver",
        identity.name or "Not identified",
        identity.serial or (own.serial if own else None),
        "; ".join(filter(None, details)),
        own.due if own else None,
        context.receiver_uncertainty_db,
        calibrated_as=own.name if own else None,
    )


def _transducer(part: Transducer) -> Equipment:
    details = (
        format_frequency_range(*part.table.range_hz),
        "theoretical, not calibrated" if part.theoretical else "",
        f"{part.table.interpolation} interpolation" if len(set(part.table.values_db)) > 1 else "",
        f"from {part.source_name}" if part.source_name else "",
    )
    text = "; ".join(filter(None, details))
    return Equipment(
        str(part.kind),
        part.name,
        part.serial,
        text,
        part.due,
        part.uncertainty_db,
        calibration_id=part.id,
    )
