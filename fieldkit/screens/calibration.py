"""A transducer's table as it was understood."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np

from calibration import Kind, Table, Transducer
from calibration.drift import Jump
from calibration.interpret import doubts
from calibration.transducer import Sign
from fieldkit.limits import Limits
from fieldkit.screens.output import say
from fieldkit.screens.table import print_table
from probes.units import format_frequency, format_frequency_range

_ROWS_SHOWN = 7


def print_transducer(transducer: Transducer, *, every_row: bool) -> None:
    table = transducer.table
    facts = [
        f"{transducer.name}: {transducer.kind}",
        "theoretical, not calibrated" if transducer.theoretical else "",
        f"serial {transducer.serial}" if transducer.serial else "",
        f"due {transducer.due}" if transducer.due else "",
        f"±{transducer.uncertainty_db:g} dB" if transducer.uncertainty_db is not None else "",
        f"from {transducer.source_name}" if transducer.source_name else "",
    ]
    say(", ".join(filter(None, facts)))
    points = len(table.frequencies_hz)
    say(
        f"{points} points, {format_frequency_range(*table.range_hz)}, "
        f"{table.interpolation} interpolation;\n  {_meaning(transducer)}"
    )
    shown = points if every_row else min(points, _ROWS_SHOWN)
    rows = rows_json(transducer)
    print_table(
        [">frequency", ">table dB", ">adds dB"],
        (
            [format_frequency(row["frequency_hz"]), f"{row['value_db']:.2f}", _adds(row)]
            for row in (rows[index] for index in np.linspace(0, points - 1, shown).astype(int))
        ),
        indent=2,
    )


def print_transducers(transducers: Sequence[Transducer], *, with_ids: bool) -> None:
    print_table(
        ["name", "kind", "range", ">points", "adds dB", "serial", "due", *["id"] * with_ids],
        (
            [
                part.name,
                f"{part.kind} (theoretical)" if part.theoretical else part.kind,
                format_frequency_range(*part.table.range_hz),
                len(part.table.frequencies_hz),
                _spread(part),
                part.serial,
                part.due,
                *[part.id] * with_ids,
            ]
            for part in transducers
        ),
    )


def jump_words(name: str, jump: Jump) -> str:
    return (
        f"At {format_frequency(jump.frequency_hz)}, {name} adds {jump.earlier_db:.1f} dB and this "
        f"table {jump.later_db:.1f} dB: more than drift explains."
    )


def warnings_for(transducer: Transducer, limits: Limits) -> list[str]:
    mains_hz, field_hz = limits.conducted.range_hz, limits.radiated.range_hz
    by_kind = {Kind.PROBE: [mains_hz], Kind.LISN: [mains_hz], Kind.ANTENNA: [field_hz]}
    wanted = by_kind.get(transducer.kind, [mains_hz, field_hz])
    low_hz, high_hz = transducer.table.range_hz
    reached = [span for span in wanted if max(low_hz, span[0]) < min(high_hz, span[1])]
    found = list(doubts(transducer, (wanted[0][0], wanted[-1][1])))
    if not reached:
        spans = " or ".join(format_frequency_range(*span) for span in wanted)
        found.append(f"its table reaches none of {spans}; check --kind and the frequency unit")
    elif not any(low_hz <= span[0] and high_hz >= span[1] for span in reached):
        span = format_frequency_range(*reached[-1])
        found.append(f"its table spans only part of {span}; readings beyond it will be unjudged")
    if transducer.due and transducer.due < datetime.now(UTC).date():
        found.append(f"it was due on {transducer.due}; later measurements are only indicative")
    return found


def table_json(table: Table) -> dict[str, Any]:
    return {
        "points": len(table.frequencies_hz),
        "first_hz": table.range_hz[0],
        "last_hz": table.range_hz[1],
        "first_db": float(table.values_db[0]),
        "last_db": float(table.values_db[-1]),
    }


def transducer_json(transducer: Transducer) -> dict[str, Any]:
    return {
        "id": transducer.id,
        "name": transducer.name,
        "kind": str(transducer.kind),
        **table_json(transducer.table),
        "sign": str(transducer.sign),
        "interpolation": str(transducer.table.interpolation),
        "serial": transducer.serial,
        "due": transducer.due and transducer.due.isoformat(),
        "uncertainty_db": transducer.uncertainty_db,
        "theoretical": transducer.theoretical,
        "source": transducer.source_name,
        "sha256": transducer.source_sha256,
    }


def rows_json(transducer: Transducer) -> list[dict[str, float]]:
    table, sign = transducer.table, 1 if transducer.sign is Sign.ADD else -1
    return [
        {"frequency_hz": frequency_hz, "value_db": value_db, "factor_db": sign * value_db + 0.0}
        for frequency_hz, value_db in zip(
            table.frequencies_hz.tolist(), table.values_db.tolist(), strict=True
        )
    ]


def _meaning(transducer: Transducer) -> str:
    if transducer.sign is Sign.ADD:
        what = "antenna factor" if transducer.kind is Kind.ANTENNA else "loss"
        return f"{what}, added to a reading"
    what = "gain" if transducer.kind is Kind.PREAMP else "transmission (S21)"
    return f"{what}, subtracted from a reading"


def _adds(row: dict[str, float]) -> str:
    return f"{row['factor_db']:+.2f}"


def _spread(transducer: Transducer) -> str:
    factors_db = transducer.factor_db(transducer.table.frequencies_hz)
    return " to ".join(dict.fromkeys(f"{db:+.1f}" for db in (factors_db.min(), factors_db.max())))
