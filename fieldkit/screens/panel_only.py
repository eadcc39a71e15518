"""A mains log at a terminal, with no line for each record."""

from fieldkit.model.measurement import Measurement
from fieldkit.screens.mains.log import LogScreen


class PanelOnly(LogScreen):
    def stored(self, measurement: Measurement) -> None:
        self.redraw()
