"""Which of a file's traces to store. Where two could each be the measurement, the operator says."""

from collections.abc import Iterable
from itertools import combinations

from fieldkit.imports.channels import stated_detector
from fieldkit.imports.given import Given
from probes.errors import InputError
from probes.exports import Export, FileTrace, general
from probes.exports.export import Stage
from probes.trace import TraceMode
from probes.units import Unit

TAKEN_AS_CORRECTED = (
    "its levels are taken as corrected for the probe or LISN, since the table corrects them or "
    "holds them against a limit"
)


def choose_traces(export: Export, given: Given) -> tuple[list[FileTrace], list[str]]:
    """The traces to store, and a word on each that is left out."""
    numbered, wanted = dict(enumerate(export.traces, 1)), given.traces
    if wanted is not None and wanted.casefold() != "all":
        numbered = {number: numbered[number] for number in _numbers(wanted, len(numbered))}
    reasons = {}
    has_better = any(trace.mode is not TraceMode.MIN_HOLD for trace in numbered.values())
    chosen = {}
    for number, trace in numbered.items():
        if trace.derived:
            reasons[f"trace {number}"] = "it is trace arithmetic, not a reading"
        elif trace.mode is TraceMode.MIN_HOLD and has_better:
            reasons[f"trace {number}"] = "a minimum proves nothing"
        elif why := wrong_stage(trace.stage, given.corrected, bool(given.chain)):
            reasons[f"the column {trace.name!r}"] = why
        else:
            chosen[number] = trace
    if not chosen and all(trace.derived for trace in numbered.values()):
        raise InputError("it holds only trace arithmetic; save a trace with the math off")
    if not chosen:
        what, why = reasons.popitem()
        raise InputError(f"{what} cannot be used: {why}; check --corrected, --chain and --trace")
    if wanted is None and export.format == general.FORMAT:
        _check_no_rivals(chosen)
    return list(chosen.values()), [f"{what} is left out: {why}" for what, why in reasons.items()]


def rows_left_out(export: Export, given: Given) -> list[str]:
    """Readings that --trace passed over may hold the worst one, so this stays with the record."""
    if given.traces is None or given.traces.casefold() == "all":
        return []
    named = _numbers(given.traces, len(export.traces))
    taken = {export.traces[number - 1].origin for number in named} - {None}
    return [
        f"trace {number} is left out: it has other rows of the same column, which --trace does "
        "not name"
        for number, trace in enumerate(export.traces, 1)
        if number not in named and trace.origin in taken
    ]


def wrong_stage(stage: Stage | None, corrected: bool, has_chain: bool) -> str | None:
    """Why a column is not the one to judge: a chain wants the raw level, and otherwise not."""
    wants_raw = has_chain and not corrected
    if stage is Stage.RAW and not wants_raw:
        return "it is the raw reading, before the table's correction"
    if stage is Stage.CORRECTED and wants_raw:
        return "it is already corrected, and the chain would count twice"
    return None


def shows_corrected(stages: Iterable[Stage | None], unit: Unit | None) -> bool:
    """Whether a table of mains levels needs no --corrected. A bare analyser's is in dBm."""
    return unit is Unit.DBUV and not {Stage.CORRECTED, Stage.JUDGED}.isdisjoint(stages)


def _numbers(wanted: str, count: int) -> list[int]:
    words = [word.strip() for word in wanted.split(",")]
    if not all(word.isdecimal() and len(word) < 9 and 1 <= int(word) <= count for word in words):
        raise InputError(f"it has traces 1 to {count}; give --trace one or more of them, or all")
    return list(map(int, words))


def _check_no_rivals(chosen: dict[int, FileTrace]) -> None:
    if not any(_are_rivals(*pair) for pair in combinations(chosen.values(), 2)):
        return
    columns: dict[object, list[int]] = {}
    for number, trace in chosen.items():
        columns.setdefault(trace.origin, []).append(number)
    names = "; ".join(
        f"{','.join(map(str, numbers))} {chosen[numbers[0]].name}".strip()
        for numbers in columns.values()
    )
    raise InputError(
        f"it has several columns or blocks of levels ({names[:160]}); give --trace N, or "
        "--trace all if each is a sweep of this set-up"
    )


def _are_rivals(one: FileTrace, other: FileTrace) -> bool:
    """Whether nothing in the file tells them apart, or the stage of only one is known."""
    places = {(trace.conductor, trace.polarization) for trace in (one, other)}
    if one.origin == other.origin or (len(places) > 1 and (None, None) not in places):
        return False
    if one.origin and other.origin and one.origin[0] != other.origin[0]:  # in different blocks
        return True
    kinds = {(stated_detector(trace), trace.mode, trace.rbw_hz) for trace in (one, other)}
    unsaid = [trace.detector is None and trace.mode is TraceMode.DIRECT for trace in (one, other)]
    stages = {one.stage, other.stage}
    return (
        len(kinds) == 1
        or (any(unsaid) and bool(one.detector or other.detector))
        or (None in stages and bool(stages & {Stage.RAW, Stage.CORRECTED}))
    )
