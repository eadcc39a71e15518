"""The transducers that one reading passed through."""

import math
from dataclasses import dataclass

import numpy as np

from calibration.transducer import Kind, Transducer
from probes.errors import InputError
from probes.trace import Floats

_MAINS_KINDS = (Kind.PROBE, Kind.LISN)


@dataclass(frozen=True)
class Chain:
    transducers: tuple[Transducer, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(transducer.name for transducer in self.transducers)

    @property
    def range_hz(self) -> tuple[float, float]:
        """Where every table has a value."""
        ranges_hz = [transducer.table.range_hz for transducer in self.transducers]
        return (
            max((low_hz for low_hz, _ in ranges_hz), default=0.0),
            min((high_hz for _, high_hz in ranges_hz), default=math.inf),
        )

    def correction_db(self, frequencies_hz: Floats) -> Floats:
        """The sum of every factor; NaN outside any table."""
        total_db = np.zeros(np.shape(frequencies_hz))
        for transducer in self.transducers:
            total_db += transducer.factor_db(frequencies_hz)
        return total_db

    def check(self, *, radiated: bool, corrected: bool) -> None:
        """Refuse a chain that would leave out its probe or antenna, or count one twice."""
        wanted = "antenna" if radiated else "probe or LISN"
        sensors = [part for part in self.transducers if part.kind in (*_MAINS_KINDS, Kind.ANTENNA)]
        for sensor in sensors:
            if (sensor.kind is Kind.ANTENNA) != radiated:
                raise InputError(
                    f"{sensor.name} is of kind {sensor.kind}, but this measurement needs one "
                    f"{wanted}; change --chain"
                )
        if corrected and sensors:
            raise InputError(
                f"these readings are already corrected, so {sensors[0].name} would count twice; "
                "take it out of --chain"
            )
        if not corrected and not sensors:
            raise InputError(
                f"the chain has no {wanted}; name one with --chain, or give --corrected if the "
                "instrument already applied it"
            )
        if len(sensors) > 1:
            names = " and ".join(sensor.name for sensor in sensors)
            raise InputError(f"the chain has {names}; keep exactly one {wanted} in --chain")
