import numpy as np
import pytest

from calibration import Chain, Interpolation, Kind, Table, Transducer
from probes.errors import InputError


def table(*points, interpolation=Interpolation.LOG):
    return Table(*np.array(points, dtype=float).T, interpolation)


def part(kind, value_db, **more):
    return Transducer(kind.value, kind, table((1e6, value_db), (1e9, value_db)), **more)


def test_interpolation_and_no_extrapolation():
    points, at_hz = ((30e6, 10), (300e6, 20)), np.array([29e6, 30e6, 100e6, 300e6, 301e6])
    log_db = [np.nan, 10, 10 + 10 * np.log10(100 / 30), 20, np.nan]
    np.testing.assert_allclose(table(*points).at(at_hz), log_db)
    linear = table(*points, interpolation=Interpolation.LINEAR)
    np.testing.assert_allclose(linear.at(at_hz), [np.nan, 10, 10 + 700 / 270, 20, np.nan])


def test_a_segment_from_0_hz_is_linear():
    found_db = table((0, 0), (1e6, 1), (100e6, 3)).at(np.array([0, 0.5e6, 10e6]))
    np.testing.assert_allclose(found_db, [0, 0.5, 2])


def test_losses_add_and_gain_and_transmission_subtract():
    parts = part(Kind.ANTENNA, 12), part(Kind.CABLE, -2, s21=True), part(Kind.PREAMP, 25)
    assert Chain(parts).correction_db(np.array([100e6])) == pytest.approx([12 + 2 - 25])


@pytest.mark.parametrize(
    ("kinds", "corrected", "cause"),
    [
        ([Kind.CABLE], False, "no probe"),
        ([Kind.PROBE, Kind.LISN], False, "exactly one"),
        ([Kind.PROBE], True, "twice"),
        ([Kind.ANTENNA], False, "kind antenna"),
    ],
)
def test_a_chain_has_one_sensor(kinds, corrected, cause):
    with pytest.raises(InputError, match=cause):
        Chain(tuple(part(kind, 10) for kind in kinds)).check(radiated=False, corrected=corrected)
