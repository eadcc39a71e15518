import json
from datetime import UTC, datetime
from functools import reduce
from operator import xor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from probes.nmea import NmeaDecoder, last_fix

# Synthetic, written from the sentence definitions: 45° 25.29' N, 75° 41.832' W.
PLACE = "4525.2900,N,07541.8320,W"
GGA = f"GPGGA,120000.00,{PLACE},1,09,0.8,70.0,M,-34.0,M,,"
RMC = f"GPRMC,120000.00,A,{PLACE},0.0,0.0,020326,,,A"


def sent(*bodies):
    return "".join(f"${body}*{reduce(xor, body.encode(), 0):02X}\r\n" for body in bodies).encode()


def test_an_rtk_fix():
    fix = last_fix(b"$GNGGA,120000.00,4525.2900,N,07541.8320,W,4,12,0.8,70.0,M,-34.0,M,,*73")
    assert (fix.lat, fix.lon) == pytest.approx((45.4215, -75.6972))
    assert (fix.quality, fix.satellites, fix.utc) == ("RTK fixed", 12, None)


def test_a_cut_sentence_is_dropped_and_counted():
    decoder = NmeaDecoder()
    decoder.feed(b"$GPGGA,132734,4401.1226,N,08835.9\r\n" + sent(GGA).replace(b"4525", b"4526"))
    assert (decoder.last_fix, decoder.dropped) == (None, 2)


@pytest.mark.parametrize(
    "data",
    [
        b"$GPGGA,,,,,,0,00,99.99,,,,,,*48",
        sent(GGA.replace("W,1,", "W,0,")),
        sent(RMC.replace(",A,", ",V,")),
        sent(RMC[:-1] + "N"),
        sent(GGA, RMC.replace(",A,", ",V,")),
        sent(GGA.replace(PLACE, "0000.0000,N,00000.0000,E")),
        sent(GGA.replace("4525.", "9125.")),
        sent(GGA.replace("4525.", "4575.")),
        sent(GGA.replace(",W,", ",,")),
        sent(f"GNGNS,120000.00,{PLACE},NN,09,0.8,70.0,-34.0,,"),
    ],
)
def test_a_position_is_not_a_fix(data):
    assert last_fix(data) is None


def test_a_false_date_is_flagged_and_the_position_kept():
    fix = last_fix(b"$GPRMC,120000.00,A,4525.2900,N,07541.8320,W,0.0,0.0,190300,,,A*47")
    assert (fix.lat, fix.date_doubtful) == (pytest.approx(45.4215), True)
    assert last_fix(sent(RMC.replace("020326", "2208-1"))).date_doubtful
    assert not last_fix(sent(RMC)).date_doubtful


def test_midnight_passes_during_a_fix():
    before = RMC.replace("120000", "235959").replace("020326", "311226")
    fix = last_fix(sent(before, GGA.replace("120000", "000000")))
    assert fix.utc == datetime(2027, 1, 1, tzinfo=UTC)


def test_a_leap_second_keeps_its_day_and_its_fix():
    fix = last_fix(sent(RMC.replace("120000", "235960").replace("020326", "311216")))
    assert f"{fix.utc:%F %T}" == "2016-12-31 23:59:59"


def test_uncertainty_comes_from_gst_then_hdop_and_includes_coarse_digits():
    assert last_fix(sent(GGA)).uncertainty_m == pytest.approx(2.4, abs=0.01)
    with_gst = last_fix(sent(GGA, "GPGST,120000.00,1,1,1,0,3.0,4.0,9"))
    assert with_gst.uncertainty_m == pytest.approx(5, abs=0.01)
    assert last_fix(sent(GGA.replace(PLACE, "4525.29,N,07541.83,W"))).uncertainty_m > 9
    assert last_fix(sent(RMC)).uncertainty_m is None


def test_whole_byte_by_byte_and_amid_noise():
    data = sent(RMC, GGA, GGA.replace("120000", "120001").replace("GP", "ZZ"))
    whole, single = NmeaDecoder(), NmeaDecoder()
    ended = whole.feed(data)
    assert [fix for byte in data for fix in single.feed(bytes([byte]))] == ended
    assert len(ended) == 1
    assert whole.last_fix == single.last_fix == last_fix(b"\xb5b$\0$GP*" + data + b"$GPGGA,1\xff")
    assert whole.last_fix.utc.second == 1


_FIELD = st.text("0123456789.-NSEWAVe ", max_size=12) | st.sampled_from(["nan", "inf", "1e999"])
_KINDS = [GGA, RMC, "GPZDA,120000.00,02,03,2026,,", "GPGST,120000.00,1,1,1,0,3,4,9", "GPHDT,1,T"]


@settings(derandomize=True, deadline=None, max_examples=80)
@given(st.sampled_from(_KINDS), st.integers(1, 14), _FIELD, st.binary(max_size=40))
def test_no_field_raises_or_gives_a_place_off_the_earth(body, place, field, noise):
    fields = body.split(",")
    fields[place : place + 1] = [field]
    fix = last_fix(noise + sent(",".join(fields), "GPZDA,120001.00,02,03,2026,,"))
    assert fix is None or (abs(fix.lat) < 90 and abs(fix.lon) <= 180)


def test_real_logs_give_the_last_fix_of_gpsd_through_inspect(samples, cli):
    logs = json.loads((samples / "nmea" / "expected.json").read_text(encoding="utf-8"))["logs"]
    assert len(logs) == 12
    for log in logs:
        found = cli("inspect --json", samples / "nmea" / log["file"]).json["last_fix"]
        if (expected := log["last_fix"]) is None:
            assert found is None
            continue
        assert found["lat"] == pytest.approx(expected["lat"], abs=1e-8)
        assert found["lon"] == pytest.approx(expected["lon"], abs=1e-8)
        assert datetime.fromisoformat(found["utc"]) == datetime.fromisoformat(expected["utc"])
