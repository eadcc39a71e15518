"""Which radial a reading counts for, and when two readings are of one set-up (rules 10, 20)."""

from collections.abc import Iterable
from itertools import pairwise

from calibration import Kind
from fieldkit.judge.thresholds import COMPLIANCE_GAP_DEG, SAME_BEARING_DEG, SAME_DISTANCE
from fieldkit.model.measurement import Conductor, Context, Setup
from fieldkit.model.site import Site

SetupKey = tuple[
    str | float, str | None, str | None
]  # conductor or radial, polarization, condition


def angle_between(first_deg: float, second_deg: float) -> float:
    return abs((first_deg - second_deg + 180) % 360 - 180)


def radial_of(site: Site, bearing_deg: float) -> float | None:
    """The planned radial within a third of the spacing."""
    radials = site.radials
    spacing_deg = 360 / radials
    nearest_deg = round(bearing_deg / spacing_deg) % radials * 360 / radials
    within = angle_between(nearest_deg, bearing_deg) <= spacing_deg / 3 + 1e-9
    return nearest_deg if within else None


def lobe_loss_db(site: Site) -> float:
    """What the radials miss of the narrowest lobe, which is 3 dB down at half the widest gap."""
    return 12 * (180 / site.radials / COMPLIANCE_GAP_DEG) ** 2


def bearing_key(site: Site, bearing_deg: float) -> float:
    """The planned radial, or the whole degree of a reading between radials."""
    radial_deg = radial_of(site, bearing_deg)
    return float(round(bearing_deg) % 360) if radial_deg is None else radial_deg


def setup_key(site: Site, setup: Setup) -> SetupKey:
    condition = setup.condition.casefold() if setup.condition else None
    if isinstance(setup, Conductor):
        return setup.name.casefold(), None, condition
    return bearing_key(site, setup.bearing_deg), setup.polarization, condition


def fits_site(site: Site, context: Context) -> bool:
    """A laboratory is measured through a LISN, and from its one distance (rules 29 and 30)."""
    setup, distance_m = context.setup, site.laboratory_m
    if distance_m is None or context.close_in:
        return True
    if isinstance(setup, Conductor):  # corrected readings owe a statement instead
        return context.corrected or Kind.LISN in {one.kind for one in context.chain.transducers}
    return abs(setup.distance_m - distance_m) <= SAME_DISTANCE * distance_m + 1e-9


def same_station(site: Site, other: Setup, point: Setup) -> bool:
    if isinstance(other, Conductor) or isinstance(point, Conductor):
        return False
    return (
        bearing_key(site, other.bearing_deg) == bearing_key(site, point.bearing_deg)
        and angle_between(other.bearing_deg, point.bearing_deg) <= SAME_BEARING_DEG
        and abs(other.distance_m - point.distance_m) <= SAME_DISTANCE * point.distance_m + 1e-9
    )


def same_place(site: Site, other: Setup, point: Setup) -> bool:
    """One conductor, or one station and polarization, whatever the height and condition."""
    if isinstance(other, Conductor) and isinstance(point, Conductor):
        return other.name.casefold() == point.name.casefold()
    same_way = getattr(other, "polarization", None) == getattr(point, "polarization", None)
    return same_way and same_station(site, other, point)


def speaks_for(site: Site, other: Setup, point: Setup) -> bool:
    """Whether a reading at `other` saw what a reading at `point` did."""
    if setup_key(site, other) != setup_key(site, point):
        return False
    if isinstance(other, Conductor) or isinstance(point, Conductor):
        return True
    return (
        same_station(site, other, point)
        and other.height.low_m <= point.height.low_m
        and other.height.high_m >= point.height.high_m
    )


def widest_gap_deg(bearings_deg: Iterable[float]) -> float:
    ordered_deg = sorted(bearings_deg)
    if not ordered_deg:
        return 360.0
    gaps_deg = (above - below for below, above in pairwise([*ordered_deg, ordered_deg[0] + 360]))
    return round(max(gaps_deg), 6)
