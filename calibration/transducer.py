"""One calibrated part between the signal and the receiver."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from calibration.table import Table
from probes.trace import Floats


class Kind(StrEnum):
    PROBE = "probe"
    LISN = "lisn"
    ANTENNA = "antenna"
    CABLE = "cable"
    ATTENUATOR = "attenuator"
    PREAMP = "preamp"
    RECEIVER = "receiver"  # its own amplitude correction, often 0 dB, with its serial and due date


class Sign(StrEnum):
    """What is done with a table's values to correct a reading."""

    ADD = "add"
    SUBTRACT = "subtract"


@dataclass(frozen=True, eq=False)
class Transducer:
    """The table is as the laboratory wrote it; `factor_db` gives it its sign."""

    name: str
    kind: Kind
    table: Table
    s21: bool = False  # the table is transmission, in which a loss is negative
    serial: str | None = None
    due: date | None = None
    uncertainty_db: float | None = None
    theoretical: bool = False
    source_name: str | None = None
    source_sha256: str | None = None
    id: str = ""  # given by the survey that stores it

    @property
    def sign(self) -> Sign:
        """Losses and antenna factors add; gain and transmission subtract (4.4.3.1)."""
        return Sign.SUBTRACT if self.s21 or self.kind is Kind.PREAMP else Sign.ADD

    def factor_db(self, frequencies_hz: Floats) -> Floats:
        """What to add to a reading."""
        values_db = self.table.at(frequencies_hz)
        return -values_db if self.sign is Sign.SUBTRACT else values_db
