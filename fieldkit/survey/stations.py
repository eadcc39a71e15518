"""The stations that followed their site, written down because SQL cannot work out a geodesic.

Only the `measurements` view reads this table. It is derived, so it is checked and not hashed.
"""

import math

from fieldkit.model.measurement import Antenna
from fieldkit.survey.ledger import Ledger
from fieldkit.survey.measurements import Reader


def moved_stations(ledger: Ledger) -> dict[str, tuple[float, float]]:
    """By measurement, the bearing and distance that now hold, where the stored ones do not."""
    reader = Reader(ledger)
    if not reader.amendments.may_move_stations:
        return {}
    moved = {}
    for id_, site, digest in ledger.file.rows(
        "SELECT id, site, layout FROM records WHERE kind = 'measurement'"
    ):
        then = reader.layout(digest).context.setup
        if isinstance(then, Antenna):
            now = reader.mended(site, digest, reader.amendments.mends.of(id_)).context.setup
            assert isinstance(now, Antenna)
            if (now.bearing_deg, now.distance_m) != (then.bearing_deg, then.distance_m):
                moved[id_] = (now.bearing_deg, now.distance_m)
    return moved


def write_moved_stations(ledger: Ledger) -> None:
    ledger.file.rows("DELETE FROM moved_stations")
    for id_, place in moved_stations(ledger).items():
        ledger.file.rows("INSERT INTO moved_stations VALUES (?, ?, ?)", [id_, *place])


def misplaced(ledger: Ledger) -> list[str]:
    """The measurements whose row is not what the records give."""
    rows = ledger.file.rows("SELECT record, bearing_deg, distance_m FROM moved_stations")
    moved = moved_stations(ledger) if rows else {}
    return [
        id_
        for id_, *place in rows
        if id_ not in moved
        or not all(isinstance(figure, float) for figure in place)
        or math.dist(place, moved[id_]) > 0.11  # another machine may round the other way
    ]
