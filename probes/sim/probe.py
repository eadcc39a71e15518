"""An invented tuned RF voltmeter, to try the example profile on."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from probes.sim.bench import Bench, Tuning
from probes.sim.device import Simulator, number_in
from probes.trace import Detector

PROFILE = Path(__file__).with_name("probe.toml")

_DETECTORS = {"PEAK?": Detector.PEAK, "QP?": Detector.QUASI_PEAK}
_HOLD_S = 0.01


class ProbeSimulator(Simulator):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.frequency_hz = 1e6
        self.remote = False

    def _answer(self, command: bytes) -> Iterator[bytes]:
        name, _, argument = command.decode("latin-1").strip().partition(" ")
        if name in ("REMOTE", "LOCAL"):
            self.remote = name == "REMOTE"
        elif name == "ID?":
            yield b"RF voltmeter SIMULATED01\r\n"
        elif name == "FREQ" and 150e3 <= number_in(argument) <= 30e6:
            self.frequency_hz = number_in(argument)
            yield f"FREQ={self.frequency_hz:.0f}\r\n".encode()
        elif name in _DETECTORS:
            tuning = Tuning(9e3, _HOLD_S, (_DETECTORS[name],), autorange_to_db=0)
            seen = self.bench.observe(np.array([self.frequency_hz]), tuning)
            yield f"{seen.levels_dbuv[0, 0]:.2f} dBuV{' OVER' * seen.overloaded}\r\n".encode()
        else:
            yield b"ERROR\r\n"
