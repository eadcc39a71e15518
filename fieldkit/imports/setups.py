"""Where the probe or antenna was, checked against the site."""

import re
from dataclasses import dataclass

from fieldkit.model.laboratory import LONGEST_M, SHORTEST_M
from fieldkit.model.measurement import CLOSE_IN_M, FARTHEST_M, Antenna, Conductor, Height, Location
from fieldkit.model.site import Position, Site
from probes.errors import InputError
from probes.exports.vocabulary import conductor_in, polarization_in
from probes.text.words import fold
from probes.units import parse_number

_HIGHEST_M = 50.0
_CLOSE_IN_HEIGHT = Height(1.0, 1.0)  # the mast at rest
_SAME_PLACE_M = 30.0  # two ordinary GPS fixes of one spot differ by less


@dataclass(frozen=True)
class Placing:
    """The antenna's options, as typed."""

    polarization: str | None  # None leaves it to the file's rows
    height: str | None
    bearing: str | None = None
    distance: str | None = None
    at: str | None = None
    close_in: bool = False


def conductor_of(site: Site, name: str) -> str:
    for conductor in site.conductors:
        if conductor.casefold() == name.strip().casefold():
            return conductor
    # A laboratory writes Neutral for N, and Line for the only line that there is.
    if meant := conductor_in(name):
        alike = [one for one in site.conductors if (conductor_in(one) or "").startswith(meant)]
        if len(alike) == 1:
            return alike[0]
    raise InputError(
        f"{site.name} has no conductor {name!r}; give one of {', '.join(site.conductors)}, or "
        "change them with `fieldkit site set --conductors`"
    )


def conductors_of(site: Site, texts: list[str] | None) -> tuple[str, ...]:
    """Each text may hold several names, with commas between. None names all of the site's."""
    wanted = (conductor_of(site, name) for text in texts or () for name in text.split(","))
    return tuple(dict.fromkeys(wanted)) or site.conductors


def condition_of(site: Site, text: str | None) -> str | None:
    """As the site spells it. A site that lists none takes any."""
    if text is None:
        return None
    if not text.strip():
        raise InputError("--condition is empty; name the condition or leave the option out")
    for listed in site.conditions:
        if listed.casefold() == text.strip().casefold():
            return listed
    if site.conditions:
        raise InputError(
            f"{site.name} lists no condition {text!r}; give one of {', '.join(site.conditions)}, "
            "or change them with `fieldkit site set --conditions`"
        )
    return text.strip()


def conductor_setup(site: Site, name: str, condition: str | None) -> Conductor:
    return Conductor(conductor_of(site, name), condition_of(site, condition))


def antenna_setup(
    site: Site, placing: Placing, condition: str | None, recorded: Position | None = None
) -> tuple[Antenna, Location]:
    """`recorded` is the position that the instrument wrote in its file."""
    polarization = parse_polarization(placing.polarization or "")
    if placing.height is None and not placing.close_in:
        raise InputError("the antenna has no height; give --height, such as 1.5, or 1-4")
    height = _CLOSE_IN_HEIGHT if placing.height is None else parse_height(placing.height)
    if placing.close_in:
        bearing_deg, distance_m, location = _close_in(placing, recorded)
    elif site.is_laboratory:
        bearing_deg, distance_m, location = _on_turntable(site, placing)
    else:
        bearing_deg, distance_m, location = _station(site, placing, recorded)
    antenna = Antenna(bearing_deg, distance_m, polarization, height, condition_of(site, condition))
    return antenna, location


def parse_polarization(text: str) -> str:
    if letter := polarization_in(text):
        return letter
    raise InputError(f"{text!r} is not a polarization; use H or V")


def parse_height(text: str) -> Height:
    ends = re.split(r"(?<=[\d m])(?:-|–|\.\.|to|a)", fold(text))
    heights_m = [parse_number(end.strip().removesuffix("m"), "height") for end in ends]
    if len(ends) > 2 or not 0 < heights_m[0] <= heights_m[-1] <= _HIGHEST_M:
        raise InputError(f"{text!r} is not a height; give metres, such as 1.5, or 1-4 for a search")
    return Height(heights_m[0], heights_m[-1])


