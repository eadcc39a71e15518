"""A link straight into a simulated device, with no port and no thread."""

from probes.errors import LinkLostError
from probes.sim.device import Device, UnpluggedError


class MemoryLink:
    """Silence is instant here: a device with nothing to say has nothing to wait for."""

    def __init__(self, device: Device, port: str = "memory") -> None:
        self.port = port
        self._device = device
        self._open = True

    def write(self, data: bytes) -> None:
        self._check()
        self._device.receive(data)

    def read(self, timeout_s: float) -> bytes:
        self._check()
        try:
            return self._device.emit() if timeout_s else b""
        except UnpluggedError:
            self._open = False
            return self.read(timeout_s)

    def close(self) -> None:
        self._open = False

    def _check(self) -> None:
        if not self._open:
            raise LinkLostError(f"the link on {self.port} was lost; attach the device again")
