"""The weakest evidence that a verdict rests on."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from fieldkit.judge.results import Grade, Lack, Part, Shortcoming, Taken
from fieldkit.judge.thresholds import COMPLIANCE_GAP_DEG
from fieldkit.limits import Method
from fieldkit.model.measurement import Antenna
from fieldkit.model.site import Site


def grade_of(
    site: Site, conducted: Part, radiated: Part, method: Method
) -> tuple[Grade, tuple[Shortcoming, ...]]:
    """The grade, and each reason that it is not `compliance`."""
    parts = conducted, radiated
    lamps_on = [one for part in parts for one in part.lamps_on]
    # Lamps-off and close-in readings count only where something rests on them.
    relied_on = [one for part in parts for one in (part.taken if part.hidden else part.lamps_on)]
    found = sorted(set(_of_equipment(relied_on)), key=lambda one: (one.lack.value, one.names))
    if not lamps_on:
        found = [Shortcoming(Lack.NO_READINGS)]
    close_deg = tuple(
        setup.bearing_deg
        for one in lamps_on
        if isinstance(setup := one.context.setup, Antenna) and setup.distance_m < method.nearest_m
    )
    if close_deg:
        found.append(Shortcoming(Lack.TOO_CLOSE, bearings_deg=close_deg))
    if radiated.gap_deg > COMPLIANCE_GAP_DEG:
        found.append(Shortcoming(Lack.GAP))
    if radiated.unsearched and radiated.lamps_on and not radiated.owed.uncovered:  # 4.4.4.1
        found.append(Shortcoming(Lack.NO_SEARCH, radiated.unsearched))
    if len(site.conductors) < 2:  # 4.4.3.1
        found.append(Shortcoming(Lack.ONE_CONDUCTOR, site.conductors))
    if absent := [one for one in site.statements_due if not site.statements.get(one, "").strip()]:
        found.append(Shortcoming(Lack.STATEMENTS, tuple(absent)))

    instruments = (one.context.instrument for part in parts for one in part.taken)
    if any(instrument and instrument.simulated for instrument in instruments):
        return Grade.SIMULATED, (Shortcoming(Lack.SIMULATED), *found)
    return Grade.INDICATIVE if found else Grade.COMPLIANCE, tuple(found)


def _of_equipment(taken: Iterable[Taken]) -> Iterator[Shortcoming]:
    for one in taken:
        context = one.context
        if not context.cispr and context.port and context.instrument:
            yield Shortcoming(Lack.RECEIVER, (context.instrument.model,))
        elif not context.cispr:
            yield Shortcoming(Lack.UNDECLARED_RECEIVER)
        for part in context.chain.transducers:
            if part.due and datetime.fromtimestamp(one.last_s, UTC).date() > part.due:
                yield Shortcoming(Lack.OVERDUE, (part.name,), due=part.due)
            if part.theoretical:
                yield Shortcoming(Lack.THEORETICAL, (part.name,))
