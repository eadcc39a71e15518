"""Which records the options of `records` ask for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from fieldkit.imports import setups
from fieldkit.imports.amending import lamps_are_off
from fieldkit.judge import angle_between, radial_of, thresholds
from fieldkit.model.measurement import Antenna, Conductor, Context
from fieldkit.model.site import Site
from fieldkit.survey import Record, Survey
from probes.errors import InputError


@dataclass(frozen=True)
class Filters:
    """As typed. None lets everything through."""

    conductor: str | None = None
    chain: str | None = None
    condition: str | None = None
    polarization: str | None = None
    bearing: str | None = None
    distance: str | None = None
    lamps: str | None = None
    source: str | None = None
    since: str | None = None
    until: str | None = None
    run: str | None = None


def matching(survey: Survey, records: list[Record], filters: Filters) -> list[Record]:
    sites = {site.name: site for site in survey.sites()}
    for test in _of_any_record(survey, filters):
        records = list(filter(test, records))
    for fits in _of_a_context(filters):
        records = [r for r in records if r.context and fits(r.context, sites[r.site or ""])]
    return records


def _of_any_record(survey: Survey, filters: Filters) -> Iterator[Callable[[Record], bool]]:
    if filters.run is not None:
        (named,) = survey.find([filters.run])
        yield lambda record: record.run == named.run
    if filters.since is not None:
        start = _period(filters.since, "--since")[0]
        yield lambda record: record.time >= start
    if filters.until is not None:
        end = _period(filters.until, "--until")[1]
        yield lambda record: record.time < end
    if filters.source is not None:
        name = _plain(filters.source).replace("\\", "/").rpartition("/")[2]
        yield lambda record: bool(record.source and name in _plain(record.source.name))


def _of_a_context(filters: Filters) -> Iterator[Callable[[Context, Site], bool]]:
    if filters.conductor is not None:
        name = _plain(filters.conductor)
        yield lambda one, _: isinstance(one.setup, Conductor) and _plain(one.setup.name) == name
    if filters.chain is not None:
        names = set(map(_plain, filters.chain.split(","))) - {""}
        yield lambda one, _: names <= set(map(_plain, one.chain.names))
    if filters.condition is not None:
        yield lambda one, _: _plain(one.setup.condition) == _plain(filters.condition)
    if filters.lamps is not None:
        off = lamps_are_off(filters.lamps)
        yield lambda one, _: one.ambient == off
    if filters.polarization is not None:
        letter = setups.parse_polarization(filters.polarization)
        yield lambda one, _: isinstance(one.setup, Antenna) and one.setup.polarization == letter
    if filters.bearing is not None:
        bearing_deg = setups.parse_bearing(filters.bearing)
        yield lambda one, site: _on_bearing(one, site, bearing_deg)
    if filters.distance is not None:
        distance_m = setups.parse_distance(filters.distance)
        yield (
            lambda one, _: (
                isinstance(one.setup, Antenna)
                and abs(one.setup.distance_m / distance_m - 1) <= thresholds.SAME_DISTANCE
            )
        )


def _on_bearing(context: Context, site: Site, bearing_deg: float) -> bool:
    if context.close_in or not isinstance(context.setup, Antenna):
        return False
    stored_deg, radial_deg = context.setup.bearing_deg, radial_of(site, bearing_deg)
    on_radial = radial_deg is not None and radial_of(site, stored_deg) == radial_deg
    return on_radial or angle_between(stored_deg, bearing_deg) <= 1


def _period(text: str, option: str) -> tuple[datetime, datetime]:
    """The whole day, minute or second that it names. In UTC, as the list shows times."""
    text = text.strip()
    try:
        start = datetime.fromisoformat(text)
        start = start if start.tzinfo else start.replace(tzinfo=UTC)
        if len(text) <= len("2025-03-14"):
            return start, start + timedelta(days=1)
        return start, start + timedelta(seconds=1 if text[16:17] == ":" else 60)
    except (ValueError, OverflowError):
        raise InputError(
            f"{option} cannot be {text!r}; write 2025-03-14 or 2025-03-14T09:30, in UTC"
        ) from None


def _plain(name: str | None) -> str:
    return (name or "").strip().casefold()
