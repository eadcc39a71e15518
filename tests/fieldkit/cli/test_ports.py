from unittest.mock import Mock

import pytest
import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo


def port(name, description="n/a", vid=None, pid=None):
    info = ListPortInfo(name, skip_link_detection=True)
    info.description, info.vid, info.pid = description, vid, pid
    return info


@pytest.fixture
def plugged(monkeypatch):
    ports = []
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    monkeypatch.setattr(serial.Serial, "open", Mock(side_effect=AssertionError("opened")))
    return ports


def test_ports_are_named_from_their_usb_identity_and_never_opened(cli, plugged):
    plugged += [
        port("COM1"),
        port("COM10", "u-blox GNSS receiver", 0x1546, 0x01A8),
        port("COM3", "tinySA4", 0x0483, 0x5740),
        port("COM4", "CP2102", 0x10C4, 0xEA60),
    ]
    assert [(row["name"], row["driver"]) for row in cli("ports --json").json["ports"]] == [
        ("COM3", "tinysa"),
        ("COM4", "rfexplorer"),
        ("COM10", None),
        ("COM1", None),
    ]
    lines = cli("ports").out.splitlines()
    assert lines[0] == "COM3   tinySA Ultra; tinySA4; 0483:5740"
    assert "GPS" in lines[2]
    assert lines[3] == "COM1   unknown"


def test_with_no_ports_it_says_what_to_do(cli, plugged):
    outcome = cli("ports")
    assert not outcome.out
    assert "fieldkit simulate" in outcome.err
