"""All that a sweep works with, and how it asks for an antenna to be set."""

from dataclasses import dataclass

from fieldkit.geo.stations import Station
from fieldkit.model.measurement import FULL_SEARCH, POLARIZATIONS, Antenna, Context
from fieldkit.procedures.boundary.ambients import AmbientOffers
from fieldkit.procedures.boundary.notebook import Notebook
from fieldkit.procedures.boundary.plan import SCAN_HEIGHT, Band, SweepPlan, SweepView
from fieldkit.procedures.boundary.visits import Task
from fieldkit.procedures.connection import live_context
from fieldkit.procedures.operator import Operator
from probes.clock import Clock
from probes.cue import Cue
from probes.receivers.base import Receiver


class StoppedError(Exception):
    """The operator asked to stop."""


@dataclass(frozen=True)
class Rig:
    plan: SweepPlan
    notebook: Notebook
    receiver: Receiver
    clock: Clock
    operator: Operator
    view: SweepView
    offers: AmbientOffers

    def cue(self, station: Station, setup: Antenna) -> None:
        lat, lon = station.position or (None, None)
        self.operator.cue(
            Cue(
                bearing_deg=station.bearing_deg,
                distance_m=station.distance_m,
                lat=lat,
                lon=lon,
                polarization=setup.polarization,
                low_m=setup.height.low_m,
                high_m=setup.height.high_m,
                condition=setup.condition,
                device_on=not self.plan.ambient,
            )
        )

    def context(self, setup: Antenna, band: Band) -> Context:
        plan = self.plan
        return live_context(
            self.receiver,
            setup,
            band.chain,
            corrected=plan.corrected,
            cispr=plan.cispr,
            ambient=plan.ambient,
            uncertainty_db=plan.uncertainty_db,
        )

    def first_setup(self, station: Station, task: Task) -> Antenna:
        """A slow receiver scans at one height. Any other work starts with the mast on the move."""
        fixed = task.ranges_hz and not self.receiver.capabilities.fast
        return Antenna(
            station.bearing_deg,
            station.distance_m,
            task.polarization,
            SCAN_HEIGHT if fixed else FULL_SEARCH,
            self.plan.condition or task.condition,
        )

    def confirm(self, prompt: str, label: str) -> None:
        if self.operator.choose(prompt, {"enter": label, "q": "stop"}) == "q":
            raise StoppedError


def instruction(setup: Antenna) -> str:
    """How to set the antenna, in words."""
    low_m, high_m = setup.height
    mast = f"at {low_m:g} m" + ", then follow the heights shown" * (high_m > low_m)
    condition = f", RFLD {setup.condition}" if setup.condition else ""
    return f"antenna {POLARIZATIONS[setup.polarization]} {mast}{condition}"
