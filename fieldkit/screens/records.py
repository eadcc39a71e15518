"""The list of records, one a line or one line a run."""

from collections.abc import Iterable, Sequence
from typing import Any

from fieldkit.documents import record_json, time_json
from fieldkit.screens.table import print_table
from fieldkit.survey import Record

Run = Sequence[Record]

_SETUPS_NAMED = 4


def print_records(records: Iterable[Record]) -> None:
    print_table(["id", "time (UTC)", "site", ">points", "what"], map(_row, records))


def listed_json(record: Record) -> dict[str, Any]:
    return record_json(record) | {"run": record.run, "amended": record.amended}


def runs_of(records: Iterable[Record]) -> list[Run]:
    """What each command stored at each site, less what is void."""
    runs: dict[tuple[str, str | None], list[Record]] = {}
    for record in records:
        if not record.voided:
            runs.setdefault((record.run, record.site), []).append(record)
    return list(runs.values())


def print_runs(runs: Iterable[Run]) -> None:
    rows = (
        [run[0].id, f"{run[0].time:%Y-%m-%d %H:%M}", run[0].site, len(run), _what(run)]
        for run in runs
    )
    print_table(["first id", "from (UTC)", "site", ">records", "what"], rows)


def run_json(run: Run) -> dict[str, Any]:
    times = [record.time for record in run]
    return {
        "id": run[0].id,
        "run": run[0].run,
        "site": run[0].site,
        "records": len(run),
        "first_time": time_json(min(times)),
        "last_time": time_json(max(times)),
        "description": _what(run),
    }


def _what(run: Run) -> str:
    contexts = dict.fromkeys(record.context for record in run if record.context)
    if not contexts:
        return run[0].description
    setups = list(dict.fromkeys(one.label + " lamps off" * one.ambient for one in contexts))
    if len(setups) > _SETUPS_NAMED:
        setups[_SETUPS_NAMED - 1 :] = [f"{len(setups) - _SETUPS_NAMED + 1} more"]
    chains = dict.fromkeys(",".join(one.chain.names) for one in contexts if one.chain.names)
    return ", ".join(setups) + (f" through {' and '.join(chains)}" if chains else "")


def _row(record: Record) -> list[object]:
    void = f"; VOID: {record.void_reason}" if record.voided else ""
    return [
        record.id,
        f"{record.time:%Y-%m-%d %H:%M:%S}",
        record.site,
        record.points if record.context else None,
        record.description + "; amended" * record.amended + void,
    ]
