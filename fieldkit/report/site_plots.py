"""Where a site was measured from, and which way it radiates."""

import math
from collections.abc import Sequence

import numpy as np

from fieldkit.geo.plane import east_north_m
from fieldkit.geo.stations import Station, station_at
from fieldkit.judge import Assessment
from fieldkit.model.laboratory import Ellipse
from fieldkit.model.measurement import POLARIZATIONS, Antenna
from fieldkit.model.site import Site
from fieldkit.report.chart import GREY, INK, LIMIT_RED, PALETTE, Canvas, Chart, Key, canvas
from fieldkit.report.dossier import SiteFile
from probes.trace import Floats

_PLAN_IN = (4.1, 3.3)
_POLAR_IN = (2.75, 3.3)
_LABEL_SHARE = 0.11  # of the plan's width, that one station's label needs
_FULL_TURN = np.linspace(0, 2 * math.pi, 91)


def plot_map(file: SiteFile) -> Chart:
    """In metres from the installation, north up."""
    site = file.assessment.site
    skipped = [station_at(site, skip.bearing_deg) for skip in file.assessment.skips]
    with canvas(_PLAN_IN, (0.55, 0.38, 0.05, 0.07)) as drawing:
        if site.position:
            for ring in site.boundary:
                drawing.plot(Key("Boundary", INK), *east_north_m(site.position, (*ring, ring[0])).T)
            if site.outline:
                walls_m = east_north_m(site.position, (*site.outline, site.outline[0]))
                drawing.axes.fill(*walls_m.T, color="#dfe3e8", zorder=1)
                drawing.plot(Key("Building", GREY), *walls_m.T, linewidth=1.6)
        station_m = file.assessment.limits.method.station_m
        drawing.plot(Key(f"{station_m:g} m", GREY, "dashed"), *_nearest_stations_m(site, station_m))
        drawing.plot(Key("Installation", INK, None, "+"), [0], [0], markersize=8)
        for key, stations in (
            (Key("Station", PALETTE[0], None, "o"), file.stations),
            (Key("Not measured", GREY, None, "o", hollow=True), file.unvisited),
            (Key("Skipped", LIMIT_RED, None, "x"), skipped),
        ):
            drawing.plot(key, *_east_north_m(site, stations))
        _label_stations(drawing, site, [*file.stations, *skipped, *file.unvisited])
        _frame_to_scale(drawing)
        drawing.axes.annotate(
            "N ↑", (0.03, 0.97), xycoords="axes fraction", va="top", weight="bold"
        )
        drawing.axes.locator_params(nbins=6)
        drawing.axes.set(xlabel="Metres east", ylabel="Metres north")
        return drawing.chart()


def plot_range(ellipse: Ellipse) -> Chart:
    """A laboratory's, in metres from the turntable."""
    distance_m = ellipse.distance_m
    along_m = (distance_m + ellipse.major_m * np.cos(_FULL_TURN)) / 2
    with canvas(_PLAN_IN, (0.55, 0.38, 0.05, 0.07)) as drawing:
        drawing.plot(Key("Ellipse", GREY, "dashed"), along_m, ellipse.beside_m * np.sin(_FULL_TURN))
        drawing.axes.plot([0, distance_m], [0, 0], color=GREY, linewidth=0.5)
        drawing.plot(Key("Turntable", INK, None, "o"), [0], [0], markersize=8)
        drawing.plot(Key("Antenna", PALETTE[0], None, "^"), [distance_m], [0], markersize=7)
        drawing.axes.annotate(
            f"{distance_m:g} m",
            (distance_m / 2, 0),
            (0, 4),
            textcoords="offset points",
            ha="center",
        )
        _frame_to_scale(drawing)
        drawing.axes.locator_params(nbins=6)
        drawing.axes.set(xlabel="Metres towards the antenna", ylabel="Metres across")
        return drawing.chart()


def _frame_to_scale(drawing: Canvas) -> None:
    """One scale both ways, with room for the outermost labels."""
    corners_m, box_dots = drawing.axes.dataLim.get_points(), np.array(drawing.axes.bbox.size)
    metres_per_dot = 1.3 * max(np.ptp(corners_m, axis=0) / box_dots)
    centre_m, half_m = corners_m.mean(axis=0), box_dots * metres_per_dot / 2
    east_m, north_m = zip(centre_m - half_m, centre_m + half_m, strict=True)
    drawing.axes.set(xlim=east_m, ylim=north_m)


