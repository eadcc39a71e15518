"""What `amend` is told, checked as it would have been when the measurement was stored."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from calibration import Chain
from fieldkit.imports import setups
from fieldkit.model.measurement import Antenna, Context
from fieldkit.model.site import Site
from fieldkit.survey import OF_A_RUN, Record, Survey, amendable
from probes.errors import InputError
from probes.units import format_frequency_range

Fields = dict[str, Any]

_OPTIONS = {
    "conductor": "--conductor",
    "polarization": "--pol",
    "height": "--height",
    "distance_m": "--distance",
    "bearing_deg": "--bearing",
}


@dataclass(frozen=True)
class Meant:
    """The options as typed. None leaves a value alone."""

    site: str | None = None
    conductor: str | None = None
    chain: list[str] | None = None
    condition: str | None = None
    polarization: str | None = None
    height: str | None = None
    distance: str | None = None
    bearing: str | None = None
    lamps: str | None = None


def amendments(
    survey: Survey, ids: Sequence[str], meant: Meant, *, whole_runs: bool, swap: bool
) -> dict[Record, Fields]:
    """The new values of each record.

    A run may hold several conductors, antennas or stations. So an option reaches only those of its
    measurements that have the same wrong value as the one named; a new site takes them all.
    """
    if meant == Meant():
        raise InputError("nothing to change; give an option such as --conductor or --site")
    sites = {site.name: site for site in survey.sites()}
    target = None if meant.site is None else survey.site(meant.site)
    found: dict[str, tuple[Record, Fields]] = {}
    runs: dict[tuple[str, str | None], list[Record]] = {}
    for named in survey.find(ids):
        _check_amendable(named, meant)
        right = _parsed(survey, target or sites[named.site or ""], meant)
        wrong = _values(named, right)
        if swap and (not whole_runs or len(right) != 1 or target):
            raise InputError("--swap exchanges one value within a run; give --run and one option")
        if whole_runs and (named.run, named.site) not in runs:
            runs[named.run, named.site] = survey.run_of(named, OF_A_RUN)
        for record in runs[named.run, named.site] if whole_runs else [named]:
            values = found.setdefault(record.id, (record, {}))[1]
            values |= {"site": target} if target and target.name != record.site else {}
            now = amendable(record.context) if record.context else {}
            for key in right.keys() & now.keys():
                if _same(now[key], wrong[key]):
                    values[key] = right[key]
                elif swap and _same(now[key], right[key]):
                    values[key] = wrong[key]
    for record, values in found.values():
        if record.context and values:
            _fit(record, record.context, values)
    return dict(found.values())


def _same(one: object, other: object) -> bool:
    """Each reading of a survey has its own transducers, so only their ids compare."""
    if isinstance(one, Chain) and isinstance(other, Chain):
        return {part.id for part in one.transducers} == {part.id for part in other.transducers}
    return one == other


def _check_amendable(record: Record, meant: Meant) -> None:
    if record.kind not in OF_A_RUN:
        raise InputError(f"{record.id} is of kind {record.kind}; give the id of a measurement")
    if record.voided:
        raise InputError(f"{record.id} is void: {record.void_reason}")
    if not record.context and meant != Meant(meant.site):
        raise InputError(f"{record.id} is of kind {record.kind}, so only --site can amend it")


def _parsed(survey: Survey, site: Site, meant: Meant) -> Fields:
    readers: dict[str, tuple[Any, Any]] = {
        "conductor": (meant.conductor, lambda text: setups.conductor_of(site, text)),
        "chain": (meant.chain, survey.chain),
        "condition": (meant.condition, lambda text: setups.condition_of(site, text or None)),
        "polarization": (meant.polarization, setups.parse_polarization),
        "height": (meant.height, setups.parse_height),
        "distance_m": (meant.distance, setups.parse_distance),
        "bearing_deg": (meant.bearing, setups.parse_bearing),
        "ambient": (meant.lamps, lamps_are_off),
    }
    return {key: read(text) for key, (text, read) in readers.items() if text is not None}


def lamps_are_off(text: str) -> bool:
    if (word := text.strip().casefold()) not in ("on", "off"):
        raise InputError(f"--lamps cannot be {text!r}; give on or off")
    return word == "off"


def _values(record: Record, right: Fields) -> Fields:
    """What it now has for each of those fields."""
    now = amendable(record.context) if record.context else {}
    if stray := sorted(right.keys() - now.keys()):
        where = "on the mains" if "conductor" in now else "with an antenna"
        raise InputError(f"{record.id} was measured {where}; drop {_OPTIONS[stray[0]]}")
    return {key: now[key] for key in right}


def _fit(record: Record, context: Context, values: Fields) -> None:
    """Refuse what the measurement cannot have been, and spell its names as a new site does."""
    if "chain" in values:
        check_chain(record, context, values["chain"])
    site, setup, location = values.get("site"), context.setup, context.location
    if site is None:
        return
    values.setdefault("condition", setup.condition)
    values["condition"] = setups.condition_of(site, values["condition"])
    if not isinstance(setup, Antenna):
        values["conductor"] = setups.conductor_of(site, values.get("conductor", setup.name))
        return
    by_position = location and location.position and not location.taped
    if by_position and not site.position and not values.keys() >= {"bearing_deg", "distance_m"}:
        raise InputError(
            f"{record.id} was placed by its position, and {site.name} has none to measure from; "
            "set it with `fieldkit site set --at`, or give --bearing with --distance"
        )


def check_chain(record: Record, context: Context, chain: Chain) -> None:
    try:
        chain.check(radiated=isinstance(context.setup, Antenna), corrected=context.corrected)
    except InputError as error:
        raise InputError(f"for {record.id}, {str(error).partition(';')[0]}") from None
    low_hz, high_hz = chain.range_hz
    if record.range_hz and (record.range_hz[1] < low_hz or record.range_hz[0] > high_hz):
        raise InputError(
            f"the tables of {','.join(chain.names)} cover none of {record.id}, which runs from "
            f"{format_frequency_range(*record.range_hz)}"
        )
