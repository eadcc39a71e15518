"""Puts a simulated device on a pseudo-terminal, or on a loopback socket."""

import os
import select
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Protocol

from probes.errors import InputError
from probes.sim.device import Device, UnpluggedError

_IDLE_S = 0.02
_BLOCK_BYTES = 65536


class _Outlet(Protocol):
    port: str

    def exchange(self, pending: bytes, wait_s: float) -> tuple[bytes, int]:
        """What came in, and how many of the pending bytes went out."""

    def unplug(self) -> None: ...

    def plug_in(self) -> None: ...


class _Socket:
    def __init__(self) -> None:
        self._number = 0
        self._client: socket.socket | None = None
        self.plug_in()

    def plug_in(self) -> None:
        self._server = socket.create_server(("127.0.0.1", self._number))
        self._number = self._server.getsockname()[1]
        self.port = f"socket://127.0.0.1:{self._number}"

    def unplug(self) -> None:
        self._hang_up()
        self._server.close()

    def exchange(self, pending: bytes, wait_s: float) -> tuple[bytes, int]:
        client = self._client
        if client is None:  # one host at a time; until then, output goes nowhere
            if select.select([self._server], [], [], _IDLE_S)[0]:
                self._client = self._server.accept()[0]
                self._client.setblocking(False)
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return b"", len(pending)
        readable, writable, _ = select.select([client], [client] if pending else [], [], wait_s)
        with suppress(OSError):
            data = client.recv(_BLOCK_BYTES) if readable else b""
            if data or not readable:
                return data, client.send(pending) if writable else 0
        self._hang_up()
        return b"", len(pending)

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
        self._client = None


if sys.platform != "win32":
    import tty

    class _Pty:
        def __init__(self, alias: Path | None) -> None:
            if alias and alias.exists() and not _is_alias_of_a_pty(alias):
                raise InputError(f"{alias} already exists; give the port another name")
            self._alias = alias
            self._ends: tuple[int, ...] = ()
            self.plug_in()

        def plug_in(self) -> None:
            # Holding the host's end open too lets hosts come and go.
            ours, hosts = self._ends = os.openpty()
            tty.setraw(hosts)
            os.set_blocking(ours, False)
            self.port = os.ttyname(hosts)
            if self._alias:
                self._alias.unlink(missing_ok=True)
                self._alias.symlink_to(self.port)
                self.port = str(self._alias)

        def unplug(self) -> None:
            if self._alias:
                self._alias.unlink(missing_ok=True)
            for end in self._ends:
                os.close(end)
            self._ends = ()

        def exchange(self, pending: bytes, wait_s: float) -> tuple[bytes, int]:
            ours = self._ends[0]
            readable, writable, _ = select.select([ours], [ours] if pending else [], [], wait_s)
            data, sent = b"", 0
            with suppress(BlockingIOError):
                data = os.read(ours, _BLOCK_BYTES) if readable else b""
                sent = os.write(ours, pending) if writable else 0
            return data, sent


def _is_alias_of_a_pty(path: Path) -> bool:
    return path.is_symlink() and str(path.readlink()).startswith(("/dev/pts/", "/dev/ttys"))


def _open_outlet(tcp: bool, alias: Path | None) -> _Outlet:
    if sys.platform != "win32" and not tcp:
        try:
            return _Pty(alias)
        except OSError as error:
            if alias:
                raise InputError(f"cannot make {alias} ({error.strerror}); use another") from error
    if alias:
        raise InputError("a socket keeps its address and takes no name; leave the name out")
    return _Socket()


@contextmanager
def serve(device: Device, *, tcp: bool = False, alias: Path | None = None) -> Iterator[str]:
    """The port to open. `alias` is a symbolic link that still leads to it after an unplug."""
    outlet = _open_outlet(tcp, alias)
    stop = threading.Event()
    thread = threading.Thread(target=_run, args=(device, outlet, stop), daemon=True)
    port = outlet.port
    thread.start()
    try:
        yield port
    finally:
        stop.set()
        thread.join(timeout=2)  # a device in the middle of a long dwell unplugs itself later


def _run(device: Device, outlet: _Outlet, stop: threading.Event) -> None:
    pending = b""
    try:
        while not stop.is_set():
            try:
                pending = pending or device.emit()
            except UnpluggedError as unplugged:
                outlet.unplug()
                if not stop.wait(unplugged.outage_s):
                    outlet.plug_in()
                continue
            data, sent = outlet.exchange(pending, _IDLE_S)
            pending = pending[sent:]
            if data:
                device.receive(data)
    finally:
        outlet.unplug()