def _label_stations(drawing: Canvas, site: Site, stations: Sequence[Station]) -> None:
    """Bearing and distance, outwards of each; the furthest first, and none on top of another."""
    room_m = _LABEL_SHARE * max(drawing.axes.dataLim.size)
    labelled: list[Floats] = []
    places = zip(stations, _east_north_m(site, stations).T, strict=True)
    for station, at_m in sorted(places, key=lambda one: -round(one[0].distance_m / 5)):
        drawing.axes.plot([0, at_m[0]], [0, at_m[1]], color=GREY, linewidth=0.3, zorder=1.2)
        if all(math.dist(at_m, other_m) > room_m for other_m in labelled):
            labelled.append(at_m)
            angle = math.radians(station.bearing_deg)
            drawing.axes.annotate(
                f"{round(station.bearing_deg) % 360}°\n{station.distance_m:.0f} m",
                (at_m[0], at_m[1]),
                (14 * math.sin(angle), 12 * math.cos(angle)),
                textcoords="offset points",
                ha="center",
                va="center",
                size=6.5,
                color=INK,
                bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.4},
            )


def _nearest_stations_m(site: Site, station_m: float) -> Floats:
    """The line at that distance from the building, or else from the installation."""
    if not (site.position and site.outline):
        return np.array([station_m * wave(_FULL_TURN) for wave in (np.sin, np.cos)])
    from shapely import Polygon

    around = Polygon(east_north_m(site.position, site.outline)).buffer(station_m)
    return np.array(around.exterior.xy, dtype=float)


def _east_north_m(site: Site, stations: Sequence[Station]) -> Floats:
    positions = tuple(station.position for station in stations if station.position)
    if site.position and positions:
        return np.array(east_north_m(site.position, positions).T)
    bearings = np.radians([station.bearing_deg for station in stations])
    distances_m = np.array([station.distance_m for station in stations])
    return np.array([distances_m * np.sin(bearings), distances_m * np.cos(bearings)])


def plot_polar(assessment: Assessment) -> Chart | None:
    """The worst level at each bearing, relative to its limit: outside the ring is over."""
    excesses_db = worst_excesses_db(assessment)
    if not excesses_db:
        return None
    every_db = [0.0, *(db for by_bearing in excesses_db.values() for db in by_bearing.values())]
    step_db = 10 * max(1, math.ceil((max(every_db) - min(every_db)) / 50))
    low_db = step_db * (math.floor(min(every_db) / step_db) - 1)
    high_db = max(every_db) + 4
    with canvas(_POLAR_IN, (0.28, 0.24, 0.24, 0.24), polar=True) as drawing:
        drawing.axes.set(theta_zero_location="N", theta_direction=-1, rlabel_position=22.5)
        for index, polarization in enumerate(sorted(excesses_db)):
            key = Key(POLARIZATIONS[polarization].capitalize(), PALETTE[index], marker="os"[index])
            outline = _outline(excesses_db[polarization], 360 / assessment.site.radials)
            drawing.plot(key, *outline, markersize=2.5)
        drawing.plot(Key("Limit", LIMIT_RED), _FULL_TURN, 0 * _FULL_TURN, linewidth=1.3)
        rings_db = range(low_db + step_db, math.floor(high_db) + 1, step_db)
        labels = [f"{db:+d}".replace("-", "−") if db else "0 dB" for db in rings_db]
        drawing.axes.set_yticks(rings_db, labels, size=7)
        drawing.axes.set_ylim(low_db, high_db)
        compass = ["N", "45°", "E", "135°", "S", "225°", "W", "315°"]
        if assessment.site.is_laboratory:
            compass = [f"{angle_deg}°" for angle_deg in range(0, 360, 45)]
        drawing.axes.set_xticks(np.radians(range(0, 360, 45)), compass)
        drawing.axes.tick_params(axis="x", pad=3)
        return drawing.chart()


def worst_excesses_db(assessment: Assessment) -> dict[str, dict[float, float]]:
    """Level minus limit, by polarization and bearing."""
    excesses_db: dict[str, dict[float, float]] = {}
    for emission in assessment.radiated.emissions:  # worst first
        setup = emission.setup
        if emission.counts and emission.margin_db is not None and isinstance(setup, Antenna):
            by_bearing = excesses_db.setdefault(setup.polarization, {})
            by_bearing.setdefault(round(setup.bearing_deg, 1) % 360, -emission.margin_db)
    return excesses_db


def _outline(by_bearing: dict[float, float], spacing_deg: float) -> tuple[list[float], list[float]]:
    """A closed line, broken wherever a radial was not measured."""
    bearings_deg = sorted(by_bearing)
    angles, radii = [], []
    previous_deg = bearings_deg[0]
    for bearing_deg in (*bearings_deg, bearings_deg[0] + 360):
        if bearing_deg - previous_deg > 1.7 * spacing_deg:
            angles.append(math.nan)
            radii.append(math.nan)
        angles.append(math.radians(bearing_deg))
        radii.append(by_bearing.get(bearing_deg, by_bearing[bearings_deg[0]]))
        previous_deg = bearing_deg
    return angles, radii
