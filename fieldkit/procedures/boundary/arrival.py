"""Getting the operator to a station, and learning where the antenna really stands."""

from dataclasses import dataclass, replace

from fieldkit.geo.declination import compass_today
from fieldkit.geo.stations import Station, locate, place_station
from fieldkit.judge import angle_between, thresholds
from fieldkit.model.measurement import FARTHEST_M, Location
from fieldkit.model.site import Site
from fieldkit.procedures.boundary.visits import Purpose, Visit
from fieldkit.procedures.guidance import NoPositionError, average_position, directions, way_to
from fieldkit.procedures.operator import Operator
from probes.errors import InputError
from probes.gps import Gps
from probes.units import parse_number

_GPS_TRIES = 3  # before Enter comes to mean the tape
_REFRESH_S = 0.5
_MOST_DOUBT = 0.15  # of the distance, which is 1.4 dB by 1/d; beyond that it must be taped
_LEAST_DOUBT_M = 2.0  # however good the fix: the site's own position is no better known


@dataclass(frozen=True)
class Place:
    """The figures that readings are stored under."""

    station: Station
    location: Location | None
    as_planned: bool = False


def _needs_tape(distance_m: float, doubt_m: float = 0.0) -> bool:
    return max(doubt_m, _LEAST_DOUBT_M) > _MOST_DOUBT * distance_m


class Guide:
    def __init__(self, site: Site, operator: Operator, gps: Gps | None) -> None:
        self._site = site
        self._operator = operator
        self._gps = gps

    def lead(self, visit: Visit, prompt: str, other_keys: dict[str, str]) -> Place | str:
        """Where the operator says that the antenna stands, or one of the other keys.

        A marked station keeps its figures, and the GPS only checks them.
        """
        station, tries = visit.station, 0
        if self._site.is_laboratory:
            key = self._choose(prompt, {"enter": "it is there: measure"} | other_keys, station)
            return key if key in other_keys else Place(station, Location(taped=True), True)
        elsewhere: Place | None = None
        prompt += self._by_compass(station)
        can_fix = self._gps is not None and not _needs_tape(station.distance_m)
        if self._gps and not can_fix:
            prompt += "\nTape the distance: this is too near for a GPS."
        while True:
            by_gps = can_fix and tries < _GPS_TRIES
            taped = f"taped at {round(station.distance_m, 1):g} m: measure"
            keys = {"enter": "I am there: measure" if by_gps else taped}
            keys |= {"w": "wait for the GPS"} if can_fix and not by_gps else {}
            keys |= {"h": "measure here instead"} if elsewhere else {}
            keys |= {} if visit.marked else {"t": "type a taped distance"}
            key = self._choose(prompt, keys | other_keys, station)
            if key in other_keys:
                return key
            if key == "h" and elsewhere:
                return elsewhere
            if key == "t":
                if place := self._taped(visit):
                    return place
            elif key == "enter" and not by_gps:
                return Place(station, Location(taped=True), as_planned=True)
            else:
                tries += 1
                place = self._by_gps(visit)
                if place and self._is_too_vague(place):
                    place, tries = None, _GPS_TRIES
                if place and place.as_planned:
                    return replace(place, station=station) if visit.marked else place
                elsewhere = place

    def _is_too_vague(self, place: Place) -> bool:
        doubt_m = (place.location and place.location.distance_uncertainty_m) or 0.0
        distance_m = place.station.distance_m
        if vague := _needs_tape(distance_m, doubt_m):
            self._operator.warn(
                f"a fix good to ±{max(doubt_m, _LEAST_DOUBT_M):.1f} m cannot measure "
                f"{distance_m:.0f} m; tape the distance"
            )
        return vague

    def _by_compass(self, station: Station) -> str:
        if self._site.position is None:
            return ""
        compass = compass_today(self._site.position)
        reading_deg = compass.reading_deg(station.bearing_deg)
        true = f"{round(station.bearing_deg, 2):g}° true"
        if reading_deg is None:
            return f"\n{true}; {compass}."
        return f"\n{true} is {reading_deg}° by compass ({compass})."

    def _choose(self, prompt: str, keys: dict[str, str], station: Station) -> str:
        key = None
        while key is None:
            if self._gps and station.position:
                guided = f"{prompt}\nGPS: {directions(self._gps, station.position)}"
                key = self._operator.choose(guided, keys, _REFRESH_S)
            else:
                key = self._operator.choose(prompt, keys)
        return key

    def _by_gps(self, visit: Visit) -> Place | None:
        """Where the GPS stands, if a reading there would count for this radial."""
        station = visit.station
        assert self._gps
        assert station.position
        self._operator.tell("Stand still at the mast: averaging the position.")
        self._gps.poll()
        self._gps.forget()
        try:
            here = average_position(self._gps)
        except NoPositionError as error:
            self._operator.warn(f"{error}; wait and try again, or tape the distance")
            return None
        located = locate(self._site, here.position)
        bearing_deg, distance_m = located.bearing_deg, located.distance_m
        found = Station(round(bearing_deg, 1) % 360, round(distance_m, 2), here.position)
        place = Place(found, Location(here.position, here.quality, False, here.uncertainty_m))
        usable = self._on_radial(visit, found.bearing_deg) and distance_m >= thresholds.NEAREST_M
        if usable and abs(distance_m / station.distance_m - 1) <= thresholds.SAME_DISTANCE:
            return replace(place, as_planned=True)
        self._operator.warn(
            f"the GPS puts you at {bearing_deg:.0f}°, {distance_m:.0f} m; "
            f"the station is {way_to(here.position, station.position)}"
        )
        return place if usable and not visit.marked else None

    def _taped(self, visit: Visit) -> Place | None:
        station = visit.station
        try:
            origin = " from the nearest wall" if self._site.outline else ""
            distance_m = self._number(f"Taped distance in metres{origin}", "m", station.distance_m)
            if not thresholds.NEAREST_M <= distance_m <= FARTHEST_M:
                raise InputError(
                    f"a station lies {thresholds.NEAREST_M:g} to {FARTHEST_M:g} m away"
                )
            bearing_deg = self._number("Bearing from true north", "°", station.bearing_deg)
            if not (0 <= bearing_deg <= 360 and self._on_radial(visit, bearing_deg)):
                raise InputError(
                    f"{bearing_deg:g}° would not count for the {station.bearing_deg:g}° radial; "
                    f"come within {self._tolerance_deg(visit):.1f}° of it, or skip it"
                )
        except InputError as error:
            self._operator.warn(str(error))
            return None
        return Place(place_station(self._site, bearing_deg, distance_m), Location(taped=True))

    def _number(self, question: str, unit: str, planned: float) -> float:
        answer = self._operator.ask(f"{question} [{round(planned, 1):g}]:")
        return parse_number(answer.removesuffix(unit)) if answer else planned

    def _on_radial(self, visit: Visit, bearing_deg: float) -> bool:
        return angle_between(bearing_deg, visit.station.bearing_deg) < self._tolerance_deg(visit)

    def _tolerance_deg(self, visit: Visit) -> float:
        """A third of the spacing (rule 20), or the sixth that is left between two radials."""
        return (60 if visit.purpose is Purpose.BETWEEN else 120) / self._site.radials