def parse_bearing(text: str) -> float:
    bearing_deg = parse_number(re.sub(r"(°|deg)$", "", fold(text)), "bearing")
    if not 0 <= bearing_deg <= 360:
        raise InputError(f"{text!r} is not a bearing; give 0 to 360 degrees from true north")
    return bearing_deg % 360


def parse_distance(text: str) -> float:
    distance_m = parse_number(fold(text).removesuffix("m"), "distance")
    if not 0.01 <= distance_m <= FARTHEST_M:
        raise InputError(f"{text!r} is not a distance; give metres, up to {FARTHEST_M:.0f}")
    return distance_m


def parse_laboratory_distance(text: str) -> float:
    distance_m = parse_number(fold(text).removesuffix("m"), "distance")
    if not SHORTEST_M <= distance_m <= LONGEST_M:
        raise InputError(
            f"{text!r} is no distance for a laboratory; give {SHORTEST_M:g} to {LONGEST_M:g} m"
        )
    return distance_m


def refuse_in_laboratory(site: Site, what: str) -> None:
    if site.is_laboratory:
        raise InputError(f"{site.name} is a laboratory, and has no use for {what}")


def _on_turntable(site: Site, placing: Placing) -> tuple[float, float, Location]:
    if placing.at is not None:
        refuse_in_laboratory(site, "--at; give the turntable's angle with --bearing")
    if placing.bearing is None:
        raise InputError("the turntable has no angle; give it with --bearing, such as 22.5")
    assert site.laboratory_m is not None
    distance_m = site.laboratory_m if placing.distance is None else parse_distance(placing.distance)
    return parse_bearing(placing.bearing), distance_m, Location(taped=True)


def _close_in(placing: Placing, recorded: Position | None) -> tuple[float, float, Location]:
    if placing.at is not None:
        raise InputError("--close-in is placed by its --distance from the luminaires; drop --at")
    return (
        0.0 if placing.bearing is None else parse_bearing(placing.bearing),
        CLOSE_IN_M if placing.distance is None else parse_distance(placing.distance),
        _taped(recorded),
    )


def _taped(recorded: Position | None) -> Location:
    return Location(recorded, "from the file" if recorded else None, taped=True)


def _station(
    site: Site, placing: Placing, recorded: Position | None
) -> tuple[float, float, Location]:
    if placing.bearing is not None and placing.distance is not None:
        if placing.at is not None:
            raise InputError("give --bearing with --distance, or --at, but not all three")
        return parse_bearing(placing.bearing), parse_distance(placing.distance), _taped(recorded)
    if (placing.at is None and recorded is None) or placing.bearing is not None:
        raise InputError(
            "the antenna has no place; give --bearing with --distance, or --at LAT,LON"
        )
    bearing_deg, distance_m, position = _from_position(site, placing.at, recorded)
    if placing.distance is not None:  # a taped distance beats GPS (rule 21)
        distance_m = parse_distance(placing.distance)
    elif not 1 <= distance_m <= FARTHEST_M:
        where = "inside" if site.outline and not distance_m else f"{distance_m:.0f} m from"
        raise InputError(
            f"that position is {where} {site.name}; check it and the site's own, or give "
            "--bearing with --distance"
        )
    quality = "typed" if placing.at else "from the file"
    return bearing_deg, distance_m, Location(position, quality, placing.distance is not None)


def _from_position(
    site: Site, typed: str | None, recorded: Position | None
) -> tuple[float, float, Position]:
    from fieldkit.geo.coordinates import parse_position
    from fieldkit.geo.geodesy import bearing_and_distance
    from fieldkit.geo.stations import locate

    position = recorded if typed is None else parse_position(typed)
    if site.position is None or position is None:
        raise InputError(
            f"{site.name} has no position to measure from; give --bearing with --distance, or "
            "set it with `fieldkit site set --at`"
        )
    if recorded and (apart_m := bearing_and_distance(recorded, position)[1]) > _SAME_PLACE_M:
        raise InputError(
            f"the file states a position {apart_m:.0f} m from --at; drop the option, or give "
            "--bearing with --distance"
        )
    station = locate(site, position)
    return station.bearing_deg, station.distance_m, position
