"""The set-up of a laboratory test (4.2 and 4.3), as a checklist worked out for its distance."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from fieldkit.limits import Limits, Method
from fieldkit.model.site import Site

# 4.3.8 provides for 30 m and for less. Under 3 m is the near field at 30 MHz.
SHORTEST_M, LONGEST_M = 3.0, 30.0

_LIGHT_M_S = 299_792_458.0
_CLAUSES = {
    "conducted": "4.2",
    "mains": "4.2.6",
    "radiated": "4.3",
    "height": "4.3.7",
    "distance": "4.3.8",
}


@dataclass(frozen=True)
class Ellipse:
    """The area to keep clear (4.3.3). The turntable and the antenna stand at its foci."""

    distance_m: float

    @property
    def major_m(self) -> float:
        return 2 * self.distance_m

    @property
    def minor_m(self) -> float:
        return math.sqrt(3) * self.distance_m

    @property
    def behind_m(self) -> float:
        """From each focus to the nearer end."""
        return (self.major_m - self.distance_m) / 2

    @property
    def beside_m(self) -> float:
        """From the middle of the line between the foci."""
        return self.minor_m / 2


@dataclass(frozen=True)
class Item:
    key: str
    radiated: bool
    clause: str | None  # None under rules other than ICES-005 Issue 1
    text: str
    confirmed: bool
    lapsed_m: float | None  # the other distance that it was confirmed for

    @property
    def title(self) -> str:
        return f"{self.key} ({self.clause})" if self.clause else self.key

    @property
    def state(self) -> str:
        return "confirmed" if self.confirmed else "lapsed" if self.lapsed_m else "missing"


@dataclass(frozen=True)
class _Rule:
    key: str
    clause: str
    words: str
    by_distance: bool = False  # a confirmation holds only for the distance that it was given for


_RULES = (
    _Rule(
        "floor",
        "4.2.3",
        "The floor is earthed metal, with an upright metal plate bonded to it from end to end. "
        "Each measures 2 m by 2 m or more. The floor reaches 40 cm past the RFLD towards the "
        "plate, and 50 cm or more on the other three sides.",
    ),
    _Rule(
        "placement",
        "4.2.4",
        "The RFLD rests on an insulating platform of 1 m by 1.5 m. It is 40 cm from the plate, or "
        "from one wall of a shielded room, and 80 cm or more from the LISN and from all other "
        "earthed metal.",
    ),
    _Rule(
        "lead",
        "4.2.5",
        "Whatever its own flexible lead has over 80 cm is folded to and fro near the middle, in a "
        "bundle of 40 cm at most. If it comes with no lead, the one used is 1 m at most. The lead "
        "is shielded or armoured if it is so in service.",
    ),
    _Rule(
        "lisn",
        "4.2.6",
        "Every current-carrying conductor is fed from the mains through its own path of the LISN, "
        "and is read by itself at the lead's plug. The LISN lies on or just under the ground "
        "plane, bonded to it, with 50 ohms on each unused port.",
    ),
    _Rule(
        "bonding",
        "4.2.7",
        "The LISN's housing, the receiver's case, the floor, the plate and all else that is "
        "normally earthed are bonded together as radio frequencies require.",
    ),
    _Rule(
        "ellipse",
        "4.3.3",
        "In the open, the ground is level and nothing reflects inside an ellipse of {major} m by "
        "{minor} m: {behind} m behind the turntable and behind the antenna, and {beside} m to "
        "each side half-way between them. A chamber meets this by its correlation.",
        by_distance=True,
    ),
    _Rule(
        "ground-plane",
        "4.3.4",
        "In the open, metal covers all {distance} m from the RFLD to the antenna, and runs 1 m or "
        "more past the edges of the RFLD and of the largest antenna. No hole or gap is over "
        "{hole} cm, a tenth of the wavelength at {top} MHz. A chamber meets this by its "
        "correlation.",
        by_distance=True,
    ),
    _Rule(
        "correlation",
        "4.3.5",
        "The site is in the open; or it is a chamber or enclosure whose results at {distance} m "
        "have been shown to correlate with those of an open site.",
        by_distance=True,
    ),
    _Rule(
        "turntable",
        "4.3.6",
        "The RFLD is centred on an insulating turntable, 1 m above the ground. The table is at "
        "one focus of the ellipse and the antenna at the other, {distance} m away on the level.",
        by_distance=True,
    ),
    _Rule(
        "mast",
        "4.3.7",
        "The table turns right round, and the antenna's centre travels from 1 to 4 m in both "
        "polarizations. No part of the antenna comes within 25 cm of the ground.",
    ),
)
KEYS = tuple(rule.key for rule in _RULES)


def checklist(site: Site, limits: Limits) -> list[Item]:
    """Empty for an installation."""
    distance_m = site.laboratory_m
    if distance_m is None:
        return []
    ellipse, top_hz = Ellipse(distance_m), limits.radiated.range_hz[1]
    figures = {
        "distance": f"{distance_m:g}",
        "major": _at_least(ellipse.major_m),
        "minor": _at_least(ellipse.minor_m),
        "behind": _at_least(ellipse.behind_m),
        "beside": _at_least(ellipse.beside_m),
        "hole": f"{100 * _LIGHT_M_S / top_hz / 10:.1f}",
        "top": f"{top_hz / 1e6:g}",
    }
    items = []
    for rule in _RULES:
        given_m = site.checklist.get(rule.key)
        lapsed = rule.by_distance and given_m != distance_m
        items.append(
            Item(
                rule.key,
                radiated=rule.clause.startswith(_CLAUSES["radiated"]),
                clause=rule.clause if limits.method.cites_ices else None,
                text=rule.words.format(**figures),
                confirmed=given_m is not None and not lapsed,
                lapsed_m=given_m if lapsed else None,
            )
        )
    return items


def confirmed(site: Site, keys: Iterable[str]) -> Site:
    assert site.laboratory_m is not None
    return replace(site, checklist={**site.checklist, **dict.fromkeys(keys, site.laboratory_m)})


def withdrawn(site: Site, keys: Iterable[str]) -> Site:
    gone = set(keys)
    return replace(site, checklist={k: m for k, m in site.checklist.items() if k not in gone})


def method_at(site: Site, method: Method) -> Method:
    """In a laboratory, ICES-005 is cited from 4.2 and 4.3, and no antenna is too near."""
    if not site.is_laboratory:
        return method
    clauses = dict(method.clauses) | (_CLAUSES if method.cites_ices else {})
    return replace(method, nearest_m=SHORTEST_M, clauses=tuple(clauses.items()))


def _at_least(length_m: float) -> str:
    """Rounded up to 10 cm, so that the printed figure is enough."""
    return f"{math.ceil(round(length_m * 10, 6)) / 10:g}"
