"""What `mains add` and `boundary add` do: one file, or typed readings, into the survey."""

from dataclasses import replace
from datetime import datetime
from functools import partial

from fieldkit.imports import setups
from fieldkit.imports.advice import advice, copied, earlier_imports
from fieldkit.imports.given import Given
from fieldkit.imports.labelled import by_label
from fieldkit.imports.measurements import measurements_of, observe, store_once
from fieldkit.imports.setups import Placing
from fieldkit.model.measurement import Measurement, Setup
from fieldkit.model.site import Site
from fieldkit.survey import Survey


def add_readings(
    survey: Survey,
    site: Site,
    place: Placing | str | None,
    condition: str | None,
    given: Given,
    now: datetime,
) -> tuple[list[tuple[Measurement, bool]], list[str]]:
    """Each measurement with whether it is new, and notes. A conductor is placed by its name."""
    chain = survey.chain(given.chain)
    line = survey.limits.radiated if isinstance(place, Placing) else survey.limits.conducted
    observed = observe(given, line)
    if isinstance(place, Placing):
        parts, notes = by_label(observed, place.polarization, "--pol", setups.parse_polarization)
    else:
        parts, notes = by_label(observed, place, "--conductor", partial(setups.conductor_of, site))
    made: list[Measurement] = []
    for name, part in parts.items():
        setup: Setup
        if isinstance(place, Placing):
            placing = replace(place, polarization=name)
            setup, location = setups.antenna_setup(site, placing, condition, part.position)
        else:
            setup, location = setups.conductor_setup(site, name, condition), None
        measurements = measurements_of(part, given, setup, chain, now, location)
        notes += advice(site, line, measurements)
        made += measurements
    stored = store_once(survey, [(site, measurement) for measurement in made])
    if copies := copied(survey, [(site, measurement) for measurement, _ in stored]):
        notes += copies
    elif len({timed.label for timed in observed.acquisitions}) == 1:
        notes += earlier_imports(survey, site, [measurement for measurement, _ in stored])
    return stored, list(dict.fromkeys([*observed.remarks, *notes]))
