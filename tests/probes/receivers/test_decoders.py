"""Every decoder: whole, byte by byte, amid noise, and on arbitrary bytes."""

import re
import struct
from contextlib import suppress
from dataclasses import astuple, is_dataclass
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from probes.errors import ProtocolError
from probes.receivers import lines, pmm_frames, rfexplorer_frames, tinysa_frames
from probes.voltmeter import take_display

NOISE = b"\x00\xff\x13q\x80\r\n"
CONFIG = b"#C2-F:0096000,0090072,-010,-120,0112,0,000,0000050,0960000,0959950,00110,0000,000\r\n"
SCANRAW = b"scanraw 1 3 2\r\n" + bytes.fromhex("7B 78 7D 0B 78 0A 0C 7D") + b"ch> "
# 120.5 V AC: the digits 1, 2, 0 and 5, with a point before the last.
VOLTS = bytes.fromhex("1B 20 35 45 5B 67 7D 8B 9E A0 B0 C0 D4 E0")


def pmm_sweep(fft, buffer):
    """With the line before it, since raw levels have no opening mark of their own."""
    rest = bytearray(buffer)
    if pmm_frames.take_reply("SFD", rest) is None:
        return None
    sweep = pmm_frames.take_sweep(2, fft, rest)
    buffer[:] = rest if sweep else buffer
    return sweep


def scpi_levels(buffer):
    match = lines.take_match(re.compile(r"[-#].*"), buffer)
    return match and lines.parse_levels(match[0])


FRAMES = {
    "pmm line": (
        partial(pmm_frames.take_reply, "IDN"),
        b"IDN=9010/30P - 2.56 12/01/15\n\n\r\n",
        "9010/30P - 2.56 12/01/15",
    ),
    "pmm sweep": (
        partial(pmm_sweep, False),
        b"SFD=OK\r\n" + struct.pack("<4h", -7512, -8000, 2573, -32700) + b"SFD_END\r\n",
        ([[-75.12, 25.73], [-80.0, np.nan]], None),  # 2573 is a CR LF
    ),
    "pmm 9010F sweep": (
        partial(pmm_sweep, True),
        b"SFD=OK\r\n" + struct.pack("<f28x2h", 2500.0, -100, -200) + b"SFD_END\r\n",
        ([[-1.0], [-2.0]], 2500.0),
    ),
    "tinysa reply": (
        partial(tinysa_frames.take_reply, "zero ?"),
        b"zero ?\r\nusage: zero {level}\r\n174dBm\r\nch> ",
        ["usage: zero {level}", "174dBm"],
    ),
    "tinysa scan": (
        partial(tinysa_frames.take_scan, "scanraw 1 3 2", 2),
        SCANRAW,
        [0x0B7D / 32, 0x0C0A / 32],
    ),
    "rf explorer line": (partial(rfexplorer_frames.take_message, 3), b"#SnAB12\r\n", "#SnAB12"),
    "rf explorer config": (
        partial(rfexplorer_frames.take_message, None),
        CONFIG,
        (96e6, 90072, 112, -10, -120, True, 50e3, 960e6, 959.95e6, 110e3, 0, 0),
    ),
    "rf explorer $S": (
        partial(rfexplorer_frames.take_message, 3),
        b"$S\x03\xb5\r\n\r\n",
        ([-90.5, -6.5, -5.0],),
    ),
    "rf explorer $s, 16n": (
        partial(rfexplorer_frames.take_message, 32),
        b"$s\x02" + b"#$" * 16 + b"\r\n",
        ([-17.5, -18.0] * 16,),
    ),
    "rf explorer $s, 16(n + 1)": (
        partial(rfexplorer_frames.take_message, 32),
        b"$s\x01" + b"\xc8" * 32 + b"\r\n",
        ([-100.0] * 32,),
    ),
    "rf explorer $z": (
        partial(rfexplorer_frames.take_message, 258),
        b"$z\x01\x02" + b"\xc8" * 258 + b"\r\n",
        ([-100.0] * 258,),
    ),
    "r&s trace": (scpi_levels, b"-4.75E+01,12\n", [-47.5, 12]),
    "siglent trace": (scpi_levels, b"-47.5,-48.25,\0\n", [-47.5, -48.25]),
    "rigol trace": (scpi_levels, b"#9000000020 -4.75e+01, -4.8e+01\n", [-47.5, -48]),
    "fs9721": (take_display, VOLTS, (120.5, True, False)),
}

every_frame = pytest.mark.parametrize(("decode", "frame", "expected"), FRAMES.values(), ids=FRAMES)


def assert_decoded(reply, expected):
    np.testing.assert_equal(astuple(reply) if is_dataclass(reply) else reply, expected)


