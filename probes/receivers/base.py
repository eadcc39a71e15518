"""What every receiver driver offers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from probes.trace import Acquisition, Identity

Progress = Callable[[float], None]  # the fraction done; may raise to abandon the scan


@dataclass(frozen=True)
class Capabilities:
    low_hz: float
    high_hz: float
    quasi_peak: bool  # a real QP detector in the CISPR bandwidths
    cispr: bool  # a CISPR-type receiver (ICES-005 3.1.1)
    fast: bool  # scans a band quickly enough to hold its maximum while a mast moves
    corrected: bool | None = None  # whether a correction table is on; None if it cannot be read
    average: bool = False  # `measure` can add an average of the voltage, and not of its logarithm


class Receiver(Protocol):
    """A connected receiver. Any call may raise `InstrumentError`."""

    driver: str  # as `--driver` takes it
    port: str
    identity: Identity
    capabilities: Capabilities

    def scan(
        self,
        start_hz: float,
        stop_hz: float,
        *,
        step_hz: float | None = None,
        rbw_hz: float | None = None,
        progress: Progress | None = None,
    ) -> Acquisition:
        """A peak scan with no gaps, with an average trace too where the instrument has one.

        The range lies on one side of 30 MHz, and the bandwidth is the nearest to CISPR's for
        that side. `step_hz` asks for finer steps than usual, to tune onto a maximum.
        `rbw_hz` asks for a narrower bandwidth, to look beside a strong signal: the nearest that
        the instrument offers is used, and the traces say which that was.
        """

    def measure(
        self, frequency_hz: float, dwell_s: float, rbw_hz: float, *, average: bool = False
    ) -> Acquisition:
        """One spot reading: peak, and quasi-peak where the instrument has it.

        `rbw_hz` is the CISPR bandwidth, 9 or 120 kHz; at 30 MHz either may be meant.
        `average` adds that detector, and is given only where the capabilities have it.
        """

    def scan_time_s(self, start_hz: float, stop_hz: float, rbw_hz: float | None = None) -> float:
        """About how long `scan` takes."""

    def battery_warning(self) -> str | None:
        """A sentence when the battery is low."""

    def close(self) -> None:
        """Put the instrument back as it was found and release the port. Never raises."""
