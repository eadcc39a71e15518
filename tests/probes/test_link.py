import errno
import socket
import sys
import threading
from unittest.mock import Mock

import pytest
import serial
from serial.rfc2217 import PortManager

from probes.errors import InputError, InstrumentError, LinkLostError
from probes.link import SerialLink, open_link
from probes.sim.serve import serve
from tests.support.instruments import Scripted

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
FAULTS = [serial.SerialException("gone"), OSError(errno.EIO, "gone")]
if sys.platform != "win32":
    import termios

    FAULTS.append(termios.error(errno.EIO, "gone"))


def test_bytes_come_back_and_silence_is_empty():
    link = open_link("loop://")
    link.write(b"abc")
    assert link.read(5) == b"abc"
    assert link.read(0.01) == b""
    link.close()


@pytest.mark.filterwarnings("ignore::DeprecationWarning:serial")
def test_a_port_on_an_rfc_2217_server():
    def echo(server):
        with server.accept()[0] as client:
            manager = PortManager(serial.serial_for_url("loop://"), Mock(write=client.sendall))
            while data := client.recv(1024):
                client.sendall(b"".join(manager.filter(data)))

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=echo, args=(server,), daemon=True).start()
        link = open_link(f"rfc2217://127.0.0.1:{server.getsockname()[1]}")
        link.write(b"a")
        assert link.read(10) == b"a"
        link.close()


@pytest.mark.parametrize("fault", FAULTS, ids=repr)
def test_a_port_that_vanishes_is_one_kind_of_fault(fault):
    device = Mock(is_open=True, in_waiting=1)
    device.read.side_effect = device.write.side_effect = device.close.side_effect = fault
    link = SerialLink("usb0", device)
    with pytest.raises(LinkLostError, match="usb0 was lost"):
        link.read(1)
    with pytest.raises(LinkLostError, match="usb0 was lost"):
        link.write(b"x")
    link.close()


@posix
def test_a_second_logger_is_told_that_the_port_is_in_use():
    with serve(Scripted({})) as port:
        first = open_link(port)
        with pytest.raises(InstrumentError, match="port in use"):
            open_link(port)
        first.close()
        open_link(port).close()


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (serial.SerialException(errno.EACCES, "could not open port"), "permission.*dialout"),
        (serial.SerialException("could not open 'COM3': PermissionError(13, ..."), "port in use"),
    ],
)
def test_a_refusal_names_its_fix(monkeypatch, fault, message):
    monkeypatch.setattr(serial.Serial, "open", Mock(side_effect=fault))
    with pytest.raises(InstrumentError, match=message):
        open_link("usb0")


@posix
def test_what_is_not_a_port(tmp_path):
    with pytest.raises(LinkLostError, match="there is no port"):
        open_link(str(tmp_path / "missing"))
    (tmp_path / "notes").write_text("text")
    for path in (tmp_path, tmp_path / "notes"):
        with pytest.raises(InstrumentError, match="not a serial port"):
            open_link(str(path))


@pytest.mark.parametrize("port", ["", " ", "telnet://127.0.0.1", "socket://127.0.0.1"])
def test_a_malformed_address_is_bad_input(port):
    with pytest.raises(InputError):
        open_link(port)
