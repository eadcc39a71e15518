"""`fieldkit boundary plan` and `boundary walk`: where the stations are."""

import sys
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from fieldkit.cli.options import DEFAULT_SURVEY, JsonOption, SiteOption, SurveyOption
from fieldkit.screens.output import folded, remark, say, say_json
from probes.errors import InputError

if TYPE_CHECKING:
    from fieldkit.model.site import Site

GpxOption = Annotated[
    Path | None,
    Option("--gpx", "--output", "-o", metavar="FILE", help="Also write the waypoints as GPX."),
]


def plan(
    gpx_path: GpxOption = None,
    site_name: SiteOption = None,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> None:
    """List the stations, with their bearings, distances and positions.

    Each is where its radial meets the boundary, or at 30 m if that is further, unless the limits
    say otherwise. With an outline, distances run from the building's nearest point. Bearings are
    true, and also as a compass reads them today.

    \b
    Example:
      fieldkit boundary plan --gpx stations.gpx
    """
    from fieldkit.geo.stations import plan_stations
    from fieldkit.survey import Survey

    with Survey.open(survey_path, read_only=True) as survey:
        site = survey.site(site_name)
    if gpx_path:
        from fieldkit.geo.waypoints import waypoints_gpx
        from fieldkit.imports.setups import refuse_in_laboratory
        from fieldkit.output_files import write_file

        refuse_in_laboratory(site, "waypoints")
        if site.position is None:
            raise InputError(f"waypoints need a position; {_give_position(site)}")
        write_file(gpx_path, waypoints_gpx(site.name, site.position, plan_stations(site)).encode())
        remark(f"Wrote the waypoints to {gpx_path}")
    _print_plan(site, as_json)


def walk(
    port: Annotated[str, Option("--gps", metavar="PORT", help="An NMEA GPS.")],
    site_name: SiteOption = None,
    survey_path: SurveyOption = DEFAULT_SURVEY,
    as_json: JsonOption = False,
) -> None:
    """Record the site's boundary by walking round its fence with the GPS.

    \b
    Example:
      fieldkit boundary walk --gps /dev/ttyACM0
    """
    from fieldkit.geo.nesting import check_site
    from fieldkit.imports.setups import refuse_in_laboratory
    from fieldkit.procedures.boundary.fence import walk_fence
    from fieldkit.screens.terminal import TerminalOperator
    from fieldkit.stopping import stop_on_signals
    from fieldkit.survey import Survey
    from probes.clock import SystemClock
    from probes.cue import cue_path
    from probes.gps import open_gps

    way_out = "run it in one, or give the boundary with `fieldkit site set --boundary FILE`"
    with Survey.open(survey_path) as survey:
        site, boundary = survey.site(site_name), None
        refuse_in_laboratory(site, "a boundary")
        remark(f"{site.name}: listening for a GPS on {port}")
        with (
            suppress(KeyboardInterrupt),
            stop_on_signals(),
            closing(open_gps(port, SystemClock())) as gps,
            TerminalOperator(cue_path(survey.path), way_out) as operator,
        ):
            boundary = walk_fence(site, gps, operator)
        if boundary is None:
            remark("Stopped. The site's boundary is unchanged.")
            return
        # The walk took a while, and the site may have been edited meanwhile.
        site = survey.update_site(replace(survey.site(site.name), boundary=boundary))
    remark(f"Recorded a boundary of {len(boundary[0])} points.")
    try:
        check_site(site)
    except InputError as error:  # too late to refuse: the walk would be lost
        remark(f"Note: {error}")
    _print_plan(site, as_json)


def _print_plan(site: "Site", as_json: bool) -> None:
    from fieldkit.geo.declination import compass_today
    from fieldkit.geo.stations import plan_stations
    from fieldkit.screens.table import print_table

    compass = compass_today(site.position)
    rows = [
        (
            at.bearing_deg,
            compass.reading_deg(at.bearing_deg),
            at.distance_m,
            *(at.position or (None, None)),
        )
        for at in plan_stations(site)
    ]
    basis = _basis(site)
    if as_json:
        keys = ("bearing_deg", "compass_deg", "distance_m", "lat", "lon")
        stations = [dict(zip(keys, row, strict=True)) for row in rows]
        say_json(
            {
                "site": site.name,
                "note": basis,
                "from_outline": bool(site.outline),
                "declination_deg": compass.declination_deg and round(compass.declination_deg, 2),
                "compass_note": compass.caution,
                "stations": stations,
            }
        )
        return
    say(folded(f"{site.name}: {basis}", sys.stdout))
    if site.is_laboratory:
        say(folded(", ".join(f"{row[0]:g}°" for row in rows), sys.stdout))
        return
    say(folded(f"{str(compass)[0].upper()}{str(compass)[1:]}.", sys.stdout))
    forms = ("{:g}°", "{}°", "{:.1f} m", "{:.7f}", "{:.7f}")
    print_table(
        [">Bearing", ">Compass", ">Distance", ">Latitude", ">Longitude"],
        (
            [
                None if value is None else form.format(value)
                for form, value in zip(forms, row, strict=True)
            ]
            for row in rows
        ),
    )


def _basis(site: "Site") -> str:
    if site.is_laboratory:
        return f"the antenna stays at {site.station_m:g} m, and the table turns to each angle."
    origins = "Bearings are from true north."
    if site.outline:
        origins += " Distances are from the nearest point of the building's outline."
    at = f"at {site.station_m:g} m"
    if not site.at_boundary:
        return f"these limits put every station {at}, wherever the boundary is. {origins}"
    if not site.boundary:
        return f"no boundary is recorded, so every station is {at}. {origins}"
    if not site.position:
        return f"every station is {at} until the site has a position; {_give_position(site)}"
    return f"each station is on the boundary, or {at} if further. {origins}"


def _give_position(site: "Site") -> str:
    from fieldkit.shell import quoted

    return f"give it with `fieldkit site set {quoted(site.name)} --at LAT,LON`"