@every_frame
def test_whole(decode, frame, expected):
    buffer = bytearray(frame)
    assert_decoded(decode(buffer), expected)
    assert not buffer


@every_frame
def test_byte_by_byte(decode, frame, expected):
    buffer = bytearray()
    for byte in frame[:-1]:
        buffer.append(byte)
        assert decode(buffer) is None
    assert_decoded(decode(buffer + frame[-1:]), expected)


@every_frame
def test_with_noise_before_and_after(decode, frame, expected):
    buffer = bytearray(NOISE + frame + NOISE)
    assert_decoded(decode(buffer), expected)
    assert buffer == NOISE


@settings(derandomize=True, deadline=None, database=None, max_examples=120)
@given(
    st.lists(st.tuples(st.integers(0, 300), st.integers(0, 5), st.binary(max_size=6)), max_size=5)
)
def test_damage_ends_in_a_reply_a_wait_or_our_own_fault(edits):
    for decode, frame, _ in FRAMES.values():
        buffer = bytearray(frame * 2)
        for at, removed, added in edits:
            at %= len(buffer) + 1
            buffer[at : at + removed] = added
        with suppress(ProtocolError):
            while size := len(buffer):
                if decode(buffer) is None:
                    break
                assert len(buffer) < size  # so that no loop over a decoder can hang


@settings(derandomize=True, deadline=None, database=None)
@given(st.text("0123456789.,;-#eEkHz OVERnaif²", max_size=60))
def test_text_parsers_give_finite_numbers_or_our_own_fault(text):
    for parse in (lines.parse_levels, lines.parse_number, tinysa_frames.parse_bandwidth_hz):
        with suppress(ProtocolError):
            assert np.isfinite(parse(text)).all()
    with suppress(ProtocolError):
        assert np.isfinite(pmm_frames.parse_detectors(text).peak)


def test_scanraw_data_may_hold_a_brace_and_a_newline():
    levels = tinysa_frames.take_scan("scanraw 1 3 2", 2, bytearray(SCANRAW))
    assert levels - 174 == pytest.approx([-82.09, -77.69], abs=0.005)


def test_any_one_byte_lost_from_a_450_point_frame_is_noticed():
    frame = b"scan\r\n{" + b"x\x78\x0a" * 450 + b"}ch> "  # each low byte is an x too
    for lost in range(7, 7 + 1350):
        with suppress(ProtocolError):
            buffer = bytearray(frame[:lost] + frame[lost + 1 :])
            assert tinysa_frames.take_scan("scan", 450, buffer) is None
    assert len(tinysa_frames.take_scan("scan", 450, bytearray(frame))) == 450


def test_a_touch_ends_a_scanraw_early():
    with pytest.raises(ProtocolError, match="do not touch"):
        tinysa_frames.take_scan("scan", 450, bytearray(b"scan\r\n{x\x00\x0a}"))


@pytest.mark.parametrize("spoilt", [b"$S\x08abc\xff\xfe\xff\xfe\x00", b"$S\x08abcdefg\r\n"])
def test_an_rf_explorer_sweep_that_is_cut_is_dropped_and_the_next_decodes(spoilt):
    buffer = bytearray(spoilt + b"$S\x08" + b"\xb5" * 8 + b"\r\n")
    assert rfexplorer_frames.take_message(8, buffer).levels_dbm is None
    assert rfexplorer_frames.take_message(8, buffer).levels_dbm.tolist() == [-90.5] * 8


def test_rf_explorer_configurations_of_other_firmware():
    line = CONFIG.decode().strip()
    assert rfexplorer_frames.parse_config(line[:-15]).rbw_hz is None
    assert rfexplorer_frames.parse_config(line[:-9]).rbw_hz == 110e3
    long = line.replace("C2-F", "C2-f").replace(",0112,", ",10240,")
    assert rfexplorer_frames.parse_config(long).points == 10240
    assert rfexplorer_frames.parse_config(line.replace("0096000", "009600")) is None


@pytest.mark.parametrize("line", ["-47.5,,-48", "-47.5,nan", "#9000000099 -47.5", "9.91E37"])
def test_a_garbled_trace_is_refused(line):
    with pytest.raises(ProtocolError):
        lines.parse_levels(line)


@pytest.mark.parametrize(
    ("asked", "taken", "same"),
    [
        ("QPE", "QPEAK", True),
        ("OFF", "0", True),
        ("ASC", "ASC,0", True),
        ("10", "1.000000e+01", True),
        ("10", "100", False),
        ("DBM", "DBUV", False),
        ("POS,QPE", "POS", False),
    ],
)
def test_a_setting_read_back(asked, taken, same):
    assert lines.same_setting(asked, taken) is same
