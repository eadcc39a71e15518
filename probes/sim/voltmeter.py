"""An FS9721 multimeter on AC volts. Its packets have no room to say that it is simulated."""

from probes.sim.bench import Bench

_SEGMENTS = bytes.fromhex("7D055B1F273E7E157F3F")
_PACKET_S = 0.25
_WANDER_V = 0.2


class VoltmeterSimulator:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench

    def receive(self, data: bytes) -> None:
        """The meter only talks."""

    def emit(self) -> bytes:
        self._bench.clock.sleep(_PACKET_S)
        volts = abs(self._bench.scene.mains_v + _WANDER_V * self._bench.random.uniform(-1, 1))
        tenths = volts < 399.9  # it counts to 4000
        pairs = [_SEGMENTS[int(digit)] for digit in f"{volts * (10 if tenths else 1):04.0f}"]
        pairs[3] |= 0x80 * tenths
        digits = [half for pair in pairs for half in divmod(pair, 16)]
        nibbles = [0b1011, *digits, 0, 0, 0, 0b0100, 0]  # AC, auto, RS232 ... volts
        return bytes(position << 4 | nibble for position, nibble in enumerate(nibbles, 1))
