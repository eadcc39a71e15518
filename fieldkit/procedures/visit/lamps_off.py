"""The rest of a lamps-off pass at the boundary that was stopped part-way."""

from collections.abc import Sequence

from calibration import Chain
from fieldkit.judge import Part
from fieldkit.model.measurement import POLARIZATIONS, Antenna
from fieldkit.procedures import calls
from fieldkit.procedures.boundary.arrival import Guide
from fieldkit.procedures.boundary.plan import plan_bands
from fieldkit.procedures.boundary.rig import Rig, Spot
from fieldkit.procedures.boundary.tour import Tour
from fieldkit.procedures.boundary.visits import Purpose, Task, one_stop_each, return_visit
from probes.gps import Gps


def scanned(part: Part) -> dict[tuple[tuple[str, ...], str], Antenna]:
    """The pass so far, by chain and polarization."""
    return {
        (context.chain.names, context.setup.polarization): context.setup
        for context in (one.context for one in part.taken)
        if context.ambient and not context.close_in and isinstance(context.setup, Antenna)
    }


def is_whole(part: Part, chains: Sequence[Chain]) -> bool:
    """Each of these antennas has its own pass, unless the work has gone on without it."""
    done = scanned(part)
    if chains and not any(one.context.close_in for one in part.taken):
        return all((chain.names, letter) in done for chain in chains for letter in POLARIZATIONS)
    return {letter for _, letter in done} == set(POLARIZATIONS)


def finish_pass(rig: Rig, gps: Gps | None, part: Part) -> None:
    """At the spot where it was begun."""
    done, site = scanned(part), rig.notebook.site
    begun = next(iter(done.values()))
    bands = plan_bands(rig.plan.chains, rig.notebook.line, rig.receiver.capabilities)
    tour = Tour(rig, Guide(site, rig.operator, gps), bands)

    def scan(spot: Spot, _: Task) -> None:
        spot.mast.rest_at(begun.height.low_m, "lamps-off scan")
        spot.scan((spot.band.low_hz, spot.band.high_hz))

    rig.confirm(f"{calls.LAMPS_OFF}.", "it is off")
    for band in bands:
        tasks = (Task(one) for one in POLARIZATIONS if (band.chain.names, one) not in done)
        visits = (return_visit(Purpose.SWEEP, site, begun, task) for task in tasks)
        tour.run(band, one_stop_each(site, visits), scan, lamps_on=False)
