"""How long a person takes over the handwork, for estimates and for rehearsals alike."""

import cmath
import math

from fieldkit.geo.geodesy import bearing_and_distance
from fieldkit.geo.stations import Station

WALK_M_S = 1.0  # with a mast
SET_UP_S = 120.0  # a station, and taking it down
TURN_S = 20.0  # the antenna
TABLE_S = 20.0  # turning the table to its next angle
PROBE_S = 120.0  # fitting it to a conductor


def move_time_s(start: Station, end: Station, *, turntable: bool = False) -> float:
    """Carrying the mast from one station to another, and setting it up there.

    Beside a turntable it is set up once, and stays.
    """
    if turntable:
        return TABLE_S if start.distance_m == end.distance_m else SET_UP_S
    return _apart_m(start, end) / WALK_M_S + SET_UP_S


def _apart_m(start: Station, end: Station) -> float:
    if start.position and end.position:
        return bearing_and_distance(start.position, end.position)[1]
    start_m, end_m = (
        cmath.rect(at.distance_m, math.radians(at.bearing_deg)) for at in (start, end)
    )
    return abs(end_m - start_m)
